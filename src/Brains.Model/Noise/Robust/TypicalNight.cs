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

    private readonly BinCovariance<TD> bins;
    private readonly NightCovariance<TD> night;
    private readonly NightProjection<TD> projection;

    // That night with the drift of many nights; and with the static profile, or the response's mismatch, too.
    private readonly DriftCovariance<TD> slow, mean, responding;
    private readonly double[] decays;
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

        nightVariances = [.. data.Times.Select((_, e) =>
            mask.Row(0).ToArray().Sum() / (1e-6 + Enumerable.Range(0, data.Bins).Sum(bin => data.Mask[e, bin] * variances[0, bin] / data.Variances[e, bin])))];
        echoPower = basis.Echoes.Select(echo => echo.Sum(g => g * g)).DefaultIfEmpty().Average();
        NightLanes<TD> lanes = new(basis, [default], variances, mask, data.MeanError);
        (bins, night, projection) = (new(lanes, BinCovariance<TD>.NewScratch(lanes)), new(lanes, []), new(lanes));
        (slow, mean, responding) = (new(basis, [0], [], anyLasting: false), new(basis, [0], [], anyLasting: true), new(basis, [0], [], anyLasting: false));
    }

    private double NightsPerDrift => 1 + (levels[NoiseLevel.MismatchTime] * (data.Epochs - 1) / (levels[NoiseLevel.MismatchTime] + data.Times[^1] - data.Times[0]));

    public void Factor(in NoiseLevels campaign)
    {
        levels = campaign;
        NoiseLevels alone = levels.With(NoiseLevel.Mismatch, 0).With(NoiseLevel.Static, 0).With(NoiseLevel.Defects, 0).With(NoiseLevel.ResponseMismatch, 0);
        NoiseLevels drifting = alone.With(NoiseLevel.Mismatch, levels[NoiseLevel.Mismatch] * Math.Sqrt(NightsPerDrift));
        bins.Factor(alone.Unscaled());
        night.Factor(bins, alone);
        Factor(slow, drifting);
        Factor(mean, drifting.With(NoiseLevel.Static, levels[NoiseLevel.Static] * Math.Sqrt(data.Epochs)));
        Factor(responding, alone.With(NoiseLevel.Mismatch, double.Hypot(drifting[NoiseLevel.Mismatch], levels[NoiseLevel.ResponseMismatch] * Math.Sqrt(echoPower))));
        for (int epoch = 1; epoch < decays.Length; epoch++)
        {
            decays[epoch] = Math.Exp((data.Times[epoch - 1] - data.Times[epoch]) / levels[NoiseLevel.MismatchTime]);
        }
    }

    public void Weigh(float* profile, float* weighted)
    {
        projection.Project(bins, night, profile, 0);
        projection.Products.Clear();
        new Span<double>(projection.Constants, basis.DefectTerms + basis.StaticTerms).Clear();
        projection.Subtract(night);
        projection.Weigh(bins, night, weighted, 0);
    }

    /// <summary>
    /// A profile's amplitude is given white noise, plus a drift, a constant and a multiple of each echo, whose sizes give the
    /// true precision to changes of those kinds. A small Kalman filter whitens every column at once.
    /// </summary>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    public void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step)
    {
        int count = 2 + basis.Echoes.Length, width = series.Stride;
        double white = projection.Project(bins, night, profile, 0) + 1e-20, drifting = white / Precision(slow, white);
        double stationary = Math.Max(0, drifting - 1) / NightsPerDrift;
        double echoed = Math.Max(0, (white / Precision(responding, white)) - drifting) / (echoPower + 1e-20);
        double* covariance = stackalloc double[count * count], loadings = stackalloc double[count], cross = stackalloc double[count];
        float* means = stackalloc float[count * width];
        for (int k = 1; k < count; k++)
        {
            covariance[k * (count + 1)] = k > 1 ? echoed : Math.Max(0, (white / Precision(mean, white)) - drifting) / data.Epochs;
        }

        for (int epoch = 0, row = first; epoch < data.Epochs; epoch++, row += step)
        {
            double decay = decays[epoch];
            for (int k = 0; k < count; k++)
            {
                covariance[k] *= decay;
                covariance[k * count] *= decay;
                loadings[k] = k > 1 ? basis.Echoes[k - 2][epoch] : 1;
            }

            // Only part of a night's variance follows its quoted errors, so the geometric mean stands for it.
            covariance[0] += (1 - (decay * decay)) * stationary;
            double total = Math.Sqrt(nightVariances[epoch]);
            for (int a = 0; a < count; a++)
            {
                cross[a] = 0;
                for (int b = 0; b < count; b++)
                {
                    cross[a] += covariance[(a * count) + b] * loadings[b];
                }

                total += cross[a] * loadings[a];
            }

            double scale = 1 / Math.Sqrt(total);
            float* innovation = whitened[row];
            kernels.Combine(innovation, (float)scale, series[row], (float)(-scale * decay), means, width);
            for (int a = 1; a < count; a++)
            {
                kernels.Combine(innovation, 1, innovation, (float)(-scale * loadings[a]), means + (a * width), width);
            }

            for (int a = 0; a < count; a++)
            {
                kernels.Combine(means + (a * width), a > 0 ? 1 : (float)decay, means + (a * width), (float)(cross[a] * scale), innovation, width);
                for (int b = 0; b < count; b++)
                {
                    covariance[(a * count) + b] -= cross[a] * cross[b] * scale * scale;
                }
            }
        }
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
