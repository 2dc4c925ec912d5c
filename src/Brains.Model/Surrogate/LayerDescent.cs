namespace Brains.Model;

/// <summary>
/// Descends on one layer's weights by SOAP (Vyas et al. 2024): Adam in the eigenbases of the gradient's row and column
/// covariances. Unlike theirs, the momentum stays in those bases as they turn.
/// </summary>
internal sealed unsafe class LayerDescent(AlignedMatrix weights)
{
    private const int StepsPerTurn = 30;
    private readonly Kernels kernels = Kernels.Best;
    private readonly AlignedMatrix mean = weights.Like(), square = weights.Like(), work = weights.Like();
    private readonly AlignedMatrix transposed = new(weights.Columns, weights.Rows);
    private readonly Basis rows = new(weights.Rows), columns = new(weights.Columns);
    private int steps;

    /// <summary>The caller fills it before each step, which overwrites it.</summary>
    public AlignedMatrix Gradient { get; } = weights.Like();

    public void Step(float rate)
    {
        if (++steps % 2 == 0)
        {
            Gradient.TransposeInto(transposed);
            kernels.Multiply(rows.Covariance, Gradient, transposed, mode: Accumulate.Add);
            kernels.Multiply(columns.Covariance, transposed, Gradient, mode: Accumulate.Add);
        }

        if (steps % StepsPerTurn == 0)
        {
            rows.Turn(kernels);
            columns.Turn(kernels);
        }

        int length = weights.All.Length;
        kernels.Multiply(work, rows.Vectors, Gradient);
        kernels.Multiply(Gradient, work, columns.Inverse);
        kernels.Adam(Gradient[0], mean[0], square[0], Math.Max(0.05f, 1f / steps), Math.Max(0.02f, 1f / steps), length);
        kernels.Multiply(work, rows.Inverse, Gradient);
        kernels.Multiply(Gradient, work, columns.Vectors);
        kernels.Combine(weights[0], 1, weights[0], -rate, Gradient[0], length);
    }

    /// <summary>The eigenvectors of a running covariance, followed by orthogonal iteration.</summary>
    private sealed class Basis
    {
        public Basis(int size)
        {
            (Covariance, Vectors, Inverse) = (new(size, size), new(size, size), new(size, size));
            for (int k = 0; k < size; k++)
            {
                Vectors[k, k] = Inverse[k, k] = 1;
            }
        }

        public AlignedMatrix Covariance { get; }

        public AlignedMatrix Vectors { get; }

        public AlignedMatrix Inverse { get; }

        public void Turn(Kernels kernels)
        {
            int size = Vectors.Rows;
            float trace = 1e-12f;
            for (int k = 0; k < size; k++)
            {
                trace += Covariance[k][k];
            }

            // The shift keeps the rows independent in single precision where the covariance is singular.
            kernels.Multiply(Inverse, Vectors, Covariance);
            kernels.Combine(Vectors[0], 2e-6f, Vectors[0], 1 / trace, Inverse[0], size * size);
            for (int k = 0; k < size; k++)
            {
                float* vector = Vectors[k];
                float overlap = k > 0 ? kernels.Dot(vector, Vectors[0], size) : kernels.Dot(vector, vector, size);
                for (int j = 0; j < k; j++)
                {
                    overlap = kernels.StepThenDot(vector, -overlap, Vectors[j], Vectors[j + 1], size);
                }

                kernels.Combine(vector, 1 / MathF.Sqrt(overlap + 1e-30f), vector, 0, vector, size);
            }

            Vectors.TransposeInto(Inverse);
            kernels.Combine(Covariance[0], 0.85f, Covariance[0], 0, Covariance[0], size * size);
        }
    }
}
