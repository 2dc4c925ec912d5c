// A model of your own: a log-normal radial profile, on the fast path, checked against the laws and fitted.
//   dotnet fsi scripts/custom-model.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline
open Brains.Laws

let logNormal =
    Radial.ofDensity
        [
            Parameter.radius "r_peak"
            Parameter.create "spread" (Prior.Uniform(0.1, 0.8))
        ]
        (fun p -> p["r_peak"] * exp (-4.0 * p["spread"]), p["r_peak"] * exp (4.0 * p["spread"]))
        (fun p ->
            let peak, spread = p["r_peak"], p["spread"]
            fun r -> exp (-0.5 * (log (r / peak) / spread) ** 2.0) / r)

let model =
    Model.ofZone
        "log-normal"
        { Zone.standard with
            Radial = logNormal
        }

match Law.check (if Script.quick then 10 else 200) 1L model with
| [] -> printfn "The model obeys the laws."
| violations -> List.iter Script.show violations

let mock =
    Script.mock 1L Script.survey [ "log_mass", 7.0; "r_peak", 4.0; "spread", 0.5 ] model

Script.fit (Script.shrink [ "log_mass"; "r_peak" ] mock.Truth model) mock.Campaign
|> Fault.orFail
|> Posterior.toText mock.Truth
|> Script.show
