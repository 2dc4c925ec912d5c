namespace Brains.Pipeline

/// How the continuum is modelled: a damped random walk about a polynomial trend.
[<NoComparison>]
type DrwOptions =
    {
        /// The trend's degree, from 0 (a constant) to 3.
        TrendOrder: int
        /// That many evenly spaced nodes for the driving curve. By default they are chosen from the cadence.
        Nodes: int option
        /// Holds the walk's parameters at their continuum-only medians in a line fit.
        FixVariability: bool
        /// Priors for `drw_sigma`, `drw_tau` and `continuum_noise`, in place of the defaults.
        Priors: Map<string, Prior>
    }

/// The assumed noise of the line data.
[<RequireQualifiedAccess>]
type Noise =
    /// Independent pixels, as in Li et al. (2018).
    | Paper
    /// Correlated bins, nightly calibration errors, a static profile and smooth mismatch, with fitted strengths.
    | Robust

/// The instrument's Gaussian dispersion, in km/s. A prior on `resolution` or `resolution_N` makes it a parameter.
[<RequireQualifiedAccess>]
type Resolution =
    | Constant of dispersion: float
    /// One for each epoch, in order of time.
    | ByEpoch of dispersions: float[]
    /// A weighing refuses this, and so does a fit of spectra unless `resolution` has a prior. Elsewhere it counts as 0.
    | Unknown

    /// The dispersion that stands for all the epochs.
    member this.Mean: float =
        match this with
        | Constant value -> value
        | ByEpoch values -> Array.average values
        | Unknown -> 0.0

/// How the model is compared with the line data.
type LikelihoodOptions =
    {
        Noise: Noise
        /// Divides the log-likelihood.
        Temperature: float
        /// The temperature of a file that names no likelihood. It is a remedy for the paper's, and applies if that is chosen.
        PaperTemperature: float option
        Resolution: Resolution
        /// Gives each epoch its own `line_shift_N`, with the prior of `line_shift` unless it has one of its own.
        ShiftByEpoch: bool
        /// Multiplies the number of quadrature nodes along every axis. At least 1.
        Refinement: float
    }

/// The scheme that draws from the posterior.
[<RequireQualifiedAccess>]
type Sampler =
    /// Markov chains that move within and between the modes, with the evidence by bridge sampling.
    | Mixture
    /// Diffusive nested sampling (Brewer, Pártay & Csányi 2011), with the same moves.
    | Diffusive

/// What a run's results depend on, beside the data and the model. Threads and time limits are not among them.
type SampleOptions =
    {
        Sampler: Sampler
        Seed: int64
        /// Independent chains. More of them keep more cores busy.
        Replicas: int
        /// The effective sample size at which to stop. The verdict never accepts fewer than 400.
        EffectiveSamples: int
    }

/// The data that a fit explains.
[<RequireQualifiedAccess>]
type Observable =
    | Continuum
    /// The integrated line flux, with no dynamics.
    | Line
    | Spectra
    /// One line profile (the mean, if there are several), with no time information.
    | Profile

/// A built-in model and its options, as a configuration file names them.
type ModelOptions =
    {
        /// One of `Catalog.kinds`.
        Kind: string
        /// In light-days. By default, half the rest-frame time from the first continuum epoch to the last line epoch.
        MaxRadius: float option
        NarrowLine: bool
        /// The degree of the trend by which the line's driver differs from the continuum: 1 adds `trend_slope`.
        TrendOrder: int
        /// Weighs clouds by a power of their radius, `responsivity_index`.
        RadialResponsivity: bool
        Tilts: Brains.Model.TiltLaw
    }
