using System.Runtime.InteropServices;

namespace Nfpl.Device.Platform;

/// <summary>Why this thread's latest system call failed.</summary>
internal static class Errno
{
    public const int NotPermitted = 1;
    public const int NoSuchFile = 2;
    public const int Interrupted = 4;
    public const int WouldBlock = 11;
    public const int PermissionDenied = 13;
    public const int NotADirectory = 20;
    public const int IsALink = 40;
    public const int ConnectionAborted = 103;
    public const int ConnectionRefused = 111;

    public static int Last => Marshal.GetLastPInvokeError();

    /// <summary>The last error, after what was being done.</summary>
    public static IOException Failure(string action) => new($"{action}: {Marshal.GetLastPInvokeErrorMessage()}", Last);

    /// <summary>Passes a result through, or throws if it reports an error.</summary>
    public static int Check(int result, string action) => result >= 0 ? result : throw Failure(action);
}
