namespace Nfpl.Simulation.Traces.Formats;

/// <summary>
/// The header names that are understood, the likeliest first. Letter case and punctuation do not count.
/// </summary>
internal static class ColumnNames
{
    public static readonly string[] Key =
    [
        "key", "cachekey", "keys", "objid", "objectid", "object", "obj", "url", "uri", "requesturi", "path", "file",
        "filename", "itemid", "item", "lbn", "id", "name",
    ];

    public static readonly string[] Size =
    [
        "size", "objsize", "objectsize", "sizebytes", "sizeinbytes", "bytes", "filesize", "contentlength", "valuesize",
        "bodybytessent", "bytessent", "length",
    ];

    /// <summary>Returns "" for a path, so that the key <c>/file</c> is never taken for a header.</summary>
    public static string Normalize(string name) =>
        name.StartsWith('/') ? "" : string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>The position of the first of <paramref name="wanted"/> that the header has, or -1.</summary>
    public static int Find(string[] header, params string[] wanted)
    {
        string[] names = Array.ConvertAll(header, Normalize);
        foreach (string name in wanted)
        {
            if (Array.IndexOf(names, name) is >= 0 and int column && name != "")
            {
                return column;
            }
        }

        return -1;
    }
}
