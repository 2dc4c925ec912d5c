using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>Takes residuals through the first two stages of the robust noise, and back.</summary>
[SkipLocalsInit]
internal sealed unsafe class NightProjection<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    private const int Calibrations = NoiseBasis.NightTerms, Margin = BinCovariance<TD>.Margin;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private readonly NightLanes<TD> lanes;
    private readonly int nightly, constant, drifting;

    // For each group: the residuals, and the nightly terms' coefficients. The series have margins of zeros.
    private readonly AlignedMatrix<double> given, own, series, sums, constants;

    public NightProjection(NightLanes<TD> lanes)
    {
        NoiseBasis basis = lanes.Basis;
        (this.lanes, nightly, constant, drifting) = (lanes, Calibrations + basis.DefectTerms, basis.DefectTerms + basis.StaticTerms, basis.ResponseTerms);
        (given, own, series) = (lanes.New(lanes.Bins), lanes.New(nightly), new(2, (lanes.Bins + (2 * Margin)) * TD.Count));
        (sums, constants, Products) = (new(2, lanes.Columns * TD.Count), new(1, constant + 1), new(lanes.Epochs, Kernels.Block));
    }

    /// <summary>The arguments of <see cref="DriftCovariance{TD}.Explain"/>, which <see cref="Subtract"/> takes back as coefficients.</summary>
    public double* Constants => constants[0];

    public AlignedMatrix<double> Products { get; }

    /// <summary>The length of <see cref="WhitenedResiduals"/>.</summary>
    public int ResidualCount => lanes.Epochs * (lanes.Bins + nightly);

    private TD* Input => (TD*)series[0] + Margin;

    private TD* Output => (TD*)series[1] + Margin;

    /// <summary>χ² of some residuals, one row an epoch, under the terms that last no longer than a night.</summary>
    [MethodImpl(Hot)]
    public double Project(BinCovariance<TD> bins, NightCovariance<TD> nights, float* residuals, int stride)
    {
        int count = lanes.Bins, n = nightly, width = TD.Count;

        // Subtract also writes the lanes past the last night. Their weight is 0, which would not cancel an overflow.
        given.Row(lanes.Groups - 1).Clear();
        for (int epoch = 0; epoch < lanes.Epochs; epoch++, residuals += stride)
        {
            double* cell = NightLanes<TD>.Lane(given, epoch, 0);
            for (nint bin = 0; bin < count; bin++, cell += width)
            {
                *cell = residuals[bin];
            }
        }

        TD* products = (TD*)sums[0], totals = (TD*)sums[1], weighted = Input;
        TD chiSquare = default, gain = TD.All(nights.Gain);
        sums.Row(1).Clear();
        for (int group = 0; group < lanes.Groups; group++)
        {
            Whiten(bins, group);
            chiSquare = TD.MultiplyAdd(gain, SmallMatrix<TD>.Dot(Output, Output, count), chiSquare);
            Weigh(bins, nights, group);
            for (int a = 0; a < lanes.Columns; a++)
            {
                double* shape = lanes.Shapes[a];
                TD even = default, odd = default;
                nint bin = lanes.Firsts[a], end = lanes.Ends[a];
                for (; bin + 1 < end; bin += 2)
                {
                    (even, odd) = (TD.MultiplyAdd(TD.All(shape[bin]), weighted[bin], even), TD.MultiplyAdd(TD.All(shape[bin + 1]), weighted[bin + 1], odd));
                }

                products[a] = bin < end ? TD.MultiplyAdd(TD.All(shape[bin]), weighted[bin], even + odd) : even + odd;
            }

            TD* factor = nights.Factors(group), z = (TD*)own[group], rest = products + Calibrations;
            for (int k = 0; k < n; k++, factor += n)
            {
                z[k] = ((TD.All(nights.Amplitudes[k]) * products[k]) - SmallMatrix<TD>.Dot(factor, z, k)) * factor[k];
            }

            chiSquare -= SmallMatrix<TD>.Dot(z, z, n);
            TD* solved = nights.Solved(group);
            for (int a = 0; a < constant + drifting; a++, solved += n)
            {
                rest[a] -= SmallMatrix<TD>.Dot(solved, z, n);
            }

            nights.Decorrelate(rest, 1);
            SmallMatrix<TD>.AddScaled((double*)totals, 1, (double*)rest, constant * width);
            for (int lane = 0, epoch = group * width; lane < width && epoch < lanes.Epochs; lane++, epoch++)
            {
                double* row = Products[epoch], cell = (double*)(rest + constant) + lane;
                for (nint k = 0; k < drifting; k++, cell += width)
                {
                    row[k] = *cell;
                }
            }
        }

        for (int a = 0; a < constant; a++)
        {
            Constants[a] = TD.Sum(totals[a]);
        }

        return TD.Sum(chiSquare);
    }

    /// <summary>Once after <see cref="Project"/>: takes every term's expected value off the residuals, given the longer terms' coefficients.</summary>
    [MethodImpl(Hot)]
    public void Subtract(NightCovariance<TD> nights)
    {
        int n = nightly, width = TD.Count;
        TD* coefficients = (TD*)sums[0], rest = coefficients + Calibrations;
        for (int group = 0; group < lanes.Groups; group++)
        {
            sums.Row(0).Clear();
            for (int a = 0; a < constant; a++)
            {
                rest[a] = TD.All(Constants[a]);
            }

            for (int lane = 0, epoch = group * width; lane < width && epoch < lanes.Epochs; lane++, epoch++)
            {
                double* row = Products[epoch], cell = (double*)(rest + constant) + lane;
                for (nint k = 0; k < drifting; k++, cell += width)
                {
                    *cell = row[k];
                }
            }

            nights.Correlate(rest);
            TD* z = (TD*)own[group], solved = nights.Solved(group), factor = nights.Factors(group), left = (TD*)given[group];
            for (int a = 0; a < constant + drifting; a++, solved += n)
            {
                TD size = default(TD) - rest[a];
                for (nint k = 0; k < n; k++)
                {
                    z[k] = TD.MultiplyAdd(size, solved[k], z[k]);
                }
            }

            for (int k = n - 1; k >= 0; k--)
            {
                TD value = z[k] *= factor[(k * n) + k];
                coefficients[k] = TD.MultiplyAdd(TD.All(nights.Amplitudes[k]), value, coefficients[k]);
                for (int j = 0; j < k; j++)
                {
                    z[j] -= value * factor[(k * n) + j];
                }
            }

            for (int a = 0; a < lanes.Columns; a++)
            {
                double* shape = lanes.Shapes[a];
                TD size = default(TD) - coefficients[a];
                for (nint bin = lanes.Firsts[a], end = lanes.Ends[a]; bin < end; bin++)
                {
                    left[bin] = TD.MultiplyAdd(size, TD.All(shape[bin]), left[bin]);
                }
            }
        }
    }

    /// <summary>After <see cref="Subtract"/>: C⁻¹ times the residuals, one row an epoch.</summary>
    [MethodImpl(Hot)]
    public void Weigh(BinCovariance<TD> bins, NightCovariance<TD> nights, float* result, int stride)
    {
        int count = lanes.Bins, width = TD.Count;
        for (int group = 0; group < lanes.Groups; group++)
        {
            Whiten(bins, group);
            Weigh(bins, nights, group);
            for (int lane = 0, epoch = group * width; lane < width && epoch < lanes.Epochs; lane++, epoch++, result += stride)
            {
                double* cell = (double*)Input + lane;
                for (nint bin = 0; bin < count; bin++, cell += width)
                {
                    result[bin] = (float)*cell;
                }
            }
        }
    }

    /// <summary>After <see cref="Subtract"/>: what is left of each night, whitened, and its own terms' coefficients, times a scale.</summary>
    [MethodImpl(Hot)]
    public void WhitenedResiduals(BinCovariance<TD> bins, NightCovariance<TD> nights, double* result, double scale)
    {
        int count = lanes.Bins, width = TD.Count;
        double gain = scale * Math.Sqrt(nights.Gain);
        for (int group = 0; group < lanes.Groups; group++)
        {
            Whiten(bins, group);
            for (int lane = 0; lane < Math.Min(width, lanes.Epochs - (group * width)); lane++)
            {
                double* cell = (double*)Output + lane;
                for (int bin = 0; bin < count; bin++, cell += width)
                {
                    *result++ = gain * *cell;
                }

                for (int k = 0; k < nightly; k++)
                {
                    *result++ = scale * own[group][(k * width) + lane];
                }
            }
        }
    }

    // From the group's residuals to the output.
    [MethodImpl(Hot)]
    private void Whiten(BinCovariance<TD> bins, int group)
    {
        TD* residuals = (TD*)given[group], errors = bins.InverseErrors(group), input = Input;
        for (nint bin = 0, count = lanes.Bins; bin < count; bin++)
        {
            input[bin] = residuals[bin] * errors[bin];
        }

        bins.Whiten(group, input, Output, 0, lanes.Bins);
    }

    // From the output to D⁻¹ times the residuals, in the input.
    [MethodImpl(Hot)]
    private void Weigh(BinCovariance<TD> bins, NightCovariance<TD> nights, int group)
    {
        TD* errors = bins.InverseErrors(group), input = Input;
        TD gain = TD.All(nights.Gain);
        bins.WhitenTransposed(group, Output, input);
        for (nint bin = 0, count = lanes.Bins; bin < count; bin++)
        {
            input[bin] *= gain * errors[bin];
        }
    }
}
