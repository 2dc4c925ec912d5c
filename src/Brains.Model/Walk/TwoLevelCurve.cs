namespace Brains.Model;

/// <summary>
/// The walk's conditional distribution, split exactly into a chain on some anchor nodes and independent bridges between
/// them. The line data say much about the anchors and little about the bridges.
/// </summary>
internal sealed class TwoLevelCurve
{
    private readonly DampedRandomWalk walk;

    // For each node: the anchor at or before it, its weights on that anchor and the next, and its step in a bridge.
    private readonly int[] anchorBefore;
    private readonly double[] onBefore, onAfter, onNext, deviations;

    /// <summary>The anchors ascend, and include the first node and the last.</summary>
    public TwoLevelCurve(DampedRandomWalk walk, int[] anchors)
    {
        this.walk = walk;
        int count = walk.Mean.Length;
        Anchors = anchors;
        anchorBefore = [.. anchors.Skip(1).SelectMany((next, k) => Enumerable.Repeat(k, next - anchors[k])), anchors.Length - 2];
        (onBefore, onAfter, onNext, deviations) = (new double[count], new double[count], new double[count], new double[count]);
        (Memory, InverseDeviation) = (new double[Anchors.Length], new double[Anchors.Length]);
    }

    public int[] Anchors { get; }

    /// <summary>The anchors' chain: (c_k − Memory[k] c_(k+1)) InverseDeviation[k] is standard normal.</summary>
    public double[] Memory { get; }

    public double[] InverseDeviation { get; }

    /// <summary>Follows an update of the walk.</summary>
    public void Update()
    {
        for (int k = 0; k + 1 < Anchors.Length; k++)
        {
            // The anchor before is memory × x_i plus noise of this variance, which is all that it says about x_i.
            int first = Anchors[k], last = Anchors[k + 1];
            double memory = walk.Memory[first], variance = walk.Variance[first];
            for (int i = first + 1; i < last; i++)
            {
                double own = walk.Variance[i], total = variance + (memory * memory * own), inverse = 1 / total;
                onBefore[i] = memory * own * inverse;
                onNext[i] = walk.Memory[i] * variance * inverse;
                deviations[i] = Math.Sqrt(own * variance * inverse);
                (memory, variance) = (memory * walk.Memory[i], total);
            }

            (Memory[k], InverseDeviation[k]) = (memory, 1 / Math.Sqrt(variance));
            double before = 0, after = 1;
            for (int i = last - 1; i > first; i--)
            {
                before = onBefore[i] += onNext[i] * before;
                after = onAfter[i] = onNext[i] * after;
            }

            onBefore[first] = 1;
        }

        onAfter[^1] = 1;
        InverseDeviation[^1] = 1 / Math.Sqrt(walk.Variance[^1]);
    }

    /// <summary>The curve when every anchor is at its mean. The anchors' own normal numbers are not used.</summary>
    public void DrawBridges(ReadOnlySpan<double> normals, Span<double> curve)
    {
        double x = 0;
        for (int i = deviations.Length - 1; i >= 0; i--)
        {
            curve[i] = x = (onNext[i] * x) + (deviations[i] * normals[i]);
        }

        walk.AddMean(normals[deviations.Length..], curve);
    }

    /// <summary>curve = bridges + the effect of the anchors' offsets.</summary>
    public void Compose(ReadOnlySpan<double> bridges, ReadOnlySpan<double> offsets, Span<double> curve)
    {
        for (int i = 0; i < anchorBefore.Length; i++)
        {
            curve[i] = bridges[i] + (onBefore[i] * offsets[anchorBefore[i]]) + (onAfter[i] * offsets[anchorBefore[i] + 1]);
        }
    }

    /// <summary>The transpose of <see cref="Compose"/>: sums values at the nodes onto the anchors.</summary>
    public void Gather(ReadOnlySpan<double> values, Span<double> sums)
    {
        sums.Clear();
        for (int i = 0; i < anchorBefore.Length; i++)
        {
            sums[anchorBefore[i]] += onBefore[i] * values[i];
            sums[anchorBefore[i] + 1] += onAfter[i] * values[i];
        }
    }

    /// <summary>The standard normal number that gives anchor k its offset.</summary>
    public double Innovation(ReadOnlySpan<double> offsets, int k) =>
        (offsets[k] - (k + 1 < Anchors.Length ? Memory[k] * offsets[k + 1] : 0)) * InverseDeviation[k];
}
