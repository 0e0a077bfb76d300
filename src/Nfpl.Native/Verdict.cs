namespace Nfpl.Native;

/// <summary>What the cache should do with the requested object.</summary>
public enum Verdict
{
    /// <summary>It is resident: serve it from the cache.</summary>
    Hit,

    /// <summary>Fetch it and store it.</summary>
    Admit,

    /// <summary>Fetch it and do not store it.</summary>
    Skip,
}
