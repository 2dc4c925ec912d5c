// Fits mocks of three lines together and alone; then one in which the third line has another mass.
//   dotnet fsi scripts/checks/lines.fsx COUNT
#load "../build.fsx"
#load "../brains.fsx"

open Brains.Pipeline

let trial (seed: int64) (offset: float) =
    let line (name: string, center: float, error: float) =
        let survey =
            { Survey.defaults with
                LineCenter = center
                Epochs = 40
                Bins = 20
                HalfWindow = 6000.0
                LineError = error
            }

        name,
        { (Mock.demo seed |> Fault.orFail) with
            Campaign = Survey.template seed survey |> Fault.orFail
        }

    let truth =
        Map
            [
                "log_mass", 7.0
                "log_mass_Hg", 7.0 + offset
                "log_mass_Ha", 7.0
                "mu", 5.0
                "mu_Ha", 7.0
                "mu_Hg", 3.5
            ]

    let regions =
        Map
            [
                for name in [ "Ha"; "Hg" ] do
                    for key, value in [ "opening", 25.0; "beta", 0.8; "f_ellip", 0.5; "f_flow", 0.25 ] ->
                        $"{key}_{name}", value
            ]

    let run =
        Config.ofLines (List.map line [ "Hb", 4861.0, 0.01; "Ha", 6563.0, 0.01; "Hg", 4340.0, 0.015 ])
        |> Result.map (Config.sharing [ "inclination" ])
        |> Result.bind (Mock.like seed (Map.foldBack Map.add regions truth))
        |> Result.map (Config.sharing [ "log_mass"; "inclination" ])
        |> Result.bind (
            Run.fit
                { Run.defaults with
                    Overwrite = true
                    MaxMinutes = Some 10.0
                }
                (Script.folder $"lines-{seed}-{offset}")
        )
        |> Result.bind (OwnFits.complete { Run.defaults with OnNote = ignore })
        |> Fault.orFail

    let mass suffix =
        Script.text (Summarize.quantity $"log_mass{suffix}" run.Posterior |> Fault.orFail).Estimate

    let tension = (Tension.ofPosterior run.Posterior).Head

    printfn
        $"""Seed {seed}, Hγ off by {offset}: joint {mass ""}; alone {mass "_alone_Hb"}, {mass "_alone_Ha"}, {mass "_alone_Hg"}"""

    printfn
        $"  tension %.1f{tension.Sigmas}σ {tension.Lines}; converged {run.Posterior.Samples.Verdict.Converged} in %.0f{run.Seconds} s"

for seed in 1L .. int64 (List.head (Script.arguments @ [ "5" ])) do
    trial seed 0.0

trial 1L -0.5
trial 2L 0.5
