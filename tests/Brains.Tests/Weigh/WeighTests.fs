/// Whole weighings, their folders and the command.
module Brains.Tests.Weigh.WeighTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Report
open Brains.Tests
open Brains.Tests.Runs.Tiny
open Brains.Tests.Weigh.StageTests

let private weighed = lazy (Weigh.run demo |> ok)

let private holds (truth: float) (found: Weighed option) =
    Assert.InRange(truth, fst found.Value.Interval95, snd found.Value.Interval95)

[<Fact>]
let ``a weighing finds a mock's mass, inclination and lag, and covers its own simulations`` () =
    let weighing = weighed.Value
    Assert.Equal(WeighOutcome.Mass, weighing.Outcome)
    holds demo.Truth["log_mass"] weighing.LogMass
    holds demo.Truth["inclination"] weighing.Inclination
    holds demo.Truth["mean_lag"] weighing.MeanLag
    Assert.InRange(Weighed.error weighing.LogMass.Value, 0.05, 0.35)

    for coverage in weighing.Coverage do
        near 0.025 0.95 (Coverage.within 0.95 coverage.Ranks)

[<Fact>]
let ``a line's mass in a joint file, on one thread, is its mass alone`` () =
    use scratch = new Scratch()

    let flat =
        demo
        |> withSpectra (fun s ->
            { s with
                Fluxes = s.Fluxes |> Array.permute (fun k -> k * 17 % s.Times.Length)
                Wavelengths = Array.map ((*) 1.35) s.Wavelengths
            })

    let flat =
        { flat with
            Config.Campaign.LineCenter = 1.35 * demo.Campaign.LineCenter
        }

    let joint =
        Config.ofLines [ "flat", flat; "hb", demo ]
        |> ok
        |> Weigh.inFolder quiet scratch.Folder
        |> ok

    Assert.Equal<float>(weighed.Value.LogMass.Value.Draws, (snd joint.Lines[1]).LogMass.Value.Draws)
    Assert.Equal(weighed.Value.LogMass, joint.LogMass)
    Assert.Contains(joint.Warnings, _.Text.StartsWith("flat is left out. There is no echo"))

    Assert.Equal<string list>(
        [ "no echo"; "mass" ],
        (Weigh.load scratch.Folder |> ok).Parts |> List.map (snd >> _.Outcome)
    )

[<Fact>]
let ``the command resumes a stopped weighing, reports it again, and keeps a name as text`` () =
    use scratch = new Scratch()

    let file, out =
        Cli.Tool.saved
            scratch
            { demo with
                Config.Campaign.Name = "<b>A & B</b>"
            },
        scratch.Path "out"

    Assert.Contains("was stopped", (Cli.Tool.brains 3 [ "weigh"; file; "--out"; out; "--max-minutes"; "0.001" ]).Output)
    Assert.Contains("Stopped unconverged", (Cli.Tool.brains 0 [ "status"; out ]).Output)
    Assert.Contains("holds a weighing", (Cli.Tool.brains 2 [ "fit"; file; "--out"; out ]).Errors)
    Assert.Contains("The true log M is 7.00", (Cli.Tool.brains 0 [ "resume"; out; "--no-report" ]).Output)

    let stored = summary out

    let median (group: string) (name: string) =
        stored.GetProperty(group).GetProperty(name).GetProperty("median").GetDouble()

    near 0.05 weighed.Value.LogMass.Value.Estimate.Value (median "parameters" "log_mass")
    near 0.05 weighed.Value.LogFactor.Value.Estimate.Value (median "derived" "log_f")
    near 0.05 weighed.Value.Virial.Value.LogMass.Value.Value (median "derived" "log_virial_mass")
    Assert.Equal(2, stored.GetProperty("interval_95").GetArrayLength())

    Cli.Tool.brains 0 [ "report"; out ] |> ignore
    let page = File.ReadAllText(Path.Combine(out, "report.html"))
    Assert.Contains("&lt;b&gt;A &amp; B", page)

    for figure in
        [
            "mass"
            "light-curve"
            "rms-profile"
            "mean-profile"
            "lags-by-velocity"
            "coverage"
        ] do
        Assert.DoesNotContain("<b>A", page + File.ReadAllText(Path.Combine(out, "figures", $"{figure}.svg")))

    let before, config = bytes out "posterior.csv", Load.config file |> ok

    for other, cause in
        [
            config
            |> withSpectra (Spectra.mask 0.0 config.Campaign.Spectra.Value.Wavelengths[1]),
            "other data"
            { config with
                Priors = config.Priors.Add("inclination", Prior.Uniform(10.0, 20.0))
            },
            "another prior"
            { config with Sampling.Seed = 2L }, "another seed"
        ] do
        Assert.Contains(cause, (Weigh.inFolder quiet out other |> faultOf).Cause)

    Assert.Equal<byte>(before, bytes out "posterior.csv")

[<Fact>]
let ``a weighing of release 0_2_0 opens whole, and resuming sets every file aside`` () =
    use scratch = new Scratch()
    let fixture = Runs.FixtureTests.fixture "0.2.0/weighing"
    copy fixture scratch.Folder
    let stored = Weigh.load scratch.Folder |> ok

    let median =
        (summary fixture).GetProperty("parameters").GetProperty("log_mass").GetProperty("median").GetDouble()

    near 1e-3 median (Arrays.median (Map(stored.Draws)["log_mass"]))
    Assert.Equal<string list>([ "plain"; "extended"; "variation" ], List.map fst stored.Parts)
    Assert.All(stored.Parts, fun (_, part) -> Assert.Contains("inclination", List.map fst part.Draws))
    Assert.Contains($"%.2f{median}", File.ReadAllText (WeighReport.rewrite scratch.Folder |> ok).Path)

    let notes = ResizeArray<string>()
    Assert.True (Weigh.resume { Run.defaults with OnNote = notes.Add } scratch.Folder |> ok).Converged

    let aside =
        Directory.GetDirectories scratch.Folder
        |> Array.find (fun folder -> notes[0].Contains folder)

    for file in Directory.GetFiles(fixture, "*", SearchOption.AllDirectories) do
        let name = Path.GetRelativePath(fixture, file)
        Assert.Equal<byte>(bytes fixture name, bytes aside name)

    Assert.Equal(2, (summary scratch.Folder).GetProperty("format").GetInt32())

[<Fact>]
let ``what cannot be weighed is refused, and no folder is made`` () =
    use scratch = new Scratch()

    for config, cause in
        [
            { demo with
                Config.Campaign.Spectra = None
            },
            "needs a line's spectra"
            demo |> withSpectra (Spectra.rebin 4 >> ok), "at least 6 bins"
        ] do
        Assert.Contains(cause, (Weigh.inFolder quiet (scratch.Path "out") config |> faultOf).Cause)

    Assert.False(Path.Exists(scratch.Path "out"))
