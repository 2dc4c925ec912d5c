namespace Brains.Pipeline

/// A model, its priors and the data that it is to explain: the problem that a sampler takes.
[<Sealed>]
type Fit =
    member Campaign: Campaign
    member Observable: Observable
    /// None when the continuum alone is fitted.
    member Model: Model option
    member Options: LikelihoodOptions
    /// None when a single profile is fitted.
    member Reconstruction: Reconstruction option
    /// Every parameter with its prior, the fixed ones included.
    member Parameters: (Parameter * Prior) list
    /// In light-days; 0 when the continuum alone is fitted.
    member MaxRadius: float
    /// The data points that count.
    member Points: int
    /// The names of the terms that `DataTerm.join` has added. The members above that name one line are the first line's.
    member Terms: string list
    /// The names of the lines that have data of their own, the first included. A lone line's is empty.
    member Lines: string list
    /// The phases that it explains, if any.
    member Interferometry: Interferometry option
    member internal Setup: LineSetup option
    /// None when the continuum alone is fitted.
    member internal Joint: Joint option
    interface IProblem

/// The fourth stage: joins a model to the data. Fluxes are divided by their means, so no result depends on their units.
[<RequireQualifiedAccess>]
module Likelihood =
    /// The robust noise at temperature 1. Spectra also need `withResolution`.
    val defaults: LikelihoodOptions
    /// The same with the paper's noise.
    val paper: LikelihoodOptions
    /// Sets the instrument's Gaussian dispersion, in km/s.
    val withResolution: dispersion: float -> options: LikelihoodOptions -> LikelihoodOptions
    /// Sets the number that divides the log-likelihood.
    val withTemperature: temperature: float -> options: LikelihoodOptions -> LikelihoodOptions
    /// Sets the noise model.
    val withNoise: noise: Noise -> options: LikelihoodOptions -> LikelihoodOptions

    /// The fit of some terms, among which is a line.
    val internal ofTerms: terms: Term list -> Result<Fit, Fault>

    /// A fit of the spectra, which weighs the black hole. A model whose likelihood is not repeatable is refused.
    val spectra: options: LikelihoodOptions -> model: Model -> reconstruction: Reconstruction -> Result<Fit, Fault>

    /// A fit of the integrated line flux, which gives lags but no mass.
    val line: options: LikelihoodOptions -> model: Model -> reconstruction: Reconstruction -> Result<Fit, Fault>

    /// A fit of one profile, or of the mean of several, with no time information.
    val profile: options: LikelihoodOptions -> model: Model -> campaign: Campaign -> Result<Fit, Fault>

    /// A fit of the walk's parameters to the continuum alone.
    val continuum: reconstruction: Reconstruction -> Result<Fit, Fault>

    /// The fit that a configuration describes, with all its lines and phases. A shared parameter takes its prior from any
    /// line that states one.
    val ofConfig: config: Config -> Result<Fit, Fault>

    /// The same fit with other options, such as a finer quadrature. A fit of the continuum alone has none to change.
    val withOptions: options: LikelihoodOptions -> fit: Fit -> Result<Fit, Fault>
