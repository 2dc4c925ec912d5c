using System.Runtime.CompilerServices;

namespace Brains.Model;

// The loops of the cloud quadrature and of broadening.
internal sealed unsafe partial class Kernels<TF, TD>
{
    [MethodImpl(Hot)]
    public override void Harmonics(AlignedMatrix result, float* x, float scale, bool sines)
    {
        int stride = result.Stride, rows = result.Rows;
        for (int i = 0; i < stride; i += TF.Count)
        {
            SinCos(TF.All(scale) * TF.Load(x + i), out TF stepSin, out TF stepCos);
            TF sin = default, cos = TF.All(1);
            float* cell = result[0] + i;
            for (int m = 0; m < rows; m++, cell += stride)
            {
                TF.Store(sines ? sin : cos, cell);
                Rotate(ref sin, ref cos, stepSin, stepCos);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddRotated(AlignedMatrix real, AlignedMatrix imaginary, AlignedMatrix source, float* x, float scale, float even, float odd)
    {
        int stride = source.Stride, end = source.Rows * stride;
        float* re = real[0], im = imaginary[0], from = source[0];
        TF evenWeight = TF.All(even), oddWeight = TF.All(odd);
        for (int i = 0; i < stride; i += TF.Count)
        {
            SinCos(TF.All(scale) * TF.Load(x + i), out TF stepSin, out TF stepCos);
            TF sin = default, cos = TF.All(1);
            for (nint at = i; at < end; at += stride)
            {
                TF value = TF.Load(from + at);
                TF.Store(TF.MultiplyAdd(evenWeight * value, cos, TF.Load(re + at)), re + at);
                TF.Store(TF.MultiplyAdd(oddWeight * value, sin, TF.Load(im + at)), im + at);
                Rotate(ref sin, ref cos, stepSin, stepCos);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Scatter(AlignedMatrix result, AlignedMatrix source, int* cell, float* lower, float* upper)
    {
        int stride = source.Stride, rows = source.Rows;
        float* origin = result[0], from = source[0];
        for (int row = 0; row < rows; row++, from += stride)
        {
            float* below = origin + (cell[row] * stride), above = below + stride;
            TF down = TF.All(lower[row]), up = TF.All(upper[row]);
            for (nint i = 0; i < stride; i += TF.Count)
            {
                TF value = TF.Load(from + i);
                TF.Store(TF.MultiplyAdd(down, value, TF.Load(below + i)), below + i);
                TF.Store(TF.MultiplyAdd(up, value, TF.Load(above + i)), above + i);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Doppler(float* result, float* sharpness, float* x, float scale, float gain, float offset, int length)
    {
        TF one = TF.All(1);
        for (int i = 0; i < length; i += TF.Count)
        {
            // √(1 + y) − 1 = y / (√(1 + y) + 1) keeps its digits at low speeds.
            TF b = TF.Min(TF.Max(TF.All(scale) * TF.Load(x + i), TF.All(-0.9999f)), TF.All(0.9999f));
            TF y = (b + b) / (one - b), factor = TF.Sqrt(one + y);
            TF.Store(TF.MultiplyAdd(TF.All(gain), y / (factor + one), TF.All(offset)), result + i);

            // The factor's derivative is factor / (1 − b²). The floor keeps the kernels of clamped speeds off the grid.
            TF inverseStep = TF.Max(one - (b * b), TF.All(0.5f)) / (factor * TF.All(2 * gain * scale / length));
            TF.Store(TF.Min(inverseStep, one), sharpness + i);
        }
    }

    [MethodImpl(Hot)]
    public override void CubicWeights(AlignedMatrix result, float* cells, float* position, float* sharpness, int count)
    {
        TF one = TF.All(1), two = TF.All(2), half = TF.All(0.5f);
        float* row = result[0];
        for (nint k = 0; k < count; k++, row += Block)
        {
            TF centre = TF.All(position[k]), s = TF.All(sharpness[k]);
            for (nint i = 0; i < Block; i += TF.Count)
            {
                // Keys (1981), as two truncated cubics, so that it needs no branch.
                TF distance = TF.Abs(centre - TF.Load(cells + i)) * s;
                TF p = TF.Max(one - distance, default), q = TF.Max(two - distance, default);
                TF.Store(s * TF.MultiplyAdd(half * q * q, q - one, p * p * (one - p - p)), row + i);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void GaussianShares(float* result, float* lower, float* upper, float* gain, float mean, float deviation, int length)
    {
        TF centre = TF.All(mean), scale = TF.All(1 / (MathF.Sqrt(2) * deviation));
        for (int i = 0; i < length; i += TF.Count)
        {
            TF share = Erf((TF.Load(upper + i) - centre) * scale) - Erf((TF.Load(lower + i) - centre) * scale);
            TF.Store(TF.All(0.5f) * TF.Load(gain + i) * TF.Max(share, default), result + i);
        }
    }

    [MethodImpl(Inline)]
    private static void Rotate(ref TF sin, ref TF cos, TF stepSin, TF stepCos)
    {
        TF next = TF.MultiplyAdd(sin, stepCos, cos * stepSin);
        cos = (cos * stepCos) - (sin * stepSin);
        sin = next;
    }

    // Taylor series of the half angle. For |x| ≤ π the error is below 3 × 10⁻⁷.
    [MethodImpl(Inline)]
    private static void SinCos(TF x, out TF sin, out TF cos)
    {
        TF h = TF.All(0.5f) * x, y = h * h;
        TF s = TF.MultiplyAdd(TF.All(-1f / 39916800), y, TF.All(1f / 362880));
        s = TF.MultiplyAdd(TF.MultiplyAdd(s, y, TF.All(-1f / 5040)), y, TF.All(1f / 120));
        s = h * TF.MultiplyAdd(TF.MultiplyAdd(s, y, TF.All(-1f / 6)), y, TF.All(1));
        TF c = TF.MultiplyAdd(TF.All(1f / 479001600), y, TF.All(-1f / 3628800));
        c = TF.MultiplyAdd(TF.MultiplyAdd(c, y, TF.All(1f / 40320)), y, TF.All(-1f / 720));
        c = TF.MultiplyAdd(TF.MultiplyAdd(TF.MultiplyAdd(c, y, TF.All(1f / 24)), y, TF.All(-0.5f)), y, TF.All(1));
        sin = (s + s) * c;
        cos = TF.All(1) - ((s + s) * s);
    }

    // Abramowitz and Stegun 7.1.28. In single precision the error is below 2 × 10⁻⁶.
    [MethodImpl(Inline)]
    private static TF Erf(TF x)
    {
        TF one = TF.All(1), a = TF.Min(TF.Abs(x), TF.All(5));
        TF p = TF.MultiplyAdd(TF.MultiplyAdd(TF.All(0.0000430638f), a, TF.All(0.0002765672f)), a, TF.All(0.0001520143f));
        p = TF.MultiplyAdd(TF.MultiplyAdd(p, a, TF.All(0.0092705272f)), a, TF.All(0.0422820123f));
        p = TF.MultiplyAdd(TF.MultiplyAdd(p, a, TF.All(0.0705230784f)), a, one);
        p *= p;
        p *= p;
        p *= p;
        return (one - (one / (p * p))) * TF.Min(TF.Max(x * TF.All(1e12f), TF.All(-1)), one);
    }
}
