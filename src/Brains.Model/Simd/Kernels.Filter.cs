using System.Runtime.CompilerServices;

namespace Brains.Model;

// The robust noise's filters.
internal sealed unsafe partial class Kernels<TF, TD>
{
    public override NoiseModel NewRobustNoise(LineData data, NoiseBasis basis) => new StructuredNoise<TD>(data, basis, this);

    [MethodImpl(Hot)]
    public override void Innovate(float* values, AlignedMatrix states, int terms, float* loadings, float* gains, float* taps, float error, float scale)
    {
        nint stride = states.Stride, last = states.Rows - 1;
        for (nint column = 0; column < stride; column += TF.Count)
        {
            float* state = states[0] + column;
            TF even = TF.All(error) * TF.Load(state + (terms * stride)), odd = default, next = default;
            for (nint k = 0; k < terms; k += 2)
            {
                even = TF.MultiplyAdd(TF.All(loadings[k]), TF.Load(state + (k * stride)), even);
                odd = TF.MultiplyAdd(TF.All(loadings[k + 1]), TF.Load(state + ((k + 1) * stride)), odd);
            }

            TF innovation = TF.Load(values + column) - even - odd;
            TF.Store(TF.All(scale) * innovation, values + column);
            for (nint k = 0; k < terms; k++)
            {
                TF.Store(TF.MultiplyAdd(TF.All(gains[k]), innovation, TF.Load(state + (k * stride))), state + (k * stride));
            }

            for (nint k = last; k >= terms; k--)
            {
                TF moved = TF.MultiplyAdd(TF.All(gains[k]), innovation, TF.Load(state + (k * stride)));
                next = TF.MultiplyAdd(TF.All(taps[k - terms]), moved, next);
                if (k < last)
                {
                    TF.Store(moved, state + ((k + 1) * stride));
                }
            }

            TF.Store(next, state + (terms * stride));
        }
    }

    [MethodImpl(Hot)]
    public override void SubtractProduct(float* result, AlignedMatrix matrix, float* x)
    {
        float* row = matrix[0];
        for (int i = 0, rows = matrix.Rows, stride = matrix.Stride; i < rows; i++, row += stride)
        {
            result[i] -= Dot(row, x, stride);
        }
    }
}
