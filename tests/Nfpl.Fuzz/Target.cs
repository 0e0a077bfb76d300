using System.Text;
using Nfpl.Device.Control;
using Nfpl.Native;

namespace Nfpl.Fuzz;

/// <summary>A parser, and what must hold of it on any input. Any exception is a finding.</summary>
internal abstract class Target : IDisposable
{
    public static Target Create(string name) => name switch
    {
        "resp" => new RespTarget(),
        "http" => new HttpTarget(),
        "state" => new StateTarget(),
        "traces" => new TraceTarget(),
        _ => throw new ArgumentException($"There is no target '{name}'."),
    };

    /// <summary>Sound inputs for the fuzzer to start from.</summary>
    public abstract IEnumerable<byte[]> Seeds();

    public abstract void Run(byte[] input);

    public virtual void Dispose()
    {
    }

    protected static void Require(bool holds, string claim)
    {
        if (!holds)
        {
            throw new InvalidOperationException($"It does not hold that {claim}.");
        }
    }

    protected static void RequireSound(CacheController controller)
    {
        string? fault = controller.Parts.FindFault();
        Require(fault is null, $"the controller is sound: {fault}");
    }

    /// <summary>Small enough for a few requests to fill it.</summary>
    protected static ControllerOptions SmallCache(Policy policy) => new()
    {
        CapacityItems = 4,
        CapacityBytes = 200,
        KeyBytes = CacheController.MaxKeyLength,
        Policy = new PolicyOptions { Name = policy, TrackedKeys = 10, Seed = 1 },
    };

    protected static Figures FiguresOf(CacheController controller) =>
        new() { Cache = controller.Statistics, Options = controller.Options };

    protected static byte[] Bytes(string text) => Encoding.Latin1.GetBytes(text);
}
