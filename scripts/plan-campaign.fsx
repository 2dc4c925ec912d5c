// Planning a campaign: the chance of a lag and the expected error of the mass, for some cadences.
//   dotnet fsi scripts/plan-campaign.fsx [LENGTH [SIGNAL-TO-NOISE [LAG [CADENCE…]]]] [--quick]
// Times are observed days. The signal-to-noise ratio is that of one night's line flux, and the continuum is measured twice as well.
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let given = List.map float Script.arguments

let argument (position: int) (fallback: float) : float =
    List.tryItem position given |> Option.defaultValue fallback

let length, signalToNoise, lag = argument 0 120.0, argument 1 50.0, argument 2 6.0

let cadences, trials, weighings =
    (if given.Length > 3 then given[3..]
     elif Script.quick then [ 1.5; 15.0 ]
     else [ 1.0; 2.0; 4.0; 8.0 ]),
    (if Script.quick then 3 else 30),
    (if Script.quick then 1 else 3)

/// A continuum that varies by about 15% over 20 lags, and an echo of that lag with a line 3,000 km/s wide or so.
let observe (cadence: float) (seed: int) : Config =
    let survey =
        { Survey.defaults with
            Cadence = cadence
            Epochs = int (length / cadence)
            LineError = 1.0 / signalToNoise
            ContinuumError = 0.5 / signalToNoise
        }

    let radius, damping = lag / (1.0 + survey.Redshift), 10.0 * lag

    let values =
        [
            "log_mass", 7.0 + log10 (radius / 4.0)
            "mu", radius
            "drw_tau", damping
            "drw_sigma", 0.15 / sqrt damping
        ]

    let mock =
        Script.mock (int64 seed) survey values (Model.withMaxRadius (5.0 * radius) Model.m1)

    { Config.create mock.Campaign with
        Likelihood = Script.options
    }

let regions = lazy (Population.draw 1L Population.defaults)

/// The rms error of log M over simulations of the whole population, observed as this campaign was.
let expectedError (observing: Observing) : float =
    let simulations = Observing.simulate 1L observing regions.Value

    let coverage =
        Coverage.measure (Estimator.train Estimator.defaults simulations) simulations

    sqrt (coverage[0].Errors |> Array.averageBy (fun error -> error * error))

printfn "cadence  spectra  chance of a lag  error of log M"

for cadence in cadences do
    let measured =
        [ 1..trials ]
        |> List.choose (observe cadence >> Observing.like >> Result.toOption)
        |> List.filter (fun observing -> observing.Virial.Echo.Lag.Value.Bound = LagBound.Measured)

    let error =
        if measured.IsEmpty then
            "none"
        else
            $"%.2f{List.truncate weighings measured |> List.averageBy expectedError}"

    printfn $"%7.1f{cadence} %8d{int (length / cadence)} %16.2f{float measured.Length / float trials} %15s{error}"
