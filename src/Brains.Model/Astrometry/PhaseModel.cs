namespace Brains.Model;

/// <summary>Where a region lies on the sky.</summary>
/// <param name="PositionAngle">Of its projected axis, in degrees east of north.</param>
/// <param name="Distance">The angular-diameter distance, in Mpc.</param>
/// <param name="OffsetEast">The continuum's photocentre, in light-days from the black hole.</param>
/// <param name="OffsetNorth">Likewise.</param>
internal readonly record struct SkyPlacement(double PositionAngle, double Distance, double OffsetEast, double OffsetNorth);

/// <summary>
/// The signal of a marginally resolved source: a baseline's product with the photocentre of line and continuum together,
/// (moment − flux × offset) / (continuum + flux). The flux and its moments are broadened before they are divided.
/// </summary>
internal sealed unsafe class PhaseModel(PhaseData data, SpectraModel light, MomentSpectra x, MomentSpectra y, Kernels kernels)
{
    /// <summary>The angle of one light-day at one megaparsec.</summary>
    public const double Microarcseconds = Gravity.LightSpeed * 86400 / 3.0856775814913673e19 * (180 / Math.PI) * 3.6e9;

    private readonly AlignedMatrix gains = Row(data.Gains);

    /// <summary>That photocentre less the continuum's, in microarcseconds, with a row for each epoch.</summary>
    public AlignedMatrix East { get; } = light.Spectra.Like();

    public AlignedMatrix North { get; } = light.Spectra.Like();

    /// <summary>Laid out as the data.</summary>
    public AlignedMatrix Signals { get; } = new(data.Baselines.Length, data.Gains.Length);

    /// <summary>Follows the line's last synthesis.</summary>
    public void Update(in SkyPlacement sky)
    {
        x.Synthesise();
        y.Synthesise();
        var (sin, cos) = double.SinCosPi(sky.PositionAngle / 180);
        for (int epoch = 0; epoch < East.Rows; epoch++)
        {
            float* flux = light.Spectra[epoch], across = x.Spectra[epoch], along = y.Spectra[epoch], east = East[epoch], north = North[epoch];
            for (int bin = 0; bin < East.Columns; bin++)
            {
                double angle = Microarcseconds / (sky.Distance * (data.Continua[epoch] + flux[bin]));
                east[bin] = (float)(angle * ((across[bin] * cos) + (along[bin] * sin) - (flux[bin] * sky.OffsetEast)));
                north[bin] = (float)(angle * ((along[bin] * cos) - (across[bin] * sin) - (flux[bin] * sky.OffsetNorth)));
            }
        }

        for (int row = 0; row < Signals.Rows; row++)
        {
            var (east, north, epoch) = data.Baselines[row];
            kernels.Combine(Signals[row], (float)east, East[epoch], (float)north, North[epoch], Signals.Stride);
            kernels.Times(Signals[row], Signals[row], gains[0], Signals.Stride);
        }
    }

    private static AlignedMatrix Row(double[] values)
    {
        AlignedMatrix row = new(1, values.Length);
        System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<double, float>(values, row.Row(0));
        return row;
    }
}
