using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace Brains.Model;

/// <summary>
/// How one night's noise differs from the others'. Spectra are often blurred night by night to a common resolution, which
/// changes their noise and not their quoted errors.
/// </summary>
/// <param name="Correlation">Added to the inverse hyperbolic tangent of the correlation of neighbouring bins.</param>
/// <param name="Correlation2">Likewise for bins two apart.</param>
/// <param name="LogSize">Added to the logarithm of the size of the noise's innovations.</param>
/// <param name="Blur">The share of each bin's autoregressive noise that is added to the next bin's.</param>
internal readonly record struct NightNoise(double Correlation, double Correlation2, double LogSize, double Blur)
{
    /// <summary>A night with fewer runs of three pixels than this is taken as typical.</summary>
    private const int LeastRuns = 24;

    private const int LeastNights = 8;

    /// <summary>
    /// Estimates from the data alone, shrunk toward zero by their sampling noise. All are zero unless the nights' sizes
    /// scatter by twice what chance gives.
    /// </summary>
    public static NightNoise[] Measure(LineData data, NoiseBasis basis)
    {
        (NightNoise Own, int Runs)[] Against(double[] profile) => [.. data.Times.Select((_, epoch) => BestFit(Roughness(data, basis, profile, epoch)))];

        // The plain mean carries the rough nights' noise into the smooth ones, so a second pass weighs each by its own.
        double[] weights = [.. Against([.. data.MeanProfile.Select((_, bin) => (double)basis.Design[bin, 0])]).Select(night => night.Runs > 0 ? Math.Exp(-2 * night.Own.LogSize) : 1)];
        double Sum(int bin, Func<int, double> value) => weights.Select((w, e) => w * data.Mask[e, bin] / data.Variances[e, bin] * value(e)).Sum();
        var nights = Against([.. data.MeanProfile.Select((_, bin) => Sum(bin, _ => 1) > 0 ? Sum(bin, e => data.Fluxes[e, bin]) / Sum(bin, _ => 1) : basis.Design[bin, 0])]);
        var measured = nights.Where(night => night.Runs > 0).ToArray();
        if (measured.Length < LeastNights)
        {
            return new NightNoise[data.Epochs];
        }

        // Over n runs, a partial correlation ρ has atanh ρ of variance 1 / (n (1 − ρ²)), and the log of a size 1 / 2n.
        double chance = measured.Average(night => 1.0 / night.Runs);
        Func<NightNoise, double> Shrunk(Func<NightNoise, double> part, Func<double, double> variance)
        {
            var (mean, scatter) = measured.Select(night => part(night.Own)).MeanVariance();
            return own => (part(own) - mean) * Math.Max(0, 1 - (chance * variance(mean) / (scatter + 1e-12)));
        }

        static double OfCorrelation(double mean) => Math.Pow(Math.Cosh(mean), 2);
        var (first, second) = (Shrunk(own => own.Correlation, OfCorrelation), Shrunk(own => own.Correlation2, OfCorrelation));
        var size = Shrunk(own => own.LogSize, _ => 0.5);
        bool unlike = measured.Select(night => night.Own.LogSize).Variance() > 4 * 0.5 * chance;
        return [.. nights.Select(night => unlike && night.Runs > 0 ? new NightNoise(first(night.Own), second(night.Own), size(night.Own), night.Own.Blur) : default)];
    }

    /// <summary>This night's two partial correlations, its errors' scale and its blur, given the campaign's.</summary>
    public (double Correlation, double Correlation2, double Scale, double Blur) Apply(in NoiseLevels levels)
    {
        double first = Math.Tanh(Math.Atanh(levels.BinCorrelation) + (levels.NightNoise * Correlation));
        double second = Math.Tanh(Math.Atanh(levels.BinCorrelation2) + (levels.NightNoise * Correlation2));
        double gain = Math.Sqrt(Renewal(levels.BinCorrelation, levels.BinCorrelation2) / Renewal(first, second));
        return (first, second, levels.ErrorScale * gain * Math.Exp(levels.NightNoise * LogSize), levels.NightNoise * Blur);
    }

    /// <summary>The variance of the innovations of a process of unit variance.</summary>
    public static double Renewal(double first, double second) => (1 - (first * first)) * (1 - (second * second));

    // A night less the mean profile, in errors, with every shape removed that calibration, seeing or the line's own
    // variation could give. Masked pixels are NaN.
    private static double[] Roughness(LineData data, NoiseBasis basis, double[] profile, int epoch)
    {
        int[] seen = [.. Enumerable.Range(0, data.Bins).Where(bin => data.Mask[epoch, bin] > 0)];
        double[] result = [.. Enumerable.Repeat(double.NaN, data.Bins)];
        if (seen.Length < LeastRuns)
        {
            return result;
        }

        Vector<double> InErrors(Func<int, double> flux) =>
            Vector<double>.Build.Dense(seen.Length, i => flux(seen[i]) / Math.Sqrt(data.Variances[epoch, seen[i]]));

        // The line's shapes come from the profile given, since the basis's own carry the rough nights' noise.
        double Beside(int bin, int step) => profile[Math.Clamp(bin + step, 0, data.Bins - 1)];
        Func<int, double>[] own = [bin => profile[bin], bin => Beside(bin, 2) - Beside(bin, -2), bin => Beside(bin, 2) + Beside(bin, -2)];
        Func<int, double> Spline(int k) => bin => NoiseBasis.Spline(k, basis.MismatchTerms, bin / (data.Bins - 1.0));
        var shapes = Matrix<double>.Build.DenseOfColumnVectors(
            own.Concat(Enumerable.Range(0, basis.MismatchTerms).Select(Spline))
                .Select(InErrors)
                .Select(shape => shape / (shape.L2Norm() + 1e-300)));
        var rough = InErrors(bin => data.Fluxes[epoch, bin] - profile[bin]);
        var gram = shapes.TransposeThisAndMultiply(shapes) + Matrix<double>.Build.DenseDiagonal(shapes.ColumnCount, 1e-9);
        rough -= shapes * gram.Cholesky().Solve(shapes.TransposeThisAndMultiply(rough));
        for (int i = 0; i < seen.Length; i++)
        {
            result[seen[i]] = rough[i];
        }

        return result;
    }

    // A blur must earn 1 in the log-likelihood.
    private static (NightNoise Own, int Runs) BestFit(double[] x) =>
        Enumerable.Range(0, 10)
            .Select(k => Autoregress(Sharpened(x, 0.1 * k), 0.1 * k))
            .MinBy(fit => (fit.Runs * fit.Own.LogSize) + (fit.Own.Blur > 0 ? 1 : 0));

    // Undoes a blur. The unknown noise before a run of pixels rings on through it, and is chosen to leave it smoothest.
    private static double[] Sharpened(double[] x, double blur)
    {
        double[] sharp = [.. x], ringing = new double[x.Length];
        for (int start = 0, end; start < x.Length && blur > 0; start = end + 1)
        {
            double overlap = 0, power = 1e-9;
            for (end = start; end < x.Length && double.IsFinite(x[end]); end++)
            {
                (sharp[end], ringing[end]) = end > start ? (x[end] - (blur * sharp[end - 1]), -blur * ringing[end - 1]) : (x[end], 1);
                double Bend(double[] y) => end < start + 2 ? 0 : y[end] - (2 * y[end - 1]) + y[end - 2];
                (overlap, power) = (overlap + (Bend(sharp) * Bend(ringing)), power + Math.Pow(Bend(ringing), 2));
            }

            for (int i = start; i < end; i++)
            {
                sharp[i] -= overlap / power * ringing[i];
            }
        }

        return sharp;
    }

    // Burg's method, over the runs of three pixels. No runs are counted for a night that has too few.
    private static (NightNoise Own, int Runs) Autoregress(double[] x, double blur)
    {
        int[] runs = [.. Enumerable.Range(0, Math.Max(0, x.Length - 2)).Where(i => double.IsFinite(x[i] + x[i + 1] + x[i + 2]))];
        (double Correlation, double Variance) Reflect(Func<int, double> forward, Func<int, double> backward)
        {
            double power = runs.Sum(i => Math.Pow(forward(i), 2) + Math.Pow(backward(i), 2)) / 2;
            return (Math.Clamp(runs.Sum(i => forward(i) * backward(i)) / power, -0.98, 0.98), power / runs.Length);
        }

        double first = Reflect(i => x[i + 1], i => x[i]).Correlation;
        var (second, variance) = Reflect(i => x[i + 2] - (first * x[i + 1]), i => x[i] - (first * x[i + 1]));
        var own = new NightNoise(Math.Atanh(first), Math.Atanh(second), 0.5 * Math.Log(variance * (1 - (second * second))), blur);
        return (own, runs.Length >= LeastRuns && variance > 1e-6 ? runs.Length : 0);
    }
}
