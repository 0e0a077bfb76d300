using System.Text;
using CsCheck;
using Nfpl.Simulation.Workloads;

namespace Nfpl.Native.Tests;

public class KeyTests
{
    [Theory]
    [InlineData(Policy.Adaptive, 1, 0)]
    [InlineData(Policy.LNfpl, 7, 3)]
    [InlineData(Policy.LNfpl, 16, 15)]
    [InlineData(Policy.LNfpl, 31, 0)]
    [InlineData(Policy.LNfpl, 32, 31)]
    [InlineData(Policy.LNfpl, 33, 32)]
    [InlineData(Policy.Adaptive, 4096, 2000)]
    [InlineData(Policy.Adaptive, 4096, 4095)]
    public void Two_keys_with_one_hash_are_never_mistaken_for_each_other(Policy policy, int length, int differsAt)
    {
        CacheController cache = Traffic.Controller(items: 10, policy: policy);
        (byte[] first, byte[] second) = (new byte[length], new byte[length]);
        second[differsAt] = 1;

        Assert.Equal(Verdict.Admit, cache.Access(new HashedKey(first, hash: 42), size: 1));
        Assert.Equal(Verdict.Skip, cache.Access(new HashedKey(second, hash: 42), size: 1));
        byte[] ofAnotherLength = length == CacheController.MaxKeyLength ? first[1..] : [.. first, 0];
        Assert.Equal(Verdict.Skip, cache.Access(new HashedKey(ofAnotherLength, hash: 42), size: 1));
        Assert.Equal(Verdict.Hit, cache.Access(new HashedKey(first, hash: 42), size: 1));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(ulong.MaxValue)]
    public void Every_byte_of_a_key_and_its_length_and_the_seed_reach_the_hash(ulong seed)
    {
        List<ulong> hashes = [];
        for (int length = 1; length <= 100; length++)
        {
            hashes.Add(new KeyHasher(seed).Hash(new byte[length]));
            hashes.Add(new KeyHasher(seed + 1).Hash(new byte[length]));
            for (int bit = 0; bit < 8 * length; bit++)
            {
                byte[] key = new byte[length];
                key[bit / 8] = (byte)(1 << (bit % 8));
                hashes.Add(new KeyHasher(seed).Hash(key));
            }
        }

        Assert.Equal(hashes.Count, hashes.Distinct().Count());
    }

    [Fact]
    public void Keys_that_crowd_one_group_under_one_seed_spread_out_under_another()
    {
        static int Group(ulong seed, int id) =>
            (int)(new KeyHasher(seed).Hash(Encoding.ASCII.GetBytes($"/video/{id}.mp4")) >> 58);
        int[] crafted = [.. Enumerable.Range(0, 400_000).Where(id => Group(seed: 1, id) == 0)];

        int[] groups = [.. crafted.CountBy(id => Group(seed: 2, id)).Select(group => group.Value)];
        Assert.Equal(64, groups.Length);
        Assert.All(groups, count => Assert.InRange(count, 55, 145));
    }

    [Theory]
    [InlineData("{0}")]
    [InlineData("/a/{0:D9}.jpg")]
    [InlineData("/library/videos/{0:D13}.mp4")]
    [InlineData("{0:x6}/the/rest/of/this/key/is/the/same/in/all")]
    public void Numbered_keys_fill_each_part_of_the_hash_evenly(string pattern)
    {
        KeyHasher hasher = new(1);
        ulong Hash(int id) => hasher.Hash(Encoding.ASCII.GetBytes(string.Format(pattern, id)));
        ulong[] hashes = [.. Enumerable.Range(0, 256_000).Select(Hash)];

        Assert.Equal(hashes.Length, hashes.Distinct().Count());
        for (int shift = 0; shift < 64; shift += 8)
        {
            Assert.All(hashes.CountBy(hash => (byte)(hash >> shift)), bin => Assert.InRange(bin.Value, 850, 1150));
        }
    }

    [Fact]
    public void Without_a_seed_each_controller_draws_its_own() => Assert.NotEqual(
        new CacheController(new() { CapacityItems = 1 }).Options.Policy.Seed,
        new CacheController(new() { CapacityItems = 1 }).Options.Policy.Seed);

    [Fact]
    public void The_table_finds_every_hash_though_all_share_a_group_and_a_tag() =>
        Gen.ULong[0, 300].Array[400].Check(20, hashes =>
        {
            KeyTable table = new(100);
            Scores scores = new(new() { CapacityItems = 1 }, seed: 1, ids: 100, table.Hashes);
            Forgetting anyEntry = new(new Residents(default, entries: 100), scores, histories: null);
            foreach (ulong hash in hashes.Select(value => value << 8))
            {
                Assert.Equal(table.Hashes.AsSpan(0, table.Count).IndexOf(hash), table.Find(hash));
                if (table.Find(hash) < 0)
                {
                    Assert.Equal(table.Add(hash, anyEntry), table.Find(hash));
                }
            }
        });

    [Theory]
    [InlineData(Policy.Adaptive)]
    [InlineData(Policy.LNfpl)]
    public void A_full_table_forgets_rare_keys_and_says_so(Policy policy)
    {
        CacheController With(int trackedKeys) =>
            new(new() { CapacityItems = 100, Policy = Traffic.Seeded(policy) with { TrackedKeys = trackedKeys } });
        (CacheController roomy, CacheController tight) = (With(10_000), With(1000));
        IEnumerable<int> requests = Workload.Zipf(200_000, 10_000);

        Assert.Equal(roomy.Replay(requests), tight.Replay(requests), tolerance: 0.02);
        Assert.Equal(0, roomy.Statistics.ForgottenKeys);
        Assert.InRange(tight.Statistics.ForgottenKeys, 9000, 100_000);
        Assert.Equal(1000, tight.Statistics.TrackedKeys);
    }

    [Fact]
    public void Removing_a_key_keeps_its_popularity()
    {
        CacheController cache = Traffic.Controller(items: 100, policy: Policy.LNfpl);
        cache.Replay(Workload.Zipf(50_000, 10_000));

        Assert.True(cache.Remove(Traffic.Key(0)));
        Assert.False(cache.Remove(Traffic.Key(0)));
        cache.Replay(Enumerable.Range(20_000, 1000));
        Assert.Equal(Verdict.Admit, cache.Access(0));
    }

    [Fact]
    public void A_scan_returns_once_each_key_that_stays_throughout()
    {
        CacheController cache = Traffic.Controller(items: 200);
        cache.Replay(Workload.Zipf(5000, 1000));
        HashSet<int> stayed = [.. Enumerable.Range(0, 1000).Where(id => cache.Contains(Traffic.Key(id)))];

        (byte[] key, List<int> seen) = (new byte[4], []);
        using IEnumerator<int> more = Workload.Zipf(long.MaxValue, 1000, seed: 2).GetEnumerator();
        for (int cursor = 0; cache.Scan(ref cursor, key) > 0 && more.MoveNext();)
        {
            seen.Add(BitConverter.ToInt32(key));
            cache.Access(more.Current);
            stayed.RemoveWhere(id => !cache.Contains(Traffic.Key(id)));
        }

        Assert.InRange(stayed.Count, 100, 199);
        Assert.Equal(stayed.Order(), seen.Where(stayed.Contains).Order());
    }

    [Fact]
    public void A_bad_argument_is_refused_and_changes_nothing()
    {
        CacheController cache = Traffic.Controller(items: 10);
        cache.Access(1);
        byte[] before = cache.Saved();

        Assert.Contains("not 0", Assert.Throws<ArgumentException>(() => cache.Access([])).Message);
        Assert.Contains("not 4097", Assert.Throws<ArgumentException>(() => cache.Pin(new byte[4097])).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => cache.Access(2, size: -1));
        Assert.Throws<ArgumentOutOfRangeException>(() => cache.AdvanceTime(TimeSpan.FromTicks(-1)));
        Assert.Throws<ArgumentOutOfRangeException>(() => cache.CopyEvictedKey(0, new byte[4]));
        Assert.Equal(before, cache.Saved());
    }
}
