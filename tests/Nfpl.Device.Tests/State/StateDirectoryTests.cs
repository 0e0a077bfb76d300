using System.Buffers;
using System.Text;
using Microsoft.Extensions.Logging.Abstractions;
using Nfpl.Device.State;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.Native;

namespace Nfpl.Device.Tests.State;

/// <summary>Starts with two saved generations, of 10 and 20 requests.</summary>
public sealed class StateDirectoryTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly byte[] _older = StateAfter(10);
    private readonly byte[] _newer = StateAfter(20);

    public StateDirectoryTests()
    {
        using StateDirectory directory = Open();
        directory.Save(StateFile.Whole(_older));
        directory.Save(StateFile.Whole(_newer));
    }

    private string Newest => _scratch.PathOf("nfpl.state");

    private string Previous => _scratch.PathOf("nfpl.state.previous");

    [Fact]
    public void Every_truncation_and_every_flipped_byte_is_set_aside_for_the_previous_state()
    {
        byte[] sound = File.ReadAllBytes(Newest);
        Assert.Equal(_newer, Load());
        for (int at = 0; at < sound.Length; at++)
        {
            byte[] Flip(int bits) => [.. sound[..at], (byte)(sound[at] ^ bits), .. sound[(at + 1)..]];
            foreach (byte[] damaged in new[] { sound[..at], Flip(0xFF), Flip(1 << (at % 8)) })
            {
                File.WriteAllBytes(Newest, damaged);
                Assert.Equal(_older, Load());
                string aside = Assert.Single(Directory.GetFiles(_scratch.Root), file => file != Previous);
                Assert.NotEqual(Newest, aside);
                Assert.Equal(damaged, File.ReadAllBytes(aside));
                File.Delete(aside);
            }
        }
    }

    [Fact]
    public void A_cut_at_any_step_of_a_save_leaves_the_last_finished_one()
    {
        string partial = _scratch.Write("nfpl.state.partial", "NFPLSTAT, and then the power failed");
        Assert.Equal(_newer, Load());

        File.Move(Newest, Previous, overwrite: true);
        using StateDirectory directory = Open();
        Assert.Equal(20, directory.Load()!.Statistics.Requests);
        directory.Save(StateFile.Whole(_older));
        Assert.Equal(3UL, directory.Generation);
        Assert.Equal(_newer, StateFile.Open(File.ReadAllBytes(Previous), out _));
        Assert.False(File.Exists(partial));
    }

    [Fact]
    public void Files_of_a_later_release_survive_any_number_of_saves()
    {
        byte[] later = File.ReadAllBytes(Newest);
        later[8] = 2;
        File.WriteAllBytes(Newest, later);
        File.WriteAllBytes(Previous, later);
        _scratch.Write("nfpl.state.newer-1", "from an earlier downgrade");

        using StateDirectory directory = Open();
        Assert.Null(directory.Load());
        Array.ForEach([_older, _older, _older], state => directory.Save(StateFile.Whole(state)));
        Assert.Equal("from an earlier downgrade", File.ReadAllText($"{Newest}.newer-1"));
        Assert.All([2, 3], number => Assert.Equal(later, File.ReadAllBytes($"{Newest}.newer-{number}")));
    }

    [Fact]
    public void A_damaged_previous_state_is_set_aside_though_it_is_not_needed()
    {
        File.WriteAllText(Previous, "damage");
        Assert.Equal(_newer, Load());
        Assert.Equal("damage", File.ReadAllText($"{Newest}.damaged-1"));
    }

    [Fact]
    public void A_sound_envelope_around_a_broken_state_is_damage_too()
    {
        File.Delete(Newest);
        StateFile.Write(Newest, generation: 2, StateFile.Whole(_newer[..^1]));
        Assert.Equal(_older, Load());
        Assert.True(File.Exists($"{Newest}.damaged-1"));
    }

    public void Dispose() => _scratch.Dispose();

    private static byte[] StateAfter(int requests)
    {
        CacheController controller = new(new ControllerOptions
        {
            CapacityItems = 4,
            CapacityBytes = 100,
            Policy = new PolicyOptions { Name = Policy.LNfpl, TrackedKeys = 8, Seed = 1 },
        });
        controller.Pin("pinned"u8, 10);
        for (int i = 0; i < requests; i++)
        {
            controller.Access(Encoding.UTF8.GetBytes($"/{i * i % 11}"), 20);
        }

        return BytesOf(controller);
    }

    private static byte[] BytesOf(CacheController controller)
    {
        ArrayBufferWriter<byte> state = new();
        controller.Save(state);
        return state.WrittenSpan.ToArray();
    }

    private StateDirectory Open() => new(_scratch.Root, NullLogger.Instance);

    private byte[] Load()
    {
        using StateDirectory directory = Open();
        return BytesOf(directory.Load()!);
    }
}
