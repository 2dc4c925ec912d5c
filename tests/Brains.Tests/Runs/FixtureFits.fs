/// The fits of the stored runs under Fixtures.
module Brains.Tests.Runs.FixtureFits

open Brains.Pipeline

/// Ten spectra of eight bins, in which only the mass, the radius and the response are unknown.
let spectra () : Config =
    let demo = Mock.demo 1L |> Fault.orFail

    let survey =
        { Survey.defaults with
            Name = "stored"
            Epochs = 10
            Cadence = 3.0
            Bins = 8
            HalfWindow = 6000.0
            LineError = 0.02
        }

    { demo with
        Campaign = Survey.template 2L survey |> Fault.orFail
        Priors =
            (demo.Priors, [ "inclination"; "opening"; "beta"; "f_ellip"; "f_flow" ])
            ||> List.fold (fun priors name -> priors.Add(name, Prior.Fixed demo.Truth[name]))
        Drw =
            { Drw.defaults with
                FixVariability = true
            }
        Sampling = { Sample.defaults with Replicas = 4 }
    }
    |> Mock.like 2L Map.empty
    |> Fault.orFail

/// A fit of the integrated line with a tie, which no configuration file can hold.
let scripted (config: Config) : Fit =
    let model =
        Config.model (Config.paper config)
        |> Fault.orFail
        |> Model.tie "beta" (fun p -> min 1.5 (0.2 * p["mu"]))

    Reconstruct.continuum config.Drw config.Campaign
    |> Result.bind (Likelihood.line Likelihood.paper model)
    |> Fault.orFail
