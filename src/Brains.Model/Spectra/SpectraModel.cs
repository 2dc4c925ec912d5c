namespace Brains.Model;

/// <summary>The model spectra: a transfer map, broadened and normalised, convolved with the driver.</summary>
/// <remarks>
/// The map holds Ψ's integrals over the lag grid's hat functions. Solving with the hats' overlap matrix gives the
/// least-squares spline through Ψ, so the convolution errs only by the product of what the grid misses of Ψ and of the driver.
/// With a responsivity the spectra are A [P + Ψ ∗ (g − 1)], computed as A [steady + Ψ ∗ g], where steady = P − ∫ Ψ dτ.
/// </remarks>
internal sealed unsafe class SpectraModel
{
    private readonly Kernels kernels;
    private readonly Echo echo;
    private readonly Instrument typical;
    private readonly Instrument[] byEpoch;
    private readonly AlignedMatrix spline, sharpSpectra, sharpSteady;
    private readonly double[] overlaps, pivots;
    private long version = -1;
    private float normalisation;

    public SpectraModel(LineData data, TransferMap map, double[] nodes, Driver driver, bool variesByEpoch, Kernels kernels)
    {
        (Data, Map, Nodes, Driver, this.kernels) = (data, map, nodes, driver, kernels);
        echo = new(nodes, data.Times, map.Lags);
        typical = new(data, map.Velocities, kernels);
        byEpoch = variesByEpoch ? [.. data.Times.Select(_ => new Instrument(data, map.Velocities, kernels))] : [];
        (Resolutions, Shifts) = (new double[Math.Max(1, byEpoch.Length)], new double[Math.Max(1, byEpoch.Length)]);
        (spline, sharpSpectra, sharpSteady) = (map.Weights.Like(), new(byEpoch.Length, map.Velocities.Count), map.Steady.Like());
        (EmissivityProfile, SteadyProfile) = (new(1, data.Bins), new(1, data.Bins));
        (Transfer, Spectra) = (new(map.Lags.Count, data.Bins), data.Fluxes.Like());
        overlaps = [0, .. map.Lags.InverseSteps.Select(inverse => 1 / (6 * inverse)), 0];
        pivots = new double[map.Lags.Count];
        for (int k = 0; k < pivots.Length; k++)
        {
            pivots[k] = 1 / ((2 * (overlaps[k] + overlaps[k + 1])) - (k > 0 ? overlaps[k] * overlaps[k] * pivots[k - 1] : 0));
        }
    }

    public LineData Data { get; }

    public TransferMap Map { get; }

    public double[] Nodes { get; }

    public Driver Driver { get; }

    /// <summary>In km/s: one for all epochs, or one for each.</summary>
    public double[] Resolutions { get; }

    /// <summary>In km/s: as many as there are resolutions.</summary>
    public double[] Shifts { get; }

    public NarrowLine Narrow { get; set; }

    /// <summary>
    /// Ψ per day at each lag node, in each bin, at the mean resolution and shift, weighted by the responsivity.
    /// Over the window it sums to the mean responsivity, which is 1 unless the model has a law for it.
    /// </summary>
    public AlignedMatrix Transfer { get; }

    /// <summary>One row: the broad line in each bin for a constant driver of 1. It sums to 1 over the window.</summary>
    public AlignedMatrix EmissivityProfile { get; }

    /// <summary>One row: the part of <see cref="EmissivityProfile"/> that does not follow the driver.</summary>
    public AlignedMatrix SteadyProfile { get; }

    /// <summary>One row: the narrow line in each bin, with its flux, at the mean resolution and shift.</summary>
    public AlignedMatrix NarrowProfile => typical.Narrow;

    /// <summary>Rows are epochs and columns bins.</summary>
    public AlignedMatrix Spectra { get; }

    /// <summary>From the map's velocity cells to the bins, at the mean resolution and shift.</summary>
    public AlignedMatrix Broadening => typical.Matrix;

    /// <summary>What turns the map's weights into shares of the light in the window.</summary>
    public float Normalisation => (float)(normalisation / Map.TotalWeight);

    /// <summary>The driver's integrals over the lags' hat functions, with a row for each epoch, as last synthesised.</summary>
    public AlignedMatrix Echoes => echo.Integrals;

    /// <summary>The integral of a lag node's hat function, in days.</summary>
    public double LagWeight(int node) => 3 * (overlaps[node] + overlaps[node + 1]);

    /// <summary>Follows the map and the instrument. False if next to no light falls in the window.</summary>
    public bool Prepare()
    {
        double resolution = 0, shift = 0;
        for (int epoch = 0; epoch < Resolutions.Length; epoch++)
        {
            resolution += Resolutions[epoch] / Resolutions.Length;
            shift += Shifts[epoch] / Shifts.Length;
        }

        for (int epoch = 0; epoch < byEpoch.Length; epoch++)
        {
            byEpoch[epoch].Update(Resolutions[epoch], Shifts[epoch], Narrow);
        }

        bool refilled = version != Map.Version;
        if (refilled)
        {
            // Dividing by the total keeps a custom model's weights, in any scale, near 1.
            float scale = Map.TotalWeight > 0 ? (float)(1 / Map.TotalWeight) : 0;
            kernels.Combine(sharpSteady[0], scale, Map.Steady[0], 0, Map.Steady[0], spline.Stride);
            FitSpline(Map.Weights, scale, spline);
        }

        if (typical.Update(resolution, shift, Narrow) || refilled)
        {
            Broaden();
        }

        version = Map.Version;
        return normalisation > 0;
    }

    /// <summary>Computes <see cref="Spectra"/> for a continuum at the nodes.</summary>
    public void Synthesise(ReadOnlySpan<double> curve)
    {
        Driver.Update(curve);
        echo.Update(Driver.Values);
        int epochs = Spectra.Rows, width = Spectra.Stride;
        var (result, source) = byEpoch.Length == 0 ? (Spectra, Transfer) : (sharpSpectra, spline);
        kernels.Multiply(Strided.Of(result), Accumulate.Replace, Strided.Of(echo.Integrals), Strided.Of(source), epochs, source.Rows, source.Stride);
        float* steady = byEpoch.Length == 0 ? SteadyProfile[0] : sharpSteady[0];
        for (int epoch = 0; Map.HasSteady && epoch < epochs; epoch++)
        {
            kernels.Combine(result[epoch], 1, result[epoch], (float)Driver.Response, steady, result.Stride);
        }

        for (int epoch = 0; epoch < byEpoch.Length; epoch++)
        {
            Instrument night = byEpoch[epoch];
            kernels.MultiplyVector(Spectra[epoch], sharpSpectra[epoch], night.Matrix);
            kernels.Combine(Spectra[epoch], normalisation, Spectra[epoch], 1, night.Narrow[0], width);
        }

        for (int epoch = 0; byEpoch.Length == 0 && Narrow.Flux != 0 && epoch < epochs; epoch++)
        {
            kernels.Combine(Spectra[epoch], 1, Spectra[epoch], 1, typical.Narrow[0], width);
        }
    }

    /// <summary>From a gradient with respect to <see cref="Echoes"/> to one with respect to the driver at the nodes.</summary>
    public void EchoAdjoint(AlignedMatrix weights, Span<double> gradient) => echo.Adjoint(weights, gradient);

    /// <summary>
    /// The share of the light that each lag node's hat function holds, in each bin: Ψ for display. The quadrature's
    /// cubics undershoot at sharp edges, so what little is negative is cut. An inverse response is real, and is kept:
    /// the shares' absolute values then sum to 1.
    /// </summary>
    public double[][] Shares()
    {
        var broadened = Transfer.Like();
        double least = Map.HasInverseResponse ? double.NegativeInfinity : 0;
        typical.Broaden(broadened, Map.Weights);
        double[][] shares = [.. Enumerable.Range(0, broadened.Rows).Select(k =>
            Enumerable.Range(0, Data.Bins).Select(bin => Math.Max(least, broadened[k, bin] * typical.Widths[0, bin])).ToArray())];
        double total = Math.Max(shares.Sum(row => row.Sum(Math.Abs)), double.Epsilon);
        return [.. shares.Select(row => row.Select(share => share / total).ToArray())];
    }

    /// <summary>The least-squares spline through some weights on the lag grid, times a scale.</summary>
    public void FitSpline(AlignedMatrix weights, float scale, AlignedMatrix result)
    {
        int width = result.Stride;
        kernels.Combine(result[0], scale * (float)pivots[0], weights[0], 0, weights[0], width);
        for (int k = 1; k < pivots.Length; k++)
        {
            kernels.Combine(result[k], scale * (float)pivots[k], weights[k], (float)(-overlaps[k] * pivots[k]), result[k - 1], width);
        }

        for (int k = pivots.Length - 2; k >= 0; k--)
        {
            kernels.Combine(result[k], 1, result[k], (float)(-overlaps[k + 1] * pivots[k]), result[k + 1], width);
        }
    }

    private void Broaden()
    {
        int width = Transfer.Stride;
        typical.Broaden(Transfer, spline);
        float* profile = EmissivityProfile[0], steady = SteadyProfile[0];
        SteadyProfile.Clear();
        if (Map.HasSteady)
        {
            kernels.MultiplyVector(steady, sharpSteady[0], typical.Matrix);
        }

        SteadyProfile.All.CopyTo(EmissivityProfile.All);
        for (int k = 0; k < Transfer.Rows; k++)
        {
            kernels.Combine(profile, 1, profile, (float)LagWeight(k), Transfer[k], width);
        }

        // Below this share of the light, the window holds only the quadrature's own ripples.
        float inWindow = kernels.Dot(profile, typical.Widths[0], width);
        normalisation = inWindow > 1e-3f ? 1 / inWindow : 0;
        kernels.Combine(Transfer[0], normalisation, Transfer[0], 0, Transfer[0], Transfer.All.Length);
        kernels.Combine(profile, normalisation, profile, 0, profile, width);
        kernels.Combine(steady, normalisation, steady, 0, steady, width);
    }
}
