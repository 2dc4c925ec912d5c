namespace Brains.Model;

/// <summary>
/// Gives the residual checks one standard normal number for each pixel, under every term of the robust noise.
/// A <see cref="PixelFilter"/> takes the passing ones, and turns the lasting ones' shapes into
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

    public Whitener(NoiseBasis basis, LineData data, Kernels kernels)
    {
        (this.basis, this.kernels, stride) = (basis, kernels, data.Mask.Stride);
        filter = new(basis, data.Times, basis.Nights, data.Variances, data.Mask, kernels);
        int count = basis.Lasting.Columns;
        (columns, root, raisedRoot, vectors) = ([.. data.Times.Select(_ => basis.Lasting.Like())], new(count, count), new(count, count), new(2, count));
    }

    public void Factor(in NoiseLevels levels, double meanError)
    {
        filter.Factor(levels, meanError);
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

        // Where rounding breaks the factorisation, an excess on the diagonal mends it, and leaves a little of the terms in.
        root.All.CopyTo(raisedRoot.All);
        for (float ridge = 0; ridge < 1; ridge = Math.Max(1e-6f, 10 * ridge))
        {
            raisedRoot.All.CopyTo(root.All);
            for (int k = 0; k < root.Rows; k++)
            {
                root[k][k] += 1 + (ridge * root[k][k]);
            }

            if (kernels.Cholesky(root, root.Rows))
            {
                break;
            }
        }

        root.All.CopyTo(raisedRoot.All);
        for (int k = 0; k < root.Rows; k++)
        {
            raisedRoot[k][k] += 1;
        }
    }

    /// <summary>residuals ← W residuals, with one row an epoch.</summary>
    public void Whiten(float* residuals)
    {
        filter.Whiten(residuals);
        Shrink(residuals);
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

    // x −= A (U + I)⁻¹ U⁻ᵀ Aᵀ x.
    private void Shrink(float* x)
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

        kernels.SolveLower(root, root.Rows, sum);
        kernels.SolveUpper(raisedRoot, root.Rows, sum);
        for (int epoch = columns.Length - 1; epoch >= 0; epoch--)
        {
            kernels.SubtractProduct(x + (epoch * stride), columns[epoch], sum);
        }
    }
}
