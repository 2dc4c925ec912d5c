using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>Lags from 0 to the longest, in days, spaced finely near 0 and in proportion to the lag beyond.</summary>
internal sealed class LagGrid
{
    // The leading bits of lag + knee stand for its logarithm. Each value of them spans at most two intervals.
    private readonly double knee;
    private readonly int droppedBits;
    private readonly long firstKey;
    private readonly int[] lowerIntervals;
    private readonly double[] upperEdges;

    /// <param name="finest">The spacing at lag 0, at most.</param>
    /// <param name="growth">The spacing over the lag, at long lags.</param>
    /// <param name="longest">Twice the largest radius.</param>
    public LagGrid(double finest, double growth, double longest)
    {
        knee = finest / growth;
        double span = Math.Log(1 + (longest / knee));
        int intervals = Math.Max(4, (int)Math.Ceiling(span / growth));
        double step = span / intervals;
        Lags = [.. Enumerable.Range(0, intervals).Select(k => knee * (Math.Exp(k * step) - 1)), longest];
        InverseSteps = [.. Lags.Zip(Lags.Skip(1), (a, b) => 1 / (b - a))];
        droppedBits = 52 - Math.Max(0, 1 - Math.ILogB(step));
        firstKey = Key(0);
        lowerIntervals = [.. Enumerable.Range(0, (int)(Key(longest) - firstKey) + 1)
            .Select(i => Echo.Interval(Lags, BitConverter.Int64BitsToDouble((firstKey + i) << droppedBits) - knee))];
        upperEdges = [.. Lags[1..^1], double.PositiveInfinity];
    }

    public double[] Lags { get; }

    public double[] InverseSteps { get; }

    public int Count => Lags.Length;

    /// <summary>The interval that holds a lag, or the nearest one. It takes no logarithm, and no branch that is hard to predict.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Locate(double lag)
    {
        int lower = lowerIntervals[Math.Min(Math.Max(Key(lag) - firstKey, 0), lowerIntervals.Length - 1)];
        return lower + (lag > upperEdges[lower] ? 1 : 0);
    }

    private long Key(double lag) => BitConverter.DoubleToInt64Bits(lag + knee) >> droppedBits;
}

/// <summary>Evenly spaced velocities in km/s. One cell alone stands for all velocities, in fits of the integrated line.</summary>
internal readonly record struct VelocityGrid(double First, double Step, int Count)
{
    public static VelocityGrid Integrated => new(0, 1, 1);

    public bool IsIntegrated => Count == 1;

    public double Centre(int cell) => First + (cell * Step);
}
