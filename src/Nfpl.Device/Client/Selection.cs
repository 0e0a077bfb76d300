using Nfpl.Device.Configuration;
using Nfpl.Device.Nginx.Sites;

namespace Nfpl.Device.Client;

/// <summary>The residents that some URLs, or prefixes, stand for: every slice, under every spelling.</summary>
internal sealed class Selection
{
    private readonly bool _arePrefixes;
    private readonly HashSet<string> _matched = [];

    // From each one's normal spelling to the key.
    private readonly Dictionary<string, string> _targets = [];

    /// <param name="texts">As users write them. What is no URL is a key, as other sites and RESP clients have.</param>
    /// <param name="arePrefixes">Whether each stands for all that begins with it.</param>
    public Selection(IEnumerable<string> texts, bool arePrefixes)
    {
        _arePrefixes = arePrefixes;
        foreach (string text in texts)
        {
            // Not only the origins in the settings: a site that was removed may have left pins.
            OriginAddress.TrySplit(text.Trim(), out OriginAddress origin, out _);
            string key = CacheKeys.Locate([new SiteSettings { Origin = origin }], text)?.Key ?? UrlText.BytesOf(text);
            _targets[UrlText.Normal(key)] = key;
        }
    }

    /// <summary>Those that stood for nothing in <see cref="Find"/>.</summary>
    public IEnumerable<string> Unmatched =>
        _targets.Where(target => !_matched.Contains(target.Key)).Select(target => target.Value);

    /// <summary>Goes through the residents once, a page at a time. The caller may change each page's.</summary>
    public IEnumerable<List<Resident>> Find(Residents residents)
    {
        string shared = _targets.Values.Select(key => key[..UrlText.FirmLength(key)])
            .Aggregate((one, other) => one[..one.AsSpan().CommonPrefixLength(other)]);
        return residents.Scan(shared).Select(keys => residents.Peek(keys.Where(Matches)).FindAll(r => r.IsResident));
    }

    private bool Matches(string key)
    {
        string url = UrlText.Normal(UrlText.UrlOf(key));
        if (!_arePrefixes)
        {
            return _targets.ContainsKey(url) && Note(url);
        }

        bool isFound = false;
        foreach (string prefix in _targets.Keys)
        {
            isFound |= url.StartsWith(prefix, StringComparison.Ordinal) && Note(prefix);
        }

        return isFound;
    }

    private bool Note(string target)
    {
        _matched.Add(target);
        return true;
    }
}
