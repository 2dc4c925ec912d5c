using System.Numerics.Tensors;
using MathNet.Numerics.Interpolation;

namespace Brains.Model;

/// <summary>The curves that the noise terms are made of. They come from the data, so they do not depend on the model.</summary>
internal static class Shapes
{
    /// <summary>The weighted mean profile, with straight lines across the bins that are masked at every epoch.</summary>
    public static double[] Profile(LineData data, double[] nightWeights)
    {
        double Sum(int bin, Func<int, double> value) => nightWeights.Select((w, e) => w * data.Mask[e, bin] / data.Variances[e, bin] * value(e)).Sum();
        int[] seen = [.. Enumerable.Range(0, data.Bins).Where(bin => Sum(bin, _ => 1) > 0)];
        var means = Through([.. seen.Select(bin => (double)bin)], [.. seen.Select(bin => Sum(bin, e => data.Fluxes[e, bin]) / Sum(bin, _ => 1))]);
        return [.. Enumerable.Range(0, data.Bins).Select(bin => means(bin))];
    }

    /// <summary>Cubic B-splines that span the positions from 0 to 1, or one constant.</summary>
    public static double[][] Splines(int count, double[] positions)
    {
        static double At(double distance) => (Math.Pow(Math.Max(0, 2 - distance), 3) - (4 * Math.Pow(Math.Max(0, 1 - distance), 3))) / 6;
        return [.. Enumerable.Range(0, count).Select(k => positions.Select(x => count == 1 ? 1 : At(Math.Abs((x * (count - 3)) + 1 - k))).ToArray())];
    }

    /// <summary>Central differences, which are one-sided at the ends.</summary>
    public static double[] Slope(double[] values, double[] grid) =>
        [.. values.Select((_, i) =>
        {
            int before = Math.Max(i - 1, 0), after = Math.Min(i + 1, values.Length - 1);
            return after > before ? (values[after] - values[before]) / (grid[after] - grid[before]) : 0;
        })];

    /// <summary>The bins at which spikes best explain a profile's sixth differences, found by matching pursuit.</summary>
    public static int[] Spikes(double[] profile, int count)
    {
        static double[] Differences(double[] x) => Enumerable.Range(0, 6).Aggregate(x, (y, _) => [.. y.Zip(y.Skip(1), (a, b) => b - a)]);
        double[] left = Differences(profile);
        double[][] spikes = [.. profile.Select((_, bin) => Differences([.. profile.Select((_, i) => i == bin ? 1.0 : 0)]))];
        List<int> chosen = [];
        while (chosen.Count < count)
        {
            int best = Enumerable.Range(0, profile.Length).Except(chosen)
                .MaxBy(bin => Math.Pow(TensorPrimitives.Dot<double>(spikes[bin], left), 2) / (TensorPrimitives.SumOfSquares<double>(spikes[bin]) + 1e-9));
            double[] found = [.. spikes[best]];
            double power = TensorPrimitives.SumOfSquares<double>(found) + 1e-9;
            foreach (double[] other in spikes.Append(left))
            {
                TensorPrimitives.MultiplyAdd(found, -TensorPrimitives.Dot<double>(found, other) / power, other, other);
            }

            chosen.Add(best);
        }

        return [.. chosen];
    }

    /// <summary>A light curve at some epochs, as gas with exponentially spread lags would echo it, less its mean there.</summary>
    public static double[] Echo(double[] times, double[] fluxes, double[] epochs, double meanLag)
    {
        const int Lags = 64;
        var nights = times.Zip(fluxes).GroupBy(point => point.First, point => point.Second).ToArray();
        var curve = Through([.. nights.Select(night => night.Key)], [.. nights.Select(night => night.Average())]);
        double[] echo = [.. epochs.Select(t => Enumerable.Range(0, Lags).Average(k => curve(t + (meanLag * Math.Log((k + 0.5) / Lags)))))];
        TensorPrimitives.Subtract(echo, echo.Average(), echo);
        return echo;
    }

    // Straight between the points, and level beyond them.
    private static Func<double, double> Through(double[] x, double[] y)
    {
        if (x.Length < 2)
        {
            return _ => y.FirstOrDefault();
        }

        var line = LinearSpline.InterpolateSorted(x, y);
        return at => line.Interpolate(Math.Clamp(at, x[0], x[^1]));
    }
}
