using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>Ψ before broadening: cloud weights, shared linearly between lags and by a cubic between velocities.</summary>
internal sealed unsafe class TransferMap(LagGrid lags, VelocityGrid velocities)
{
    private double lagMoment;

    public LagGrid Lags => lags;

    public VelocityGrid Velocities => velocities;

    /// <summary>Rows are lags and columns velocities.</summary>
    public AlignedMatrix Weights { get; } = new(lags.Count, velocities.Count);

    /// <summary>
    /// Whether <see cref="Weights"/> takes only the light that follows the driver, and <see cref="Steady"/> the rest.
    /// Otherwise it takes all the light, whatever the responsivity.
    /// </summary>
    public bool SplitsLight { get; init; }

    public Moment Moment { get; init; }

    /// <summary>One row over velocity: the clouds' weights times 1 − η.</summary>
    public AlignedMatrix Steady { get; } = new(1, velocities.Count);

    /// <summary>False while <see cref="Steady"/> is empty.</summary>
    public bool HasSteady { get; set; }

    /// <summary>True if some clouds dim as the driver brightens.</summary>
    public bool HasInverseResponse { get; set; }

    /// <summary>The weight of all clouds, on the velocity grid or not.</summary>
    public double TotalWeight { get; private set; }

    public double MeanLag => lagMoment / TotalWeight;

    /// <summary>Changes whenever the map is filled anew, so that later stages know when to follow.</summary>
    public long Version { get; private set; }

    public void Clear()
    {
        Weights.Clear();
        Steady.Clear();
        (TotalWeight, lagMoment, HasSteady, HasInverseResponse) = (0, 0, false, false);
        Version++;
    }

    /// <summary>Counts weight toward the mean lag.</summary>
    public void Tally(double weight, double meanLag)
    {
        TotalWeight += weight;
        lagMoment += weight * meanLag;
    }

    /// <summary>Adds one cloud.</summary>
    public void Add(double lag, double velocity, double weight)
    {
        Tally(weight, lag);
        int row = lags.Locate(lag);
        float upper = (float)(weight * (lag - lags.Lags[row]) * lags.InverseSteps[row]), lower = (float)weight - upper;
        float* below = Weights[row], above = Weights[row + 1];
        double position = (velocity - velocities.First) / velocities.Step;
        if (velocities.IsIntegrated)
        {
            *below += lower;
            *above += upper;
        }
        else if (position >= 1 && position < velocities.Count - 2)
        {
            int first = (int)position - 1;
            Vector128<float> shares = QuadratureRule.Cubic((float)(position - first - 1));
            (Vector128.Load(below + first) + (lower * shares)).Store(below + first);
            (Vector128.Load(above + first) + (upper * shares)).Store(above + first);
        }
    }
}
