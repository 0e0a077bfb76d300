using System.IO.Hashing;
using Nfpl.Native;

namespace Nfpl.Device.Control;

/// <summary>Pins that last as long as a client's connection, so that what it fetches is stored and stays.</summary>
/// <remarks>
/// A key that is not resident is pinned at size 0, and takes its room when its file appears. No hold is saved, so
/// neither a killed client nor a power cut leaves a pin behind. Each is a resident, which limits their number.
/// </remarks>
internal sealed class Holds(LiveController controller)
{
    private readonly Dictionary<UInt128, (byte[] Key, long Owner)> _holds = [];

    public bool Contains(ReadOnlySpan<byte> key) => _holds.Count > 0 && _holds.ContainsKey(IdOf(key));

    /// <summary>A pin stays a pin, and another's hold changes hands. The verdict is that of a pin.</summary>
    public Verdict Take(ReadOnlySpan<byte> key, long owner)
    {
        KeyStatus status = controller.Core.Peek(controller.Core.Hash(key));
        bool isPin = status.IsPinned && !Contains(key);
        Verdict verdict = controller.Pin(key, status is { IsResident: true, Size: long size } ? size : 0);
        if (verdict != Verdict.Skip && !isPin)
        {
            _holds[IdOf(key)] = (key.ToArray(), owner);
        }

        return verdict;
    }

    /// <summary>Ends a hold. What was stored is expected to be requested soon. False if the key was not held.</summary>
    public bool Release(ReadOnlySpan<byte> key)
    {
        if (!Forget(key))
        {
            return false;
        }

        HashedKey hashed = controller.Core.Hash(key);
        if (controller.Core.Peek(hashed).Size == 0)
        {
            return controller.Remove(key);
        }

        controller.Unpin(key);
        controller.Core.Anticipate(hashed);
        return true;
    }

    /// <summary>Ends up to this many of a client's holds, and returns whether more may be left.</summary>
    public bool ReleaseSome(long owner, int limit)
    {
        foreach ((byte[] key, long holder) in _holds.Values)
        {
            if (holder == owner && Release(key) && --limit == 0)
            {
                return true;
            }
        }

        if (_holds.Count == 0)
        {
            _holds.TrimExcess();
        }

        return false;
    }

    /// <summary>For a key that has become a pin, or has gone.</summary>
    public bool Forget(ReadOnlySpan<byte> key) => _holds.Count > 0 && _holds.Remove(IdOf(key));

    public void ForgetAll() => _holds.Clear();

    /// <summary>Shows the controller as it would be if every hold had ended. No resident changes.</summary>
    public void Without(Action<CacheController> look)
    {
        CacheController core = controller.Core;
        foreach ((byte[] key, _) in _holds.Values)
        {
            core.Unpin(key);
            core.Anticipate(core.Hash(key));
        }

        try
        {
            look(core);
        }
        finally
        {
            foreach ((byte[] key, _) in _holds.Values)
            {
                core.Pin(key, core.Peek(core.Hash(key)).Size ?? 0);
            }
        }
    }

    private static UInt128 IdOf(ReadOnlySpan<byte> key) => XxHash128.HashToUInt128(key);
}
