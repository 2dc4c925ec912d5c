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
    /// The resolution starts at 0, so set it for spectra.
    val create: campaign: Campaign -> Config

    /// The model that a configuration names, with its priors.
    val model: config: Config -> Result<Model, Fault>

    /// Every parameter that the configuration can give a prior, the walk's included.
    val parameters: config: Config -> Result<Parameter list, Fault>

module internal Defaults =
    val likelihood: LikelihoodOptions
    val sampling: SampleOptions
