namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Drw =
    /// A constant trend, nodes from the cadence, and the default priors.
    val defaults: DrwOptions
    /// Sets the prior of `drw_sigma`, `drw_tau` or `continuum_noise`.
    val withPrior: name: string -> prior: Prior -> options: DrwOptions -> DrwOptions

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Config =
    /// The default fit of a campaign: M1 on its spectra, or else on its line, or else the continuum alone.
    /// Spectra also need their resolution.
    val create: campaign: Campaign -> Config

    /// The method of Li et al. (2018): its likelihood, and its priors wherever the configuration gives none.
    val paper: config: Config -> Config

    val internal withPaperPriors: isWanted: (string -> bool) -> config: Config -> Config

    /// The model that a configuration names, with its priors.
    val model: config: Config -> Result<Model, Fault>

    /// Every parameter that the configuration can give a prior, the walk's included.
    val parameters: config: Config -> Result<Parameter list, Fault>

module internal Defaults =
    val likelihood: LikelihoodOptions
    val paper: LikelihoodOptions
    /// Where the paper's priors differ from the defaults.
    val paperPriors: (string * Prior) list
    val needsResolution: string
    val withNoise: noise: Noise -> options: LikelihoodOptions -> LikelihoodOptions
    val sampling: SampleOptions
