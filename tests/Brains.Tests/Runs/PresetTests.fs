/// The defaults of a fit, and the preset that restores the paper's.
module Brains.Tests.PresetTests

open System.IO
open Xunit
open Brains.Pipeline

let private campaign = Runs.Tiny.spectra.Campaign

let private load (top: string) =
    use scratch = new Scratch()
    Save.lightCurve (scratch.Path "c.txt") campaign.Continuum |> ok
    Save.spectra (scratch.Path "s.txt") campaign.Spectra.Value |> ok

    let text =
        $"{top}redshift = {campaign.Redshift}\n[data]\ncontinuum = 'c.txt'\nspectra = 's.txt'\n[line]\ncenter = {campaign.LineCenter}\nresolution = 250"

    Load.config (scratch.Write("fit.toml", text)) |> ok

let private settings (config: Config) =
    let fit = Likelihood.ofConfig config |> ok
    let priors = Map [ for parameter, prior in fit.Parameters -> parameter.Name, prior ]

    fit.Options.Noise,
    priors["log_mass"],
    priors["inclination"],
    (Prior.isFree priors["line_shift"], priors.TryFind "continuum_zero" |> Option.exists Prior.isFree)

[<Fact>]
let ``the defaults are robust, and the preset is the paper's in a file and in a script`` () =
    Assert.Equal(
        (Noise.Robust, Prior.Uniform(5.0, 11.0), Prior.UniformCosine(0.0, 90.0), (true, true)),
        settings (load "")
    )

    for config in [ load "preset = 'paper'\n"; Config.paper (load "") ] do
        Assert.Equal((Noise.Paper, Prior.Uniform(5.0, 9.0), Prior.Uniform(0.0, 90.0), (false, false)), settings config)

[<Fact>]
let ``a temperature with no named likelihood is the paper's alone`` () =
    let config = load "likelihood.temperature = 30\n"
    Assert.Equal((Noise.Robust, 1.0), (config.Likelihood.Noise, config.Likelihood.Temperature))
    Assert.Contains(config.Campaign.Notes, _.Contains("temperature of 30"))

    for other in
        [
            Config.paper config
            load "preset = 'paper'\nlikelihood.temperature = 30\n"
            load "likelihood = { kind = 'robust', temperature = 30 }\n"
        ] do
        Assert.Equal(30.0, other.Likelihood.Temperature)

[<Fact>]
let ``a script cannot forget the resolution`` () =
    let config = Config.create campaign

    for fault in
        [
            Likelihood.ofConfig config |> faultOf
            Weigh.run config |> faultOf
            Observing.like config |> faultOf
        ] do
        Assert.Contains("withResolution", fault.Cause)

[<Theory; InlineData("0.1.0/robust"); InlineData("0.2.0/joint")>]
let ``a stored run keeps the priors that it took by default, when it is resumed too`` (name: string) =
    use scratch = new Scratch()
    let fixture = Runs.FixtureTests.fixture name
    Runs.Tiny.copy fixture scratch.Folder

    Run.resume (Runs.Tiny.stopWhen (fun _ -> true) Runs.Tiny.quiet) scratch.Folder
    |> ok
    |> ignore

    Assert.Contains("\"format\": 3", File.ReadAllText(scratch.Path "run.json"))

    Run.resume (Runs.Tiny.stopWhen (fun _ -> true) Runs.Tiny.quiet) scratch.Folder
    |> ok
    |> ignore

    let priors (folder: string) =
        (Runs.Tiny.summary folder).GetProperty("priors").GetRawText()

    Assert.Equal(priors fixture, priors scratch.Folder)

[<Fact>]
let ``a singular system is refused, unless it only shapes a proposal`` () =
    let singular = [| [| 1.0; 1.0 |]; [| 1.0; 1.0 |] |]
    Assert.Contains("singular", (Refuse.catch (fun () -> Algebra.cholesky singular) |> faultOf).Cause)
    Assert.InRange((Algebra.roughCholesky singular).[1].[1], 1e-7, 1e-5)
