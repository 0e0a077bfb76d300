using System.Net.Sockets;

namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>
/// <c>nfpl run</c> in a directory of its own. Settings are the members of the JSON file, without the outer braces and
/// the socket; <c>$DIR</c> in them stands for the directory.
/// </summary>
internal sealed class TestDaemon : IDisposable
{
    /// <summary>The setting that turns saving on.</summary>
    public const string Saving = "\"state\": { \"directory\": \"$DIR/state\" },";

    private Child? _process;

    /// <summary>Prepares the daemon without starting it.</summary>
    public TestDaemon(string settings = "") => Configure(settings);

    public Scratch Directory { get; } = new();

    public Binary Binary { get; set; } = Binary.Host;

    /// <summary>A command that runs the daemon in its own place, such as <c>prlimit</c> or <c>setpriv</c>.</summary>
    public string[] Launcher { get; set; } = [];

    public Dictionary<string, string> Environment { get; } = [];

    public string Socket => Directory.PathOf("nfpl.sock");

    public string ConfigFile => Directory.PathOf("nfpl.json");

    /// <summary>The newest state, under <see cref="Saving"/>.</summary>
    public string StateFile => Directory.PathOf("state/nfpl.state");

    public Child Process => _process ?? throw new InvalidOperationException("The daemon was never started.");

    public string Log => Process.Errors;

    public int Descriptors => System.IO.Directory.GetFileSystemEntries($"/proc/{Process.Id}/fd").Length;

    public static TestDaemon Run(string settings = "", Binary? binary = null)
    {
        TestDaemon daemon = new(settings) { Binary = binary ?? Binary.Host };
        try
        {
            daemon.Start();
            return daemon;
        }
        catch
        {
            daemon.Dispose();
            throw;
        }
    }

    public void Configure(string settings) => File.WriteAllText(
        ConfigFile, $"{{ \"socket\": \"{Socket}\",\n{settings.Replace("$DIR", Directory.Root)}\n}}");

    /// <summary>Starts the daemon, or starts it again, and waits until it answers.</summary>
    public void Start()
    {
        _process?.Dispose();
        _process = new Child([.. Launcher, .. Binary.CommandLine, "run", "--config", ConfigFile], Environment);
        Poll.Until(Answers, "the daemon to answer");
    }

    public Outcome Stop(Signal signal = Signal.Terminate)
    {
        Process.Send(signal);
        return Process.Wait();
    }

    /// <summary>Rewrites the file, sends SIGHUP, and waits until the daemon has taken or refused it.</summary>
    public void Reload(string settings)
    {
        using RespClient client = Connect();
        long Attempts() => client.Figure("reloads") + client.Figure("failed_reloads");
        long before = Attempts();
        Configure(settings);
        Process.Send(Signal.Hangup);
        Poll.Until(() => Attempts() > before, "the reload");
    }

    public RespClient Connect() => new(Socket);

    /// <summary>Changes a soft limit of the running process, by its name in <c>prlimit</c>.</summary>
    public void Limit(string resource, string value) =>
        Child.Run(Checkout.Tool("prlimit"), $"--pid={Process.Id}", $"--{resource}={value}:").Succeeded();

    public void WaitForLog(string text) => Poll.Until(() => Log.Contains(text), $"'{text}' in the log");

    /// <summary>A size from the kernel's status of the process, such as <c>VmRSS</c> or <c>VmHWM</c>.</summary>
    public long MemoryBytes(string name) => 1024 * long.Parse(
        File.ReadLines($"/proc/{Process.Id}/status").First(line => line.StartsWith(name, StringComparison.Ordinal))
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)[1]);

    public void Dispose()
    {
        _process?.Dispose();
        Directory.Dispose();
    }

    private bool Answers()
    {
        if (Process.HasExited)
        {
            Assert.Fail($"The daemon ended: {Process.Wait()}");
        }

        try
        {
            using RespClient client = Connect();
            return client.Call("PING") is "PONG";
        }
        catch (Exception error) when (error is SocketException or IOException)
        {
            return false;
        }
    }
}
