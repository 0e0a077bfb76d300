namespace Nfpl.Device.Hosting;

/// <summary>
/// How a program that prepares the configuration, as the card image's does, says that it refused its own input. The
/// daemon reports that like a refused reload, for as long as the file that <c>NFPL_FAULT_FILE</c> names has a line.
/// </summary>
internal static class FaultFile
{
    private const int MaxLength = 1000;

    public static string? Read()
    {
        if (Environment.GetEnvironmentVariable("NFPL_FAULT_FILE") is not { } path || !File.Exists(path))
        {
            return null;
        }

        try
        {
            using StreamReader reader = new(path);
            char[] text = new char[MaxLength];
            return new string(text, 0, reader.ReadBlock(text)).Trim() is { Length: > 0 } cause
                ? cause.ReplaceLineEndings(" ")
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error.Message;
        }
    }
}
