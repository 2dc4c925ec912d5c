namespace Brains.Model;

/// <summary>The strengths of the noise terms. Flux amplitudes are shares of the mean profile's peak.</summary>
/// <param name="Extra">Independent noise, in units of the mean error.</param>
/// <param name="ErrorScale">Multiplies the quoted errors.</param>
/// <param name="BinCorrelation">The correlation of the noise in neighbouring bins.</param>
/// <param name="BinSmoothness">The shape of that correlation; see <see cref="BinNoise"/>.</param>
/// <param name="NightScale">The scatter of each night's flux calibration.</param>
/// <param name="NightShift">The scatter of each night's wavelength calibration, in km/s.</param>
/// <param name="NightBlur">The root of the scatter of each night's squared resolution, in km/s.</param>
/// <param name="NightPedestal">The scatter of each night's zero level.</param>
/// <param name="NightSlope">The scatter of each night's tilt, at the window's edge.</param>
/// <param name="Static">The size of a profile that never varies.</param>
/// <param name="Defects">The size of a constant error, and of a nightly one, in each of the few bins where the mean profile is roughest.</param>
/// <param name="ResponseMismatch">The size of the model's error in its response to a change of the continuum by its own mean.</param>
/// <param name="Mismatch">The size of a smooth error that drifts in time.</param>
/// <param name="MismatchTime">The days over which it drifts.</param>
/// <param name="NightNoise">How far each night's noise follows what was measured on it: 0 not at all, 1 wholly.</param>
internal readonly record struct NoiseLevels(
    double Extra,
    double ErrorScale,
    double BinCorrelation,
    double BinSmoothness,
    double NightScale,
    double NightShift,
    double NightBlur,
    double NightPedestal,
    double NightSlope,
    double Static,
    double Defects,
    double ResponseMismatch,
    double Mismatch,
    double MismatchTime,
    double NightNoise);

/// <summary>A zero-mean Gaussian for the residuals, with covariance C = (WᵀW)⁻¹.</summary>
internal abstract unsafe class NoiseModel
{
    /// <summary>−½ ln |2πC|.</summary>
    public abstract double LogNormalisation { get; }

    /// <summary>True if the noise of different epochs is correlated.</summary>
    public abstract bool CouplesEpochs { get; }

    public abstract void Update(in NoiseLevels levels);

    /// <summary>residuals ← W residuals. Masked pixels become 0.</summary>
    public abstract void Whiten(AlignedMatrix residuals);

    /// <summary>whitened ← Wᵀ whitened.</summary>
    public abstract void WhitenTransposed(AlignedMatrix whitened);

    /// <summary>The part of some whitened residuals that is expected to last over a night, in flux. Rows are epochs.</summary>
    public virtual double[][] Lasting(AlignedMatrix whitened) => [.. Enumerable.Range(0, whitened.Rows).Select(_ => new double[whitened.Columns])];

    // The last two approximate C⁻¹ by a product over velocity and time. They only shape proposals.

    /// <summary>Applies a typical night's precision to a profile.</summary>
    public abstract void WeighProfile(float* profile, float* weighted);

    /// <summary>Whitens, along time, series of the amplitude of a profile with unit precision. Epoch t is row first + t × step.</summary>
    public abstract void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step);
}
