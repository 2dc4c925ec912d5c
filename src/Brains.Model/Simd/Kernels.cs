global using AlignedMatrix = Brains.Model.AlignedMatrix<float>;
using System.Runtime.Intrinsics;

namespace Brains.Model;

/// <summary>A matrix operand: element (i, k) is at Origin[i × RowStep + k × ColumnStep].</summary>
internal readonly unsafe struct Strided(float* origin, int rowStep, int columnStep)
{
    public readonly float* Origin = origin;
    public readonly int RowStep = rowStep;
    public readonly int ColumnStep = columnStep;

    public static Strided Of(AlignedMatrix matrix, int row = 0, int column = 0) => new(matrix[row] + column, matrix.Stride, 1);

    public Strided EveryRow(int step) => new(Origin, step * RowStep, ColumnStep);

    public static Strided Transposed(AlignedMatrix matrix, int row = 0, int column = 0) => new(matrix[row] + column, 1, matrix.Stride);
}

/// <summary>What a product does to its destination.</summary>
internal enum Accumulate
{
    Replace,
    Add,
    Subtract,
}

/// <summary>The vectorised loops, at one width. Every length is a multiple of <see cref="Block"/>.</summary>
internal abstract unsafe class Kernels
{
    /// <summary>The floats in the widest vector.</summary>
    public const int Block = 16;

    public static Kernels Best { get; } =
        OfWidth(Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128);

    /// <summary>A width that the hardware lacks still works, in software.</summary>
    public static Kernels OfWidth(int bits) => bits switch
    {
        512 => new Kernels<Lanes512<float>, Lanes512<double>>(),
        256 => new Kernels<Lanes256<float>, Lanes256<double>>(),
        128 => new Kernels<Lanes128<float>, Lanes128<double>>(),
        _ => throw new ArgumentOutOfRangeException(nameof(bits)),
    };

    public static int Padded(int length) => (length + Block - 1) / Block * Block;

    /// <summary>The robust noise, with as many nights in a vector as this width holds.</summary>
    public abstract NoiseModel NewRobustNoise(LineData data, NoiseBasis basis);

    /// <summary>The product of a (rows × depth) and b (depth × columns), into c. The rows of b and c are contiguous.</summary>
    public abstract void Multiply(Strided c, Accumulate mode, Strided a, Strided b, int rows, int depth, int columns);

    /// <summary>The product of two whole matrices, the first of which may be transposed.</summary>
    public void Multiply(AlignedMatrix result, AlignedMatrix left, AlignedMatrix right, bool transposed = false, Accumulate mode = Accumulate.Replace) =>
        Multiply(Strided.Of(result), mode, transposed ? Strided.Transposed(left) : Strided.Of(left), Strided.Of(right), result.Rows, right.Rows, result.Stride);

    /// <summary>result = xᵀ matrix.</summary>
    public void MultiplyVector(float* result, float* x, AlignedMatrix matrix) => MultiplyVector(result, x, matrix, 0, matrix.Rows);

    /// <summary>The same, over the rows from first to before end.</summary>
    public abstract void MultiplyVector(float* result, float* x, AlignedMatrix matrix, int first, int end);

    /// <summary>result = xᵀ matrix, with the matrix in fixed point.</summary>
    public abstract void MultiplyVector(float* result, float* x, QuantisedMatrix matrix);

    /// <summary>result −= matrix x.</summary>
    public abstract void SubtractProduct(float* result, AlignedMatrix matrix, float* x);

    /// <summary>
    /// One step of a Kalman filter on every column: values become scaled innovations. The states are an even number of
    /// terms, seen through the loadings, and then an autoregression, newest first, whose newest is seen times the error.
    /// </summary>
    public abstract void Innovate(float* values, AlignedMatrix states, int terms, float* loadings, float* gains, float* taps, float error, float scale);

    /// <summary>
    /// The scaled innovations of a Kalman filter along every column of some series, with four constant states and one that
    /// decays. A row of the steps has the four's loadings and gains, and then the last one's decay and gain, and the scale.
    /// </summary>
    public abstract void FilterSeries(Strided result, Strided series, int columns, AlignedMatrix steps);

    /// <summary>result = a x + b y.</summary>
    public abstract void Combine(float* result, float a, float* x, float b, float* y, int length);

    /// <summary>result = x y, element by element.</summary>
    public abstract void Times(float* result, float* x, float* y, int length);

    public abstract float Dot(float* x, float* y, int length);

    /// <summary>result = 1 / √(variance + extra).</summary>
    public abstract void InverseDeviation(float* result, float* variance, float extra, int length);

    /// <summary>Factors a banded matrix, given above its diagonal, into UᵀU in place. False if it is not positive.</summary>
    public abstract bool Cholesky(AlignedMatrix matrix, int band);

    /// <summary>x ← U⁻ᵀ x.</summary>
    public abstract void SolveLower(AlignedMatrix upper, int band, float* x);

    /// <summary>x ← U⁻¹ x.</summary>
    public abstract void SolveUpper(AlignedMatrix upper, int band, float* x);

    /// <summary>result[m] = cos(m × scale × x), or the sine, for |scale × x| ≤ π.</summary>
    public abstract void Harmonics(AlignedMatrix result, float* x, float scale, bool sines);

    /// <summary>real[m] += even × source[m] cos(m × scale × x), and imaginary[m] likewise with odd and the sine.</summary>
    public abstract void AddRotated(AlignedMatrix real, AlignedMatrix imaginary, AlignedMatrix source, float* x, float scale, float even, float odd);

    /// <summary>Adds each row of the source to row cell[row] of the result and the next, with a weight for each.</summary>
    public abstract void Scatter(AlignedMatrix result, AlignedMatrix source, int* cell, float* lower, float* upper);

    /// <summary>
    /// result = offset + gain (√((1 + b)/(1 − b)) − 1), where b = scale × x and x runs evenly from −1 to 1.
    /// The sharpness is the inverse of the step between results, or 1 if that is less.
    /// </summary>
    public abstract void Doppler(float* result, float* sharpness, float* x, float scale, float gain, float offset, int length);

    /// <summary>result[i][j] = K((position[i] − cells[j]) s) s for one block of cells, where s = sharpness[i] and K is Keys's cubic.</summary>
    public abstract void CubicWeights(AlignedMatrix result, float* cells, float* position, float* sharpness, int count);

    /// <summary>result = gain × the share of a Gaussian that lies between lower and upper.</summary>
    public abstract void GaussianShares(float* result, float* lower, float* upper, float* gain, float mean, float deviation, int length);

    /// <summary>x ← x s(x), where s(x) = ½ + ½ x / √(1 + x²), with the derivative of that in the slopes.</summary>
    public abstract void Activate(float* x, float* slopes, int length);

    /// <summary>Updates the running mean and mean square of a gradient, and replaces it with mean / root mean square.</summary>
    public abstract void Adam(float* gradient, float* mean, float* square, float meanRate, float squareRate, int length);

    /// <summary>result = a x + b y, in double precision.</summary>
    public abstract void Combine(double* result, double a, double* x, double b, double* y, int length);

    /// <summary>Over the length of x, which may be any.</summary>
    public abstract double Dot(double[] x, double[] y);

    /// <summary>x ← (x − start) × scale + offset, for any length.</summary>
    public abstract void Difference(double[] x, double[] start, double scale, double[] offset);

    /// <summary>The dot products of each row with those up to itself, for any length.</summary>
    public abstract double[][] Gram(double[][] rows);

    /// <summary>result += Σ weights[i] × matrix[rows[i]].</summary>
    public abstract void AddRows(double* result, AlignedMatrix<double> matrix, int* rows, double* weights, int count);

    /// <summary>matrix += scale × x xᵀ.</summary>
    public abstract void AddOuter(AlignedMatrix<double> matrix, double* x, double scale);

    /// <summary>x += scale × step, and then the dot product of x and next.</summary>
    public abstract float StepThenDot(float* x, float scale, float* step, float* next, int length);
}
