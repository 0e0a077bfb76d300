namespace Nfpl.EndToEnd.Tests.Harness;

/// <summary>Runs things at once, each on its own thread: a crowd of clients, or scenarios that mostly wait.</summary>
internal static class SideBySide
{
    public static T[] Run<T>(int count, Func<int, T> work)
    {
        Task<T>[] tasks =
        [
            .. Enumerable.Range(0, count)
                .Select(index => Task.Factory.StartNew(() => work(index), TaskCreationOptions.LongRunning)),
        ];
        Task.WaitAll(tasks);
        return [.. tasks.Select(task => task.Result)];
    }

    /// <summary>A failure names its case. The test is skipped if a case is.</summary>
    public static void Each<T>(T[] cases, Action<T> test)
    {
        Exception?[] errors = Run(cases.Length, index => Record.Exception(() => test(cases[index])));
        if (errors.OfType<SkipException>().FirstOrDefault() is { } skip)
        {
            throw skip;
        }

        string[] failures = [.. cases.Zip(errors).Where(run => run.Second is not null).Select(run => $"{run}")];
        Assert.True(failures.Length == 0, string.Join('\n', failures));
    }
}
