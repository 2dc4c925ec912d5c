using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// The first stage of the robust noise: each night's autoregressive noise along the bins, D, and the Gram matrix
/// BᵀD⁻¹B of the shapes. Both are at an error scale of 1.
/// </summary>
/// <remarks>
/// The autoregression's filter Λ whitens it. With white noise of variance W beside it, I + ΛWΛᵀ is left, which is banded
/// (Ansley 1979). A masked pixel is one with an enormous W.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class BinCovariance<TD>(NightLanes<TD> lanes, AlignedMatrix<double> scratch)
    where TD : unmanaged, ILanes<TD, double>
{
    /// <summary>The vectors of zeros that must lie before and after a series that is filtered.</summary>
    public const int Margin = Order;

    private const int Order = BinNoise.Order, Width = Order + 1;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // A masked pixel still moves ln L by about the inverse of this, and rounding grows with it.
    private const double MaskedVariance = 1e6;

    // Row n of the taps is the filter of order n. A row of the band is 1 / L[i, i], then −L[i, i − k].
    private readonly AlignedMatrix<double> taps = lanes.New(Width * Width), band = lanes.New((lanes.Bins + Order) * Width);
    private readonly AlignedMatrix<double> gram = lanes.New(Packed(lanes.Columns + 1, 0)), inverseErrors = lanes.New(lanes.Bins);
    private readonly AlignedMatrix<double> offsets = lanes.New(3);
    private double following = double.NaN;
    private bool banded;

    /// <summary>ln |D| over all the nights.</summary>
    public double LogDeterminant { get; private set; }

    /// <summary>The place of an element of a lower triangle that is stored row by row.</summary>
    public static int Packed(int row, int column) => (row * (row + 1) / 2) + column;

    /// <summary>Room for the whitened shapes, which several instances can share.</summary>
    public static AlignedMatrix<double> NewScratch(NightLanes<TD> lanes) => new(lanes.Columns + 4, (lanes.Bins + (2 * Margin)) * TD.Count);

    public TD* Gram(int group) => (TD*)gram[group];

    /// <summary>With each night's own scale.</summary>
    public TD* InverseErrors(int group) => (TD*)inverseErrors[group];

    /// <summary>Takes levels that <see cref="NoiseLevels.Unscaled"/> has given.</summary>
    public void Factor(in NoiseLevels levels)
    {
        Follow(levels[NoiseLevel.NightNoise]);
        double extra = Math.Pow(levels[NoiseLevel.Extra] * lanes.MeanError, 2);
        banded = extra > 0 || lanes.Pixels < lanes.Epochs * lanes.Bins;
        LogDeterminant = lanes.LogVariances - (((lanes.Epochs * lanes.Bins) - lanes.Pixels) * Math.Log(MaskedVariance));
        BinNoise common = new(levels[NoiseLevel.BinCorrelation], levels[NoiseLevel.BinSmoothness]);
        for (int group = 0; group < lanes.Groups; group++)
        {
            FindTaps(group, common);
            if (banded)
            {
                FactorBand(group, extra);
            }

            FindGram(group);
        }
    }

    /// <summary>result = L⁻¹Λx over some bins, before which x is zero. Both need their margins.</summary>
    [MethodImpl(Hot)]
    public void Whiten(int group, TD* x, TD* result, int first, int end)
    {
        TD* all = (TD*)taps[group], t = all + (Order * Width);
        int i = first;
        for (; i < Math.Min(Order, end); i++)
        {
            result[i] = Filter(all + (i * Width), x + i, -1);
        }

        TD t0 = t[0], t1 = t[1], t2 = t[2], t3 = t[3], t4 = t[4], t5 = t[5], t6 = t[6], t7 = t[7], t8 = t[8];
        for (TD* at = x + i; i < end; i++, at++)
        {
            TD near = TD.MultiplyAdd(t3, at[-3], TD.MultiplyAdd(t2, at[-2], TD.MultiplyAdd(t1, at[-1], t0 * at[0])));
            TD far = TD.MultiplyAdd(t7, at[-7], TD.MultiplyAdd(t6, at[-6], TD.MultiplyAdd(t5, at[-5], t4 * at[-4])));
            result[i] = TD.MultiplyAdd(t8, at[-8], near) + far;
        }

        TD* row = (TD*)band[group] + (first * Width);
        for (i = first; banded && i < end; i++, row += Width)
        {
            TD sum = result[i];
            for (nint k = Order; k > 0; k--)
            {
                sum = TD.MultiplyAdd(row[k], result[i - k], sum);
            }

            result[i] = sum * row[0];
        }
    }

    /// <summary>result = ΛᵀL⁻ᵀx, the transpose of <see cref="Whiten"/>. It overwrites x.</summary>
    [MethodImpl(Hot)]
    public void WhitenTransposed(int group, TD* x, TD* result)
    {
        int bins = lanes.Bins;
        TD* all = (TD*)taps[group], rows = (TD*)band[group];
        for (int i = bins - 1; banded && i >= 0; i--)
        {
            TD sum = x[i];
            for (int k = Order; k > 0; k--)
            {
                sum = TD.MultiplyAdd(rows[((i + k) * Width) + k], x[i + k], sum);
            }

            x[i] = sum * rows[i * Width];
        }

        for (int i = 0; i < Math.Min(Order, bins); i++)
        {
            TD sum = default;
            for (int k = 0; k <= Order; k++)
            {
                sum = TD.MultiplyAdd(all[(Math.Min(i + k, Order) * Width) + k], x[i + k], sum);
            }

            result[i] = sum;
        }

        for (int i = Order; i < bins; i++)
        {
            result[i] = Filter(all + (Order * Width), x + i, 1);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TD Filter(TD* t, TD* x, int step)
    {
        TD near = TD.MultiplyAdd(t[3], x[3 * step], TD.MultiplyAdd(t[2], x[2 * step], TD.MultiplyAdd(t[1], x[step], t[0] * x[0])));
        TD far = TD.MultiplyAdd(t[7], x[7 * step], TD.MultiplyAdd(t[6], x[6 * step], TD.MultiplyAdd(t[5], x[5 * step], t[4] * x[4 * step])));
        return TD.MultiplyAdd(t[8], x[8 * step], near) + far;
    }

    // What NightNoise.Apply adds, in forms that need no further transcendental function.
    private void Follow(double share)
    {
        for (int epoch = 0; share != following && epoch < lanes.Groups * TD.Count; epoch++)
        {
            NightNoise night = epoch < lanes.Epochs ? lanes.Nights[epoch] : default;
            *NightLanes<TD>.Lane(offsets, epoch, 0) = Math.Tanh(share * night.Correlation);
            *NightLanes<TD>.Lane(offsets, epoch, 1) = Math.Tanh(share * night.Smoothness);
            *NightLanes<TD>.Lane(offsets, epoch, 2) = Math.Exp(-share * night.LogSize);
        }

        following = share;
    }

    // The Durbin–Levinson recursion of BinNoise.Predict, for every night at once.
    [MethodImpl(Hot)]
    private void FindTaps(int group, BinNoise common)
    {
        TD* own = (TD*)offsets[group], row = (TD*)taps[group], weights = stackalloc TD[Order];
        TD one = TD.All(1), q = TD.All(common.Correlation), r = TD.All(common.Smoothness), variance = one, early = one;
        TD partial = (q + own[0]) / TD.MultiplyAdd(q, own[0], one), decay = default(TD) - ((r + own[1]) / TD.MultiplyAdd(r, own[1], one));
        row[0] = one;
        for (int n = 0; n < Order; n++, partial *= decay)
        {
            for (int low = 0, high = n - 1; low <= high; low++, high--)
            {
                (weights[low], weights[high]) = (weights[low] - (partial * weights[high]), weights[high] - (partial * weights[low]));
            }

            early = n < lanes.Bins ? early * variance : early;
            (weights[n], variance) = (partial, variance * (one - (partial * partial)));
            row += Width;
            row[0] = one / TD.Sqrt(variance);
            for (int k = 0; k <= n; k++)
            {
                row[k + 1] = default(TD) - (weights[k] * row[0]);
            }
        }

        TD inverseScale = own[2] * TD.Sqrt(variance / TD.All(common.Renewal));
        TD* quoted = (TD*)lanes.InverseErrors[group], scaled = InverseErrors(group);
        for (int bin = 0; bin < lanes.Bins; bin++)
        {
            scaled[bin] = quoted[bin] * inverseScale;
        }

        (weights[0], weights[1], weights[2]) = (early, variance, inverseScale);
        for (int lane = 0, epoch = group * TD.Count; lane < TD.Count && epoch < lanes.Epochs; lane++, epoch++)
        {
            double* at = (double*)weights + lane;
            LogDeterminant += Math.Log(at[0]) + (Math.Max(0, lanes.Bins - Order) * Math.Log(at[TD.Count])) - (2 * lanes.Seen[epoch] * Math.Log(at[2 * TD.Count]));
        }
    }

    [MethodImpl(Hot)]
    private void FactorBand(int group, double extra)
    {
        TD* all = (TD*)taps[group], rows = (TD*)band[group], errors = InverseErrors(group), masked = (TD*)lanes.Masked[group];
        TD* weighted = stackalloc TD[Width], products = stackalloc TD[1];
        TD one = TD.All(1), product = one;
        for (int i = 0; i < lanes.Bins; i++)
        {
            int reach = Math.Min(i, Order);
            TD* row = rows + (i * Width);
            for (int k = 0; k <= reach; k++)
            {
                weighted[k] = all[(reach * Width) + k] * TD.MultiplyAdd(TD.All(extra) * errors[i - k], errors[i - k], TD.All(MaskedVariance) * masked[i - k]);
            }

            for (int k = reach; k >= 0; k--)
            {
                TD* filter = all + (Math.Min(i - k, Order) * Width), earlier = rows + ((i - k) * Width);
                TD sum = weighted[k] * filter[0], known = default;
                for (int l = k + 1; l <= reach; l++)
                {
                    (sum, known) = (TD.MultiplyAdd(weighted[l], filter[l - k], sum), TD.MultiplyAdd(row[l], earlier[l - k], known));
                }

                // No pivot of the identity plus a covariance is under 1, whatever rounding says.
                row[k] = k > 0 ? (known - sum) * earlier[0] : one / TD.Sqrt(TD.Max(one, one + sum - known));
            }

            product *= row[0];
            if (i % 16 == 15 || i == lanes.Bins - 1)
            {
                (*products, product) = (product, one);
                for (int lane = 0; lane < Math.Min(TD.Count, lanes.Epochs - (group * TD.Count)); lane++)
                {
                    LogDeterminant -= 2 * Math.Log(((double*)products)[lane]);
                }
            }
        }
    }

    // A spline covers few bins and the filter widens it by few, so most products are skipped.
    [MethodImpl(Hot)]
    private void FindGram(int group)
    {
        int count = lanes.Columns, bins = lanes.Bins;
        int* ends = stackalloc int[count + 3], firsts = stackalloc int[count + 3];
        TD* errors = InverseErrors(group), input = (TD*)scratch[count + 3] + Margin, origin = (TD*)scratch[0] + Margin;
        nint stride = scratch.Stride / TD.Count;
        for (int a = 0; a < count; a++)
        {
            double* shape = lanes.Shapes[a];
            int first = firsts[a] = lanes.Firsts[a], end = lanes.Ends[a];
            ends[a] = banded ? bins : Math.Min(bins, end + Order);
            for (int bin = first; bin < end; bin++)
            {
                input[bin] = TD.All(shape[bin]) * errors[bin];
            }

            Whiten(group, input, origin + (a * stride), first, ends[a]);
            for (int bin = first; bin < end; bin++)
            {
                input[bin] = default;
            }
        }

        for (int b = 0; b < count; b += 4)
        {
            int from = bins, to = 0;
            for (int k = b; k < Math.Min(count, b + 4); k++)
            {
                (from, to) = (Math.Min(from, firsts[k]), Math.Max(to, ends[k]));
            }

            for (int a = b; a < count; a++)
            {
                int first = Math.Max(from, firsts[a]);
                TD* x = origin + (a * stride) + first, y = origin + (b * stride) + first, last = x + Math.Min(to, ends[a]) - first;
                TD s0 = default, s1 = default, s2 = default, s3 = default;
                for (; x < last; x++, y++)
                {
                    TD value = *x;
                    (s0, s1) = (TD.MultiplyAdd(value, *y, s0), TD.MultiplyAdd(value, y[stride], s1));
                    (s2, s3) = (TD.MultiplyAdd(value, y[2 * stride], s2), TD.MultiplyAdd(value, y[3 * stride], s3));
                }

                // Sums past the diagonal are stored first, under the ones that belong there.
                TD* cell = Gram(group) + Packed(a, b);
                int spare = a - b;
                cell[Math.Min(3, spare)] = s3;
                cell[Math.Min(2, spare)] = s2;
                cell[Math.Min(1, spare)] = s1;
                cell[0] = s0;
            }
        }

        // The banded filter's tails must not outlast it.
        if (banded && lanes.Pixels == lanes.Epochs * bins)
        {
            scratch.Clear();
        }
    }
}
