namespace Brains.Pipeline

/// What follows from a posterior and its data. Every result is fixed by the run's seed.
[<RequireQualifiedAccess>]
module Derived =
    /// Appends the mean and median radius and lag, each zone's too, and the four virial factors. With log₁₀
    /// of λL_λ at 5100 Å in erg/s, it also appends the accretion rate, the 5100 Å radius and the predicted ratio of
    /// zone sizes. The rms spectrum's factors use its widths less the noise. What the fit leaves undefined is left out.
    val add: logLuminosity: float option -> posterior: Posterior -> Posterior

    /// The cross-correlation of the fit's integrated line with its continuum, which the virial factors use.
    val lag: posterior: Posterior -> Result<Lag, Fault>

    /// The widths of the campaign's line, less any fitted narrow line and corrected for the fit's resolution.
    val lineMeasures: posterior: Posterior -> Result<LineMeasures, Fault>

    /// The light curves and lags of the data and of predictions, between ascending velocities in km/s.
    val binnedLags: edges: float[] -> predictions: Prediction[] -> posterior: Posterior -> Result<BinnedLag[], Fault>

    /// The campaign's spectra less the fitted narrow line at its medians, or as they are if there is none.
    val broadLine: posterior: Posterior -> Result<Spectra, Fault>
