namespace Brains.Model;

/// <summary>
/// Whitens under every noise term. A <see cref="PixelFilter"/> takes the passing ones, and turns the lasting ones' shapes into
/// columns A. What is left has covariance I + AAᵀ, which I − A (U + I)⁻¹ U⁻ᵀ Aᵀ whitens, where UᵀU = I + AᵀA (Andrews 1968).
/// </summary>
internal sealed unsafe class Whitener
{
    private readonly NoiseBasis basis;
    private readonly Kernels kernels;
    private readonly PixelFilter filter;
    private readonly AlignedMatrix[] columns;
    private readonly AlignedMatrix root, raisedRoot, vectors;
    private readonly int stride;
    private bool lasting;

    public Whitener(NoiseBasis basis, double[] times, NightNoise[] nights, AlignedMatrix variances, AlignedMatrix mask, Kernels kernels)
    {
        (this.basis, this.kernels, stride) = (basis, kernels, mask.Stride);
        filter = new(basis, times, nights, variances, mask, kernels);
        int count = basis.Lasting.Columns;
        (columns, root, raisedRoot, vectors) = ([.. times.Select(_ => basis.Lasting.Like())], new(count, count), new(count, count), new(2, count));
    }

    /// <summary>ln |C|. It is infinite if rounding has broken the factorisation.</summary>
    public double LogDeterminant { get; private set; }

    public void Factor(in NoiseLevels levels, double meanError)
    {
        filter.Factor(levels, meanError);
        LogDeterminant = filter.LogDeterminant;
        lasting = root.Rows > 0 && levels[NoiseLevel.Static] + levels[NoiseLevel.Defects] + levels[NoiseLevel.ResponseMismatch] > 0;
        if (!lasting)
        {
            return;
        }

        root.Clear();
        for (int epoch = 0; epoch < columns.Length; epoch++)
        {
            Fill(epoch, levels);
            filter.WhitenColumns(epoch, columns[epoch]);
            kernels.Multiply(root, columns[epoch], columns[epoch], transposed: true, Accumulate.Add);
        }

        for (int k = 0; k < root.Rows; k++)
        {
            root[k][k] += 1;
        }

        lasting = kernels.Cholesky(root, root.Rows);
        root.All.CopyTo(raisedRoot.All);
        for (int k = 0; k < root.Rows; k++)
        {
            LogDeterminant += lasting ? 2 * Math.Log(root[k][k]) : double.PositiveInfinity;
            raisedRoot[k][k] += 1;
        }
    }

    /// <summary>residuals ← W residuals, with one row an epoch.</summary>
    public void Whiten(float* residuals)
    {
        filter.Whiten(residuals);
        Shrink(residuals, root, raisedRoot);
    }

    public void WhitenTransposed(float* whitened)
    {
        Shrink(whitened, raisedRoot, root);
        filter.WhitenTransposed(whitened);
    }

    private void Fill(int epoch, in NoiseLevels levels)
    {
        Span<float> sizes = vectors.Row(0);
        sizes[..basis.StaticTerms].Fill((float)levels[NoiseLevel.Static]);
        sizes.Slice(basis.StaticTerms, basis.DefectTerms).Fill((float)levels[NoiseLevel.Defects]);
        for (int j = 0, first = basis.StaticTerms + basis.DefectTerms; j < basis.Echoes.Length; j++, first += basis.ResponseTerms)
        {
            sizes.Slice(first, basis.ResponseTerms).Fill((float)(levels[NoiseLevel.ResponseMismatch] * basis.Echoes[j][epoch]));
        }

        for (int bin = 0; bin < basis.Lasting.Rows; bin++)
        {
            kernels.Times(columns[epoch][bin], basis.Lasting[bin], vectors[0], vectors.Stride);
        }
    }

    // x −= A second⁻¹ first⁻ᵀ Aᵀ x.
    private void Shrink(float* x, AlignedMatrix first, AlignedMatrix second)
    {
        if (!lasting)
        {
            return;
        }

        vectors.Clear();
        float* sum = vectors[0], part = vectors[1];
        for (int epoch = 0; epoch < columns.Length; epoch++)
        {
            kernels.MultiplyVector(part, x + (epoch * stride), columns[epoch]);
            kernels.Combine(sum, 1, sum, 1, part, vectors.Stride);
        }

        kernels.SolveLower(first, first.Rows, sum);
        kernels.SolveUpper(second, second.Rows, sum);
        for (int epoch = columns.Length - 1; epoch >= 0; epoch--)
        {
            kernels.SubtractProduct(x + (epoch * stride), columns[epoch], sum);
        }
    }
}
