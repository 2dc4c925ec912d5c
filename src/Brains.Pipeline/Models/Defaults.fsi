namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Drw =
    /// A constant trend, nodes from the cadence, and the default priors.
    val defaults: DrwOptions
    /// Sets the prior of `drw_sigma`, `drw_tau` or `continuum_noise`.
    val withPrior: name: string -> prior: Prior -> options: DrwOptions -> DrwOptions

module internal Defaults =
    val likelihood: LikelihoodOptions
    val paper: LikelihoodOptions
    /// Where the paper's priors differ from the defaults.
    val paperPriors: (string * Prior) list
    val needsResolution: string
    val withNoise: noise: Noise -> options: LikelihoodOptions -> LikelihoodOptions
    val sampling: SampleOptions
