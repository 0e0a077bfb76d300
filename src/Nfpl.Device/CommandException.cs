namespace Nfpl.Device;

/// <summary>An expected error. The user sees its message and no stack trace.</summary>
internal sealed class CommandException : Exception
{
    public const int FailureCode = 1;
    public const int BadInputCode = 2;

    private CommandException(int exitCode, string message)
        : base(message) => ExitCode = exitCode;

    public int ExitCode { get; }

    /// <summary>Bad usage, configuration or input.</summary>
    public static CommandException BadInput(string message) => new(BadInputCode, message);

    /// <summary>A failure at run time.</summary>
    public static CommandException Failure(string message) => new(FailureCode, message);
}
