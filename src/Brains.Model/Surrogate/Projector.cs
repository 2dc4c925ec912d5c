using System.Numerics.Tensors;

namespace Brains.Model;

/// <summary>Projects residuals on some directions. Single precision halves the memory that each projection reads.</summary>
internal sealed unsafe class Projector
{
    private readonly AlignedMatrix directions, vector, result;

    public Projector(double[][] rows)
    {
        (directions, vector, result) = (new(rows[0].Length, rows.Length), new(1, rows[0].Length), new(1, rows.Length));
        for (int k = 0; k < rows.Length; k++)
        {
            for (int i = 0; i < directions.Rows; i++)
            {
                directions[i][k] = (float)rows[k][i];
            }
        }
    }

    public double[] Apply(ReadOnlySpan<double> residuals)
    {
        var projections = new double[result.Columns];
        TensorPrimitives.ConvertTruncating(residuals, vector.Row(0));
        Kernels.Best.MultiplyVector(result[0], vector[0], directions);
        TensorPrimitives.ConvertTruncating<float, double>(result.Row(0), projections);
        return projections;
    }
}
