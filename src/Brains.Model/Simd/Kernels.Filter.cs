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
    public override void FilterSeries(Strided result, Strided series, int columns, AlignedMatrix steps)
    {
        for (nint column = 0; column < columns; column += 2 * TF.Count)
        {
            // Two vectors of columns hide the recursion's latency. An odd last one is done twice.
            nint next = column + TF.Count < columns ? TF.Count : 0;
            float* given = series.Origin + column, cell = result.Origin + column, step = steps[0];
            TF a0 = default, a1 = default, a2 = default, a3 = default, a4 = default, b0 = default, b1 = default, b2 = default, b3 = default, b4 = default;
            for (int epoch = steps.Rows; epoch > 0; epoch--, given += series.RowStep, cell += result.RowStep, step += Block)
            {
                TF first = TF.All(step[1]), second = TF.All(step[2]), third = TF.All(step[3]), decay = TF.All(step[8]);
                (a4, b4) = (decay * a4, decay * b4);
                TF a = TF.Load(given) - TF.MultiplyAdd(first, a1, a0) - TF.MultiplyAdd(third, a3, TF.MultiplyAdd(second, a2, a4));
                TF b = TF.Load(given + next) - TF.MultiplyAdd(first, b1, b0) - TF.MultiplyAdd(third, b3, TF.MultiplyAdd(second, b2, b4));
                TF gain = TF.All(step[4]);
                a0 = TF.MultiplyAdd(gain, a, a0);
                b0 = TF.MultiplyAdd(gain, b, b0);
                gain = TF.All(step[5]);
                a1 = TF.MultiplyAdd(gain, a, a1);
                b1 = TF.MultiplyAdd(gain, b, b1);
                gain = TF.All(step[6]);
                a2 = TF.MultiplyAdd(gain, a, a2);
                b2 = TF.MultiplyAdd(gain, b, b2);
                gain = TF.All(step[7]);
                a3 = TF.MultiplyAdd(gain, a, a3);
                b3 = TF.MultiplyAdd(gain, b, b3);
                gain = TF.All(step[9]);
                a4 = TF.MultiplyAdd(gain, a, a4);
                b4 = TF.MultiplyAdd(gain, b, b4);
                TF.Store(TF.All(step[10]) * a, cell);
                TF.Store(TF.All(step[10]) * b, cell + next);
            }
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
