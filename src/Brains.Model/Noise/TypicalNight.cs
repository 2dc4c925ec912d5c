namespace Brains.Model;

/// <summary>Approximates the robust noise by a product over velocity and time. It only shapes proposals.</summary>
internal sealed unsafe class TypicalNight
{
    private readonly LineData data;
    private readonly NoiseBasis basis;
    private readonly Kernels kernels;
    private readonly AlignedMatrix scratch;
    private readonly double[] nightVariances;

    // The sum over epochs of an echo's square, on average over the echoes.
    private readonly double echoPower;

    // One night: alone; with the drift of many nights; and with the static profile, or the response's mismatch, too.
    private readonly Whitener night, slow, mean, responding;
    private NoiseLevels levels;

    public TypicalNight(LineData data, NoiseBasis basis, Kernels kernels)
    {
        (this.data, this.basis, this.kernels, scratch) = (data, basis, kernels, new(1, data.Bins));
        AlignedMatrix variances = scratch.Like(), mask = scratch.Like();
        for (int bin = 0; bin < data.Bins; bin++)
        {
            double precision = Enumerable.Range(0, data.Epochs).Average(e => data.Mask[e, bin] / data.Variances[e, bin]);
            (variances[0, bin], mask[0, bin]) = precision > 0 ? ((float)(1 / precision), 1) : (1, 0);
        }

        nightVariances = [.. data.Times.Select((_, e) =>
            mask.Row(0).ToArray().Sum() / (1e-6 + Enumerable.Range(0, data.Bins).Sum(bin => data.Mask[e, bin] * variances[0, bin] / data.Variances[e, bin])))];
        echoPower = basis.Echoes.Select(echo => echo.Sum(g => g * g)).DefaultIfEmpty().Average();
        Whitener Night() => new(basis, [0], [default], variances, mask, kernels);
        (night, slow, mean, responding) = (Night(), Night(), Night(), Night());
    }

    private double NightsPerDrift => 1 + (levels[NoiseLevel.MismatchTime] * (data.Epochs - 1) / (levels[NoiseLevel.MismatchTime] + data.Times[^1] - data.Times[0]));

    public void Factor(in NoiseLevels campaign)
    {
        levels = campaign;
        NoiseLevels alone = levels.With(NoiseLevel.Mismatch, 0).With(NoiseLevel.Static, 0).With(NoiseLevel.Defects, 0).With(NoiseLevel.ResponseMismatch, 0);
        NoiseLevels drifting = alone.With(NoiseLevel.Mismatch, levels[NoiseLevel.Mismatch] * Math.Sqrt(NightsPerDrift));
        night.Factor(alone, data.MeanError);
        slow.Factor(drifting, data.MeanError);
        mean.Factor(drifting.With(NoiseLevel.Static, levels[NoiseLevel.Static] * Math.Sqrt(data.Epochs)), data.MeanError);
        responding.Factor(alone.With(NoiseLevel.Mismatch, double.Hypot(drifting[NoiseLevel.Mismatch], levels[NoiseLevel.ResponseMismatch] * Math.Sqrt(echoPower))), data.MeanError);
    }

    public void Weigh(float* profile, float* weighted)
    {
        kernels.Combine(weighted, 1, profile, 0, profile, scratch.Stride);
        night.Whiten(weighted);
        night.WhitenTransposed(weighted);
    }

    /// <summary>
    /// A profile's amplitude is given white noise, plus a drift, a constant and a multiple of each echo, whose sizes give the
    /// true precision to changes of those kinds. A small Kalman filter whitens every column at once.
    /// </summary>
    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveOptimization)]
    public void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step)
    {
        int count = 2 + basis.Echoes.Length, width = series.Stride;
        double white = Precision(night, profile), drifting = white / Precision(slow, profile);
        double stationary = Math.Max(0, drifting - 1) / NightsPerDrift;
        double echoed = Math.Max(0, (white / Precision(responding, profile)) - drifting) / (echoPower + 1e-20);
        double* covariance = stackalloc double[count * count], loadings = stackalloc double[count], cross = stackalloc double[count];
        float* means = stackalloc float[count * width];
        for (int k = 1; k < count; k++)
        {
            covariance[k * (count + 1)] = k > 1 ? echoed : Math.Max(0, (white / Precision(mean, profile)) - drifting) / data.Epochs;
        }

        for (int epoch = 0, row = first; epoch < data.Epochs; epoch++, row += step)
        {
            double decay = epoch == 0 ? 0 : Math.Exp((data.Times[epoch - 1] - data.Times[epoch]) / levels[NoiseLevel.MismatchTime]);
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

    private double Precision(Whitener whitener, float* profile)
    {
        kernels.Combine(scratch[0], 1, profile, 0, profile, scratch.Stride);
        whitener.Whiten(scratch[0]);
        return kernels.Dot(scratch[0], scratch[0], scratch.Stride) + 1e-20;
    }
}
