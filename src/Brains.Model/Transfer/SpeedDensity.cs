namespace Brains.Model;

/// <summary>The second stage of the quadrature: the density of clouds over e_r and the recession speed V / v_c.</summary>
/// <remarks>
/// For one Θ, V / v_c = a e_r + b e_φ. Along the speed axis that is a stretch and a shift, which are exact in Fourier
/// space, as is turbulence. The scatter in ρ is a blur that grows with the speed, so it follows the inverse transform.
/// </remarks>
internal sealed unsafe class SpeedDensity
{
    // A family narrower than this many radians takes Gauss–Hermite nodes, and a wider one the even grid in Θ.
    private const double NarrowScatter = 0.1;
    private static readonly double[] HermiteNodes = [0.6167065901925942, 1.8891758777537109, 3.324257433552119];
    private static readonly double[] HermiteWeights = [0.4088284695560293, 0.08861574604191454, 0.0025557844020562465];

    private readonly QuadratureRule rule;
    private readonly Kernels kernels;
    private readonly AlignedMatrix cosines, stretched, real, imaginary, sharp, blur;
    private OrbitMix? current;
    private double? speedScale;

    public SpeedDensity(QuadratureRule rule, Kernels kernels)
    {
        (this.rule, this.kernels) = (rule, kernels);
        cosines = new(rule.HarmonicCount, rule.Columns);
        stretched = new(rule.HarmonicCount, rule.Rows);
        (real, imaginary) = (stretched.Like(), stretched.Like());
        Density = new(rule.Rows, rule.Speeds.Columns);
        sharp = Density.Like();
        blur = new(Density.Columns, Density.Columns);
    }

    /// <summary>Rows are e_r, and columns the speed in units of <see cref="Extent"/>. It sums to 1.</summary>
    public AlignedMatrix Density { get; }

    /// <summary>The largest V / v_c on the grid.</summary>
    public double Extent { get; private set; }

    /// <summary>True if the density changed.</summary>
    public bool Update(DirectionDensity directions, bool directionsChanged, in OrbitMix orbits)
    {
        if (!directionsChanged && current == orbits)
        {
            return false;
        }

        double scatter = Math.Max(orbits.Bound.SpeedScatter, orbits.Flowing.SpeedScatter);
        speedScale = orbits.SpeedScale;
        double fastest = Math.Sqrt(2) * directions.Extent * (speedScale ?? 1);
        Extent = (1.08 * fastest) + (4 * double.Hypot(scatter * fastest, orbits.Turbulence));
        Density.Clear();
        AddFamily(directions, orbits.Bound, orbits.BoundShare, orbits.Turbulence);
        AddFamily(directions, orbits.Flowing, 1 - orbits.BoundShare, orbits.Turbulence);
        current = orbits;
        return true;
    }

    // The density of Θ folded onto [0, π], in any scale. Only cos Θ and |sin Θ| matter.
    private static double Folded(double angle, double mean, double scatter)
    {
        double sum = 0;
        if (scatter > 1)
        {
            for (int m = 1; m <= 6; m++)
            {
                sum += Math.Exp(-0.5 * m * m * scatter * scatter) * Math.Cos(m * mean) * Math.Cos(m * angle);
            }

            return Math.Sqrt(2 / Math.PI) * scatter * (1 + (2 * sum));
        }

        foreach (double distance in (ReadOnlySpan<double>)[angle - mean, angle + mean, Math.Tau - angle - mean, Math.Tau - Math.Abs(angle - mean)])
        {
            double x = distance / scatter;
            sum += x * x < 40 ? Math.Exp(-0.5 * x * x) : 0;
        }

        return sum;
    }

    private void AddFamily(DirectionDensity directions, in OrbitFamily family, double share, double turbulence)
    {
        if (share <= 0)
        {
            return;
        }

        real.Clear();
        imaginary.Clear();
        double total = AddAngles(directions, Math.Acos(double.CosPi(family.Angle / 180)), Math.PI * family.AngleScatter);
        double damping = Math.Exp(-0.5 * Math.Pow(Math.PI * turbulence / Extent, 2));
        double factor = share / total, step = damping;
        for (int m = 0; m < real.Rows; m++, factor *= step, step *= damping * damping)
        {
            float scale = factor > 1e-20 ? (float)factor : 0;
            kernels.Combine(real[m], scale, real[m], 0, real[m], real.Stride);
            kernels.Combine(imaginary[m], scale, imaginary[m], 0, imaginary[m], real.Stride);
        }

        int cells = sharp.Stride;
        kernels.Multiply(Strided.Of(sharp), Accumulate.Replace, Strided.Transposed(real), Strided.Of(rule.Cosines), sharp.Rows, real.Rows, cells);
        kernels.Multiply(Strided.Of(sharp), Accumulate.Add, Strided.Transposed(imaginary), Strided.Of(rule.Sines), sharp.Rows, real.Rows, cells);
        int reach = FillBlur(family.SpeedScatter);
        for (int start = 0; start < cells; start += Kernels.Block)
        {
            int from = Math.Max(0, start - reach), depth = Math.Min(cells, start + Kernels.Block + reach) - from;
            kernels.Multiply(
                Strided.Of(Density, 0, start), Accumulate.Add, Strided.Of(sharp, 0, from), Strided.Of(blur, from, start), sharp.Rows, depth, Kernels.Block);
        }
    }

    // Returns the total weight.
    private double AddAngles(DirectionDensity directions, double mean, double scatter)
    {
        if (speedScale is not null && scatter == 0)
        {
            return AddAngle(directions, mean, 1, 0);
        }

        double total = 0;
        if (scatter < NarrowScatter / rule.Refinement)
        {
            bool circular = Math.Abs(Math.Cos(mean)) < 1e-12;
            for (int k = 0; k < HermiteNodes.Length; k++)
            {
                double offset = scatter * HermiteNodes[k], weight = HermiteWeights[k];
                total += circular
                    ? AddAngle(directions, mean + offset, weight, weight)
                    : AddAngle(directions, mean + offset, weight, 0) + AddAngle(directions, mean - offset, weight, 0);
            }

            return total;
        }

        for (int k = 0; k < rule.OrbitAngles; k++)
        {
            double angle = (k + 0.5) * Math.PI / (2 * rule.OrbitAngles);
            double weight = Folded(angle, mean, scatter), opposite = Folded(Math.PI - angle, mean, scatter);
            total += weight + opposite > 1e-5 ? AddAngle(directions, angle, weight, opposite) : 0;
        }

        return total;
    }

    // Θ and π − Θ share b and have opposite a, so one pass serves both.
    private double AddAngle(DirectionDensity directions, double angle, double weight, double opposite)
    {
        var (sin, cos) = Math.SinCos(angle);
        double wavenumber = Math.PI * directions.Extent * (speedScale ?? 1) / Extent;
        bool odd = directions.Moment == Moment.X;
        kernels.Harmonics(cosines, rule.ColumnPositions[0], (float)(wavenumber * sin), sines: odd);
        kernels.Multiply(
            Strided.Of(stretched), Accumulate.Replace, Strided.Of(cosines), Strided.Of(directions.Density), cosines.Rows, rule.Columns, rule.Rows);
        float shift = (float)(-wavenumber * Math.Sqrt(2) * cos);

        // The transform of a density that is odd in e_φ has a factor of −i.
        var (first, second, sum) = odd ? (imaginary, real, -(weight + opposite)) : (real, imaginary, weight + opposite);
        kernels.AddRotated(first, second, stretched, rule.RowPositions[0], shift, (float)sum, (float)(weight - opposite));
        return weight + opposite;
    }

    // Row i spreads cell i by the scatter times its speed. Returns the farthest reach, in cells.
    private int FillBlur(double scatter)
    {
        blur.Clear();
        int cells = blur.Rows, reach = 1;
        Span<float> taps = stackalloc float[cells + 2];
        for (int i = 0; i < cells / 2; i++)
        {
            // A sampled Gaussian has the wrong variance when it is narrow, so three exact taps take over smoothly.
            double width = scatter * ((cells / 2) - i - 0.5), variance = width * width;
            double gaussian = Math.Clamp((variance - 0.35) / 0.35, 0, 1);
            int count = gaussian > 0 ? Math.Min(cells, (int)(4.5 * width) + 1) : 1;
            double ratio = gaussian > 0 ? Math.Exp(-0.5 / variance) : 0, step = ratio;
            double tap = gaussian > 0 ? gaussian / (width * Math.Sqrt(Math.Tau)) : 0;
            for (int d = 0; d <= count; d++, tap *= step, step *= ratio * ratio)
            {
                taps[d] = (float)(tap + ((1 - gaussian) * (d == 0 ? 1 - variance : d == 1 ? variance / 2 : 0)));
            }

            float* row = blur[i], mirrored = blur[cells - 1 - i];
            for (int j = Math.Max(0, i - count); j <= Math.Min(cells - 1, i + count); j++)
            {
                row[j] = mirrored[cells - 1 - j] = taps[Math.Abs(j - i)];
            }

            reach = Math.Max(reach, count);
        }

        return reach;
    }
}
