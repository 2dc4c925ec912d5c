namespace Brains.Pipeline

/// A parameter or a derived quantity, with its posterior.
type Quantity =
    {
        Name: string
        Unit: string
        Estimate: Estimate
        /// Replica, then draw.
        Draws: float[][]
    }

/// What the model gives at one posterior draw, in the observer's frame and the data's units.
type Prediction =
    {
        /// Every parameter, the fixed ones included, and `mean_lag`.
        Values: Map<string, float>
        /// The driving continuum at its nodes, with errors of zero. Empty for a single profile.
        Continuum: LightCurve
        /// The model of `Summarize.observed`, with its times, wavelengths and errors.
        Spectra: Spectra
        /// The flux beside `Spectra` that the robust likelihood expects in its static profile, constant defects and
        /// mismatches. Zero with the paper's.
        Unmodelled: float[][]
        /// The residuals, transformed so that they are independent and standard normal if the noise model is right.
        /// Masked pixels are NaN.
        Whitened: float[][]
        Transfer: TransferFunction
    }

/// Tests of the likelihood's assumptions. All but the first two use the whitened residuals.
type ResidualCheck =
    {
        /// χ² for each point, with the quoted errors alone.
        QuotedChiSquare: float
        /// The share of the observed flux that is `Prediction.Unmodelled`. Negative if the model is the brighter.
        UnmodelledShare: float
        /// χ² for each point, with the fitted noise. Near 1 in a good fit.
        ChiSquare: float
        /// Between neighbouring bins. Near 0 in a good fit.
        BinCorrelation: float
        /// Between neighbouring epochs. Near 0 in a good fit.
        EpochCorrelation: float
        /// χ² for each bin of the mean profile against the model's. Near 1 in a good fit.
        MeanProfileChiSquare: float
        /// χ² for each bin of the variable (rms) profile against the model's. Near 1 in a good fit.
        RmsProfileChiSquare: float
        /// χ² for each night of the line's flux. Near 1 in a good fit.
        NightFluxChiSquare: float
        /// The observer-frame times of the nights that stand far out.
        OutlyingNights: float list
        /// The tests that failed, in words. Empty in a good fit.
        Failures: string list
    }

/// The mass at another temperature, by re-weighting.
type TemperaturePoint =
    {
        Temperature: float
        Median: float
        Lower: float
        Upper: float
        Ess: float
    }

/// The result of a fit.
[<NoComparison; NoEquality>]
type Posterior =
    {
        /// The run, with its verdict, modes and evidence. Its `Problem` is the fit.
        Samples: Samples<Fit>
        /// The parameters that vary.
        Parameters: Quantity list
        /// `mean_lag`, in a fit of the line.
        Derived: Quantity list
        /// What may make the result wrong, and what to do about it.
        Warnings: Warning list
        /// None when the continuum alone is fitted.
        Residuals: ResidualCheck option
        /// None when the continuum alone is fitted.
        Quadrature: QuadratureCheck option
        /// With the paper's noise, `log_mass` at the nearby temperatures that the draws support.
        MassByTemperature: TemperaturePoint list
    }
