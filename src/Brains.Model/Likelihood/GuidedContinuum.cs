namespace Brains.Model;

/// <summary>
/// Turns standard normal numbers into a whole continuum that already suits the line data, at any parameters, and gives
/// the exact importance weight of that choice.
/// </summary>
/// <remarks>
/// The spectra are nearly linear in the continuum, so its conditional posterior is nearly Gaussian. The bridges and the
/// trend are drawn from their prior. The anchors are then one Newton step toward the conditional mean, plus U⁻¹z, where UᵀU approximates the
/// conditional precision. The map is triangular with a known determinant, so prior × likelihood / proposal is exact
/// however rough the approximation: a poor one only slows the sampler. The weight hardly depends on the normal numbers,
/// which frees the parameters to move as if the continuum were integrated out.
/// </remarks>
internal sealed unsafe class GuidedContinuum
{
    private readonly LineLikelihood likelihood;
    private readonly DampedRandomWalk walk;
    private readonly TwoLevelCurve levels;
    private readonly ResponseRows response;
    private readonly Kernels kernels;
    private readonly AlignedMatrix whitenedRows, precision, vectors, projected;
    private readonly double[] bridges, offsets, nodeWeights, anchorWeights, nodeSlopes, anchorSlopes;
    private readonly double temperature;
    private readonly int band;

    public GuidedContinuum(LineLikelihood likelihood, DampedRandomWalk walk, int[] anchorNodes, double temperature, Kernels kernels)
    {
        (this.likelihood, this.walk, this.temperature, this.kernels) = (likelihood, walk, temperature, kernels);
        double[] nodes = likelihood.Model.Nodes;
        levels = new(walk, anchorNodes);
        double[] anchors = [.. levels.Anchors.Select(node => nodes[node])];
        response = new(likelihood.Model, anchors, likelihood.Noise.CouplesEpochs, kernels);
        (whitenedRows, precision, vectors) = (response.Rows.Like(), new(anchors.Length, anchors.Length), new(3, anchors.Length));
        band = likelihood.Noise.CouplesEpochs ? anchors.Length : response.Band;
        projected = new(1, response.Rows.Rows);
        (nodeWeights, anchorWeights) = (HatIntegrals(nodes), HatIntegrals(anchors));
        (bridges, nodeSlopes, Curve) = (new double[nodes.Length], new double[nodes.Length], new double[nodes.Length]);
        (offsets, anchorSlopes, Innovations) = (new double[anchors.Length], new double[anchors.Length], new double[anchors.Length]);
    }

    /// <summary>The continuum at the nodes.</summary>
    public double[] Curve { get; }

    /// <summary>The anchors' offsets as standard normal numbers of their prior.</summary>
    public double[] Innovations { get; }

    /// <summary>Undivided by the temperature.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>Call it whenever the walk has changed.</summary>
    public void FollowWalk() => levels.Update();

    /// <summary>ln(prior × likelihood^(1/T) / proposal).</summary>
    public double Evaluate(ReadOnlySpan<double> normals)
    {
        // Linearising about the walk's mean keeps the precision free of the normal numbers.
        likelihood.Model.Driver.Update(walk.Mean);
        response.Update(likelihood.Noise);
        if (!Factor())
        {
            return double.NegativeInfinity;
        }

        levels.DrawBridges(normals, bridges);
        float* step = vectors[0];
        likelihood.Evaluate(bridges);
        FindGradient(step);
        kernels.SolveLower(precision, band, step);
        double logWeight = 0;
        for (int k = 0; k < offsets.Length; k++)
        {
            double z = normals[levels.Anchors[k]];
            step[k] += (float)z;
            logWeight += 0.5 * z * z;
        }

        kernels.SolveUpper(precision, band, step);
        for (int k = 0; k < offsets.Length; k++)
        {
            offsets[k] = step[k];
        }

        levels.Compose(bridges, offsets, Curve);
        LogLikelihood = likelihood.Evaluate(Curve);
        double ratio = 1;
        for (int k = 0; k < offsets.Length; k++)
        {
            Innovations[k] = levels.Innovation(offsets, k);
            logWeight -= 0.5 * Innovations[k] * Innovations[k];
            ratio *= levels.InverseDeviation[k] / precision[k][k];
            if (ratio < 1e-200)
            {
                (logWeight, ratio) = (logWeight + Math.Log(ratio), 1);
            }
        }

        return logWeight + Math.Log(ratio) + (LogLikelihood / temperature);
    }

    private static double[] HatIntegrals(double[] grid) =>
        [.. grid.Select((_, i) => (grid[Math.Min(i + 1, grid.Length - 1)] - grid[Math.Max(i - 1, 0)]) / 2)];

    // The mean ∂g/∂(offset) under each anchor's hat, over √T.
    private void FindSlopes()
    {
        Driver driver = likelihood.Model.Driver;
        for (int n = 0; n < nodeSlopes.Length; n++)
        {
            nodeSlopes[n] = driver.Slope(n) * nodeWeights[n];
        }

        levels.Gather(nodeSlopes, anchorSlopes);
        double cooling = Math.Sqrt(temperature);
        for (int k = 0; k < anchorSlopes.Length; k++)
        {
            vectors[1][k] = (float)(anchorSlopes[k] / (anchorWeights[k] * cooling));
        }
    }

    private bool Factor()
    {
        int rank = response.Rank, size = precision.Rows;
        for (int j = 0; j < rank; j++)
        {
            likelihood.Noise.WhitenSeries(response.Profiles[j], response.Rows, whitenedRows, j, rank);
        }

        FindSlopes();
        precision.Clear();
        foreach (var stretch in response.Stretches)
        {
            AddProducts(stretch);
        }

        float* slopes = vectors[1];
        for (int k = 0; k < size; k++)
        {
            float* row = precision[k];
            int start = k / Kernels.Block * Kernels.Block, width = Math.Min(precision.Stride, Kernels.Padded(k + 1 + band)) - start;
            kernels.Times(row + start, row + start, slopes + start, width);
            kernels.Combine(row + start, slopes[k], row + start, 0, row + start, width);
        }

        for (int k = 0; k < size; k++)
        {
            // The small excess on the diagonal outweighs rounding, which could otherwise make a pivot negative.
            double own = levels.InverseDeviation[k] * levels.InverseDeviation[k];
            precision[k][k] = (float)((precision[k][k] + own) * (1 + 1e-5));
            if (k + 1 < size)
            {
                precision[k][k + 1] -= (float)(own * levels.Memory[k]);
                precision[k + 1][k + 1] += (float)(own * levels.Memory[k] * levels.Memory[k]);
            }
        }

        return kernels.Cholesky(precision, band);
    }

    // precision += rowsᵀ rows over one stretch, leaving out the tiles that are zero or below the diagonal.
    private void AddProducts((int First, int End, int Start) stretch)
    {
        int rank = response.Rank, edge = Math.Min(precision.Stride, stretch.Start + whitenedRows.Stride);
        for (int start = stretch.Start; start < edge; start += ResponseRows.Tile)
        {
            int width = Math.Min(ResponseRows.Tile, edge - start), end = Math.Min(precision.Rows, start + width);
            int first = Math.Max(stretch.First, response.FirstEpochs[start]) * rank, top = Math.Max(stretch.Start, start - band);
            int last = (likelihood.Noise.CouplesEpochs ? stretch.End : Math.Min(stretch.End, response.EndEpochs[end - 1])) * rank;
            kernels.Multiply(
                Strided.Of(precision, top, start),
                Accumulate.Add,
                Strided.Transposed(whitenedRows, first, top - stretch.Start),
                Strided.Of(whitenedRows, first, start - stretch.Start),
                end - top,
                Math.Max(0, last - first),
                width);
        }
    }

    // Of ln likelihood / T, with respect to the anchors' offsets. The prior's is zero where the offsets are.
    private void FindGradient(float* gradient)
    {
        AlignedMatrix residuals = likelihood.Whitened, rows = response.Rows;
        likelihood.Noise.WhitenTransposed(residuals);
        for (int epoch = 0, row = 0; epoch < residuals.Rows; epoch++)
        {
            for (int j = 0; j < response.Rank; j++)
            {
                projected[0][row++] = kernels.Dot(residuals[epoch], response.Profiles[j], residuals.Stride);
            }
        }

        new Span<float>(gradient, vectors.Stride).Clear();
        foreach (var (first, end, start) in response.Stretches)
        {
            kernels.MultiplyVector(vectors[2], projected[0], rows, first * response.Rank, end * response.Rank);
            kernels.Combine(gradient + start, 1, gradient + start, 1, vectors[2], Math.Min(rows.Stride, vectors.Stride - start));
        }

        kernels.Times(gradient, gradient, vectors[1], vectors.Stride);
        kernels.Combine(gradient, (float)(1 / Math.Sqrt(temperature)), gradient, 0, gradient, vectors.Stride);
    }
}
