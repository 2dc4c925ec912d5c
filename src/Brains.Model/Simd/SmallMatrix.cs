using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>Algebra in double precision on matrices of some tens of rows. Rows are padded to <see cref="Kernels.Block"/>.</summary>
[SkipLocalsInit]
internal static unsafe class SmallMatrix<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization, Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Lane by lane.</summary>
    [MethodImpl(Inline)]
    public static TD Dot(TD* x, TD* y, int count)
    {
        TD sum = default;
        for (nint k = 0; k < count; k++)
        {
            sum = TD.MultiplyAdd(x[k], y[k], sum);
        }

        return sum;
    }

    [MethodImpl(Inline)]
    public static double Dot(double* x, double* y, int length) => TD.Sum(Dot((TD*)x, (TD*)y, length / TD.Count));

    /// <summary>result += scale × x.</summary>
    [MethodImpl(Inline)]
    public static void AddScaled(double* result, double scale, double* x, int length)
    {
        TD factor = TD.All(scale);
        for (nint k = 0; k < length; k += TD.Count)
        {
            TD.Store(TD.MultiplyAdd(factor, TD.Load(x + k), TD.Load(result + k)), result + k);
        }
    }

    /// <summary>result = a x + b y.</summary>
    [MethodImpl(Inline)]
    public static void Combine(double* result, double a, double* x, double b, double* y, int length)
    {
        TD first = TD.All(a), second = TD.All(b);
        for (nint k = 0; k < length; k += TD.Count)
        {
            TD.Store(TD.MultiplyAdd(first, TD.Load(x + k), second * TD.Load(y + k)), result + k);
        }
    }

    /// <summary>result += scale × xᵀ matrix.</summary>
    [MethodImpl(Hot)]
    public static void AddRows(double* result, double scale, double* x, double* matrix, int rows, int stride)
    {
        // A few rows at a time, so that a tall matrix is read in the order of its memory.
        for (; rows > 0; rows -= 16, x += 16, matrix += 16 * stride)
        {
            nint count = Math.Min(16, rows), step = stride;
            for (nint column = 0; column < step; column += 2 * TD.Count)
            {
                TD s = default, t = default, u = default, v = default;
                double* cell = matrix + column;
                nint k = 0;
                for (; k + 1 < count; k += 2, cell += 2 * step)
                {
                    TD even = TD.All(x[k]), odd = TD.All(x[k + 1]);
                    s = TD.MultiplyAdd(even, TD.Load(cell), s);
                    t = TD.MultiplyAdd(even, TD.Load(cell + TD.Count), t);
                    u = TD.MultiplyAdd(odd, TD.Load(cell + step), u);
                    v = TD.MultiplyAdd(odd, TD.Load(cell + step + TD.Count), v);
                }

                if (k < count)
                {
                    s = TD.MultiplyAdd(TD.All(x[k]), TD.Load(cell), s);
                    t = TD.MultiplyAdd(TD.All(x[k]), TD.Load(cell + TD.Count), t);
                }

                Add(result + column, TD.All(scale), s + u, t + v);
            }
        }
    }

    /// <summary>result = matrix x.</summary>
    [MethodImpl(Hot)]
    public static void Multiply(double* result, double* matrix, double* x, int rows, int stride)
    {
        for (nint row = 0; row < rows; row++, matrix += stride)
        {
            TD s = default, t = default;
            for (nint k = 0; k < stride; k += 2 * TD.Count)
            {
                s = TD.MultiplyAdd(TD.Load(matrix + k), TD.Load(x + k), s);
                t = TD.MultiplyAdd(TD.Load(matrix + k + TD.Count), TD.Load(x + k + TD.Count), t);
            }

            result[row] = TD.Sum(s + t);
        }
    }

    /// <summary>
    /// result += scale × leftᵀ right, for rows of the result rounded up to 4, and only as far as its diagonal if it is
    /// symmetric. The result and the right factor share a stride.
    /// </summary>
    [MethodImpl(Hot)]
    public static void AddProduct(double* result, double scale, double* left, int leftStride, double* right, int stride, int rows, int depth, bool symmetric)
    {
        TD factor = TD.All(scale);
        for (nint row = 0; row < rows; row += 4)
        {
            for (nint column = 0; column < (symmetric ? row + 4 : stride); column += 2 * TD.Count)
            {
                TD s0 = default, s1 = default, s2 = default, s3 = default, t0 = default, t1 = default, t2 = default, t3 = default;
                double* a = left + row, b = right + column;
                for (int k = depth; k > 0; k--, a += leftStride, b += stride)
                {
                    TD p = TD.Load(b), q = TD.Load(b + TD.Count), x = TD.All(a[0]);
                    s0 = TD.MultiplyAdd(x, p, s0);
                    t0 = TD.MultiplyAdd(x, q, t0);
                    x = TD.All(a[1]);
                    s1 = TD.MultiplyAdd(x, p, s1);
                    t1 = TD.MultiplyAdd(x, q, t1);
                    x = TD.All(a[2]);
                    s2 = TD.MultiplyAdd(x, p, s2);
                    t2 = TD.MultiplyAdd(x, q, t2);
                    x = TD.All(a[3]);
                    s3 = TD.MultiplyAdd(x, p, s3);
                    t3 = TD.MultiplyAdd(x, q, t3);
                }

                double* cell = result + (row * stride) + column;
                Add(cell, factor, s0, t0);
                Add(cell + stride, factor, s1, t1);
                Add(cell + (2 * stride), factor, s2, t2);
                Add(cell + (3 * stride), factor, s3, t3);
            }
        }
    }

    /// <summary>Inverts a positive matrix of one block's width in place, by Gauss–Jordan elimination. Gives ln of its determinant.</summary>
    [MethodImpl(Hot)]
    public static double Invert(double* matrix, int size, double* identity)
    {
        const int Stride = Kernels.Block;
        double* scaled = stackalloc double[Stride];
        double product = 1;
        for (nint k = 0; k < size; k++)
        {
            // Column k becomes the identity's, by exact vector operations: a scalar store would stall the next load.
            double* pivot = matrix + (k * Stride), unit = identity + (k * Stride);
            product *= pivot[k];
            TD inverse = TD.All(1 / pivot[k]), one = TD.All(1);
            for (nint column = 0; column < Stride; column += TD.Count)
            {
                TD here = TD.Load(unit + column);
                TD.Store(TD.MultiplyAdd(TD.Load(pivot + column), one - here, here) * inverse, scaled + column);
            }

            for (double* row = matrix; row < matrix + (size * Stride); row += Stride)
            {
                TD factor = TD.All(row == pivot ? 1 : -row[k]), kept = TD.All(row == pivot ? 0 : 1);
                for (nint column = 0; column < Stride; column += TD.Count)
                {
                    TD.Store(TD.MultiplyAdd(factor, TD.Load(scaled + column), TD.Load(row + column) * (kept * (one - TD.Load(unit + column)))), row + column);
                }
            }
        }

        return Math.Log(product);
    }

    /// <summary>
    /// Factors the identity plus a covariance, given above its diagonal, into UᵀU in place. The diagonal goes, inverted, into
    /// a vector, and is zero in the matrix. No such pivot is under 1, so the factorisation cannot fail. Gives ln of the determinant.
    /// </summary>
    [MethodImpl(Hot)]
    public static double Cholesky(AlignedMatrix<double> matrix, int size, double* inverseDiagonal)
    {
        int stride = matrix.Stride;
        double logDeterminant = 0, product = 1;
        for (int i = 0; i < size; i++)
        {
            double* row = matrix[i];
            int start = i / Kernels.Block * Kernels.Block;
            for (int column = start; column < stride; column += 2 * TD.Count)
            {
                TD s = default, t = default;
                double* above = matrix[0];
                for (int k = 0; k < i; k++, above += stride)
                {
                    TD value = TD.All(above[i]);
                    (s, t) = (TD.MultiplyAdd(value, TD.Load(above + column), s), TD.MultiplyAdd(value, TD.Load(above + column + TD.Count), t));
                }

                Add(row + column, TD.All(-1), s, t);
            }

            double pivot = Math.Max(1, row[i]), inverse = inverseDiagonal[i] = 1 / Math.Sqrt(pivot);
            Combine(row + start, inverse, row + start, 0, row + start, stride - start);
            new Span<double>(row, i + 1).Clear();
            product *= pivot;
            if (i % 8 == 7)
            {
                (logDeterminant, product) = (logDeterminant + Math.Log(product), 1);
            }
        }

        return logDeterminant + Math.Log(product);
    }

    [MethodImpl(Inline)]
    private static void Add(double* result, TD scale, TD first, TD second)
    {
        TD.Store(TD.MultiplyAdd(scale, first, TD.Load(result)), result);
        TD.Store(TD.MultiplyAdd(scale, second, TD.Load(result + TD.Count)), result + TD.Count);
    }
}
