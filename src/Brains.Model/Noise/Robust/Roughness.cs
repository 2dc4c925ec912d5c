using MathNet.Numerics.LinearAlgebra;

namespace Brains.Model;

/// <summary>One night less the mean profile, in errors, with every shape that calibration, seeing or the line's own variation could give.</summary>
internal sealed unsafe class Roughness
{
    /// <summary>A night with fewer pixels than this is taken as typical.</summary>
    private const int LeastPixels = 26;

    private const int Splines = 12, ShapeCount = Splines + 3;
    private readonly int[] seen;

    // A row for each pixel: the shapes, and last the night.
    private readonly AlignedMatrix<double> table;

    private Roughness(LineData data, double[] profile, double[][] shapes, int epoch, int[] seen)
    {
        (Epoch, this.seen, table) = (epoch, seen, new(seen.Length, ShapeCount + 1));
        for (int i = 0; i < seen.Length; i++)
        {
            int bin = seen[i];
            shapes.Select(shape => shape[bin]).Append(data.Fluxes[epoch, bin] - profile[bin])
                .Select(value => value / Math.Sqrt(data.Variances[epoch, bin])).ToArray().CopyTo(table.Row(i));
        }
    }

    public int Epoch { get; }

    /// <summary>The degrees of freedom that the shapes leave.</summary>
    public int Freedom => seen.Length - ShapeCount;

    /// <summary>The nights that have enough pixels, and some noise.</summary>
    public static Roughness[] OfNights(LineData data, double[] profile)
    {
        double[] positions = [.. profile.Select((_, bin) => bin / Math.Max(1.0, data.Bins - 1))], slope = Shapes.Slope(profile, positions);
        double[][] shapes = [profile, slope, Shapes.Slope(slope, positions), .. Shapes.Splines(Splines, positions)];
        return [.. data.Times
            .Select((_, epoch) => (Epoch: epoch, Seen: Enumerable.Range(0, data.Bins).Where(bin => data.Mask[epoch, bin] > 0).ToArray()))
            .Where(night => night.Seen.Length >= LeastPixels)
            .Select(night => new Roughness(data, profile, shapes, night.Epoch, night.Seen))
            .Where(night => night.Fit(default).LogSize > Math.Log(1e-3))];
    }

    /// <summary>Minus the log of the restricted likelihood at the best size of the innovations, and that size's log.</summary>
    public (double Cost, double LogSize) Fit(BinNoise noise)
    {
        AlignedMatrix<double> gram = new(ShapeCount + 1, ShapeCount + 1), innovation = new(1, ShapeCount + 1);
        Span<double> weights = stackalloc double[BinNoise.Order];
        double cost = 0, variance = 1;
        for (int i = 0, run = 0; i < seen.Length; i++)
        {
            // A masked pixel starts the noise anew, which loses a little and biases nothing.
            run = i > 0 && seen[i] == seen[i - 1] + 1 ? run + 1 : 0;
            variance = run <= BinNoise.Order ? noise.Predict(run, weights) : variance;
            table.Row(i).CopyTo(innovation.Row(0));
            for (int k = 0; k < Math.Min(run, BinNoise.Order); k++)
            {
                Kernels.Best.Combine(innovation[0], 1, innovation[0], -weights[k], table[i - 1 - k], table.Stride);
            }

            Kernels.Best.AddOuter(gram, innovation[0], 1 / variance);
            cost += 0.5 * Math.Log(variance);
        }

        // The excess on the diagonal serves shapes that repeat others, or are masked.
        var pivots = Matrix<double>.Build.Dense(gram.Rows, gram.Rows, (a, b) => a == b ? (gram[a, a] * (1 + 1e-10)) + 1e-12 : gram[a, b]).Cholesky().Factor.Diagonal();
        double logSize = Math.Log(pivots[ShapeCount] / Math.Sqrt(Freedom));
        return (cost + pivots.Take(ShapeCount).Sum(Math.Log) + (Freedom * logSize), logSize + (0.5 * Math.Log(noise.Renewal)));
    }
}
