namespace Brains.Model;

/// <summary>Shares a loop between its caller and the threads that have no task of their own at the moment.</summary>
internal sealed class SpareThreads(Func<int> available)
{
    public static SpareThreads None { get; } = new(() => 0);

    /// <summary>The iterations must be independent, so that no result depends on the number of threads.</summary>
    public void For(int count, Action<int> iteration)
    {
        int spare = available();
        if (spare > 0)
        {
            Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = 1 + spare }, iteration);
            return;
        }

        for (int index = 0; index < count; index++)
        {
            iteration(index);
        }
    }
}
