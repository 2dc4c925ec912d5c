module Brains.Tests.Weigh.WeighTests

open System.IO
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs
open Brains.Tests.Runs.Tiny

let private weighed = lazy (Weigh.run spectra |> ok)

let private withSpectra (change: Spectra -> Spectra) (config: Config) =
    { config with
        Config.Campaign.Spectra = Option.map change config.Campaign.Spectra
    }

// A tied parameter has no quantiles.
let private probe (config: Config) =
    (WeighPlan.create config |> ok |> WeighFolder.identity).Probe
    |> List.filter System.Double.IsFinite

let private unshifted = lazy (probe spectra)

[<Fact>]
let ``a weighing finds a mock's mass, and splits its error`` () =
    let weighing = weighed.Value
    let mass = weighing.LogMass
    let error = 0.5 * (mass.Upper - mass.Lower)
    Assert.Equal(("mass", true), (weighing.Outcome, weighing.Converged))
    Assert.InRange(error, 0.02, 0.3)
    near (2.0 * error) spectra.Truth["log_mass"] mass.Median
    near 1e-12 error (System.Double.Hypot(weighing.StatisticalError, weighing.ModelError))

    // Each choice has a third of the stack, so a sixth lies beyond each one's median on either side.
    for choice in weighing.Choices do
        let below =
            weighing.Draws
            |> Array.averageBy (fun draw -> if draw < choice.LogMass.Median then 1.0 else 0.0)

        Assert.InRange(below, 0.16, 0.84)

[<Fact>]
let ``a stopped weighing resumes on more ranks than choices, to the same draws`` () =
    use scratch = new Scratch()

    let stopped =
        Weigh.inFolder (stopWhen (fun progress -> progress.Phase = "sketching") quiet) scratch.Folder spectra
        |> ok

    Assert.Equal("not converged", stopped.Outcome)

    let state () =
        (Weigh.status scratch.Folder |> ok |> fst).State

    Assert.Equal(RunState.Stopped, state ())

    for resumed in ProcessGroupTests.ranks 4 (fun _ options -> Weigh.resume options scratch.Folder |> ok) do
        Assert.Equal<float>(weighed.Value.Draws, resumed.Draws)

    Assert.Equal(RunState.Converged, state ())

    let stored =
        (summary scratch.Folder).GetProperty("parameters").GetProperty "log_mass"

    near 1e-9 weighed.Value.LogMass.Median (stored.GetProperty("median").GetDouble())
    let before = bytes scratch.Folder "posterior.csv"

    let others =
        [
            spectra
            |> withSpectra (Spectra.mask 0.0 spectra.Campaign.Spectra.Value.Wavelengths[1]),
            "other data"
            { spectra with
                Priors = spectra.Priors.Add("log_mass", Prior.Uniform(5.5, 8.0))
            },
            "other data"
            { spectra with Sampling.Seed = 2L }, "another seed"
        ]

    for other, cause in others do
        Assert.Contains(cause, (Weigh.inFolder quiet scratch.Folder other |> faultOf).Cause)

    Assert.Equal<byte>(before, bytes scratch.Folder "posterior.csv")

[<Theory>]
[<InlineData(3.0)>]
[<InlineData(-1.0)>]
[<InlineData(-5.0)>]
let ``the continuum's zero point changes no posterior`` (means: float) =
    let fluxes = spectra.Campaign.Continuum.Fluxes

    let shifted =
        { spectra with
            Config.Campaign.Continuum.Fluxes = fluxes |> Array.map ((+) (means * Array.average fluxes))
        }

    List.iter2 (fun a b -> near (1e-3 * (1.0 + abs a)) a b) unshifted.Value (probe shifted)

let private lessMean (original: Spectra) =
    let mean = original.Fluxes |> Array.transpose |> Array.map Array.average
    mean, original.Fluxes |> Array.map (fun row -> Array.map2 (-) row mean)

[<Fact>]
let ``difference spectra are fitted by their variation alone`` () =
    let plan =
        spectra
        |> withSpectra (fun s -> { s with Fluxes = snd (lessMean s) })
        |> WeighPlan.create
        |> ok

    Assert.False plan.HasMeanProfile
    Assert.True(plan.Response.LogEvidence > FreeResponse.LeastEcho)

    for _, _, target in plan.Fits do
        Assert.DoesNotContain(DiscrepancyTerm.profileSize, target.Shape.Columns)

[<Fact>]
let ``a line that does not vary is not seen to echo`` () =
    let random = SeededRandom 5UL

    let constant (s: Spectra) =
        { s with
            Fluxes =
                s.Errors
                |> Array.map (Array.map2 (fun flux error -> flux + error * random.Normal()) (fst (lessMean s)))
        }

    let evidence config =
        (WeighPlan.create config |> ok).Response.LogEvidence

    Assert.InRange(evidence (withSpectra constant spectra), -10.0, FreeResponse.LeastEcho)
    Assert.True(evidence spectra > 2.0 * FreeResponse.LeastEcho)

[<Fact>]
let ``what cannot be weighed is refused, and no folder is made`` () =
    use scratch = new Scratch()

    for config, cause in
        [
            { spectra with
                Config.Campaign.Spectra = None
            },
            "needs spectra"
            spectra |> withSpectra (Spectra.rebin 2 >> ok), "at least 8 spectra of 6 bins"
            { spectra with
                Priors = spectra.Priors.Add("log_mass", Prior.Fixed 7.0)
            },
            "'log_mass' to be free"
        ] do
        Assert.Contains(cause, (Weigh.inFolder quiet (scratch.Path "out") config |> faultOf).Cause)

    Assert.False(Path.Exists(scratch.Path "out"))

[<Fact>]
let ``the command says when it has not converged, and keeps a name as text`` () =
    use scratch = new Scratch()

    let file, out =
        Cli.Tool.saved
            scratch
            { spectra with
                Config.Campaign.Name = "<b>A & B</b>"
            },
        scratch.Path "out"

    let outcome =
        Cli.Tool.brains 3 [ "weigh"; file; "--out"; out; "--max-minutes"; "0.005" ]

    Assert.Contains("do not quote", outcome.Output)
    let page = File.ReadAllText(Path.Combine(out, "report.html"))
    Assert.Contains("&lt;b&gt;A &amp; B", page)
    Assert.DoesNotContain("<b>A", page + File.ReadAllText(Path.Combine(out, "figures", "choices.svg")))
    Assert.Contains("Stopped unconverged", (Cli.Tool.brains 0 [ "status"; out ]).Output)
    Assert.Contains("holds a weighing", (Cli.Tool.brains 2 [ "fit"; file; "--out"; out ]).Errors)

    Assert.Contains(
        "do not quote",
        (Cli.Tool.brains 3 [ "resume"; out; "--max-minutes"; "0.005"; "--no-report" ]).Output
    )

[<Fact>]
let ``runs that share one core evaluate one at a time`` () =
    let busy, most = [| 0 |], [| 0 |]

    let logLikelihood (p: Values) =
        let now = System.Threading.Interlocked.Increment &busy[0]
        lock most (fun () -> most[0] <- max most[0] now)
        System.Threading.Thread.Yield() |> ignore
        System.Threading.Interlocked.Decrement &busy[0] |> ignore
        -0.5 * p["x"] ** 2.0

    let target = Target.create [ "x", Prior.Uniform(-5.0, 5.0) ] logLikelihood |> ok
    use cores = new System.Threading.SemaphoreSlim(1)
    let control = Control.withThreads 2 Control.defaults

    let runs =
        Subgroups.run None 3 (fun _ _ -> Sample.runBeside cores control Sample.defaults target |> ok)

    Assert.Equal(1, most[0])
    Assert.All(runs, fun run -> Assert.True run.Verdict.Converged)

[<Fact>]
let ``a choice's gravitational redshift follows a mass of its own`` () =
    let options = Likelihood.defaults |> Likelihood.withResolution 250.0
    let model = Choices.withFreeRedshift Catalog.circular

    let centroid (logMass: float) (ofRedshift: float) =
        let values =
            Map
                [
                    "log_mass", logMass
                    Choices.redshiftMass.Name, ofRedshift
                    "mu", 4.0
                    "F", 0.999
                    "inclination", 5.0
                    "opening", 5.0
                ]

        let survey =
            { Survey.defaults with
                Epochs = 8
                LineError = 1e-6
            }

        let campaign =
            (Survey.template 1L survey
             |> Result.bind (Simulate.campaign options 1L values model)
             |> ok)
                .Campaign

        let line, centre =
            campaign.Spectra.Value, campaign.LineCenter * (1.0 + campaign.Redshift)

        Gravity.LightSpeed
        * (Algebra.dot line.Wavelengths line.Fluxes[0] / Array.sum line.Fluxes[0] / centre
           - 1.0)

    // A ring at 4 light-days is redshifted by GM / rc.
    let expected = Gravity.LightSpeed * Gravity.SchwarzschildRadius 8.0 / 8.0
    near (0.05 * expected) expected (centroid 7.0 8.0)
    near (0.05 * expected) 0.0 (centroid 8.0 5.0)
