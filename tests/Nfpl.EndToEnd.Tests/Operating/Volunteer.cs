using System.Text.Json;
using Nfpl.EndToEnd.Tests.Harness;
using Nfpl.EndToEnd.Tests.Nginx;

namespace Nfpl.EndToEnd.Tests.Operating;

internal sealed record Listed(string Url, long Bytes, bool Pinned);

/// <summary>The commands of whoever looks after a helper.</summary>
internal static class Volunteer
{
    public static Helper Start(Origin origin, string kind = "web", string settings = "") => new(
        origin,
        new Helper.Setup
        {
            Sites = Helper.SiteFor(origin.Url, kind),
            Bytes = 20 << 20,
            Settings = TestDaemon.Saving + settings,
        });

    public static Child Begin(this TestDaemon daemon, params string[] arguments) =>
        new([.. Binary.Host.CommandLine, .. arguments, "--config", daemon.ConfigFile]);

    public static Outcome Try(this TestDaemon daemon, params string[] arguments)
    {
        using Child command = daemon.Begin(arguments);
        return command.Wait();
    }

    public static string Do(this TestDaemon daemon, params string[] arguments) => daemon.Try(arguments).Succeeded();

    public static Listed[] List(this TestDaemon daemon, params string[] prefix) =>
        JsonSerializer.Deserialize<Listed[]>(daemon.Do(["list", "--json", .. prefix]), JsonSerializerOptions.Web)!;
}
