namespace Brains.Model;

/// <summary>What one line's data say about the continuum at its anchors, to first order.</summary>
internal sealed unsafe class LineGuide : IContinuumTerm
{
    private readonly LineLikelihood likelihood;
    private readonly SpectraModel model;
    private readonly TwoLevelCurve levels;
    private readonly ResponseRows response;
    private readonly Kernels kernels;
    private readonly AlignedMatrix whitenedRows, scales, transposed, echoGradient, summed;
    private readonly double[] nodeWeights, anchorWeights, nodeSlopes, anchorSlopes;
    private readonly double temperature;

    public LineGuide(LineLikelihood likelihood, TwoLevelCurve levels, double temperature, Kernels kernels)
    {
        (this.likelihood, model, this.levels, this.temperature, this.kernels) = (likelihood, likelihood.Model, levels, temperature, kernels);
        summed = model.Transfer.Like();
        double[] nodes = model.Nodes, anchors = [.. levels.Anchors.Select(node => nodes[node])];
        response = new(model, anchors, likelihood.Noise.CouplesEpochs, kernels);
        (whitenedRows, scales) = (response.Rows.Like(), new(1, anchors.Length));
        (transposed, echoGradient) = (new(summed.Columns, summed.Rows), model.Echoes.Like());
        Band = likelihood.Noise.CouplesEpochs ? anchors.Length : response.Band;
        (nodeWeights, anchorWeights) = (HatIntegrals(nodes), HatIntegrals(anchors));
        (nodeSlopes, anchorSlopes) = (new double[nodes.Length], new double[anchors.Length]);
    }

    public int Band { get; }

    public void FindPrecision(ReadOnlySpan<double> curve, AlignedMatrix precision)
    {
        model.Driver.Update(curve);
        AlignedMatrix transfer = likelihood.Blends.Count > 0 ? WithBlends(curve) : model.Transfer;
        transfer.TransposeInto(transposed);
        response.Update(likelihood.Noise, transfer);
        for (int j = 0; j < response.Rank; j++)
        {
            likelihood.Noise.WhitenSeries(response.Profiles[j], response.Rows, whitenedRows, j, response.Rank);
        }

        FindSlopes();
        foreach (var stretch in response.Stretches)
        {
            AddProducts(stretch, precision);
        }

        float* slopes = scales[0];
        for (int k = 0; k < precision.Rows; k++)
        {
            float* row = precision[k];
            int start = k / Kernels.Block * Kernels.Block, width = Math.Min(precision.Stride, Kernels.Padded(k + 1 + Band)) - start;
            kernels.Times(row + start, row + start, slopes + start, width);
            kernels.Combine(row + start, slopes[k], row + start, 0, row + start, width);
        }
    }

    public void AddGradient(ReadOnlySpan<double> curve, float* gradient)
    {
        likelihood.Evaluate(curve);
        likelihood.Noise.Weigh(likelihood.Residuals);
        kernels.Multiply(Strided.Of(echoGradient), Accumulate.Replace, Strided.Of(likelihood.Residuals), Strided.Of(transposed), echoGradient.Rows, transposed.Rows, transposed.Stride);
        model.EchoAdjoint(echoGradient, nodeSlopes);
        for (int n = 0; n < nodeSlopes.Length; n++)
        {
            nodeSlopes[n] *= model.Driver.Slope(n);
        }

        levels.Gather(nodeSlopes, anchorSlopes);
        for (int k = 0; k < anchorSlopes.Length; k++)
        {
            gradient[k] += (float)(anchorSlopes[k] / temperature);
        }
    }

    private static double[] HatIntegrals(double[] grid) =>
        [.. grid.Select((_, i) => (grid[Math.Min(i + 1, grid.Length - 1)] - grid[Math.Max(i - 1, 0)]) / 2)];

    // Blends answer the same continuum in the same pixels, so they are one Ψ: on the line's lags, per unit of its driver.
    private AlignedMatrix WithBlends(ReadOnlySpan<double> curve)
    {
        model.Transfer.All.CopyTo(summed.All);
        double[] lags = model.Map.Lags.Lags;
        foreach (SpectraModel blend in likelihood.Blends)
        {
            blend.Driver.Update(curve);
            double own = 0, other = 0;
            for (int n = 0; n < nodeWeights.Length; n++)
            {
                (own, other) = (own + model.Driver.Slope(n), other + blend.Driver.Slope(n));
            }

            LagGrid grid = blend.Map.Lags;
            double ratio = own * other / ((own * own) + (1e-6 * other * other) + 1e-30);
            for (int k = 0; k < lags.Length && lags[k] <= grid.Lags[^1]; k++)
            {
                int early = grid.Locate(lags[k]);
                double late = (lags[k] - grid.Lags[early]) * grid.InverseSteps[early];
                kernels.Combine(summed[k], 1, summed[k], (float)(ratio * (1 - late)), blend.Transfer[early], summed.Stride);
                kernels.Combine(summed[k], 1, summed[k], (float)(ratio * late), blend.Transfer[early + 1], summed.Stride);
            }
        }

        return summed;
    }

    // The mean ∂g/∂(offset) under each anchor's hat, over √T.
    private void FindSlopes()
    {
        Driver driver = model.Driver;
        for (int n = 0; n < nodeSlopes.Length; n++)
        {
            nodeSlopes[n] = driver.Slope(n) * nodeWeights[n];
        }

        levels.Gather(nodeSlopes, anchorSlopes);
        double cooling = Math.Sqrt(temperature);
        for (int k = 0; k < anchorSlopes.Length; k++)
        {
            scales[0][k] = (float)(anchorSlopes[k] / (anchorWeights[k] * cooling));
        }
    }

    // precision += rowsᵀ rows over one stretch, leaving out the tiles that are zero or below the diagonal.
    private void AddProducts((int First, int End, int Start) stretch, AlignedMatrix precision)
    {
        int rank = response.Rank, edge = Math.Min(precision.Stride, stretch.Start + whitenedRows.Stride);
        for (int start = stretch.Start; start < edge; start += ResponseRows.Tile)
        {
            int width = Math.Min(ResponseRows.Tile, edge - start), end = Math.Min(precision.Rows, start + width);
            int first = Math.Max(stretch.First, response.FirstEpochs[start]) * rank, top = Math.Max(stretch.Start, start - Band);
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
}
