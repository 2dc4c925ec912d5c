module Brains.Tests.Several.JointRunTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs

let private at (center: float) (config: Config) =
    let spectra = config.Campaign.Spectra.Value

    let moved =
        { spectra with
            Wavelengths = spectra.Wavelengths |> Array.map ((*) (center / config.Campaign.LineCenter))
        }

    { config with
        Campaign =
            { config.Campaign with
                Spectra = Some moved
                LineCenter = center
            }
    }

let private pair =
    Config.ofLines [ "hb", Tiny.spectra; "ha", at 6563.0 Tiny.spectra ] |> ok

let private estimate name (run: Run) =
    (Summarize.quantity name run.Posterior |> ok).Estimate

let private width (e: Estimate) = 0.5 * (e.Upper - e.Lower)

[<Fact>]
let ``a stopped joint fit resumes to the same result, is tighter than either line, and reports both`` () =
    use scratch = new Scratch()

    let mock =
        Mock.like 3L (Map [ "log_mass", 7.2; "mu_ha", 8.0; "drw_sigma", 0.04 ]) pair
        |> ok

    let whole = Run.fit Tiny.quiet (scratch.Path "whole") mock |> ok

    Run.fit (Tiny.stopWithDraws Tiny.quiet) (scratch.Path "parts") mock
    |> ok
    |> ignore

    Run.resume Tiny.quiet (scratch.Path "parts") |> ok |> ignore
    Tiny.sameResults (scratch.Path "whole") (scratch.Path "parts")

    let run = OwnFits.complete Tiny.quiet whole |> ok
    near 0.15 7.2 (estimate "log_mass" run).Median
    near 2.5 8.0 (estimate "mean_radius_ha" run).Median

    Assert.InRange(
        width (estimate "log_mass" run),
        0.005,
        [ "hb"; "ha" ]
        |> List.map (fun line -> width (estimate $"log_mass_alone_{line}" run))
        |> List.min
    )

    Assert.False((Tiny.summary run.Folder).GetProperty("tension").[0].GetProperty("significant").GetBoolean())

    Cli.Tool.brains 0 [ "report"; run.Folder ] |> ignore

    for figure in [ "own-masses"; "lag-and-width"; "spectra-ha"; "transfer-ha"; "map" ] do
        Assert.True(File.Exists(Path.Combine(run.Folder, "figures", figure + ".csv")), figure)

    let other = Run.fit Tiny.quiet (scratch.Path "one") mock.Lines.Head |> ok

    Assert.Contains(
        "other lines",
        (faultOf (Compare.posteriors [ "both", run.Posterior; "one", other.Posterior ])).Cause
    )

[<Fact>]
let ``a line of another mass is flagged`` () =
    use scratch = new Scratch()

    let run =
        pair
        |> Config.sharing [ "inclination" ]
        |> Mock.like 3L (Map [ "log_mass", 7.2; "log_mass_ha", 6.7; "mu_ha", 5.0; "drw_sigma", 0.04 ])
        |> Result.bind (
            Config.sharing [ "log_mass"; "inclination" ]
            >> Run.fit Tiny.quiet scratch.Folder
        )
        |> Result.bind (OwnFits.complete Tiny.quiet)
        |> ok

    near 0.25 0.5 (Tension.ofPosterior run.Posterior).Head.MassDifference
    Assert.Contains("in tension", run.Posterior.Warnings.Head.Text)

[<Fact>]
let ``the sum of two blended lines gives each one's lag and strength`` () =
    let template =
        Survey.template
            1L
            { Survey.defaults with
                Epochs = 30
                Bins = 14
                HalfWindow = 9000.0
                LineError = 0.004
            }
        |> ok

    let line center =
        { Tiny.spectra with
            Campaign = { template with LineCenter = center }
        }

    let mock =
        Config.ofLines [ "hb", line 4890.0; "he", line 4810.0 ]
        |> Result.bind (Mock.like 1L (Map [ "mu", 6.0; "mu_he", 2.5; "response_he", 0.4; "drw_sigma", 0.04 ]))
        |> ok

    let fit = Likelihood.ofConfig mock |> ok
    Assert.Equal(30 * 14, fit.Points)
    let posterior = sampled mock.Sampling fit |> Summarize.posterior

    for name, tolerance in [ "mu", 1.0; "mu_he", 0.5; "response_he", 0.02; "log_mass", 0.08 ] do
        let found = (Summarize.quantity name posterior |> ok).Estimate
        near tolerance mock.Truth[name] found.Median
        Assert.InRange(width found, 0.0, tolerance)

[<Fact>]
let ``the tool simulates, checks, fits, reports and exports phases`` () =
    use scratch = new Scratch()
    let baselines = scratch.Write("baselines.txt", "100 0\n0 100\n-60 80\n")

    let values =
        [ "log_mass=8.5"; "mu=150"; "position_angle=200" ]
        |> List.collect (fun value -> [ "--set"; value ])

    Cli.Tool.brains
        0
        ([
            "simulate"
            "--model"
            "circular"
            "--redshift"
            "0.15"
            "--baselines"
            baselines
            "--phases-only"
            "--out"
            scratch.Path "mock"
         ]
         @ values)
    |> ignore

    Assert.Contains("Phases on 3 baselines", (Cli.Tool.brains 0 [ "check"; scratch.Path "mock/fit.toml" ]).Output)

    Cli.Tool.brains
        0
        [
            "fit"
            scratch.Path "mock/fit.toml"
            "--replicas"
            "4"
            "--out"
            scratch.Path "run"
        ]
    |> ignore

    near
        12.0
        200.0
        ((Tiny.summary (scratch.Path "run"))
            .GetProperty("parameters")
            .GetProperty("position_angle")
            .GetProperty("median")
            .GetDouble())

    Cli.Tool.brains 0 [ "export"; "--brains"; scratch.Path "run" ] |> ignore

    for file in
        [
            "figures/phases.csv"
            "figures/mean-phase.csv"
            "figures/photocentres.csv"
            "brains/data/sa_phase_rec.txt"
            "brains/data/posterior_sample_sa.txt"
        ] do
        Assert.True(File.Exists(scratch.Path $"run/{file}"), file)
