namespace Brains.Model;

/// <summary>
/// Turns standard normal numbers into a whole continuum that already suits the data that echo it, at any parameters, and
/// gives the exact importance weight of that choice.
/// </summary>
/// <remarks>
/// The data are nearly linear in the continuum, so its conditional posterior is nearly Gaussian. The bridges and the
/// trend are drawn from their prior. The anchors are then Newton steps toward the conditional mean, plus U⁻¹z, where UᵀU
/// approximates the conditional precision. The map is triangular with a known determinant, so prior × likelihood / proposal
/// is exact however rough the approximation: a poor one only slows the sampler. The weight hardly depends on the normal
/// numbers, which frees the parameters to move as if the continuum were integrated out.
/// </remarks>
internal sealed unsafe class GuidedContinuum
{
    // Shares added to the diagonal in turn. The first outweighs the usual rounding, which could make a pivot negative.
    private static readonly double[] Ridges = [1e-5, 1e-3, 1e-1];

    // The squared length of a Newton step that leaves too little for another to gain.
    private const float ShortStep = 1;

    private const int MostSteps = 8;

    private readonly IContinuumTerm[] terms;
    private readonly DampedRandomWalk walk;
    private readonly TwoLevelCurve levels;
    private readonly Kernels kernels;
    private readonly AlignedMatrix precision, part, step;
    private readonly double[] bridges, offsets;
    private readonly int band;
    private readonly bool refines;

    public GuidedContinuum(DampedRandomWalk walk, TwoLevelCurve levels, IContinuumTerm[] terms, bool refines, Kernels kernels)
    {
        (this.walk, this.levels, this.terms, this.refines, this.kernels) = (walk, levels, terms, refines, kernels);
        int size = levels.Anchors.Length;
        (precision, part, step) = (new(size, size), new(terms.Length > 1 ? size : 0, size), new(5, size));
        band = terms.Select(term => term.Band).Append(1).Max();
        (bridges, Curve) = (new double[walk.Mean.Length], new double[walk.Mean.Length]);
        (offsets, Innovations) = (new double[size], new double[size]);
    }

    /// <summary>The continuum at the nodes.</summary>
    public double[] Curve { get; }

    /// <summary>The anchors' offsets as standard normal numbers of their prior.</summary>
    public double[] Innovations { get; }

    /// <summary>The draws so far at which rounding broke the factorisation, so that a rougher guide stood in.</summary>
    public long Fallbacks { get; private set; }

    /// <summary>Call it whenever the walk has changed.</summary>
    public void FollowWalk() => levels.Update();

    /// <summary>Fills <see cref="Curve"/>, and gives ln(prior / proposal) there.</summary>
    public double Draw(ReadOnlySpan<double> normals)
    {
        int guiding = terms.Length, attempt = 0;
        while (!Factor(guiding, Ridges[attempt % Ridges.Length]))
        {
            // The last resort is the prior alone, whose factorisation fails only if the walk itself is not a number.
            guiding = ++attempt < Ridges.Length ? guiding : 0;
            if (attempt == 2 * Ridges.Length)
            {
                return double.NegativeInfinity;
            }
        }

        Fallbacks += attempt > 0 ? 1 : 0;
        levels.DrawBridges(normals, bridges);
        step.Clear();
        float* shift = step[0];
        for (int t = 0; t < guiding; t++)
        {
            terms[t].AddGradient(bridges, shift);
        }

        kernels.SolveLower(precision, band, shift);
        if (refines)
        {
            Refine(guiding);
        }

        double logWeight = 0;
        for (int k = 0; k < offsets.Length; k++)
        {
            double z = normals[levels.Anchors[k]];
            shift[k] += (float)z;
            logWeight += 0.5 * z * z;
        }

        kernels.SolveUpper(precision, band, shift);
        for (int k = 0; k < offsets.Length; k++)
        {
            offsets[k] = shift[k];
        }

        levels.Compose(bridges, offsets, Curve);
        double ratio = 1;
        for (int k = 0; k < offsets.Length; k++)
        {
            Innovations[k] = levels.Innovation(offsets, k);
            logWeight -= 0.5 * Innovations[k] * Innovations[k];
            ratio *= levels.InverseDeviation[k] / precision[k][k];
            if (ratio < 1e-200)
            {
                (logWeight, ratio) = (logWeight + Math.Log(ratio), 1);
            }
        }

        return logWeight + Math.Log(ratio);
    }

    // A second Newton step. With precise data it would be long, and U is then too rough for such steps to converge, so conjugate
    // gradients come first. None of this depends on the anchors' own normal numbers, and so the determinant stays that of U.
    private void Refine(int guiding)
    {
        float* shift = step[0], end = step[1], slope = step[2], direction = step[3], change = step[4];
        int length = step.Stride;
        step.Row(0).CopyTo(step.Row(1));
        FindSlope(guiding, slope);
        step.Row(2).CopyTo(step.Row(3));
        float square = kernels.Dot(slope, slope, length);
        for (int n = 0; n < MostSteps && square > ShortStep; n++)
        {
            kernels.Combine(end, 1, shift, 1, direction, length);
            FindSlope(guiding, change);
            kernels.Combine(change, 1, slope, -1, change, length);
            float share = square / Math.Max(kernels.Dot(direction, change, length), 0.2f * square), before = square;
            kernels.Combine(shift, 1, shift, share, direction, length);
            kernels.Combine(slope, 1, slope, -share, change, length);
            square = kernels.Dot(slope, slope, length);
            kernels.Combine(direction, 1, slope, square / before, direction, length);
        }

        kernels.Combine(shift, 1, shift, 1, slope, length);
    }

    // The gradient of the log posterior at the place in the second row, which it overwrites. Both are in units of U.
    private void FindSlope(int guiding, float* gradient)
    {
        float* end = step[1];
        new Span<float>(gradient, step.Stride).Clear();
        kernels.SolveUpper(precision, band, end);
        System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<float, double>(step.Row(1), offsets);
        levels.Compose(bridges, offsets, Curve);
        for (int t = 0; t < guiding; t++)
        {
            terms[t].AddGradient(Curve, gradient);
        }

        double carried = 0;
        for (int k = 0; k < offsets.Length; k++)
        {
            double pull = levels.Innovation(offsets, k) * levels.InverseDeviation[k];
            gradient[k] += (float)(carried - pull);
            carried = levels.Memory[k] * pull;
        }

        kernels.SolveLower(precision, band, gradient);
    }

    private bool Factor(int guiding, double ridge)
    {
        // Linearising about the walk's mean keeps the precision free of the normal numbers.
        precision.Clear();
        for (int t = 0; t < guiding; t++)
        {
            part.Clear();
            terms[t].FindPrecision(walk.Mean, t == 0 ? precision : part);
            if (t > 0)
            {
                kernels.Combine(precision[0], 1, precision[0], 1, part[0], part.All.Length);
            }
        }

        for (int k = 0, size = precision.Rows; k < size; k++)
        {
            double own = levels.InverseDeviation[k] * levels.InverseDeviation[k];
            precision[k][k] = (float)((precision[k][k] + own) * (1 + ridge));
            if (k + 1 < size)
            {
                precision[k][k + 1] -= (float)(own * levels.Memory[k]);
                precision[k + 1][k + 1] += (float)(own * levels.Memory[k] * levels.Memory[k]);
            }
        }

        return kernels.Cholesky(precision, band);
    }
}
