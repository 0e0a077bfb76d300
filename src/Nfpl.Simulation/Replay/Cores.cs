using System.Runtime.ExceptionServices;

namespace Nfpl.Simulation.Replay;

internal static class Cores
{
    /// <summary>
    /// Runs jobs 0..count-1 on all cores, starting them in order. A job's exception comes out as it is.
    /// </summary>
    public static void Share(int count, Action<int> job)
    {
        int next = -1;
        ExceptionDispatchInfo? failure = null;
        void Work()
        {
            try
            {
                while (failure is null && Interlocked.Increment(ref next) is int index && index < count)
                {
                    job(index);
                }
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        }

        Task[] helpers = new Task[Math.Clamp(count - 1, 0, Environment.ProcessorCount - 1)];
        for (int i = 0; i < helpers.Length; i++)
        {
            helpers[i] = Task.Run(Work);
        }

        Work();
        Task.WaitAll(helpers);
        failure?.Throw();
    }
}
