/// The campaigns that the benchmarks use.
module Brains.Benchmarks.Workload

open System.IO
open Brains.Pipeline

/// The paper's fit of a campaign in the shared folder beside the checkout.
let shared (name: string) : Config =
    Load.config (Path.Combine(__SOURCE_DIRECTORY__, "..", "..", "..", "shared", "data", name, "fit.toml"))
    |> Fault.orFail
    |> Config.paper

/// The same fit with the robust likelihood.
let robust (config: Config) : Config =
    { config with
        Likelihood =
            { config.Likelihood with
                Noise = Noise.Robust
                Temperature = 1.0
            }
    }

/// A made-up campaign with some multiple of the usual epochs, bins and continuum points.
let scaled (epochs: int) (bins: int) (continuum: int) : Config =
    let survey =
        { Survey.defaults with
            Epochs = 100 * epochs
            Bins = 44 * bins
            Lead = 0.0
        }

    let options = Likelihood.paper |> Likelihood.withResolution 240.0
    let template = Survey.template 1L survey |> Fault.orFail

    let dense =
        Survey.template
            2L
            { survey with
                Epochs = survey.Epochs * continuum
                Cadence = 1.0 / float continuum
            }
        |> Fault.orFail

    let model = Model.withMaxRadius 60.0 Model.m1

    let mock =
        Simulate.campaign
            options
            1L
            (Map [ "mu", 8.0 ])
            model
            { template with
                Continuum = dense.Continuum
            }
        |> Fault.orFail

    { Config.create mock.Campaign with
        Likelihood = options
        Model =
            { Catalog.defaults with
                MaxRadius = Some 60.0
            }
    }
