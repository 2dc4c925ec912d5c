module Brains.Tests.Cli.CommandTests

open System
open System.IO
open System.Text.Json
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs
open Brains.Tests.Cli.Tool

[<Fact>]
let ``bad usage and bad input exit with 2, say why, and make no folder`` () =
    use scratch = new Scratch()
    let file, out = saved scratch Tiny.continuum, scratch.Path "out"
    let fit more = [ "fit"; file; "--out"; out ] @ more

    for arguments, expected in
        [
            [ "fti" ], "Did you mean 'fit'?"
            [ "fit"; file ], "--out"
            fit [ "--sede"; "2" ], "Did you mean '--seed'?"
            fit [ "--temperature=1,5" ], "--temperature takes a number"
            [
                "fit"
                scratch.Write("bad.toml", "redshift = 0.1\nredshfit = 1")
                "--out"
                out
            ],
            "bad.toml:2:"
            [ "fit"; file; "--out"; Path.Combine(file, "below") ], "cannot be written"
            [ "resume"; scratch.Folder ], "holds no run"
            [ "simulate"; "--out"; out; "--set"; "logmass=7" ], "Did you mean 'log_mass'?"
        ] do
        let outcome = brains 2 arguments
        Assert.Contains(expected, outcome.Errors)
        Assert.Equal("", outcome.Output)

    Assert.False(Path.Exists out)

[<Fact>]
let ``the help sets the longest command's name apart from its purpose`` () =
    Assert.Contains("    intercalibrate  Merge", (brains 0 [ "--help" ]).Output)

/// A fact about permissions, which bind no administrator.
type UnprivilegedFactAttribute() as this =
    inherit FactAttribute()

    do
        if Environment.IsPrivilegedProcess then
            this.Skip <- "permissions do not bind this user"

[<UnprivilegedFact>]
let ``a folder without write permission is refused`` () =
    use scratch = new Scratch()

    let folder =
        Directory.CreateDirectory(scratch.Path "shut", UnixFileMode.UserRead ||| UnixFileMode.UserExecute)

    let outcome =
        brains 2 [ "fit"; saved scratch Tiny.continuum; "--out"; folder.FullName ]

    Assert.Contains("permission is denied", outcome.Errors)

[<Fact>]
let ``flags override the file, and a time limit exits with 3 and can be resumed`` () =
    use scratch = new Scratch()
    let file, out = saved scratch Tiny.spectra, scratch.Path "out"

    let flags =
        "--fit line --seed -7 --temperature 2 --likelihood paper --replicas 5 --model m1 --max-minutes 0 --no-report"

    let stopped =
        brains 3 ([ "fit"; file; "--out"; out ] @ List.ofArray (flags.Split ' '))

    Assert.Contains("NOT CONVERGED", stopped.Output)
    Assert.True(File.Exists(Path.Combine(out, "checkpoint")))
    let json = Tiny.summary out

    Assert.Equal<string>(
        [ "line"; "-7"; "2"; "5"; "M1" ],
        [
            for key in [ "fit"; "seed"; "temperature"; "replicas"; "model" ] -> string (json.GetProperty key)
        ]
    )

    let resumed = brains 0 [ "resume"; out; "--no-report" ]
    Assert.Contains("Converged.", resumed.Output)
    Assert.Contains("searching:", resumed.Errors)
    Assert.DoesNotContain("searching:", resumed.Output)

[<Fact>]
let ``a simulation is ready to check, and its lag is the one asked for`` () =
    use scratch = new Scratch()
    let out, file = scratch.Path "mock", scratch.Path "mock/fit.toml"

    let values =
        "--set mu=6 --set beta=0.2 --set drw_sigma=0.04 --set kappa=0 --epochs 150 --bins 12 --redshift 0.1"

    let simulate = [ "simulate"; "--out"; out ] @ List.ofArray (values.Split ' ')
    brains 0 simulate |> ignore
    Assert.Contains("--overwrite", (brains 2 simulate).Errors)
    let config = Load.config file |> ok
    Assert.Equal(6.0, config.Truth["mu"])
    Assert.Equal(6.0, JsonDocument.Parse(Tiny.bytes out "truth.json").RootElement.GetProperty("mu").GetDouble())
    Assert.Contains("1800 points", (brains 0 [ "check"; file ]).Output)

    Save.lightCurve (scratch.Path "line.txt") (Spectra.integrate config.Campaign.Spectra.Value)
    |> ok

    let window = "--redshift 0.1 --min-lag -10 --max-lag 30 --resamplings 100 --json"
    let curves = [ "lag"; scratch.Path "mock/continuum.txt"; scratch.Path "line.txt" ]

    let lag =
        JsonDocument.Parse((brains 0 (curves @ List.ofArray (window.Split ' '))).Output).RootElement

    near 1.0 config.Truth["mean_lag"] (lag.GetProperty("centroid").GetProperty("value").GetDouble())

[<Fact>]
let ``a bare light curve is fitted, reconstructed and checked`` () =
    use scratch = new Scratch()
    let curve, out = Tiny.spectra.Campaign.Continuum, scratch.Path "out"
    Save.lightCurve (scratch.Path "curve.txt") curve |> ok

    let outcome =
        brains 0 [ "continuum"; scratch.Path "curve.txt"; "--out"; out; "--no-report" ]

    Assert.Contains("drw_tau", outcome.Output)
    Assert.Contains("CARMA", outcome.Output)
    Assert.Contains("observer's frame", outcome.Errors)
    let rebuilt, _ = Load.lightCurve (Path.Combine(out, "reconstruction.txt")) |> ok
    near (3.0 * curve.Errors[0]) curve.Fluxes[0] rebuilt.Fluxes[0]
    near (3.0 * curve.Errors[0]) (Array.last curve.Fluxes) (Array.last rebuilt.Fluxes)

[<Fact>]
let ``a mock like a campaign keeps its sampling, and is fixed at its own truth`` () =
    let mock = Mock.echo 3L (Map [ "inclination", 50.0 ]) Tiny.spectra |> ok
    Assert.Equal(Tiny.spectra.Campaign.Continuum, mock.Campaign.Continuum)
    Assert.Equal<float>(Tiny.spectra.Campaign.Spectra.Value.Times, mock.Campaign.Spectra.Value.Times)
    Assert.Equal(Prior.Fixed 50.0, mock.Priors["inclination"])
    Assert.Equal(7.0, mock.Truth["log_mass"])

[<Fact>]
let ``a fit ends with its report, whose failure loses nothing and whose figures never outlive their draws`` () =
    use scratch = new Scratch()
    let file, out = saved scratch Tiny.continuum, scratch.Path "out"
    Run.fit Tiny.quiet out Tiny.continuum |> ok |> ignore
    let obstacle = scratch.Write("out/figures", "not a folder")
    Assert.Contains("the report was not written", (brains 0 [ "resume"; out ]).Errors)
    File.Delete obstacle
    Assert.Equal(Path.Combine(out, "report.html"), (brains 0 [ "report"; out ]).Output.Trim())
    let mine = scratch.Write("out/figures/mine.png", "")
    Assert.True(Directory.GetFiles(obstacle).Length > 1)
    Run.extend Tiny.quiet 2000 out |> ok |> ignore
    Assert.Equal<string>([| mine |], Directory.GetFiles obstacle)
    Assert.False(File.Exists(Path.Combine(out, "report.html")))
    brains 0 [ "fit"; file; "--out"; out; "--overwrite" ] |> ignore
    Assert.Contains("drw_tau", File.ReadAllText(Path.Combine(out, "parameters.csv")))

[<Fact>]
let ``compare prefers the true walk, and refuses other data`` () =
    use scratch = new Scratch()

    let fitted name config =
        (Run.fit Tiny.quiet (scratch.Path name) config |> ok).Folder

    let free = fitted "free" Tiny.continuum

    let calm =
        fitted
            "calm"
            { Tiny.continuum with
                Drw = Drw.withPrior "drw_sigma" (Prior.Fixed 0.005) Drw.defaults
            }

    let other =
        fitted
            "other"
            { Tiny.continuum with
                Campaign = Tiny.spectra.Campaign
            }

    let json =
        JsonDocument.Parse((brains 0 [ "compare"; calm; free; "--json" ]).Output).RootElement

    Assert.Equal(free, json.GetProperty("preferred").GetString())
    Assert.Contains("data differ", (brains 2 [ "compare"; free; other ]).Errors)

[<Fact>]
let ``export writes into the run's folder, or where it is told`` () =
    use scratch = new Scratch()
    let run, elsewhere = scratch.Path "run", scratch.Path "elsewhere"
    Run.fit Tiny.quiet run Tiny.continuum |> ok |> ignore

    for arguments, folder in
        [
            [ "--brains"; run ], Path.Combine(run, "brains")
            [ run; "--brains"; elsewhere ], elsewhere
        ] do
        let listed = (brains 0 ("export" :: arguments)).Output.Trim().Split '\n'
        Assert.Equal<string>(Directory.GetFiles(Path.Combine(folder, "data"), "*.txt") |> Array.sort, Array.sort listed)
