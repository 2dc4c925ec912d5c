using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// The second stage of the robust noise: integrates each night's own calibration errors and defects out of the Gram
/// matrix. What is left is the Schur complement S, the precision that a night gives the terms that outlast it.
/// </summary>
/// <remarks>
/// The lasting terms are the defects, the static profile, and the response terms of each echo. Splines are turned here
/// into the combinations whose coefficients are independent standard normals.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class NightCovariance<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    private const int Calibrations = NoiseBasis.NightTerms;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private readonly NightLanes<TD> lanes;
    private readonly double[][] echoes;

    // The terms of one night; the shapes beyond the calibrations; those of them that are constant; and the mismatch's.
    private readonly int nightly, rest, constant, drifting;

    // For each group: the nightly terms' Cholesky factor, with its diagonal inverted, and each other shape solved with it.
    private readonly AlignedMatrix<double> factors, solved, work;

    public NightCovariance(NightLanes<TD> lanes, double[][] echoes)
    {
        NoiseBasis basis = lanes.Basis;
        (this.lanes, this.echoes, constant, drifting) = (lanes, echoes, basis.DefectTerms + basis.StaticTerms, basis.ResponseTerms);
        (nightly, rest, Lasting) = (Calibrations + basis.DefectTerms, constant + drifting, constant + (echoes.Length * drifting));
        (factors, solved, work) = (lanes.New(nightly * nightly), lanes.New(rest * nightly), new(1, rest * rest * TD.Count));
        (Amplitudes, Totals) = (new double[nightly], new(Kernels.Padded(Lasting), Kernels.Padded(Lasting)));
        (Blocks, Borders) = (new(lanes.Epochs * drifting, Kernels.Block), new(lanes.Epochs * drifting, Totals.Columns));
    }

    /// <summary>The number of lasting terms.</summary>
    public int Lasting { get; }

    /// <summary>The standard deviations of the nightly terms.</summary>
    public double[] Amplitudes { get; }

    /// <summary>1 / error scale².</summary>
    public double Gain { get; private set; }

    /// <summary>What this stage and the error scale add to ln |C|.</summary>
    public double LogDeterminant { get; private set; }

    /// <summary>Night by night, a row for each term of the mismatch: its S with those terms, and with the lasting ones.</summary>
    public AlignedMatrix<double> Blocks { get; }

    public AlignedMatrix<double> Borders { get; }

    /// <summary>S among the lasting terms, summed over the nights.</summary>
    public AlignedMatrix<double> Totals { get; }

    public TD* Factors(int group) => (TD*)factors[group];

    public TD* Solved(int group) => (TD*)solved[group];

    /// <summary>Turns products with the shapes beyond the calibrations into products with their independent combinations.</summary>
    public void Decorrelate(TD* x, int step)
    {
        Decorrelate(x + (lanes.Basis.DefectTerms * step), step, lanes.Basis.StaticTerms);
        Decorrelate(x + (constant * step), step, drifting);
    }

    /// <summary>The transpose: turns independent coefficients into the shapes' own.</summary>
    public void Correlate(TD* x)
    {
        Correlate(x + lanes.Basis.DefectTerms, lanes.Basis.StaticTerms);
        Correlate(x + constant, drifting);
    }

    [MethodImpl(Hot)]
    public void Factor(BinCovariance<TD> bins, in NoiseLevels levels)
    {
        double blur = levels[NoiseLevel.NightBlur];
        ReadOnlySpan<double> calibrations =
            [levels[NoiseLevel.NightScale], levels[NoiseLevel.NightShift], blur * blur, levels[NoiseLevel.NightPedestal], levels[NoiseLevel.NightSlope]];
        Array.Fill(Amplitudes, levels[NoiseLevel.Defects]);
        calibrations.CopyTo(Amplitudes);
        Gain = Math.Pow(levels[NoiseLevel.ErrorScale], -2);
        LogDeterminant = -lanes.Pixels * Math.Log(Gain);
        TD* sums = (TD*)work[0];
        work.Row(0)[..(constant * rest * TD.Count)].Clear();
        for (int group = 0; group < lanes.Groups; group++)
        {
            FactorNights(group, bins.Gram(group));
            Complement(group, bins.Gram(group), sums);
            Distribute(group, sums + (constant * rest));
        }

        Total(sums);
    }

    // The coefficients of neighbouring splines are a first-order autoregression.
    [MethodImpl(Hot)]
    private void Decorrelate(TD* x, int step, int count)
    {
        double neighbours = lanes.Basis.SplineCorrelations[count];
        TD sum = default, kept = TD.All(neighbours), renewed = TD.All(Math.Sqrt(1 - (neighbours * neighbours)));
        for (int k = count - 1; k >= 0; k--)
        {
            sum = TD.MultiplyAdd(kept, sum, x[k * step]);
            x[k * step] = k > 0 ? renewed * sum : sum;
        }
    }

    [MethodImpl(Hot)]
    private void Correlate(TD* x, int count)
    {
        double neighbours = lanes.Basis.SplineCorrelations[count];
        for (int k = 1; k < count; k++)
        {
            x[k] = TD.MultiplyAdd(TD.All(neighbours), x[k - 1], TD.All(Math.Sqrt(1 - (neighbours * neighbours))) * x[k]);
        }
    }

    [MethodImpl(Hot)]
    private void FactorNights(int group, TD* gram)
    {
        int n = nightly;
        TD* factor = Factors(group), all = Solved(group), product = stackalloc TD[1];
        TD one = TD.All(1);
        *product = one;
        for (int k = 0; k < n; k++)
        {
            // Column k of the factor, and then of every solved shape.
            TD* pivot = factor + (k * n);
            double scale = Gain * Amplitudes[k];
            TD square = TD.MultiplyAdd(TD.All(scale * Amplitudes[k]), gram[BinCovariance<TD>.Packed(k, k)], one) - SmallMatrix<TD>.Dot(pivot, pivot, k);
            TD inverse = pivot[k] = one / TD.Sqrt(TD.Max(one, square));
            *product *= inverse;
            for (int a = k + 1; a < n; a++)
            {
                TD* row = factor + (a * n);
                row[k] = ((TD.All(scale * Amplitudes[a]) * gram[BinCovariance<TD>.Packed(a, k)]) - SmallMatrix<TD>.Dot(pivot, row, k)) * inverse;
            }

            TD* own = all;
            for (int a = Calibrations; a < lanes.Columns; a++, own += n)
            {
                own[k] = ((TD.All(scale) * gram[BinCovariance<TD>.Packed(Math.Max(a, k), Math.Min(a, k))]) - SmallMatrix<TD>.Dot(pivot, own, k)) * inverse;
            }
        }

        for (int lane = 0; lane < TD.Count; lane++)
        {
            LogDeterminant -= 2 * Math.Log(((double*)product)[lane]);
        }
    }

    // The constant shapes' rows are summed over the groups, and the mismatch's are this group's own.
    [MethodImpl(Hot)]
    private void Complement(int group, TD* gram, TD* result)
    {
        nint n = nightly;
        TD* all = Solved(group);
        TD gain = TD.All(Gain);
        for (int a = 0; a < rest; a++)
        {
            TD* x = all + (a * n), y = all, given = gram + BinCovariance<TD>.Packed(Calibrations + a, Calibrations), row = result + (a * rest);
            TD keep = TD.All(a < constant ? 1 : 0);
            int b = 0;
            for (; b + 3 <= a; b += 4, y += 4 * n)
            {
                TD s0 = default, s1 = default, s2 = default, s3 = default;
                for (nint k = 0; k < n; k++)
                {
                    TD value = x[k];
                    (s0, s1) = (TD.MultiplyAdd(value, y[k], s0), TD.MultiplyAdd(value, y[n + k], s1));
                    (s2, s3) = (TD.MultiplyAdd(value, y[(2 * n) + k], s2), TD.MultiplyAdd(value, y[(3 * n) + k], s3));
                }

                row[b] = TD.MultiplyAdd(gain, given[b], keep * row[b]) - s0;
                row[b + 1] = TD.MultiplyAdd(gain, given[b + 1], keep * row[b + 1]) - s1;
                row[b + 2] = TD.MultiplyAdd(gain, given[b + 2], keep * row[b + 2]) - s2;
                row[b + 3] = TD.MultiplyAdd(gain, given[b + 3], keep * row[b + 3]) - s3;
            }

            for (; b <= a; b++, y += n)
            {
                row[b] = TD.MultiplyAdd(gain, given[b], keep * row[b]) - SmallMatrix<TD>.Dot(x, y, (int)n);
            }
        }
    }

    // From lanes to one small matrix for each night.
    [MethodImpl(Hot)]
    private void Distribute(int group, TD* rows)
    {
        int m = drifting, width = TD.Count;
        for (int j = 0; j < m; j++)
        {
            for (int k = j + 1; k < m; k++)
            {
                rows[(j * rest) + constant + k] = rows[(k * rest) + constant + j];
            }
        }

        for (int j = 0; j < m; j++)
        {
            Decorrelate(rows + (j * rest), 1);
        }

        for (int b = 0; b < rest; b++)
        {
            Decorrelate(rows + b, rest, m);
        }

        for (int lane = 0, epoch = group * width; lane < width && epoch < lanes.Epochs; lane++, epoch++)
        {
            for (int j = 0; j < m; j++)
            {
                double* source = (double*)(rows + (j * rest)) + lane, border = Borders[(epoch * m) + j], block = Blocks[(epoch * m) + j];
                for (double* end = border + constant; border < end; source += width)
                {
                    *border++ = *source;
                }

                for (nint k = 0; k < m; k++, source += width)
                {
                    block[k] = *source;
                }

                foreach (double[] echo in echoes)
                {
                    double size = echo[epoch];
                    for (nint k = 0; k < m; k++)
                    {
                        *border++ = size * block[k];
                    }
                }
            }
        }

        new Span<TD>(rows, m * rest).Clear();
    }

    // Only the lower triangle is filled.
    [MethodImpl(Hot)]
    private void Total(TD* sums)
    {
        int defects = lanes.Basis.DefectTerms, statics = lanes.Basis.StaticTerms, m = drifting;
        for (int a = 0; a < constant; a++)
        {
            for (int b = a + 1; b < constant; b++)
            {
                sums[(a * rest) + b] = sums[(b * rest) + a];
            }
        }

        for (int a = 0; a < constant; a++)
        {
            Decorrelate(sums + (a * rest) + defects, 1, statics);
        }

        Totals.Clear();
        for (int b = 0; b < constant; b++)
        {
            Decorrelate(sums + (defects * rest) + b, rest, statics);
            for (int a = b; a < constant; a++)
            {
                Totals[a][b] = TD.Sum(sums[(a * rest) + b]);
            }
        }

        for (int epoch = 0; epoch < lanes.Epochs; epoch++)
        {
            for (int j = 0; j < echoes.Length; j++)
            {
                SmallMatrix<TD>.AddScaled(Totals[constant + (j * m)], echoes[j][epoch], Borders[epoch * m], m * Totals.Stride);
            }
        }
    }
}
