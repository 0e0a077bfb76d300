using Nfpl.EndToEnd.Tests.Harness;

namespace Nfpl.EndToEnd.Tests.State;

public sealed class ReloadTests
{
    [SkippableFact]
    public void Shrinking_announces_its_evictions_and_keeps_pins_and_the_popular()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 1000 }");
        using Subscriber subscriber = new(daemon);
        using RespClient client = daemon.Connect();
        client.Decide([["PIN", "pinned"], .. Enumerable.Repeat<string[]>(["ACCESS", "hot"], 50)]);
        client.Decide(Traffic.Distinct(900));
        Assert.Equal(902, subscriber.CatchUp().Count);

        daemon.Reload("\"capacity\": { \"items\": 100 }, \"policy\": { \"name\": \"s-nfpl\" }");
        Assert.Equal(100, subscriber.CatchUp().Count);
        Assert.Equal(client.Residents(), subscriber.CatchUp());
        Assert.Superset(new HashSet<string> { "pinned", "hot" }, client.Residents());
        Assert.Equal(("s-nfpl", 950), (client.Info()["policy"], client.Figure("requests")));
    }

    [SkippableTheory]
    [InlineData("\"capacity\": { \"itemz\": 5 }", "line 2: unknown setting \"capacity.itemz\"")]
    [InlineData("\"capacity\": { \"items\": 5", "a closing } is missing")]
    [InlineData("\"capacity\": { \"items\": 1 }", "capacity.items is below the 2 pinned items")]
    public void A_file_that_cannot_be_taken_changes_nothing(string settings, string cause)
    {
        using TestDaemon daemon = TestDaemon.Run(Traffic.Settings("adaptive"));
        using TestDaemon twin = TestDaemon.Run(Traffic.Settings("adaptive"));
        string[][] start = [["PIN", "a"], ["PIN", "b"], .. Traffic.Distinct(100)];
        Assert.Equal(twin.Decide(start), daemon.Decide(start));

        daemon.Reload(settings);
        daemon.WaitForLog(cause);
        Assert.Equal(twin.Decide(Traffic.Mixed(2000)), daemon.Decide(Traffic.Mixed(2000)));
        Assert.Contains("1 REFUSED", Binary.Host.Run("status", "--socket", daemon.Socket).Succeeded());
    }

    [SkippableFact]
    public void A_setting_that_needs_a_restart_is_named_and_the_rest_are_taken()
    {
        using TestDaemon daemon = TestDaemon.Run();
        daemon.Reload(TestDaemon.Saving + """ "capacity": { "items": 5 }, "policy": { "seed": 3 } """);
        daemon.WaitForLog("The change to state.directory needs a restart");
        daemon.WaitForLog("The change to policy.seed needs a restart");

        using RespClient client = daemon.Connect();
        Assert.Equal(5, client.Figure("capacity_items"));
        Assert.Contains("saving is off", client.Error("SAVE"));
    }

    [SkippableFact]
    public void A_file_that_has_gone_is_not_a_return_to_the_defaults()
    {
        using TestDaemon daemon = TestDaemon.Run("\"capacity\": { \"items\": 5 }");
        File.Delete(daemon.ConfigFile);
        daemon.Process.Send(Signal.Hangup);
        daemon.WaitForLog("no such file");

        using RespClient client = daemon.Connect();
        Assert.Equal(5, client.Figure("capacity_items"));
    }
}
