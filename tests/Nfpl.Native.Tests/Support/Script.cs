using CsCheck;

namespace Nfpl.Native.Tests;

/// <summary>A random mix of every call, over keys of every length and sizes that change.</summary>
internal sealed class Script(int seed, int catalog, bool clears = true)
{
    private readonly Random _random = new(seed);

    public static Gen<ControllerOptions> AnyOptions { get; } =
        from items in Gen.Int[1, 40]
        from bytes in Gen.OneOfConst<long?>(null, 50, 2000, long.MaxValue)
        from keyBytes in Gen.OneOfConst<long?>(null, 4096)
        from daily in Gen.OneOfConst<long?>(null, null, 20_000)
        from name in Gen.OneOfConst(Policy.Adaptive, Policy.Adaptive, Policy.LNfpl, Policy.SNfpl, Policy.DNfpl)
        from objective in Gen.Enum<Objective>()
        from regime in Gen.Enum<Regime>()
        from horizon in Gen.OneOfConst<long?>(null, null, 10, 5000)
        from batch in Gen.OneOfConst(1, 1, 7)
        from share in Gen.OneOfConst(1, 1, 0.6)
        from tracked in Gen.OneOfConst(2, 3, 50)
        from cost in Gen.OneOfConst<double?>(0.25, 0, null)
        from seed in Gen.ULong
        select new ControllerOptions
        {
            CapacityItems = items,
            CapacityBytes = bytes,
            KeyBytes = keyBytes,
            WriteBytesPerDay = daily,
            Policy = new PolicyOptions
            {
                Name = name,
                Objective = objective,
                Regime = regime,
                Horizon = horizon,
                Batch = batch,
                SampleProbability = share,
                ObserveProbability = share,
                TrackedKeys = tracked * items,
                WriteCost = cost ?? 1,
                AutoWriteCost = cost is null,
                Seed = seed,
            },
        };

    public void Step(ObedientCache cache)
    {
        int id = (int)(catalog * Math.Pow(_random.NextDouble(), 3));
        string key = $"k{id}".PadRight((id % 8) switch { 1 => 32, 2 => 33, 3 => 100, _ => id == 20 ? 4096 : 0 }, '.');
        long size = _random.Next(100) switch
        {
            0 => 0,
            1 => long.MaxValue - _random.Next(200),
            < 8 => _random.Next(1500),
            _ => 1 + (id * 7 % 60),
        };

        switch (_random.Next(1000))
        {
            case 0 when clears:
                cache.Clear();
                break;
            case < 15:
                cache.Pin(key, size);
                break;
            case < 45:
                cache.Unpin(key);
                break;
            case < 80:
                cache.Remove(key);
                break;
            case < 130:
                cache.Controller.AdvanceTime(TimeSpan.FromMinutes(_random.Next(30)));
                break;
            case < 170:
                cache.StoreIfAllowed(key, guess: 30, size);
                break;
            case < 180:
                cache.Anticipate(key);
                break;
            case < 185:
                cache.EvictOne();
                break;
            default:
                cache.Access(key, size);
                break;
        }
    }
}
