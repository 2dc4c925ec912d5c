using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>The kernels for vectors of floats TF and of doubles TD.</summary>
[SkipLocalsInit]
internal sealed unsafe partial class Kernels<TF, TD> : Kernels
    where TF : unmanaged, ILanes<TF, float>
    where TD : unmanaged, ILanes<TD, double>
{
    // Unoptimised, the vector wrappers are not inlined and run a hundred times slower.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Hot)]
    public override void Multiply(Strided c, Accumulate mode, Strided a, Strided b, int rows, int depth, int columns)
    {
        int column = 0;
        for (; column + (2 * TF.Count) <= columns; column += 2 * TF.Count)
        {
            // Tiles of six rows, and of four where those leave fewer idle.
            int row = 0;
            for (; rows - row == 6 || rows - row > 8; row += 6)
            {
                SixRows(c, mode, a, b, row, column, depth);
            }

            for (; row < rows; row += 4)
            {
                WideTile(c, mode, a, b, row, rows - 1, column, depth);
            }
        }

        for (int row = 0; column < columns && row < rows; row += 8)
        {
            TallTile(c, mode, a, b, row, rows - 1, column, depth);
        }
    }

    // Eight sums in registers hide the latency of the multiply-add. Rows past the last repeat it and are not stored.
    [MethodImpl(Hot)]
    private static void WideTile(in Strided c, Accumulate mode, in Strided a, in Strided b, int row, int last, int column, int depth)
    {
        float* left = a.Origin + ((nint)row * a.RowStep), right = b.Origin + column;
        int spare = last - row;
        nint a1 = Math.Min(1, spare) * a.RowStep, a2 = Math.Min(2, spare) * a.RowStep, a3 = Math.Min(3, spare) * a.RowStep;
        nint leftStep = a.ColumnStep, rightStep = b.RowStep;
        TF s0 = default, s1 = default, s2 = default, s3 = default, t0 = default, t1 = default, t2 = default, t3 = default;
        for (int k = 0; k < depth; k++, left += leftStep, right += rightStep)
        {
            TF p = TF.Load(right), q = TF.Load(right + TF.Count), x = TF.All(*left);
            s0 = TF.MultiplyAdd(x, p, s0);
            t0 = TF.MultiplyAdd(x, q, t0);
            x = TF.All(left[a1]);
            s1 = TF.MultiplyAdd(x, p, s1);
            t1 = TF.MultiplyAdd(x, q, t1);
            x = TF.All(left[a2]);
            s2 = TF.MultiplyAdd(x, p, s2);
            t2 = TF.MultiplyAdd(x, q, t2);
            x = TF.All(left[a3]);
            s3 = TF.MultiplyAdd(x, p, s3);
            t3 = TF.MultiplyAdd(x, q, t3);
        }

        nint step = c.RowStep;
        float* result = c.Origin + (row * step) + column;
        Deliver(result, mode, s0, t0);
        if (spare > 0)
        {
            Deliver(result + step, mode, s1, t1);
        }

        if (spare > 1)
        {
            Deliver(result + (2 * step), mode, s2, t2);
        }

        if (spare > 2)
        {
            Deliver(result + (3 * step), mode, s3, t3);
        }
    }

    // Twelve sums, two loads and a broadcast fill all but one of AVX2's registers.
    [MethodImpl(Hot)]
    private static void SixRows(in Strided c, Accumulate mode, in Strided a, in Strided b, int row, int column, int depth)
    {
        nint a1 = a.RowStep, leftStep = a.ColumnStep, rightStep = b.RowStep;
        float* left = a.Origin + (row * a1), lower = left + (3 * a1), right = b.Origin + column;
        TF s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default;
        TF t0 = default, t1 = default, t2 = default, t3 = default, t4 = default, t5 = default;
        for (int k = depth; k > 0; k--, left += leftStep, lower += leftStep, right += rightStep)
        {
            TF p = TF.Load(right), q = TF.Load(right + TF.Count), x = TF.All(*left);
            s0 = TF.MultiplyAdd(x, p, s0);
            t0 = TF.MultiplyAdd(x, q, t0);
            x = TF.All(left[a1]);
            s1 = TF.MultiplyAdd(x, p, s1);
            t1 = TF.MultiplyAdd(x, q, t1);
            x = TF.All(left[2 * a1]);
            s2 = TF.MultiplyAdd(x, p, s2);
            t2 = TF.MultiplyAdd(x, q, t2);
            x = TF.All(*lower);
            s3 = TF.MultiplyAdd(x, p, s3);
            t3 = TF.MultiplyAdd(x, q, t3);
            x = TF.All(lower[a1]);
            s4 = TF.MultiplyAdd(x, p, s4);
            t4 = TF.MultiplyAdd(x, q, t4);
            x = TF.All(lower[2 * a1]);
            s5 = TF.MultiplyAdd(x, p, s5);
            t5 = TF.MultiplyAdd(x, q, t5);
        }

        nint step = c.RowStep;
        float* result = c.Origin + (row * step) + column;
        Deliver(result, mode, s0, t0);
        Deliver(result + step, mode, s1, t1);
        Deliver(result + (2 * step), mode, s2, t2);
        Deliver(result + (3 * step), mode, s3, t3);
        Deliver(result + (4 * step), mode, s4, t4);
        Deliver(result + (5 * step), mode, s5, t5);
    }

    [MethodImpl(Hot)]
    private static void TallTile(in Strided c, Accumulate mode, in Strided a, in Strided b, int row, int last, int column, int depth)
    {
        float* left = a.Origin + ((nint)row * a.RowStep), right = b.Origin + column;
        int spare = last - row;
        nint a1 = Math.Min(1, spare) * a.RowStep, a2 = Math.Min(2, spare) * a.RowStep, a3 = Math.Min(3, spare) * a.RowStep;
        nint a4 = Math.Min(4, spare) * a.RowStep, a5 = Math.Min(5, spare) * a.RowStep;
        nint a6 = Math.Min(6, spare) * a.RowStep, a7 = Math.Min(7, spare) * a.RowStep;
        nint leftStep = a.ColumnStep, rightStep = b.RowStep;
        TF s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        for (int k = depth; k > 0; k--, left += leftStep, right += rightStep)
        {
            TF p = TF.Load(right);
            s0 = TF.MultiplyAdd(TF.All(*left), p, s0);
            s1 = TF.MultiplyAdd(TF.All(left[a1]), p, s1);
            s2 = TF.MultiplyAdd(TF.All(left[a2]), p, s2);
            s3 = TF.MultiplyAdd(TF.All(left[a3]), p, s3);
            s4 = TF.MultiplyAdd(TF.All(left[a4]), p, s4);
            s5 = TF.MultiplyAdd(TF.All(left[a5]), p, s5);
            s6 = TF.MultiplyAdd(TF.All(left[a6]), p, s6);
            s7 = TF.MultiplyAdd(TF.All(left[a7]), p, s7);
        }

        TF* sums = stackalloc TF[8];
        (sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6], sums[7]) = (s0, s1, s2, s3, s4, s5, s6, s7);
        Deliver(c.Origin + ((nint)row * c.RowStep) + column, c.RowStep, mode, sums, Math.Min(7, spare));
    }

    [MethodImpl(Inline)]
    private static void Deliver(float* result, Accumulate mode, TF first, TF second)
    {
        if (mode == Accumulate.Add)
        {
            first += TF.Load(result);
            second += TF.Load(result + TF.Count);
        }
        else if (mode == Accumulate.Subtract)
        {
            first = TF.Load(result) - first;
            second = TF.Load(result + TF.Count) - second;
        }

        TF.Store(first, result);
        TF.Store(second, result + TF.Count);
    }

    [MethodImpl(Inline)]
    private static void Deliver(float* result, int step, Accumulate mode, TF* sums, int last)
    {
        TF sign = TF.All(mode == Accumulate.Subtract ? -1 : 1);
        for (int i = 0; i <= last; i++, result += step)
        {
            TF.Store(mode == Accumulate.Replace ? sums[i] : TF.MultiplyAdd(sign, sums[i], TF.Load(result)), result);
        }
    }
}
