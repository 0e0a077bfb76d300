namespace Nfpl.Device.Protocol;

/// <summary>Redis's patterns for a prefix: text, <c>?</c>, escapes, and <c>*</c> at the end.</summary>
internal static class KeyPattern
{
    public static bool IsValid(ReadOnlySpan<byte> pattern)
    {
        for (int i = 0; i < pattern.Length; i += pattern[i] == '\\' ? 2 : 1)
        {
            if (pattern[i] is (byte)'*' or (byte)'[')
            {
                return !pattern[i..].ContainsAnyExcept((byte)'*');
            }
        }

        return true;
    }

    /// <summary>For a valid pattern. As in Redis, a backslash at its end stands for itself.</summary>
    public static bool Matches(ReadOnlySpan<byte> pattern, ReadOnlySpan<byte> key)
    {
        while (pattern.IndexOfAny("*?\\"u8) is int plain and >= 0)
        {
            if (!key.StartsWith(pattern[..plain]))
            {
                return false;
            }

            if (pattern[plain] == '*')
            {
                return true;
            }

            int last = pattern[plain] == '\\' ? Math.Min(plain + 1, pattern.Length - 1) : plain;
            if (key.Length == plain || (pattern[plain] != '?' && key[plain] != pattern[last]))
            {
                return false;
            }

            pattern = pattern[(last + 1)..];
            key = key[(plain + 1)..];
        }

        return key.SequenceEqual(pattern);
    }
}
