using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;

namespace Nfpl.EndToEnd.Tests.Harness;

internal enum Signal
{
    Hangup = 1,
    Interrupt = 2,
    Kill = 9,
    Terminate = 15,
    Continue = 18,
    Stop = 19,
}

internal sealed record Outcome(int ExitCode, string Output, string Errors)
{
    /// <summary>The output of a program that must have succeeded.</summary>
    public string Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit code {ExitCode}\n{Errors}\n{Output}");
        return Output;
    }
}

/// <summary>A process that a test started. Disposing it kills it.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly StringBuilder _output = new();
    private readonly StringBuilder _errors = new();
    private readonly Thread[] _readers;

    public Child(string[] commandLine, IReadOnlyDictionary<string, string>? environment = null, string input = "")
    {
        ProcessStartInfo start = new(commandLine[0], commandLine[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
        _readers = [Collect(_process.StandardOutput, _output), Collect(_process.StandardError, _errors)];
        _process.StandardInput.Write(input);
        _process.StandardInput.Close();
    }

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public string Output => Read(_output);

    public string Errors => Read(_errors);

    public static Outcome Run(params string[] commandLine)
    {
        using Child child = new(commandLine);
        return child.Wait();
    }

    public void Send(Signal signal) => Assert.Equal(0, kill(Id, (int)signal));

    public Outcome Wait(TimeSpan? deadline = null)
    {
        Assert.True(_process.WaitForExit(deadline ?? Poll.Deadline), $"The process did not end.\n{Errors}");
        Array.ForEach(_readers, reader => reader.Join(Poll.Deadline));
        return new Outcome(_process.ExitCode, Output, Errors);
    }

    public void Dispose()
    {
        if (!_process.HasExited)
        {
            _process.Kill(entireProcessTree: true);
            _process.WaitForExit();
        }

        _process.Dispose();
    }

    // Threads of their own, because tests block the pool's.
    private static Thread Collect(StreamReader from, StringBuilder into)
    {
        Thread thread = new(() =>
        {
            using StreamReader reader = from;
            char[] buffer = new char[4096];
            for (int length; (length = reader.Read(buffer)) > 0;)
            {
                lock (into)
                {
                    into.Append(buffer, 0, length);
                }
            }
        })
        { IsBackground = true };
        thread.Start();
        return thread;
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
        {
            return text.ToString();
        }
    }

    [DllImport("libc")]
    private static extern int kill(int process, int signal);
}
