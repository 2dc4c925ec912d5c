// Fits small joint mocks of phases and a light curve, drawn from the priors, and counts the truths in their intervals.
//   dotnet fsi scripts/checks/phases.fsx COUNT [size]
// With "size", the interferometer's line has radii that differ from the other's by 0.2 dex rms.
#load "../build.fsx"
#load "../brains.fsx"

open Brains.Pipeline

let priors =
    Map
        [
            "log_mass", Prior.Uniform(8.0, 9.0)
            "mu", Prior.LogUniform(60.0, 250.0)
            "inclination", Prior.Uniform(10.0, 50.0)
            "opening", Prior.Uniform(10.0, 50.0)
            "beta", Prior.Uniform(0.5, 1.5)
            "F", Prior.Fixed 0.25
            "delta", Prior.Fixed 0.0
            "extra_noise", Prior.Fixed 0.0
        ]

let isSized = List.contains "size" Script.arguments

let sky =
    [
        if isSized then
            "log_size_ratio", Prior.Normal(0.0, 0.2)
        "distance", Prior.LogUniform(300.0, 1000.0)
        "position_angle", Prior.Uniform(0.0, 360.0)
    ]

/// The share of the posterior below each truth, and half of each 68% interval.
let trial (seed: int) : (float * float) list =
    let template =
        Survey.template
            (int64 seed)
            { Survey.defaults with
                Redshift = 0.158
                Epochs = 40
                Cadence = 30.0
                Lead = 450.0
            }
        |> Fault.orFail

    let random = Brains.Model.SeededRandom(uint64 seed)

    let truth =
        Map
            [
                for name, prior in
                    Map.toList priors
                    @ sky
                    @ [ "drw_sigma", Prior.Fixed 0.01; "drw_tau", Prior.Fixed 200.0 ] ->
                    name, Prior.quantile prior (random.Uniform())
            ]

    let line =
        { Config.create
              { template with
                  Line = Some(Spectra.integrate template.Spectra.Value)
                  Spectra = None
              } with
            Model =
                { Catalog.defaults with
                    Kind = "circular"
                }
            Priors = priors
        }

    let infrared =
        { line with
            Campaign = { template with LineCenter = 18751.0 }
            Likelihood = Script.options
            Priors = if isSized then priors.Remove "mu" else priors
        }

    let posterior =
        Interferometry.template 2.171 0.1 [ 25.0, 50.0; 55.0, 85.0; 115.0, 65.0; 30.0, 35.0; 90.0, 15.0; 60.0, -20.0 ]
        |> Result.bind (fun data ->
            Config.withPhases
                "infrared"
                (if isSized then
                     [ "log_mass"; "inclination"; "opening"; "beta"; "size" ]
                 else
                     [ "region" ])
                infrared
                data
                line)
        |> Result.map (List.foldBack ((<||) Config.withPhasePrior) sky)
        |> Result.bind (Mock.like (int64 seed) truth)
        |> Result.bind Likelihood.ofConfig
        |> Result.bind (Sample.run (Sample.withSeed (int64 seed) Sample.defaults))
        |> Fault.orFail
        |> Summarize.posterior

    let rank (name: string) =
        let found = Summarize.quantity name posterior |> Fault.orFail

        let turns =
            if name = "position_angle" then
                360.0 * round ((found.Estimate.Median - truth[name]) / 360.0)
            else
                0.0

        Array.concat found.Draws
        |> Array.averageBy (fun draw -> if draw < truth[name] + turns then 1.0 else 0.0),
        0.5 * (found.Estimate.Upper - found.Estimate.Lower)

    let ranks = List.map rank [ "log_mass"; "distance"; "position_angle" ]

    let listed = ranks |> List.map (fun (rank, _) -> $"%.3f{rank}") |> String.concat " "
    printfn $"{seed}: converged {posterior.Samples.Verdict.Converged}, ranks {listed}"

    ranks

let trials = List.map trial [ 1 .. int (List.head (Script.arguments @ [ "30" ])) ]

for name, own in List.zip [ "log_mass"; "distance"; "position_angle" ] (List.transpose trials) do
    let inside (share: float) =
        own
        |> List.filter (fun (rank, _) -> abs (rank - 0.5) < 0.5 * share)
        |> List.length

    let width = MathNet.Numerics.Statistics.Statistics.Median(List.map snd own)

    printfn
        $"{name}: of {own.Length}, {inside 0.683} in the 68%% interval and {inside 0.954} in the 95%%; median half-width %.3g{width}"
