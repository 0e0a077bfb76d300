using System.Diagnostics;
using System.Net.Sockets;

namespace Nfpl.Benchmarks;

/// <summary>A RESP server under test, on a socket in a folder of the benchmark's own.</summary>
internal sealed class Server : IDisposable
{
    private readonly Process _process;
    private readonly string _socket;

    private Server(string socket, string program, params string[] arguments)
    {
        _socket = socket;
        File.Delete(socket);
        long start = Stopwatch.GetTimestamp();
        _process = Start(program, arguments);
        while (!Answers())
        {
            if (_process.HasExited)
            {
                throw new InvalidOperationException($"{program} ended: {_process.StandardError.ReadToEnd()}");
            }

            Thread.Sleep(1);
        }

        TimeToFirstReply = Stopwatch.GetElapsedTime(start);
    }

    public TimeSpan TimeToFirstReply { get; }

    public double PeakMegabytes
    {
        get
        {
            _process.Refresh();
            return _process.PeakWorkingSet64 / 1e6;
        }
    }

    /// <summary>Starts nfpl with these members in its configuration, beside the socket.</summary>
    public static Server Nfpl(string binary, DirectoryInfo folder, string settings)
    {
        string socket = Path.Join(folder.FullName, "nfpl.sock");
        return new Server(socket, binary, "run", "--config", Configure(socket, settings));
    }

    public static Server Redis(DirectoryInfo folder)
    {
        string socket = Path.Join(folder.FullName, "redis.sock");
        return new Server(socket, "redis-server", "--port", "0", "--unixsocket", socket, "--save", "");
    }

    /// <summary>Runs redis-benchmark with random 32-byte keys.</summary>
    public Throughput Load(string command, int requests, int keys, int pipeline, int clients)
    {
        // __rand_int__ becomes 12 digits.
        string[] figures = Run(
            "redis-benchmark", "-s", _socket, "--csv", "-n", $"{requests}", "-r", $"{keys}", "-P", $"{pipeline}",
            "-c", $"{clients}", command, "/library/videos/__rand_int__.mp4").Split('\n')[1].Split(',');
        double Figure(int column) => double.Parse(figures[column].Trim('"'));
        return new Throughput(Figure(1), MedianMicroseconds: 1000 * Figure(4), TailMicroseconds: 1000 * Figure(6));
    }

    public string Call(string command) => Run("redis-cli", "-e", "-s", _socket, command).Trim();

    public double Figure(string name) => double.Parse(Call("INFO").Split($"\n{name}:")[1].Split('\r')[0]);

    /// <summary>Gives nfpl new settings, once, and returns how long it took to answer under them.</summary>
    public TimeSpan Reload(string settings)
    {
        Configure(_socket, settings);
        long start = Stopwatch.GetTimestamp();
        Run("sh", "-c", $"kill -HUP {_process.Id}");
        while (Figure("reloads") == 0)
        {
            if (Figure("failed_reloads") > 0)
            {
                throw new InvalidOperationException("The reload was refused.");
            }
        }

        return Stopwatch.GetElapsedTime(start);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private static string Configure(string socket, string settings)
    {
        string config = Path.ChangeExtension(socket, "json");
        File.WriteAllText(config, $"{{ \"socket\": \"{socket}\", {settings} }}");
        return config;
    }

    private static Process Start(string program, string[] arguments) => Process.Start(
        new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;

    private static string Run(string program, params string[] arguments)
    {
        using Process client = Start(program, arguments);
        string output = client.StandardOutput.ReadToEnd();
        client.WaitForExit();
        return client.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{program} failed: {output}{client.StandardError.ReadToEnd()}");
    }

    private bool Answers()
    {
        if (!File.Exists(_socket))
        {
            return false;
        }

        using Socket client = new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            client.Connect(new UnixDomainSocketEndPoint(_socket));
            client.Send("PING\r\n"u8);
            return client.Receive(new byte[16]) > 0;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}

internal readonly record struct Throughput(double PerSecond, double MedianMicroseconds, double TailMicroseconds);
