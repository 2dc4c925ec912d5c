using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>Approximates the robust noise by a product over velocity and time. It only shapes proposals.</summary>
internal sealed unsafe class TypicalNight<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    private readonly LineData data;
    private readonly NoiseBasis basis;
    private readonly Kernels kernels;
    private readonly double[] nightVariances;

    // The sum over epochs of an echo's square, on average over the echoes.
    private readonly double echoPower;

    // One night fills one lane, so these take the narrowest vectors.
    private readonly BinCovariance<Lanes128<double>> bins;
    private readonly NightCovariance<Lanes128<double>> night;
    private readonly NightProjection<Lanes128<double>> projection;

    // That night with the drift's power at a low and at a high frequency; and with the static profile, or the response's mismatch, too.
    private readonly DriftCovariance<TD> slow, quick, mean, responding;

    // The Cholesky factor of the precision of one night's drift, and its inverse diagonal.
    private readonly AlignedMatrix<double> root = new(Kernels.Block, Kernels.Block), inverseDiagonal = new(1, Kernels.Block);
    private readonly double[] decays;

    // For each epoch: a constant and the three echoes, and a step of Kernels.FilterSeries.
    private readonly AlignedMatrix<double> loadings;
    private readonly AlignedMatrix steps;
    private NoiseLevels levels;

    public TypicalNight(LineData data, NoiseBasis basis, Kernels kernels)
    {
        (this.data, this.basis, this.kernels, decays) = (data, basis, kernels, new double[data.Epochs]);
        AlignedMatrix variances = new(1, data.Bins), mask = variances.Like();
        for (int bin = 0; bin < data.Bins; bin++)
        {
            double precision = Enumerable.Range(0, data.Epochs).Average(e => data.Mask[e, bin] / data.Variances[e, bin]);
            (variances[0, bin], mask[0, bin]) = precision > 0 ? ((float)(1 / precision), 1) : (1, 0);
        }

        // Only part of a night's variance follows its quoted errors, so the geometric mean stands for it.
        nightVariances = [.. data.Times.Select((_, e) => Math.Sqrt(
            mask.Row(0).ToArray().Sum() / (1e-6 + Enumerable.Range(0, data.Bins).Sum(bin => data.Mask[e, bin] * variances[0, bin] / data.Variances[e, bin]))))];
        (loadings, steps) = (new(data.Epochs, 4), new(data.Epochs, 11));
        for (int epoch = 0; epoch < data.Epochs; epoch++)
        {
            basis.Echoes.Select(echo => echo[epoch]).Prepend(1).ToArray().CopyTo(loadings.Row(epoch));
        }

        echoPower = basis.Echoes.Select(echo => echo.Sum(g => g * g)).DefaultIfEmpty().Average();
        NightLanes<Lanes128<double>> lanes = new(basis, [default], variances, mask, data.MeanError);
        (bins, night, projection) = (new(lanes, BinCovariance<Lanes128<double>>.NewScratch(lanes)), new(lanes, []), new(lanes));
        (slow, quick) = (new(basis, [0], [], anyLasting: false), new(basis, [0], [], anyLasting: false));
        (mean, responding) = (new(basis, [0], [], anyLasting: true), new(basis, [0], [], anyLasting: false));
    }

    // The drift's power at the low frequency, over its variance. At the high frequency it is the inverse of this.
    private double SlowPower => 1 + (0.5 * levels[NoiseLevel.MismatchTime] * (data.Epochs - 1) / (levels[NoiseLevel.MismatchTime] + data.Times[^1] - data.Times[0]));

    public void Factor(in NoiseLevels campaign)
    {
        levels = campaign;
        NoiseLevels alone = levels.With(NoiseLevel.Mismatch, 0).With(NoiseLevel.Static, 0).With(NoiseLevel.Defects, 0).With(NoiseLevel.ResponseMismatch, 0);
        NoiseLevels drifting = alone.With(NoiseLevel.Mismatch, levels[NoiseLevel.Mismatch] * Math.Sqrt(SlowPower));
        bins.Factor(alone.Unscaled());
        night.Factor(bins, alone);
        Factor(slow, drifting);
        Factor(quick, alone.With(NoiseLevel.Mismatch, levels[NoiseLevel.Mismatch] / Math.Sqrt(SlowPower)));
        root.Clear();
        for (int k = 0; k < basis.ResponseTerms; k++)
        {
            SmallMatrix<TD>.AddScaled(root[k], levels[NoiseLevel.Mismatch] * levels[NoiseLevel.Mismatch], night.Blocks[k], Kernels.Block);
            root[k][k] += 1;
        }

        SmallMatrix<TD>.Cholesky(root, basis.ResponseTerms, inverseDiagonal[0]);
        Factor(mean, drifting.With(NoiseLevel.Static, levels[NoiseLevel.Static] * Math.Sqrt(data.Epochs)));
        Factor(responding, alone.With(NoiseLevel.Mismatch, double.Hypot(drifting[NoiseLevel.Mismatch], levels[NoiseLevel.ResponseMismatch] * Math.Sqrt(echoPower))));
        for (int epoch = 1; epoch < decays.Length; epoch++)
        {
            decays[epoch] = Math.Exp((data.Times[epoch - 1] - data.Times[epoch]) / levels[NoiseLevel.MismatchTime]);
        }
    }

    public void Weigh(float* profile, float* weighted, float* drift)
    {
        projection.Project(bins, night, profile, 0);
        double* products = projection.Products[0];
        for (int k = 0; k < basis.ResponseTerms; k++)
        {
            double value = products[k] * inverseDiagonal[0][k];
            SmallMatrix<TD>.AddScaled(products, -value, root[k], Kernels.Block);
            drift[k] = (float)(levels[NoiseLevel.Mismatch] * value);
        }

        projection.Products.Clear();
        new Span<double>(projection.Constants, basis.DefectTerms + basis.StaticTerms).Clear();
        projection.Subtract(night);
        projection.Weigh(bins, night, weighted, 0);
    }

    /// <summary>
    /// A profile's amplitude is given white noise, plus a drift, a constant and a multiple of each echo, whose sizes give the
    /// true precision to changes of those kinds. A small Kalman filter whitens every column at once.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step)
    {
        double white = projection.Project(bins, night, profile, 0) + 1e-20, drifting = white / Precision(slow, white);

        // Other shapes reveal part of a strong drift, so the variance is concave in its power. The chord has an intercept.
        double brief = white / Precision(quick, white), least = 1 / SlowPower;
        double stationary = Math.Max(0, drifting - brief) / (SlowPower - least + 1e-9), nightly = Math.Max(0, brief - 1 - (stationary * least));
        double echoed = Math.Max(0, (white / Precision(responding, white)) - drifting) / (echoPower + 1e-20);
        double constant = Math.Max(0, (white / Precision(mean, white)) - drifting) / data.Epochs;

        // The covariance: the drift's own variance, the drift with the other four states, and those among themselves.
        double drift = 0;
        Vector256<double> shared = default, row0 = Vector256.Create(constant, 0, 0, 0), row1 = Vector256.Create(0, echoed, 0, 0);
        Vector256<double> row2 = Vector256.Create(0, 0, echoed, 0), row3 = Vector256.Create(0, 0, 0, echoed);
        for (int epoch = 0; epoch < data.Epochs; epoch++)
        {
            double decay = decays[epoch];
            double* seen = loadings[epoch];
            Vector256<double> loading = Vector256.Load(seen);
            (drift, shared) = ((decay * decay * drift) + ((1 - (decay * decay)) * stationary), decay * shared);
            double withDrift = drift + Vector256.Dot(shared, loading);
            Vector256<double> cross = shared + row0 + (seen[1] * row1) + ((seen[2] * row2) + (seen[3] * row3));
            double inverse = 1 / (nightVariances[epoch] + nightly + withDrift + Vector256.Dot(cross, loading));
            Vector256<double> gain = inverse * cross;
            (drift, shared) = (drift - (inverse * withDrift * withDrift), shared - (withDrift * gain));
            (row0, row1, row2, row3) = (row0 - (cross[0] * gain), row1 - (cross[1] * gain), row2 - (cross[2] * gain), row3 - (cross[3] * gain));
            float* row = steps[epoch];
            Vector256.Narrow(loading, gain).Store(row);
            (row[8], row[9], row[10]) = ((float)decay, (float)(inverse * withDrift), MathF.Sqrt((float)inverse));
        }

        kernels.FilterSeries(Strided.Of(whitened, first).EveryRow(step), Strided.Of(series, first).EveryRow(step), series.Stride, steps);
    }

    private void Factor(DriftCovariance<TD> stage, in NoiseLevels own)
    {
        stage.FactorDrift(night, own);
        stage.FactorLasting(own);
    }

    // Of the profile that was last projected.
    private double Precision(DriftCovariance<TD> stage, double white) =>
        Math.Max(white - stage.Explain(projection.Constants, projection.Products), 1e-12 * white);
}
