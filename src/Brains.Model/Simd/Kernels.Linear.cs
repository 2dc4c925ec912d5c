using System.Runtime.CompilerServices;

namespace Brains.Model;

// Vector sums, and the Cholesky factorisation.
internal sealed unsafe partial class Kernels<TF, TD>
{
    [MethodImpl(Hot)]
    public override void Combine(float* result, float a, float* x, float b, float* y, int length) =>
        Combine<TF, float>(result, a, x, b, y, length);

    [MethodImpl(Hot)]
    public override void Combine(double* result, double a, double* x, double b, double* y, int length) =>
        Combine<TD, double>(result, a, x, b, y, length);

    [MethodImpl(Hot)]
    public override void MultiplyVector(float* result, float* x, AlignedMatrix matrix, int first, int end)
    {
        nint stride = matrix.Stride, rows = end, column = 0;
        for (; column + (4 * TF.Count) <= stride; column += 4 * TF.Count)
        {
            FourColumns(result + column, x + first, matrix[first] + column, stride, end - first);
        }

        for (; column < stride; column += 2 * TF.Count)
        {
            // Two vectors of columns at a time. An odd last one is done twice.
            nint next = column + TF.Count < stride ? TF.Count : 0, row = first;
            float* cell = matrix[first] + column;
            TF s0 = default, s1 = default, t0 = default, t1 = default;
            for (; row + 1 < rows; row += 2, cell += 2 * stride)
            {
                TF even = TF.All(x[row]), odd = TF.All(x[row + 1]);
                s0 = TF.MultiplyAdd(even, TF.Load(cell), s0);
                t0 = TF.MultiplyAdd(even, TF.Load(cell + next), t0);
                s1 = TF.MultiplyAdd(odd, TF.Load(cell + stride), s1);
                t1 = TF.MultiplyAdd(odd, TF.Load(cell + stride + next), t1);
            }

            if (row < rows)
            {
                s0 = TF.MultiplyAdd(TF.All(x[row]), TF.Load(cell), s0);
                t0 = TF.MultiplyAdd(TF.All(x[row]), TF.Load(cell + next), t0);
            }

            TF.Store(s0 + s1, result + column);
            TF.Store(t0 + t1, result + column + next);
        }
    }

    [MethodImpl(Hot)]
    public override void Times(float* result, float* x, float* y, int length)
    {
        for (int i = 0; i < length; i += TF.Count)
        {
            TF.Store(TF.Load(x + i) * TF.Load(y + i), result + i);
        }
    }

    [MethodImpl(Hot | Inline)]
    public override float Dot(float* x, float* y, int length)
    {
        TF sum = default;
        for (int i = 0; i < length; i += TF.Count)
        {
            sum = TF.MultiplyAdd(TF.Load(x + i), TF.Load(y + i), sum);
        }

        return TF.Sum(sum);
    }

    [MethodImpl(Hot)]
    public override float StepThenDot(float* x, float scale, float* step, float* next, int length)
    {
        TF sum = default, factor = TF.All(scale);
        for (int i = 0; i < length; i += TF.Count)
        {
            TF moved = TF.MultiplyAdd(factor, TF.Load(step + i), TF.Load(x + i));
            TF.Store(moved, x + i);
            sum = TF.MultiplyAdd(moved, TF.Load(next + i), sum);
        }

        return TF.Sum(sum);
    }

    [MethodImpl(Hot)]
    public override void InverseDeviation(float* result, float* variance, float extra, int length)
    {
        for (int i = 0; i < length; i += TF.Count)
        {
            TF.Store(TF.All(1) / TF.Sqrt(TF.Load(variance + i) + TF.All(extra)), result + i);
        }
    }

    [MethodImpl(Hot)]
    public override void AddRows(double* result, AlignedMatrix<double> matrix, int* rows, double* weights, int count)
    {
        double* origin = matrix[0];
        int stride = matrix.Stride, i = 0;
        for (; i + (4 * TD.Count) <= stride; i += 4 * TD.Count)
        {
            double* sums = result + i;
            TD s0 = TD.Load(sums), s1 = TD.Load(sums + TD.Count), s2 = TD.Load(sums + (2 * TD.Count)), s3 = TD.Load(sums + (3 * TD.Count));
            for (int k = 0; k < count; k++)
            {
                double* cell = origin + (rows[k] * stride) + i;
                TD weight = TD.All(weights[k]);
                s0 = TD.MultiplyAdd(weight, TD.Load(cell), s0);
                s1 = TD.MultiplyAdd(weight, TD.Load(cell + TD.Count), s1);
                s2 = TD.MultiplyAdd(weight, TD.Load(cell + (2 * TD.Count)), s2);
                s3 = TD.MultiplyAdd(weight, TD.Load(cell + (3 * TD.Count)), s3);
            }

            TD.Store(s0, sums);
            TD.Store(s1, sums + TD.Count);
            TD.Store(s2, sums + (2 * TD.Count));
            TD.Store(s3, sums + (3 * TD.Count));
        }

        for (; i < stride; i += TD.Count)
        {
            TD sum = TD.Load(result + i);
            for (int k = 0; k < count; k++)
            {
                sum = TD.MultiplyAdd(TD.All(weights[k]), TD.Load(origin + (rows[k] * stride) + i), sum);
            }

            TD.Store(sum, result + i);
        }
    }

    [MethodImpl(Hot)]
    public override void AddOuter(AlignedMatrix<double> matrix, double* x, double scale)
    {
        int stride = matrix.Stride, rows = matrix.Rows;
        for (int i = 0; i < stride; i += TD.Count)
        {
            TD scaled = TD.All(scale) * TD.Load(x + i);
            double* cell = matrix[0] + i;
            for (nint row = 0; row < rows; row++, cell += stride)
            {
                TD.Store(TD.MultiplyAdd(TD.All(x[row]), scaled, TD.Load(cell)), cell);
            }
        }
    }

    [MethodImpl(Hot)]
    public override bool Cholesky(AlignedMatrix matrix, int band)
    {
        int size = matrix.Rows;
        for (int top = 0; top < size; top += 4)
        {
            int count = Math.Min(4, size - top), from = Math.Max(0, top - band), start = top / Block * Block;
            int width = Math.Min(matrix.Stride, Padded(top + count + band)) - start;
            Multiply(
                Strided.Of(matrix, top, start),
                Accumulate.Subtract,
                Strided.Transposed(matrix, from, top),
                Strided.Of(matrix, from, start),
                count,
                top - from,
                width);
            for (int i = top; i < top + count; i++)
            {
                float* row = matrix[i];
                if (!(row[i] > 0))
                {
                    return false;
                }

                float inverse = 1 / MathF.Sqrt(row[i]);
                for (int j = i + 1; j < top + count; j++)
                {
                    AddScaled(matrix[j] + start, -row[j] * inverse * inverse, row + start, width);
                }

                Combine<TF, float>(row + start, inverse, row + start, 0, row + start, width);
                for (int j = start; j < i; j++)
                {
                    row[j] = 0;
                }
            }
        }

        return true;
    }

    [MethodImpl(Hot)]
    public override void SolveLower(AlignedMatrix upper, int band, float* x)
    {
        // Each row zeroes its own element of x, so the solution is gathered apart.
        float* solution = stackalloc float[upper.Rows];
        for (int i = 0; i < upper.Rows; i++)
        {
            int start = i / Block * Block;
            solution[i] = x[i] * (1 / upper[i][i]);
            AddScaled(x + start, -solution[i], upper[i] + start, Math.Min(upper.Stride, Padded(i + 1 + band)) - start);
        }

        new Span<float>(solution, upper.Rows).CopyTo(new Span<float>(x, upper.Rows));
    }

    [MethodImpl(Hot)]
    public override void SolveUpper(AlignedMatrix upper, int band, float* x)
    {
        for (int i = upper.Rows - 1; i >= 0; i--)
        {
            // Within the block, scalars: a vector load of values just stored would stall.
            float* row = upper[i];
            int next = ((i / Block) + 1) * Block;
            float sum = x[i] - Dot(row + next, x + next, Math.Min(upper.Stride, Padded(i + 1 + band)) - next);
            for (int j = Math.Min(next, upper.Rows) - 1; j > i; j--)
            {
                sum -= row[j] * x[j];
            }

            x[i] = sum * (1 / row[i]);
        }
    }

    // Even and odd rows are summed apart, which gives the eight sums that hide the multiply-add's latency.
    [MethodImpl(Hot)]
    private static void FourColumns(float* result, float* x, float* cell, nint stride, int rows)
    {
        TF s0 = default, s1 = default, s2 = default, s3 = default, t0 = default, t1 = default, t2 = default, t3 = default;
        for (; rows > 0; rows -= 2, x += 2, cell += stride)
        {
            TF factor = TF.All(x[0]);
            s0 = TF.MultiplyAdd(factor, TF.Load(cell), s0);
            s1 = TF.MultiplyAdd(factor, TF.Load(cell + TF.Count), s1);
            s2 = TF.MultiplyAdd(factor, TF.Load(cell + (2 * TF.Count)), s2);
            s3 = TF.MultiplyAdd(factor, TF.Load(cell + (3 * TF.Count)), s3);
            if (rows == 1)
            {
                break;
            }

            factor = TF.All(x[1]);
            cell += stride;
            t0 = TF.MultiplyAdd(factor, TF.Load(cell), t0);
            t1 = TF.MultiplyAdd(factor, TF.Load(cell + TF.Count), t1);
            t2 = TF.MultiplyAdd(factor, TF.Load(cell + (2 * TF.Count)), t2);
            t3 = TF.MultiplyAdd(factor, TF.Load(cell + (3 * TF.Count)), t3);
        }

        TF.Store(s0 + t0, result);
        TF.Store(s1 + t1, result + TF.Count);
        TF.Store(s2 + t2, result + (2 * TF.Count));
        TF.Store(s3 + t3, result + (3 * TF.Count));
    }

    [MethodImpl(Inline)]
    private static void AddScaled(float* result, float scale, float* x, int length)
    {
        TF factor = TF.All(scale);
        for (nint i = 0; i < length; i += TF.Count)
        {
            TF.Store(TF.MultiplyAdd(factor, TF.Load(x + i), TF.Load(result + i)), result + i);
        }
    }

    [MethodImpl(Inline)]
    private static void Combine<TV, T>(T* result, T a, T* x, T b, T* y, int length)
        where TV : unmanaged, ILanes<TV, T>
        where T : unmanaged
    {
        TV first = TV.All(a), second = TV.All(b);
        for (nint i = 0; i < length; i += TV.Count)
        {
            TV.Store(TV.MultiplyAdd(first, TV.Load(x + i), second * TV.Load(y + i)), result + i);
        }
    }
}
