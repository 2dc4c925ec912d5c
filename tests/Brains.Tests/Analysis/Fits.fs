/// Small mock fits, and posteriors that scatter about known values with no sampler.
module Brains.Tests.AnalysisFits

open Brains.Model
open Brains.Pipeline

let options = Likelihood.paper |> Likelihood.withResolution 250.0

let oneZone =
    Map
        [
            "log_mass", 7.0
            "inclination", 35.0
            "opening", 30.0
            "mu", 4.0
            "beta", 0.8
            "F", 0.25
            "kappa", -0.3
            "gamma", 2.0
            "xi", 0.4
            "f_flow", 0.25
        ]

let twoZones =
    [ "mu_I", 9.0; "beta_I", 0.4; "F_I", 0.3; "rho_I", 0.3; "opening_I", 30.0 ]
    |> List.fold (fun values (name, value) -> Map.add name value values) oneZone

let template =
    Survey.template
        1L
        { Survey.defaults with
            Epochs = 36
            Cadence = 2.0
            Bins = 14
            Lead = 30.0
            LineError = 0.004
        }
    |> ok

let mockOf (values: Map<string, float>) (model: Model) =
    Simulate.campaign options 3L values model template |> ok

let mock = lazy (mockOf oneZone Model.m1)

let fitWith (stage: LikelihoodOptions -> Model -> Reconstruction -> Result<Fit, Fault>) model campaign =
    Reconstruct.continuum Drw.defaults campaign |> ok |> stage options model |> ok

let spectra model campaign =
    fitWith Likelihood.spectra model campaign

/// Clouds on a face-on ring, whose radius is their lag.
let ring =
    Model.ofClouds "ring" 200 [ Parameter.radius "size" ] (fun p _ draws ->
        let angle = 2.0 * System.Math.PI * draws.Uniform()
        Cloud(p["size"] * cos angle, p["size"] * sin angle, 0.0, 1500.0 * draws.Normal(), 1.0, 0))

/// Ψ falls exponentially with the lag.
let fading =
    Model.ofTransfer "fading" [ Parameter.radius "size" ] (fun p velocity lag ->
        exp (-lag / p["size"] - pown (velocity / 2000.0) 2))

/// Two replicas of that many draws, each within a relative scatter of the values, or else of its prior's median.
let scattered (draws: int) (scatter: float) (values: Map<string, float>) (fit: Fit) : Samples<Fit> =
    let random, columns = SeededRandom 5UL, (fit :> IProblem).Target.Shape.Columns

    let centre name =
        match values.TryFind name, fit.Parameters |> List.tryFind (fun (p, _) -> p.Name = name) with
        | Some value, _ -> value
        | None, Some(_, prior) -> Prior.quantile prior 0.5
        | None, None -> 5.0

    let chains =
        Array.init 2 (fun _ ->
            Array.init draws (fun _ ->
                columns
                |> Array.map (fun name -> centre name * (1.0 + scatter * random.Normal()))))

    {
        Problem = fit
        Options = Sample.defaults
        Columns = columns
        Chains = chains
        Weighted =
            {
                Draws = Array.concat chains
                Weights = Array.create (2 * draws) (0.5 / float draws)
            }
        LogEvidence = { Value = 0.0; Error = 0.1 }
        Modes = []
        Levels = [||]
        Verdict = { Converged = true; Reasons = [] }
        MaxLogLikelihood = 0.0
        Evaluations = 1L
    }

let posteriorAt values fit =
    scattered 40 0.002 values fit |> Summarize.posterior

let posterior =
    lazy (spectra Model.m1 mock.Value.Campaign |> posteriorAt mock.Value.Truth)

let median name posterior =
    (Summarize.quantity name posterior |> ok).Estimate.Median
