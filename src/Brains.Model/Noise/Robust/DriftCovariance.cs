using System.Runtime.CompilerServices;

namespace Brains.Model;

/// <summary>
/// The last stage of the robust noise: integrates out the drifting mismatch, and then the lasting terms.
/// </summary>
/// <remarks>
/// The mismatch's standardised coefficients are a damped random walk, so their precision is block tridiagonal in time, and
/// the lasting terms border it. Block elimination costs the same for every night.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe class DriftCovariance<TD>
    where TD : unmanaged, ILanes<TD, double>
{
    private const int Block = Kernels.Block;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // Exposures at one time would make the walk's precision infinite.
    private const double LeastRenewal = 1e-8;

    private readonly NoiseBasis basis;
    private readonly double[] times, decays, renewals;
    private readonly double[][] echoes;
    private readonly int m, constant, lasting, stride;

    // For each night, the inverse of its pivot block, and that times its border. Then the lasting terms' precision and its factor.
    private readonly AlignedMatrix<double> inverses, solved, border, identity, precision, root;

    // Rows: the lasting terms' amplitudes, the factor's inverse diagonal, their right-hand side, and two to work in.
    private readonly AlignedMatrix<double> vectors, states, pulls;
    private double amplitude, driftDeterminant, lastingDeterminant;

    /// <summary>Without <paramref name="anyLasting"/>, the lasting terms are left out.</summary>
    public DriftCovariance(NoiseBasis basis, double[] times, double[][] echoes, bool anyLasting)
    {
        (this.basis, this.times, this.echoes, m) = (basis, times, echoes, basis.ResponseTerms);
        constant = anyLasting ? basis.DefectTerms + basis.StaticTerms : 0;
        lasting = constant + (echoes.Length * m);
        stride = Kernels.Padded(lasting);
        (decays, renewals) = (new double[times.Length + 1], new double[times.Length + 1]);
        (inverses, solved, border) = (new(times.Length * m, Block), new((times.Length * m) + 4, stride), new(m, stride));
        (precision, root, identity) = (new(stride, stride), new(stride, stride), new(Block, Block));
        (vectors, states, pulls) = (new(5, Math.Max(stride, Block)), new(times.Length + 1, Block), new(1, (times.Length * m) + Block));
        for (int k = 0; k < Block; k++)
        {
            identity[k, k] = 1;
        }
    }

    /// <summary>What this stage adds to ln |C|.</summary>
    public double LogDeterminant => driftDeterminant + lastingDeterminant;

    /// <summary>The length of <see cref="Coefficients"/>.</summary>
    public int CoefficientCount => (times.Length * m) + lasting;

    /// <summary>Follows the night's stage, the mismatch and its time. <see cref="FactorLasting"/> must come next.</summary>
    [MethodImpl(Hot)]
    public void FactorDrift<TNights>(NightCovariance<TNights> nights, in NoiseLevels levels)
        where TNights : unmanaged, ILanes<TNights, double>
    {
        (amplitude, driftDeterminant, renewals[0], renewals[^1]) = (levels[NoiseLevel.Mismatch], 0, 1, 1);
        for (int epoch = 1; epoch < times.Length; epoch++)
        {
            double decay = Math.Min(Math.Exp((times[epoch - 1] - times[epoch]) / levels[NoiseLevel.MismatchTime]), 1 - (LeastRenewal / 2));
            (decays[epoch], renewals[epoch]) = (decay, (1 - decay) * (1 + decay));
            driftDeterminant += m * Math.Log(renewals[epoch]);
        }

        nights.Totals.All[..precision.All.Length].CopyTo(precision.All);
        for (int epoch = 0; epoch < times.Length; epoch++)
        {
            int row = epoch * m, before = Math.Max(0, row - m);
            double* pivot = inverses[row], own = nights.Blocks[row], earlier = epoch > 0 ? inverses[before] : own;
            double link = Link(epoch), diagonal = (1 / renewals[epoch]) + (decays[epoch + 1] * Link(epoch + 1));
            SmallMatrix<TD>.Combine(pivot, amplitude * amplitude, own, -link * link, earlier, m * Block);
            SmallMatrix<TD>.AddScaled(pivot, diagonal, identity[0], m * Block);
            driftDeterminant += SmallMatrix<TD>.Invert(pivot, m, identity[0]);
            if (lasting > 0)
            {
                SmallMatrix<TD>.Combine(border[0], amplitude, nights.Borders[row], link, epoch > 0 ? solved[before] : nights.Borders[row], m * stride);
                new Span<double>(solved[row], (m + 3) * stride).Clear();
                SmallMatrix<TD>.AddProduct(solved[row], 1, pivot, Block, border[0], stride, m, m, symmetric: false);
                SmallMatrix<TD>.AddProduct(precision[0], -1, border[0], stride, solved[row], stride, lasting, m, symmetric: true);
            }
        }
    }

    /// <summary>Follows the lasting terms' amplitudes.</summary>
    [MethodImpl(Hot)]
    public void FactorLasting(in NoiseLevels levels)
    {
        double* sizes = vectors[0];
        for (int k = 0; k < lasting; k++)
        {
            sizes[k] = levels[k < basis.DefectTerms ? NoiseLevel.Defects : k < constant ? NoiseLevel.Static : NoiseLevel.ResponseMismatch];
        }

        root.Clear();
        for (int a = 0; a < lasting; a++)
        {
            double* row = precision[a], cell = root[0] + a;
            for (int b = 0; b <= a; b++, cell += stride)
            {
                *cell = sizes[a] * sizes[b] * row[b];
            }

            root[a][a] += 1;
        }

        lastingDeterminant = SmallMatrix<TD>.Cholesky(root, lasting, vectors[1]);
    }

    /// <summary>
    /// The part of χ² that these terms explain. It is given the residuals' products with the constant shapes over all nights,
    /// and with the mismatch's in a row for each night, both under the precision of the earlier stages.
    /// </summary>
    [MethodImpl(Hot)]
    public double Explain(double* constants, AlignedMatrix<double> products)
    {
        double* sizes = vectors[0], inverseDiagonal = vectors[1], right = vectors[2], own = vectors[3];
        vectors.Row(2).Clear();
        new Span<double>(constants, constant).CopyTo(vectors.Row(2));
        double explained = 0;
        for (int epoch = 0; epoch < times.Length; epoch++)
        {
            double* given = products[epoch], state = states[epoch];
            own = pulls[0] + (epoch * m);
            SmallMatrix<TD>.Combine(own, amplitude, given, Link(epoch), epoch > 0 ? states[epoch - 1] : given, Block);
            new Span<double>(state, Block).Clear();
            SmallMatrix<TD>.AddRows(state, 1, own, inverses[epoch * m], m, Block);
            explained += SmallMatrix<TD>.Dot(own, state, Block);
        }

        SmallMatrix<TD>.AddRows(right, -1, pulls[0], solved[0], times.Length * m, stride);
        own = vectors[3];
        for (int j = 0; j < echoes.Length; j++)
        {
            vectors.Row(3).Clear();
            fixed (double* echo = echoes[j])
            {
                SmallMatrix<TD>.AddRows(own, 1, echo, products[0], times.Length, Block);
            }

            for (int k = 0; k < m; k++)
            {
                right[constant + (j * m) + k] += own[k];
            }
        }

        for (int k = 0; k < lasting; k++)
        {
            right[k] *= sizes[k];
        }

        for (int k = 0; k < lasting; k++)
        {
            double value = vectors[4][k] = right[k] * inverseDiagonal[k];
            int start = k / Block * Block;
            SmallMatrix<TD>.AddScaled(right + start, -value, root[k] + start, stride - start);
            explained += value * value;
        }

        return explained;
    }

    /// <summary>Once after <see cref="Explain"/>: overwrites its arguments with the expected coefficients of the same shapes.</summary>
    [MethodImpl(Hot)]
    public void Solve(double* constants, AlignedMatrix<double> products)
    {
        double* sizes = vectors[0], standard = vectors[2], scaled = vectors[3];
        vectors.Row(2).Clear();
        vectors.Row(3).Clear();
        for (int k = lasting - 1; k >= 0; k--)
        {
            standard[k] = (vectors[4][k] - SmallMatrix<TD>.Dot(root[k], standard, stride)) * vectors[1][k];
            scaled[k] = sizes[k] * standard[k];
        }

        new Span<double>(scaled, constant).CopyTo(new Span<double>(constants, constant));
        SmallMatrix<TD>.Multiply(pulls[0], solved[0], scaled, times.Length * m, stride);
        for (int epoch = times.Length - 1; epoch >= 0; epoch--)
        {
            double* state = states[epoch], result = products[epoch], pull = pulls[0] + (epoch * m);
            SmallMatrix<TD>.AddRows(state, Link(epoch + 1), states[epoch + 1], inverses[epoch * m], m, Block);
            for (int k = 0; k < m; k++)
            {
                state[k] -= pull[k];
                result[k] = amplitude * state[k];
            }

            for (int j = 0; j < echoes.Length; j++)
            {
                double* response = scaled + constant + (j * m);
                double size = echoes[j][epoch];
                for (int k = 0; k < m; k++)
                {
                    result[k] += size * response[k];
                }
            }
        }
    }

    /// <summary>After <see cref="Solve"/>: the coefficients, as standard normal numbers of their prior, times a scale.</summary>
    public void Coefficients(Span<double> result, double scale)
    {
        for (int epoch = 0; epoch < times.Length; epoch++)
        {
            double* state = states[epoch], before = states[Math.Max(0, epoch - 1)];
            double gain = scale / Math.Sqrt(renewals[epoch]);
            for (int k = 0; k < m; k++)
            {
                result[(epoch * m) + k] = gain * (state[k] - (decays[epoch] * before[k]));
            }
        }

        for (int k = 0; k < lasting; k++)
        {
            result[(times.Length * m) + k] = scale * vectors[2][k];
        }
    }

    // Minus the walk's precision between a night and the one before.
    private double Link(int epoch) => decays[epoch] / renewals[epoch];
}
