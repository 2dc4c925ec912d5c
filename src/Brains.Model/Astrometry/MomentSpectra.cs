namespace Brains.Model;

/// <summary>A line's spectra weighted by one coordinate on the sky, and broadened as the line itself is.</summary>
/// <remarks>A map with the line's own lags echoes the driver. Any other is summed over its lags.</remarks>
internal sealed unsafe class MomentSpectra(SpectraModel light, TransferMap map, Kernels kernels)
{
    private readonly AlignedMatrix spline = map.Weights.Like(), transfer = new(map.Lags.Count, light.Data.Bins);
    private readonly AlignedMatrix sharp = map.Steady.Like(), constant = new(1, light.Data.Bins);

    /// <summary>Rows are epochs and columns bins: the line's scaled flux, times light-days.</summary>
    public AlignedMatrix Spectra { get; } = light.Spectra.Like();

    /// <summary>Follows the map, and the line's last synthesis.</summary>
    public void Synthesise()
    {
        bool echoes = map.Lags == light.Map.Lags;
        map.Steady.All.CopyTo(sharp.All);
        for (int k = 0; !echoes && k < map.Weights.Rows; k++)
        {
            kernels.Combine(sharp[0], 1, sharp[0], 1, map.Weights[k], sharp.Stride);
        }

        kernels.MultiplyVector(constant[0], sharp[0], light.Broadening);
        if (echoes)
        {
            light.FitSpline(map.Weights, light.Normalisation, spline);
            kernels.Multiply(transfer, spline, light.Broadening);
            kernels.Multiply(Spectra, light.Echoes, transfer);
        }

        float level = light.Normalisation * (float)light.Driver.Response;
        for (int epoch = 0; epoch < Spectra.Rows; epoch++)
        {
            kernels.Combine(Spectra[epoch], level, constant[0], echoes ? 1 : 0, echoes ? Spectra[epoch] : constant[0], Spectra.Stride);
        }
    }
}
