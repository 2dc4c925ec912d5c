using System.Runtime.CompilerServices;

namespace Brains.Model;

// The element-wise steps of a neural network and of its training.
internal sealed unsafe partial class Kernels<TF, TD>
{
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
