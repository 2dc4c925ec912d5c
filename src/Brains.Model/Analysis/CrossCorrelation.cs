using System.Numerics;

namespace Brains.Model;

/// <summary>
/// The interpolated cross-correlation function (Gaskell and Peterson 1987) on an even grid of lags, with the means and
/// variances of the overlap at each lag (White and Peterson 1994). It owns its buffers: one instance a thread.
/// </summary>
internal sealed class CrossCorrelation
{
    private const int FewestPairs = 4;
    private readonly double firstLag, step;
    private readonly int count;
    private readonly double[] shifted, sumY, sumYY, sumXY, backward;

    // A point takes part in one run of lags, so its own sums are kept as differences from the lag before.
    private readonly double[] pairs, sumX, sumXX;

    public CrossCorrelation(double firstLag, double step, int count)
    {
        (this.firstLag, this.step, this.count) = (firstLag, step, count);
        double[] Buffer() => new double[count + Vector<double>.Count];
        (shifted, sumY, sumYY, sumXY, backward) = (Buffer(), Buffer(), Buffer(), Buffer(), Buffer());
        (pairs, sumX, sumXX) = (Buffer(), Buffer(), Buffer());
    }

    /// <summary>
    /// The mean of the coefficients found by interpolating each curve in turn; NaN where either is undefined.
    /// Times ascend strictly, and fluxes have about zero mean and unit variance. At a positive lag the echo follows.
    /// </summary>
    public void TwoWay(
        ReadOnlySpan<double> driverTimes,
        ReadOnlySpan<double> driver,
        ReadOnlySpan<double> echoTimes,
        ReadOnlySpan<double> echo,
        Span<double> coefficients)
    {
        OneWay(driverTimes, driver, echoTimes, echo, firstLag, coefficients);
        OneWay(echoTimes, echo, driverTimes, driver, -(firstLag + ((count - 1) * step)), backward);
        for (int k = 0; k < count; k++)
        {
            coefficients[k] = (coefficients[k] + backward[count - 1 - k]) / 2;
        }
    }

    // Correlates x(t) with y(t + first + k step), which is linear in k between two of y's epochs.
    private void OneWay(
        ReadOnlySpan<double> times,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> knots,
        ReadOnlySpan<double> y,
        double first,
        Span<double> coefficients)
    {
        foreach (double[] sum in (ReadOnlySpan<double[]>)[sumY, sumYY, sumXY, pairs, sumX, sumXX])
        {
            Array.Clear(sum);
        }

        int segment = 0;
        for (int i = 0; i < times.Length && knots.Length > 1; i++)
        {
            double origin = times[i] + first;
            while (segment < knots.Length - 2 && knots[segment + 1] < origin)
            {
                segment++;
            }

            // The slack keeps a point that lands on an end of the other curve from depending on rounding.
            int start = (int)Math.Clamp(Math.Ceiling(((knots[0] - origin) / step) - 1e-6), 0, count);
            int end = (int)Math.Clamp(Math.Floor(((knots[^1] - origin) / step) + 1e-6) + 1, 0, count);
            if (start < end)
            {
                Interpolate(knots[segment..], y[segment..], origin, start, end);
                Accumulate(x[i], start, end);
            }
        }

        double n = 0, sx = 0, sxx = 0;
        for (int k = 0; k < count; k++)
        {
            (n, sx, sxx) = (n + pairs[k], sx + sumX[k], sxx + sumXX[k]);
            double xx = sxx - (sx * sx / n), yy = sumYY[k] - (sumY[k] * sumY[k] / n);
            coefficients[k] = n >= FewestPairs && Math.Min(xx, yy) > 1e-10 * n
                ? Math.Clamp((sumXY[k] - (sx * sumY[k] / n)) / Math.Sqrt(xx * yy), -1, 1)
                : double.NaN;
        }
    }

    // Whole vectors are written past each segment's end, and the next segment overwrites the excess.
    private void Interpolate(ReadOnlySpan<double> knots, ReadOnlySpan<double> y, double origin, int start, int end)
    {
        double perDay = 1 / step;
        for (int j = 0; start < end; j++)
        {
            double reach = j == knots.Length - 2 ? end : double.MinNative((knots[j + 1] - origin) * perDay, end);
            int stop = double.ConvertToIntegerNative<int>(Math.Ceiling(reach));
            double slope = (y[j + 1] - y[j]) / (knots[j + 1] - knots[j]);
            var values = new Vector<double>(y[j] + (slope * (origin - knots[j] + (start * step))))
                + (Vector<double>.Indices * (slope * step));
            var stride = new Vector<double>(slope * step * Vector<double>.Count);
            for (int k = start; k < stop; k += Vector<double>.Count, values += stride)
            {
                values.CopyTo(shifted, k);
            }

            start = Math.Max(start, stop);
        }

        Vector<double>.Zero.CopyTo(shifted, end);
    }

    private void Accumulate(double x, int start, int end)
    {
        (pairs[start], sumX[start], sumXX[start]) = (pairs[start] + 1, sumX[start] + x, sumXX[start] + (x * x));
        (pairs[end], sumX[end], sumXX[end]) = (pairs[end] - 1, sumX[end] - x, sumXX[end] - (x * x));

        // Every buffer is a vector longer than the grid, and the interpolated values past the end are zero.
        ref double source = ref shifted[0], ys = ref sumY[0], yys = ref sumYY[0], xys = ref sumXY[0];
        for (nuint k = (nuint)start; k < (nuint)end; k += (nuint)Vector<double>.Count)
        {
            Vector<double> y = Vector.LoadUnsafe(ref source, k);
            (Vector.LoadUnsafe(ref ys, k) + y).StoreUnsafe(ref ys, k);
            (Vector.LoadUnsafe(ref yys, k) + (y * y)).StoreUnsafe(ref yys, k);
            (Vector.LoadUnsafe(ref xys, k) + (y * x)).StoreUnsafe(ref xys, k);
        }
    }
}
