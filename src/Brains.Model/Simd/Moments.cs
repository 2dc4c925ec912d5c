namespace Brains.Model;

/// <summary>Sums the products of every two features over many points, at the speed of single precision.</summary>
/// <remarks>Short runs of points are summed in single precision and the runs in double, which keeps seven digits.</remarks>
internal sealed unsafe class Moments(int features)
{
    private const int Run = 256;
    private readonly AlignedMatrix points = new(Run, features), products = new(features, features);
    private readonly double[][] sums = [.. Enumerable.Range(0, features).Select(_ => new double[features])];
    private int waiting;

    public void Add(ReadOnlySpan<double> point, double weight)
    {
        float* row = points[waiting++];
        double scale = Math.Sqrt(weight);
        for (int i = 0; i < point.Length; i++)
        {
            row[i] = (float)(scale * point[i]);
        }

        if (waiting == Run)
        {
            Flush();
        }
    }

    /// <summary>The symmetric matrix of sums.</summary>
    public double[][] Finish()
    {
        Flush();
        for (int i = 0; i < features; i++)
        {
            for (int j = 0; j < i; j++)
            {
                sums[i][j] = sums[j][i];
            }
        }

        return sums;
    }

    private void Flush()
    {
        for (int start = 0; start < features; start += 2 * Kernels.Block)
        {
            int width = Math.Min(2 * Kernels.Block, points.Stride - start), rows = Math.Min(features, start + width);
            Kernels.Best.Multiply(
                Strided.Of(products, 0, start), Accumulate.Replace, Strided.Transposed(points), Strided.Of(points, 0, start), rows, waiting, width);
        }

        for (int i = 0; i < features; i++)
        {
            double[] total = sums[i];
            float* row = products[i];
            for (int j = i; j < total.Length; j++)
            {
                total[j] += row[j];
            }
        }

        waiting = 0;
    }
}
