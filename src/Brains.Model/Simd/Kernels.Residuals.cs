using System.Runtime.CompilerServices;

namespace Brains.Model;

// Sums over long vectors of residuals, of any length. Their order does not depend on where memory lies.
internal sealed unsafe partial class Kernels<TF, TD>
{
    [MethodImpl(Hot)]
    public override double Dot(double[] x, double[] y)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(y.Length, x.Length);
        fixed (double* p = x, q = y)
        {
            TD s0 = default, s1 = default, s2 = default, s3 = default;
            nint i = 0, length = x.Length;
            for (; i + (4 * TD.Count) <= length; i += 4 * TD.Count)
            {
                s0 = TD.MultiplyAdd(TD.Load(p + i), TD.Load(q + i), s0);
                s1 = TD.MultiplyAdd(TD.Load(p + i + TD.Count), TD.Load(q + i + TD.Count), s1);
                s2 = TD.MultiplyAdd(TD.Load(p + i + (2 * TD.Count)), TD.Load(q + i + (2 * TD.Count)), s2);
                s3 = TD.MultiplyAdd(TD.Load(p + i + (3 * TD.Count)), TD.Load(q + i + (3 * TD.Count)), s3);
            }

            return Finish(s0 + s1 + (s2 + s3), p, q, i, length);
        }
    }

    [MethodImpl(Hot)]
    public override void Difference(double[] x, double[] start, double scale, double[] offset)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(start.Length, offset.Length), x.Length);
        fixed (double* p = x, q = start, r = offset)
        {
            TD factor = TD.All(scale);
            nint i = 0, length = x.Length;
            for (; i + TD.Count <= length; i += TD.Count)
            {
                TD.Store(TD.MultiplyAdd(TD.Load(p + i) - TD.Load(q + i), factor, TD.Load(r + i)), p + i);
            }

            for (; i < length; i++)
            {
                p[i] = ((p[i] - q[i]) * scale) + r[i];
            }
        }
    }

    public override double[][] Gram(double[][] rows)
    {
        double[][] products = [.. rows.Select((row, i) => row.Length == rows[0].Length ? new double[i + 1] : throw new ArgumentException("The rows differ in length."))];
        double* tile = stackalloc double[9];
        for (int top = 0; top < rows.Length; top += 3)
        {
            for (int left = 0; left <= top; left += 3)
            {
                GramTile(rows, top, left, tile);
                for (int i = top; i < Math.Min(top + 3, rows.Length); i++)
                {
                    for (int j = left; j < Math.Min(left + 3, i + 1); j++)
                    {
                        products[i][j] = tile[(3 * (i - top)) + j - left];
                    }
                }
            }
        }

        return products;
    }

    // Nine sums for six loads. Rows past the last repeat it.
    [MethodImpl(Hot)]
    private static void GramTile(double[][] rows, int top, int left, double* tile)
    {
        int last = rows.Length - 1;
        fixed (double* a0 = rows[top], a1 = rows[Math.Min(top + 1, last)], a2 = rows[Math.Min(top + 2, last)])
        fixed (double* b0 = rows[left], b1 = rows[Math.Min(left + 1, last)], b2 = rows[Math.Min(left + 2, last)])
        {
            TD s0 = default, s1 = default, s2 = default, t0 = default, t1 = default, t2 = default, u0 = default, u1 = default, u2 = default;
            nint i = 0, length = rows[0].Length;
            for (; i + TD.Count <= length; i += TD.Count)
            {
                TD p = TD.Load(b0 + i), q = TD.Load(b1 + i), r = TD.Load(b2 + i), x = TD.Load(a0 + i);
                s0 = TD.MultiplyAdd(x, p, s0);
                s1 = TD.MultiplyAdd(x, q, s1);
                s2 = TD.MultiplyAdd(x, r, s2);
                x = TD.Load(a1 + i);
                t0 = TD.MultiplyAdd(x, p, t0);
                t1 = TD.MultiplyAdd(x, q, t1);
                t2 = TD.MultiplyAdd(x, r, t2);
                x = TD.Load(a2 + i);
                u0 = TD.MultiplyAdd(x, p, u0);
                u1 = TD.MultiplyAdd(x, q, u1);
                u2 = TD.MultiplyAdd(x, r, u2);
            }

            (tile[0], tile[1], tile[2]) = (Finish(s0, a0, b0, i, length), Finish(s1, a0, b1, i, length), Finish(s2, a0, b2, i, length));
            (tile[3], tile[4], tile[5]) = (Finish(t0, a1, b0, i, length), Finish(t1, a1, b1, i, length), Finish(t2, a1, b2, i, length));
            (tile[6], tile[7], tile[8]) = (Finish(u0, a2, b0, i, length), Finish(u1, a2, b1, i, length), Finish(u2, a2, b2, i, length));
        }
    }

    [MethodImpl(Inline)]
    private static double Finish(TD lanes, double* x, double* y, nint start, nint end)
    {
        double sum = TD.Sum(lanes);
        for (nint i = start; i < end; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }
}
