namespace Brains.Model;

/// <summary>Lags from 0 to the longest, in days, spaced finely near 0 and in proportion to the lag beyond.</summary>
internal sealed class LagGrid
{
    private readonly double knee, growth;

    /// <param name="finest">The spacing at lag 0, at most.</param>
    /// <param name="growth">The spacing over the lag, at long lags.</param>
    /// <param name="longest">Twice the largest radius.</param>
    public LagGrid(double finest, double growth, double longest)
    {
        knee = finest / growth;
        double span = Math.Log(1 + (longest / knee));
        int intervals = Math.Max(4, (int)Math.Ceiling(span / growth));
        this.growth = span / intervals;
        Lags = [.. Enumerable.Range(0, intervals).Select(k => knee * (Math.Exp(k * this.growth) - 1)), longest];
        InverseSteps = [.. Lags.Zip(Lags.Skip(1), (a, b) => 1 / (b - a))];
    }

    public double[] Lags { get; }

    public double[] InverseSteps { get; }

    public int Count => Lags.Length;

    /// <summary>The interval that holds a lag.</summary>
    public int Locate(double lag) => Math.Clamp((int)(Math.Log(1 + (lag / knee)) / growth), 0, Lags.Length - 2);
}

/// <summary>Evenly spaced velocities in km/s. One cell alone stands for all velocities, in fits of the integrated line.</summary>
internal readonly record struct VelocityGrid(double First, double Step, int Count)
{
    public static VelocityGrid Integrated => new(0, 1, 1);

    public bool IsIntegrated => Count == 1;

    public double Centre(int cell) => First + (cell * Step);
}
