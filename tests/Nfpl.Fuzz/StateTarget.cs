using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using Nfpl.Device.State;
using Nfpl.Native;

namespace Nfpl.Fuzz;

/// <summary>
/// A state is refused, or gives a controller that works and whose own states are read back. The checksum is mended
/// first, so that damage reaches the library's reader.
/// </summary>
internal sealed class StateTarget : Target
{
    // The daemon, too, refuses a state that needs more memory than it has.
    private const long MaxMemoryBytes = 2 << 20;

    public override IEnumerable<byte[]> Seeds()
    {
        foreach (Policy policy in Enum.GetValues<Policy>())
        {
            ControllerOptions sized = SmallCache(policy);
            yield return Seed(sized with { CapacityBytes = null, Policy = sized.Policy with { Horizon = 1000 } });
            yield return Seed(sized with { WriteBytesPerDay = 4000, Policy = sized.Policy with { Batch = 3 } });
            yield return Seed(sized with
            {
                Policy = sized.Policy with { Objective = Objective.Requests, Batch = 4, SamplesPerBatch = 3 },
            });
        }
    }

    public override void Run(byte[] input)
    {
        if (Restore(input) is not { } controller)
        {
            return;
        }

        CacheController twin = CacheController.Restore(Saved(controller));
        Exercise(controller);
        Exercise(twin);
        RequireSound(controller);
        Require(Saved(twin).SequenceEqual(Saved(controller)), "a restored controller goes on as the saved one does");
        RequireSound(CacheController.Restore(Saved(controller)));

        ControllerOptions options = controller.Options;
        Policy other = options.Policy.Name == Policy.Adaptive ? Policy.LNfpl : Policy.Adaptive;
        controller = controller.Reconfigure(options with { Policy = options.Policy with { Name = other } });
        Exercise(controller);
        RequireSound(controller);
    }

    private static CacheController? Restore(byte[] file)
    {
        if (file.Length >= sizeof(ulong))
        {
            ulong checksum = XxHash3.HashToUInt64(file.AsSpan(..^sizeof(ulong)));
            BinaryPrimitives.WriteUInt64LittleEndian(file.AsSpan(^sizeof(ulong)), checksum);
        }

        try
        {
            ReadOnlySpan<byte> state = StateFile.Open(file, out _);
            ControllerOptions options = CacheController.ReadOptions(state);
            long memory = options.MemoryBytes() + (options.KeyBytes ?? 0);
            return memory > MaxMemoryBytes ? null : CacheController.Restore(state);
        }
        catch (Exception refusal) when (refusal is InvalidDataException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>The same mix of calls every time, on the keys that the seeds hold and on others.</summary>
    private static void Exercise(CacheController controller)
    {
        Random random = new(1);
        for (int step = 0; step < 120; step++)
        {
            int id = random.Next(1 + random.Next(16));
            byte[] key = Bytes($"{id}".PadRight(id % 4 == 1 ? 40 : 0));
            long size = 10 + (7 * id) + (step % 17 == 0 ? 60 : 0);
            controller.AdvanceTime(TimeSpan.FromMinutes(5));
            _ = (step % 20) switch
            {
                7 => controller.Remove(key),
                11 => controller.Unpin(key),
                13 when step > 100 => controller.Pin(key, size) == Verdict.Hit,
                _ => controller.Access(key, size) == Verdict.Hit,
            };
        }
    }

    private static byte[] Seed(ControllerOptions options)
    {
        CacheController controller = new(options);
        Exercise(controller);
        string path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());
        StateFile.Write(path, generation: 1, StateFile.Whole(Saved(controller)));
        byte[] file = File.ReadAllBytes(path);
        File.Delete(path);
        return file;
    }

    private static byte[] Saved(CacheController controller)
    {
        ArrayBufferWriter<byte> state = new();
        controller.Save(state);
        return state.WrittenSpan.ToArray();
    }
}
