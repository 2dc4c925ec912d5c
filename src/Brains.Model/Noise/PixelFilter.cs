namespace Brains.Model;

/// <summary>
/// A Kalman filter that walks through the pixels, night by night and bin by bin. Its state is the coefficients of the
/// noise basis, and the last two values of the bins' autoregressive noise. It integrates all of them out exactly, at a
/// cost linear in the pixels, and its scaled innovations are the whitened residuals.
/// </summary>
internal sealed unsafe class PixelFilter
{
    private readonly NoiseBasis basis;
    private readonly Kernels kernels;
    private readonly double[] times, decays;
    private readonly Sheet variances, mask, gains, state;

    // The coefficients' covariance; their covariances with the two noise states and with the pixel; and scratch.
    private readonly Sheet<double> covariance, cross;
    private readonly Pixel[] pixels;
    private readonly NightNoise[] nights;
    private readonly (float First, float Second)[] coefficients;

    public PixelFilter(NoiseBasis basis, double[] times, NightNoise[] nights, Sheet variances, Sheet mask, Kernels kernels)
    {
        (this.basis, this.times, this.variances, this.mask, this.kernels) = (basis, times, variances, mask, kernels);
        (this.nights, coefficients, pixels) = (nights, new (float, float)[times.Length], new Pixel[times.Length * mask.Columns]);
        (gains, state, decays) = (new(pixels.Length + 1, basis.Count), new(1, basis.Count), new double[times.Length]);
        (covariance, cross) = (new(basis.Count, basis.Count), new(4, basis.Count));
    }

    // A masked pixel has a zero scale and gains.
    private readonly record struct Pixel(float Error, float Spill, float Scale, float NoiseGain, float OlderNoiseGain);

    /// <summary>ln |C|.</summary>
    public double LogDeterminant { get; private set; }

    /// <summary>Computes the gains, which do not depend on the residuals.</summary>
    public void Factor(in NoiseLevels levels, double meanError)
    {
        double extra = Math.Pow(levels.Extra * meanError, 2);
        int width = cross.Stride, bins = mask.Columns;
        LogDeterminant = 0;
        for (int epoch = 0; epoch < times.Length; epoch++)
        {
            StartNight(epoch, levels);

            // Durbin–Levinson: from partial correlations to the coefficients of a unit-variance AR(2) process.
            var (rho, partial, scale, blur) = nights[epoch].Apply(levels);
            var (first, second) = coefficients[epoch] = ((float)(rho * (1 - partial)), (float)partial);
            double renewal = NightNoise.Renewal(rho, second);
            double* withNoise = cross[0], withOlder = cross[1], withPixel = cross[2], spare = cross[3];
            double noise = 1, both = rho, older = 1, product = 1;
            for (int bin = 0, index = epoch * bins; bin < bins; bin++, index++)
            {
                pixels[index] = default;
                if (mask[epoch][bin] > 0)
                {
                    double error = scale * Math.Sqrt(variances[epoch][bin]);
                    double spill = error * blur, total = extra;
                    double noiseCovariance = (error * noise) + (spill * both), olderCovariance = (error * both) + (spill * older);
                    int[] used = basis.Used[bin];
                    kernels.Combine(withPixel, error, withNoise, spill, withOlder, width);
                    fixed (int* terms = used)
                    fixed (double* values = basis.UsedValues[bin])
                    {
                        kernels.AddRows(withPixel, covariance, terms, values, used.Length);
                        for (int k = 0; k < used.Length; k++)
                        {
                            total += values[k] * withPixel[terms[k]];
                            noiseCovariance += values[k] * withNoise[terms[k]];
                            olderCovariance += values[k] * withOlder[terms[k]];
                        }
                    }

                    total += (error * noiseCovariance) + (spill * olderCovariance);
                    double inverse = 1 / total, noiseGain = noiseCovariance * inverse, olderGain = olderCovariance * inverse;
                    kernels.AddOuter(covariance, withPixel, -inverse);
                    kernels.Combine(withNoise, 1, withNoise, -noiseGain, withPixel, width);
                    kernels.Combine(withOlder, 1, withOlder, -olderGain, withPixel, width);
                    (noise, both, older) = (noise - (noiseGain * noiseCovariance), both - (noiseGain * olderCovariance), older - (olderGain * olderCovariance));
                    kernels.Combine(spare, inverse, withPixel, 0, withPixel, width);
                    System.Numerics.Tensors.TensorPrimitives.ConvertTruncating(new ReadOnlySpan<double>(spare, width), new Span<float>(gains[index], width));
                    pixels[index] = new((float)error, (float)spill, (float)Math.Sqrt(inverse), (float)noiseGain, (float)olderGain);
                    product *= total;
                    if (product is < 1e-200 or > 1e200)
                    {
                        (LogDeterminant, product) = (LogDeterminant + Math.Log(product), 1);
                    }
                }

                kernels.Combine(withOlder, first, withNoise, second, withOlder, width);
                double* advanced = withOlder;
                withOlder = withNoise;
                withNoise = advanced;
                double lagged = (first * noise) + (second * both);
                (noise, both, older) = ((first * lagged) + (second * ((first * both) + (second * older))) + renewal, lagged, noise);
            }

            LogDeterminant += Math.Log(product);
        }
    }

    /// <summary>Replaces residuals, one row an epoch, by their scaled innovations.</summary>
    public void Whiten(float* residuals)
    {
        state.Clear();
        float* x = state[0];
        int width = state.Stride, bins = mask.Columns;
        for (int epoch = 0, index = 0; epoch < times.Length; epoch++, residuals += mask.Stride)
        {
            Forget(x, epoch);
            var (first, second) = coefficients[epoch];
            float noise = 0, older = 0, predicted = kernels.Dot(x, basis.Design[0], width);
            for (int bin = 0; bin < bins; bin++, index++)
            {
                Pixel pixel = pixels[index];
                float innovation = pixel.Scale > 0 ? residuals[bin] - (pixel.Error * noise) - (pixel.Spill * older) - predicted : 0;
                residuals[bin] = innovation * pixel.Scale;
                predicted = kernels.StepThenDot(x, innovation, gains[index], basis.Design[Math.Min(bin + 1, bins - 1)], width);
                (noise, older) = (noise + (pixel.NoiseGain * innovation), older + (pixel.OlderNoiseGain * innovation));
                (noise, older) = ((first * noise) + (second * older), noise);
            }
        }
    }

    /// <summary>The transpose of <see cref="Whiten"/>: the same steps, backward.</summary>
    public void WhitenTransposed(float* whitened)
    {
        state.Clear();
        float* x = state[0];
        int width = state.Stride, bins = mask.Columns, index = pixels.Length - 1;
        for (int epoch = times.Length - 1; epoch >= 0; epoch--)
        {
            float* row = whitened + (epoch * mask.Stride);
            var (first, second) = coefficients[epoch];
            float noise = 0, older = 0, carried = kernels.Dot(x, gains[index], width);
            for (int bin = bins - 1; bin >= 0; bin--, index--)
            {
                Pixel pixel = pixels[index];
                (noise, older) = ((first * noise) + older, second * noise);
                float value = pixel.Scale > 0 ? (row[bin] * pixel.Scale) + (pixel.NoiseGain * noise) + (pixel.OlderNoiseGain * older) + carried : 0;
                row[bin] = value;
                (noise, older) = (noise - (pixel.Error * value), older - (pixel.Spill * value));
                carried = kernels.StepThenDot(x, -value, basis.Design[bin], gains[Math.Max(index - 1, 0)], width);
            }

            Forget(x, epoch);
        }
    }

    // What a night keeps of the one before: none of its own terms, part of the mismatch, all of the static profile.
    private double Kept(int term, int epoch) =>
        term < NoiseBasis.NightTerms || epoch == 0 ? 0 : term < NoiseBasis.NightTerms + basis.MismatchTerms ? decays[epoch] : 1;

    private void Forget(float* x, int epoch)
    {
        for (int term = 0; term < NoiseBasis.NightTerms + basis.MismatchTerms; term++)
        {
            x[term] *= (float)Kept(term, epoch);
        }
    }

    private void StartNight(int epoch, in NoiseLevels levels)
    {
        decays[epoch] = epoch == 0 ? 0 : Math.Exp((times[epoch - 1] - times[epoch]) / levels.MismatchTime);
        cross.Clear();
        if (epoch == 0)
        {
            covariance.Clear();
        }

        double* kept = cross[2];
        for (int term = 0; term < basis.Count; term++)
        {
            kept[term] = Kept(term, epoch);
        }

        ReadOnlySpan<double> nightly = [levels.NightScale, levels.NightShift, levels.NightPedestal, levels.NightSlope];
        for (int a = 0; a < basis.Count; a++)
        {
            double* row = covariance[a];
            for (int b = 0; b < (kept[a] == 1 ? NoiseBasis.NightTerms + basis.MismatchTerms : basis.Count); b++)
            {
                row[b] *= kept[a] * kept[b];
            }

            double size = a < NoiseBasis.NightTerms + basis.MismatchTerms ? levels.Mismatch : levels.Static;
            kernels.Combine(row, 1, row, size * size * (1 - (kept[a] * kept[a])), basis.Correlations[a], covariance.Stride);
            row[a] += a < NoiseBasis.NightTerms ? nightly[a] * nightly[a] : 0;
        }
    }
}
