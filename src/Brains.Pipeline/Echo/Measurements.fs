namespace Brains.Pipeline

open System.Threading

/// A value measured from the data, and the ends of its 68.3% interval.
[<RequireQualifiedAccess>]
type Measurement =
    {
        Value: float
        Lower: float
        Upper: float
    }

/// How a lag is searched for. Start from `Lag.defaults`.
[<NoComparison>]
type LagOptions =
    {
        /// In observed days. By default, minus half the default of `MaxLag`.
        MinLag: float option
        /// In observed days. By default the model reaches the campaign's length, and the cross-correlation half the
        /// shorter curve's span, or 50 of the sparser one's mean gaps if that is less.
        MaxLag: float option
        /// The largest spacing of the lags, in observed days. By default it follows from the window and the cadence.
        LagStep: float option
        /// Draws of flux randomisation and random subsets. With none, each interval is the value itself.
        Resamplings: int
        Seed: int64
        /// By default, every core. No result depends on it.
        Threads: int option
        /// Stops the work with an `OperationCanceledException`.
        Cancellation: CancellationToken
    }

/// The cross-correlation of a line with the continuum. Every lag here is in rest-frame days. The centroids and the peak
/// are not finite if the curves do not correlate positively at any lag.
[<RequireQualifiedAccess>]
type Correlation =
    {
        /// The centroid of the peak above 0.8 `RMax`.
        Centroid: Measurement
        Peak: Measurement
        /// The median of the resampled centroids in the peak that the alias weights of Grier et al. (2019) favour.
        AliasWeighted: Measurement
        RMax: float
        Lags: float[]
        /// The correlation coefficient at each of `Lags`.
        Correlations: float[]
        /// The centroid of each resampling that had a positive peak.
        ResampledCentroids: float[]
        ResampledPeaks: float[]
        Redshift: float
        Warnings: Warning list
    }

/// The line's flux between two velocities in km/s, in the spectra's flux unit times rest-frame ångströms.
[<RequireQualifiedAccess>]
type VelocityBin =
    {
        LowerVelocity: float
        UpperVelocity: float
        Curve: LightCurve
    }

/// The widths of a profile in rest-frame km/s, corrected for resolution. One that cannot be measured is `None`.
[<RequireQualifiedAccess>]
type LineWidths =
    {
        Fwhm: Measurement option
        Dispersion: Measurement option
    }

/// The mean and rms spectra of a line, and their widths. Pixels that are masked too often to measure are left out.
[<RequireQualifiedAccess>]
type LineMeasures =
    {
        /// In km/s.
        Velocities: float[]
        Mean: float[]
        /// Empty for a single epoch.
        Rms: float[]
        /// The noise that the spectra show, over their quoted errors.
        NoiseScale: float
        /// The rms with that noise subtracted in quadrature, and zero where the noise is larger.
        ExcessRms: float[]
        MeanWidths: LineWidths
        /// Noise widens these.
        RmsWidths: LineWidths
        /// The widths of the varying part of the line, for virial products.
        ExcessRmsWidths: LineWidths
        Warnings: Warning list
    }

/// A stochastic model of the continuum.
[<RequireQualifiedAccess>]
type Variability =
    /// The damped random walk is CARMA(1, 0).
    | Carma of p: int * q: int
    | PowerLaw
    /// The walk, with white noise beyond the stated errors.
    | NoisyWalk

/// One model of the continuum at its maximum likelihood, for the fluxes divided by their standard deviation.
[<RequireQualifiedAccess>]
type VariabilityFit =
    {
        Process: Variability
        /// The number of free parameters, the mean among them.
        ParameterCount: int
        MaxLogLikelihood: float
        Aicc: float
        /// `Aicc` less the walk's: negative where this model does better.
        DeltaAicc: float
        /// The fitted time scales, slope or noise, in words. Times are observed days.
        Description: string
    }

/// Whether a damped random walk describes a light curve well enough.
[<RequireQualifiedAccess>]
type ContinuumCheck =
    {
        /// The walk comes first.
        Fits: VariabilityFit list
        /// False if another model's corrected AIC is below the walk's by more than `ContinuumCheck.margin`.
        WalkIsEnough: bool
        /// The conclusion in words, and what to do about it.
        Verdict: string
    }
