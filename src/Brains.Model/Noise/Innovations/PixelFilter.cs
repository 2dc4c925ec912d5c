using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>
/// A Kalman filter that walks through the pixels, night by night and bin by bin. Its state is the coefficients of the
/// passing terms, and the last few values of the bins' autoregressive noise. It integrates all of them out exactly, at a
/// cost linear in the pixels, and its scaled innovations are the whitened residuals.
/// </summary>
[SkipLocalsInit]
internal sealed unsafe class PixelFilter
{
    private const int Terms = NoiseBasis.PassingTerms, Order = BinNoise.Order, States = Terms + Order, Half = Terms / 2;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // A pixel's row of `steps` has its gains, and then these. A masked pixel's is zero.
    private const int Error = States, Scale = States + 1;

    private readonly NoiseBasis basis;
    private readonly Kernels kernels;
    private readonly double[] times;
    private readonly NightNoise[] nights;
    private readonly AlignedMatrix variances, mask, steps, taps, kept, columnStates;
    private readonly AlignedMatrix<double> covariance = new(States, States), cross = new(1, States);
    private readonly int[][] used;

    public PixelFilter(NoiseBasis basis, double[] times, NightNoise[] nights, AlignedMatrix variances, AlignedMatrix mask, Kernels kernels)
    {
        (this.basis, this.times, this.nights, this.variances, this.mask, this.kernels) = (basis, times, nights, variances, mask, kernels);
        (steps, taps, kept) = (new(times.Length * mask.Columns, States + 2), new(times.Length, Order), new(times.Length, Terms));
        columnStates = new(States, basis.Lasting.Columns);
        used = [.. Enumerable.Range(0, mask.Columns).Select(bin => Enumerable.Range(0, Terms).Where(k => basis.Passing[bin, k] != 0).ToArray())];
    }

    /// <summary>Computes the gains, which do not depend on the residuals.</summary>
    [MethodImpl(Hot)]
    public void Factor(in NoiseLevels levels, double meanError)
    {
        double extra = Math.Pow(levels[NoiseLevel.Extra] * meanError, 2);
        double* weights = stackalloc double[Order];
        for (int epoch = 0, index = 0; epoch < times.Length; epoch++)
        {
            var (noise, scale) = nights[epoch].Apply(levels);
            double renewal = noise.Predict(Order, new(weights, Order));
            System.Numerics.Tensors.TensorPrimitives.ConvertTruncating(new ReadOnlySpan<double>(weights, Order), taps.Row(epoch));
            StartNight(epoch, levels, noise);
            for (int bin = 0; bin < mask.Columns; bin++, index++)
            {
                if (mask[epoch][bin] > 0)
                {
                    double defect = levels[NoiseLevel.Defects] * basis.Defects[bin];
                    Observe(bin, scale * Math.Sqrt(variances[epoch][bin]), extra + (defect * defect), steps[index]);
                }

                Advance(bin, weights, renewal);
            }
        }
    }

    /// <summary>Replaces residuals, one row an epoch, by their scaled innovations.</summary>
    [MethodImpl(Hot)]
    public void Whiten(float* residuals)
    {
        Vector256<float> low = default, high = default;
        float* step = steps[0];
        for (int epoch = 0, bins = mask.Columns; epoch < times.Length; epoch++, residuals += mask.Stride)
        {
            (low, high) = (low * Vector256.Load(kept[epoch]), high * Vector256.Load(kept[epoch] + Half));
            Vector256<float> noise = default, weights = Vector256.Load(taps[epoch]);
            float* shapes = basis.Passing[0];
            for (int bin = 0; bin < bins; bin++, step += steps.Stride, shapes += Terms)
            {
                float terms = Vector256.Sum((low * Vector256.Load(shapes)) + (high * Vector256.Load(shapes + Half)));
                float innovation = step[Scale] > 0 ? residuals[bin] - (step[Error] * noise[0]) - terms : 0;
                residuals[bin] = innovation * step[Scale];
                (low, high) = (Moved(low, innovation, step), Moved(high, innovation, step + Half));
                noise = Moved(noise, innovation, step + Terms);
                noise = Vector256.Shuffle(noise, Vector256.Create(0, 0, 1, 2, 3, 4, 5, 6)).WithElement(0, Vector256.Sum(noise * weights));
            }
        }
    }

    /// <summary>Whitens many columns at once. They have a row for each bin of one night, and the nights must come in order.</summary>
    public void WhitenColumns(int epoch, AlignedMatrix columns)
    {
        for (int k = 0; k < States; k++)
        {
            if (k < Terms && kept[epoch][k] > 0)
            {
                kernels.Combine(columnStates[k], kept[epoch][k], columnStates[k], 0, columnStates[k], columnStates.Stride);
            }
            else
            {
                columnStates.Row(k).Clear();
            }
        }

        for (int bin = 0; bin < mask.Columns; bin++)
        {
            float* step = steps[(epoch * mask.Columns) + bin];
            kernels.Innovate(columns[bin], columnStates, Terms, basis.Passing[bin], step, taps[epoch], step[Error], step[Scale]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Moved(Vector256<float> from, float size, float* direction) =>
        Vector256.MultiplyAddEstimate(Vector256.Create(size), Vector256.Load(direction), from);

    // The covariance keeps the noise's values in a ring, so that a step to the next bin rewrites only one of them.
    private static int Slot(int bin) => Terms + (bin & (Order - 1));

    // Conditions the covariance on a pixel.
    [MethodImpl(Hot)]
    private void Observe(int bin, double error, double extra, float* step)
    {
        int[] terms = used[bin];
        int* rows = stackalloc int[Terms + 1];
        double* loadings = stackalloc double[Terms + 1], withPixel = cross[0];
        (rows[terms.Length], loadings[terms.Length]) = (Slot(bin), error);
        for (int k = 0; k < terms.Length; k++)
        {
            (rows[k], loadings[k]) = (terms[k], basis.Passing[bin][terms[k]]);
        }

        new Span<double>(withPixel, States).Clear();
        kernels.AddRows(withPixel, covariance, rows, loadings, terms.Length + 1);
        double total = extra;
        for (int k = 0; k <= terms.Length; k++)
        {
            total += loadings[k] * withPixel[rows[k]];
        }

        double inverse = 1 / total;
        kernels.AddOuter(covariance, withPixel, -inverse);
        for (int k = 0; k < States; k++)
        {
            step[k] = (float)(inverse * withPixel[k < Terms ? k : Slot(bin + Terms - k)]);
        }

        (step[Error], step[Scale]) = ((float)error, (float)Math.Sqrt(inverse));
    }

    // The next bin's noise takes the place of the oldest.
    [MethodImpl(Hot)]
    private void Advance(int bin, double* weights, double renewal)
    {
        int* rows = stackalloc int[Order];
        double* withNext = cross[0], cells = covariance[0];
        for (int k = 0; k < Order; k++)
        {
            rows[k] = Slot(bin - k);
        }

        new Span<double>(withNext, States).Clear();
        kernels.AddRows(withNext, covariance, rows, weights, Order);
        for (int k = 0; k < Order; k++)
        {
            renewal += weights[k] * withNext[rows[k]];
        }

        int next = Slot(bin + 1);
        new Span<double>(withNext, States).CopyTo(new Span<double>(cells + (next * States), States));
        for (int k = 0; k < States; k++)
        {
            cells[(k * States) + next] = k == next ? renewal : withNext[k];
        }
    }

    // A night keeps part of the last one's mismatch, and nothing else.
    private void StartNight(int epoch, in NoiseLevels levels, BinNoise noise)
    {
        const int First = NoiseBasis.NightTerms;
        double decay = epoch == 0 ? 0 : Math.Exp((times[epoch - 1] - times[epoch]) / levels[NoiseLevel.MismatchTime]);
        double renewed = levels[NoiseLevel.Mismatch] * levels[NoiseLevel.Mismatch] * (1 - (decay * decay));
        double[,] shared = basis.MismatchCorrelations;
        int count = shared.GetLength(0);
        Span<double> before = stackalloc double[States * States], apart = stackalloc double[Order];
        covariance.All.CopyTo(before);
        covariance.Clear();
        kept.Row(epoch)[First..].Fill((float)decay);
        for (int a = 0; a < count; a++)
        {
            for (int b = 0; b < count; b++)
            {
                covariance[First + a][First + b] = (renewed * shared[a, b]) + (epoch == 0 ? 0 : decay * decay * before[((First + a) * States) + First + b]);
            }
        }

        ReadOnlySpan<double> nightly = [levels[NoiseLevel.NightScale], levels[NoiseLevel.NightShift], levels[NoiseLevel.NightBlur] * levels[NoiseLevel.NightBlur], levels[NoiseLevel.NightPedestal], levels[NoiseLevel.NightSlope]];
        for (int a = 0; a < First; a++)
        {
            covariance[a][a] = nightly[a] * nightly[a];
        }

        noise.Correlate(apart);
        for (int a = 0; a < Order; a++)
        {
            for (int b = 0; b < Order; b++)
            {
                covariance[Slot(-a)][Slot(-b)] = apart[Math.Abs(a - b)];
            }
        }
    }
}
