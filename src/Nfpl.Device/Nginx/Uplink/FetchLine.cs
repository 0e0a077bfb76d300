using System.Globalization;

namespace Nfpl.Device.Nginx.Uplink;

/// <summary>Why the cache turns to the origin.</summary>
internal enum FetchCause
{
    /// <summary>The request goes around the cache.</summary>
    Skip,
    Miss,
    Expired,
}

/// <summary>The header <c>X-Nfpl-Fetch</c>, which hw/nginx/cache.conf writes.</summary>
/// <param name="Cause">From the cache's status.</param>
/// <param name="Waited">The request's age.</param>
/// <param name="MaxBytes">The longest body that it will store.</param>
/// <param name="Tries">How often it has been sent back to the cache.</param>
internal readonly record struct Fetch(FetchCause Cause, TimeSpan Waited, long MaxBytes, int Tries)
{
    public static Fetch Parse(ReadOnlySpan<byte> text)
    {
        Fields words = new(text, (byte)' ');
        ReadOnlySpan<byte> status = words.Next();
        _ = words.Next();
        return new Fetch(
            status.SequenceEqual("MISS"u8) ? FetchCause.Miss
                : status.SequenceEqual("EXPIRED"u8) ? FetchCause.Expired
                : FetchCause.Skip,
            words.NextSeconds(),
            words.NextNumber() ?? long.MaxValue,
            words.Next().Length);
    }
}

/// <summary>A line of the log format <c>nfpl_fetched</c>, in hw/nginx/sites-http.conf.</summary>
internal readonly record struct FetchLine
{
    private const int ClientLeft = 499;

    // The shortest of the uplink's time limits is 3 s.
    private static readonly TimeSpan ShortestSilence = TimeSpan.FromSeconds(2.5);

    public int Site { get; private init; }

    /// <summary>The key's MD5, or null if the daemon was not asked.</summary>
    public UInt128? Key { get; private init; }

    public Fetch Fetch { get; private init; }

    public int Status { get; private init; }

    public FetchOutcome Outcome { get; private init; }

    /// <summary>The body's bytes that came from the origin.</summary>
    public long ReceivedBytes { get; private init; }

    /// <summary><c>Content-Length</c>.</summary>
    public long? Length { get; private init; }

    /// <summary>The whole file's length, from <c>Content-Range</c>.</summary>
    public long? WholeLength { get; private init; }

    /// <summary>Whether the header rules out storing it.</summary>
    public bool IsPrivate { get; private init; }

    /// <param name="text">The line, after its first field.</param>
    public static FetchLine Parse(ReadOnlySpan<byte> text)
    {
        Fields fields = new(text, (byte)'|');
        int site = (int)Math.Min(fields.NextNumber() ?? 0, int.MaxValue);
        bool hasKey = UInt128.TryParse(
            fields.Next(), NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out UInt128 key);
        Fetch fetch = Fetch.Parse(fields.Next());
        int status = (int)Math.Min(fields.NextNumber() ?? 0, int.MaxValue);
        bool isComplete = fields.Next().SequenceEqual("OK"u8);
        TimeSpan duration = fields.NextSeconds();

        // These two have a value for each server that was asked, the daemon among them. The origin's is the last.
        bool hasHeader = fields.Next() is [.., >= (byte)'0' and <= (byte)'9'];
        long received = Fields.LastNumber(fields.Next()) ?? 0;
        (long? length, long? whole) = (fields.NextNumber(), Fields.LastNumber(fields.Next()));
        bool isPrivate = fields.NextNumber() == 1;
        return new FetchLine
        {
            Site = site,
            Key = hasKey ? key : null,
            Fetch = fetch,
            Status = status,
            ReceivedBytes = hasHeader ? received : 0,
            Length = length,
            WholeLength = whole,
            IsPrivate = isPrivate,
            Outcome = status switch
            {
                ClientLeft => FetchOutcome.Unknown,
                _ when !hasHeader => duration >= ShortestSilence ? FetchOutcome.Silent : FetchOutcome.Failed,
                429 or >= 500 => FetchOutcome.Failed,
                304 => FetchOutcome.NotModified,
                200 or 206 or 301 or 308 when !isPrivate => isComplete ? FetchOutcome.Complete : FetchOutcome.Cut,
                _ => FetchOutcome.Unshared,
            },
        };
    }
}
