using System.Text;
using Nfpl.Device.Client;
using Nfpl.Device.Configuration;
using Nfpl.Device.Nginx.Sites;
using Nfpl.Simulation;

namespace Nfpl.Device.Preloading;

/// <summary>One try to have one URL stored: each key is held, requested, and then looked for among the files.</summary>
/// <param name="residents">The daemon.</param>
/// <param name="site">The URL's site.</param>
/// <param name="url">Spelt as a key.</param>
/// <param name="pace">Counts what is fetched.</param>
/// <param name="held">Gains each key that is held.</param>
/// <param name="show">Told often how far it has come.</param>
internal sealed class FileLoad(
    Residents residents, SiteSettings site, string url, Pace pace, HashSet<string> held, Action<string> show)
{
    // What browsers send over plain HTTP. nginx keeps a variant for each value, if the origin says that it matters.
    private const string BrowserHeaders = "Accept: */*\r\nAccept-Encoding: gzip, deflate\r\n";

    // Up to this length, the variants for curl, wget and players are worth their bytes too.
    private const long SmallBytes = 256 << 10;

    // About what nginx writes before a body.
    private const int HeaderBytes = 1024;

    private static readonly string[] OtherVariants =
        ["Accept: */*\r\n", "Accept: */*\r\nAccept-Encoding: identity\r\n"];

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan ShortPatience = TimeSpan.FromMilliseconds(300);

    private long _doneBytes;
    private string? _remark;

    /// <summary>Whether a file or a slice has been stored that was not before.</summary>
    public bool HasFetched { get; private set; }

    /// <summary>Where the URL redirects to, if it does.</summary>
    public string? Location { get; private set; }

    /// <exception cref="LoadException">It is not stored, or not all of it.</exception>
    public Loaded Run()
    {
        if (CacheKeys.IsSliced(site, url))
        {
            LoadSlices();
        }
        else
        {
            LoadWhole();
        }

        return new Loaded(HasFetched ? LoadOutcome.Fetched : LoadOutcome.Fresh, Remark: _remark);
    }

    private static string RangeOf(long slice) =>
        $"Range: bytes={slice * CacheKeys.SliceBytes}-{((slice + 1) * CacheKeys.SliceBytes) - 1}\r\n";

    private static bool IsEmptyFile(SiteResponse slice) => slice is { Status: 416 } or { Status: 200, Length: 0 };

    private void LoadWhole()
    {
        string headers = site.Kind switch
        {
            SiteKind.Apt => "",
            SiteKind.Npm => "Accept: application/json\r\n",
            _ => BrowserHeaders,
        };
        SiteResponse response = Store(url, headers);
        if (site.Kind == SiteKind.Web && response.Says("Vary", "Accept-Encoding") && Location is null
            && _doneBytes <= SmallBytes)
        {
            Array.ForEach(OtherVariants, variant => Store(url, variant));
        }
    }

    private void LoadSlices()
    {
        SiteResponse first = Store(SliceKey(0), RangeOf(0));
        if (first.IsRedirect)
        {
            return;
        }

        if (IsEmptyFile(first))
        {
            LoadEmpty();
            return;
        }

        // An origin that ignores ranges has its whole file stored as the first slice.
        long whole = first.Status == 206 ? first.WholeLength ?? 0 : 0;
        long count = Math.Max(1, (whole / CacheKeys.SliceBytes) + Math.Sign(whole % CacheKeys.SliceBytes));
        RequireRoom(whole, count);
        for (long slice = 1; slice < count; slice++)
        {
            // All stored slices are of one version, so the first vouches for the others.
            if (first.WasFresh && Hold(SliceKey(slice)).IsStored)
            {
                _doneBytes += CacheKeys.SliceBytes;
            }
            else if (Store(SliceKey(slice), RangeOf(slice)) is var part
                && (part.Status != 206 || part["ETag"] != first["ETag"]))
            {
                Location = null;
                throw new LoadException("it changed at the origin meanwhile") { MayPass = true };
            }
        }

        if (residents.Await(SliceKeys(count), part => part.IsStored, ShortPatience).Count > 0)
        {
            throw new LoadException("some of its slices were removed meanwhile") { MayPass = true };
        }

        // A longer version may have left pins.
        for (long slice = count; residents.Peek(SliceKey(slice)).IsResident; slice++)
        {
            residents.Delete([SliceKey(slice)]);
        }
    }

    /// <summary>If the origin refuses a range of an empty file, nginx stores it under its URL.</summary>
    private void LoadEmpty()
    {
        if (residents.Await([SliceKey(0)], part => part.IsStored, ShortPatience).Count > 0)
        {
            Store(url, "");
            _remark = "it is empty and so has no slice: offline it is not served";
        }
    }

    /// <summary>Refuses a file in slices at once, not when it has displaced all else.</summary>
    private void RequireRoom(long whole, long count)
    {
        StatusReport figures = residents.Figures();
        if (count > figures["capacity_items"])
        {
            throw new LoadException($"its {count:N0} slices exceed capacity.items", LoadOutcome.NoRoom);
        }

        List<Resident> parts = residents.Peek(SliceKeys(count));
        double needed = whole + (count * (double)(HeaderBytes + url.Length));
        double reserved = parts.Where(part => part.IsPinned || held.Contains(part.Key)).Sum(part => part.Bytes);
        double stored = parts.Where(part => part.IsStored).Sum(part => part.Bytes);
        if (!parts.TrueForAll(part => part.IsStored)
            && Causes.Shortage(figures, whole, needed - reserved, needed - stored) is { } shortage)
        {
            throw shortage;
        }

        // Or fetching the first slices could evict the later ones.
        foreach (Resident part in parts.Where(part => part.IsStored))
        {
            Hold(part.Key);
        }
    }

    private Resident Hold(string key)
    {
        held.Add(key);
        return residents.Hold([key])
            ? residents.Peek(key)
            : throw new LoadException("pins and this run's other files fill capacity.items", LoadOutcome.NoRoom);
    }

    /// <summary>Returns the response's header once the key has a current file.</summary>
    private SiteResponse Store(string key, string headers)
    {
        Resident before = Hold(key);
        bool isRenewed = false;
        if (before.IsStored)
        {
            // Reading a fresh file from the card would be slow, and count as a saving.
            using SiteResponse head = Ask("HEAD", headers);
            if (head.WasFresh)
            {
                _doneBytes += head.Length ?? 0;
                return head;
            }

            // nginx has begun to fetch it for that question.
            isRenewed = head.CacheStatus is "EXPIRED" or "MISS";
        }

        StatusReport figures = residents.Figures();
        using SiteResponse response = Ask("GET", headers);
        long length = response.Length ?? 0;
        if (!before.IsStored && Causes.Shortage(figures, response.WholeLength ?? 0, length, length) is { } shortage)
        {
            throw shortage;
        }

        bool isNew = isRenewed || !response.WasFresh;
        long received = Drain(response, isNew);
        if (response.IsRedirect && residents.Await([key], part => part.IsStored, ShortPatience).Count > 0)
        {
            _remark = $"its redirect is not stored, so offline only {Location} works";
        }
        else if (key == url || !IsEmptyFile(response))
        {
            long growth = received + HeaderBytes - before.Bytes;
            AwaitFile(key, response, Causes.Shortage(figures, received, growth, received));
            HasFetched |= isNew;
        }

        return response;
    }

    private long Drain(SiteResponse response, bool isNew)
    {
        long before = _doneBytes;
        string whole = response.WholeLength is long length ? $" of {ByteSize.Format(length)}" : "";
        bool isWhole = response.Drain(bytes =>
        {
            _doneBytes += bytes;
            pace.Count(isNew ? bytes : 0);
            show($"{ByteSize.Format(_doneBytes)}{whole}");
        });
        return isWhole ? _doneBytes - before : throw new LoadException("the download was cut off") { MayPass = true };
    }

    private void AwaitFile(string key, SiteResponse response, LoadException? shortage)
    {
        string? ban = Causes.BanOf(response);
        bool isLikely = ban is null && shortage is null && response.CacheStatus != "SKIP";
        if (residents.Await([key], part => part.IsStored, isLikely ? Patience : ShortPatience).Count > 0)
        {
            throw ban is not null ? new LoadException($"the origin forbids storing it: {ban}")
                : shortage ?? (response.CacheStatus == "SKIP"
                    ? new LoadException("there is no room on the disk: see nfpl status", LoadOutcome.NoRoom)
                    : new LoadException("nginx kept no file: it was cut off, has expired, or the disk is full"));
        }
    }

    /// <summary>Returns only the file, a part of it, a redirect, or word that there is no such part.</summary>
    private SiteResponse Ask(string method, string headers)
    {
        pace.Wait();
        SiteResponse response;
        try
        {
            response = new SiteResponse(site, $"{method} {CacheKeys.TargetOf(site, url)}", headers);
        }
        catch (IOException error)
        {
            throw new LoadException(error.Message);
        }

        bool isPastEnd = response.Status == 416 && headers.StartsWith("Range", StringComparison.Ordinal);
        if (!isPastEnd && Causes.FaultOf(response) is { } fault)
        {
            response.Dispose();
            throw fault;
        }

        Location = response.IsRedirect ? response["Location"] : null;
        _remark = response.Says("Cache-Control", "must-revalidate")
            ? "once it has expired, the origin forbids serving it offline"
            : _remark;
        return response;
    }

    private IEnumerable<string> SliceKeys(long count) => Enumerable.Range(0, (int)count).Select(n => SliceKey(n));

    private string SliceKey(long slice) => Encoding.ASCII.GetString(
        CacheKeys.SliceKey(Encoding.ASCII.GetBytes(url), slice, new byte[url.Length + CacheKeys.MaxSliceSuffixBytes]));
}
