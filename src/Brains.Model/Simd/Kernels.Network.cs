using System.Runtime.CompilerServices;

namespace Brains.Model;

// The steps of a neural network and of its training.
internal sealed unsafe partial class Kernels<TF, TD>
{
    [MethodImpl(Hot)]
    public override void MultiplyVector(float* result, float* x, QuantisedMatrix matrix)
    {
        nint stride = matrix.Pairs.Stride, rows = matrix.Pairs.Rows;
        float* units = matrix.Units[0];
        for (nint column = 0; column < stride; column += 3 * TF.Count)
        {
            // Three vectors of columns at a time. Those past the last repeat it.
            nint spare = stride - TF.Count - column, second = Math.Min(TF.Count, spare), third = Math.Min(2 * TF.Count, spare);
            int* cell = matrix.Pairs[0] + column;
            TF s0 = default, s1 = default, s2 = default, t0 = default, t1 = default, t2 = default;
            for (float* factors = x, end = x + (2 * rows); factors < end; factors += 2, cell += stride)
            {
                TF even = TF.All(factors[0]), odd = TF.All(factors[1]);
                s0 = TF.MultiplyAdd(even, TF.Convert(cell, 0), s0);
                t0 = TF.MultiplyAdd(odd, TF.Convert(cell, 16), t0);
                s1 = TF.MultiplyAdd(even, TF.Convert(cell + second, 0), s1);
                t1 = TF.MultiplyAdd(odd, TF.Convert(cell + second, 16), t1);
                s2 = TF.MultiplyAdd(even, TF.Convert(cell + third, 0), s2);
                t2 = TF.MultiplyAdd(odd, TF.Convert(cell + third, 16), t2);
            }

            TF.Store((s0 + t0) * TF.Load(units + column), result + column);
            TF.Store((s1 + t1) * TF.Load(units + column + second), result + column + second);
            TF.Store((s2 + t2) * TF.Load(units + column + third), result + column + third);
        }
    }

    [MethodImpl(Hot)]
    public override void Activate(float* x, float* slopes, int length)
    {
        TF one = TF.All(1), half = TF.All(0.5f);
        for (int i = 0; i < length; i += TF.Count)
        {
            TF value = TF.Load(x + i), inverse = one / TF.Sqrt(TF.MultiplyAdd(value, value, one));
            TF odd = half * value * inverse, gate = half + odd;
            TF.Store(value * gate, x + i);
            TF.Store(TF.MultiplyAdd(odd, inverse * inverse, gate), slopes + i);
        }
    }

    [MethodImpl(Hot)]
    public override void Adam(float* gradient, float* mean, float* square, float meanRate, float squareRate, int length)
    {
        // The small terms keep idle weights clear of subnormal numbers, which are slow, and of 0 / 0.
        TF first = TF.All(meanRate), second = TF.All(squareRate), tiny = TF.All(1e-12f), least = TF.All(1e-14f);
        for (int i = 0; i < length; i += TF.Count)
        {
            TF g = TF.Load(gradient + i) + tiny, m = TF.Load(mean + i), v = TF.Load(square + i);
            m = TF.MultiplyAdd(first, g - m, m);
            v = TF.MultiplyAdd(second, TF.MultiplyAdd(g, g, least) - v, v);
            TF.Store(m, mean + i);
            TF.Store(v, square + i);
            TF.Store(m / TF.Sqrt(v), gradient + i);
        }
    }
}
