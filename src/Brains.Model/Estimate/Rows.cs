using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>Statistics of the rows of a large matrix.</summary>
internal static unsafe class Rows
{
    private const int Chunk = 128;

    public static AlignedMatrix Pack(double[][] rows, int columns)
    {
        var matrix = new AlignedMatrix(rows.Length, columns);
        for (int row = 0; row < rows.Length; row++)
        {
            TensorPrimitives.ConvertTruncating<double, float>(rows[row], matrix.Row(row));
        }

        return matrix;
    }

    public static double[] Unpack(AlignedMatrix matrix, int row)
    {
        var values = new double[matrix.Columns];
        TensorPrimitives.ConvertTruncating<float, double>(matrix.Row(row), values);
        return values;
    }

    /// <summary>A copy of the rows from one on.</summary>
    public static AlignedMatrix From(AlignedMatrix matrix, int first)
    {
        var rest = new AlignedMatrix(matrix.Rows - first, matrix.Columns);
        matrix.All[(first * matrix.Stride)..].CopyTo(rest.All);
        return rest;
    }

    public static float Distance(AlignedMatrix matrix, int row, float[] other) => TensorPrimitives.Distance(matrix.Row(row), other);

    /// <summary>The mean and covariance of the first rows.</summary>
    public static (double[] Mean, double[,] Covariance) Moments(AlignedMatrix matrix, int rows)
    {
        var (mean, sums, centred) = (new float[matrix.Columns], new AlignedMatrix(matrix.Columns, matrix.Columns), new AlignedMatrix(Chunk, matrix.Columns));
        for (int row = 0; row < rows; row++)
        {
            TensorPrimitives.MultiplyAdd(matrix.Row(row), 1f / rows, mean, mean);
        }

        for (int start = 0; start < rows; start += Chunk)
        {
            centred.Clear();
            for (int row = start; row < Math.Min(rows, start + Chunk); row++)
            {
                TensorPrimitives.Subtract(matrix.Row(row), mean, centred.Row(row - start));
            }

            Kernels.Best.Multiply(sums, centred, centred, transposed: true, Accumulate.Add);
        }

        var covariance = new double[mean.Length, mean.Length];
        for (int i = 0; i < covariance.Length; i++)
        {
            var (a, b) = Math.DivRem(i, mean.Length);
            covariance[a, b] = sums[Math.Min(a, b)][Math.Max(a, b)] / rows;
        }

        return (Array.ConvertAll(mean, value => (double)value), covariance);
    }

    /// <summary>matrix × map − offset.</summary>
    public static AlignedMatrix Project(AlignedMatrix matrix, AlignedMatrix map, float[] offset, ParallelOptions parallel)
    {
        var result = new AlignedMatrix(matrix.Rows, map.Columns);
        Parallel.For(0, (matrix.Rows + Chunk - 1) / Chunk, parallel, chunk =>
        {
            int start = chunk * Chunk, count = Math.Min(Chunk, matrix.Rows - start);
            Kernels.Best.Multiply(Strided.Of(result, start), Accumulate.Replace, Strided.Of(matrix, start), Strided.Of(map), count, map.Rows, map.Stride);
            for (int row = start; row < start + count; row++)
            {
                TensorPrimitives.Subtract(result.Row(row), offset, result.Row(row));
            }
        });
        return result;
    }

    /// <summary>For each query, the indices of its nearest references, nearest first, and its mean squared distance from them.</summary>
    public static (int[] Indices, double Distance)[] Nearest(AlignedMatrix references, AlignedMatrix queries, int count, ParallelOptions parallel)
    {
        var transposed = new AlignedMatrix(references.Columns, references.Rows);
        references.TransposeInto(transposed);
        float[] halves = [.. Enumerable.Range(0, references.Rows).Select(row => TensorPrimitives.SumOfSquares(references.Row(row)) / 2)];
        var results = new (int[], double)[queries.Rows];
        Parallel.For(0, (queries.Rows + Chunk - 1) / Chunk, parallel, () => new AlignedMatrix(Chunk, references.Rows), (chunk, _, products) =>
        {
            int start = chunk * Chunk, rows = Math.Min(Chunk, queries.Rows - start);
            Kernels.Best.Multiply(Strided.Of(products), Accumulate.Replace, Strided.Of(queries, start), Strided.Of(transposed), rows, transposed.Rows, transposed.Stride);
            for (int row = 0; row < rows; row++)
            {
                Span<float> closeness = products.Row(row);
                TensorPrimitives.Subtract(closeness, halves, closeness);
                var (indices, distance) = (new int[count], (double)TensorPrimitives.SumOfSquares(queries.Row(start + row)));
                for (int k = 0; k < count; k++)
                {
                    indices[k] = TensorPrimitives.IndexOfMax(closeness);
                    (distance, closeness[indices[k]]) = (distance - (2.0 * closeness[indices[k]] / count), float.MinValue);
                }

                results[start + row] = (indices, distance);
            }

            return products;
        }, _ => { });
        return results;
    }
}
