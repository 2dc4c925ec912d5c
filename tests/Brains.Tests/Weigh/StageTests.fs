/// The stages of a weighing, with a small population and a short training.
module Brains.Tests.Weigh.StageTests

open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests

let demo = Mock.demo 1L |> ok

let withSpectra (change: Spectra -> Spectra) (config: Config) =
    { config with
        Config.Campaign.Spectra = Option.map change config.Campaign.Spectra
    }

let private observing = lazy (Observing.like demo |> ok)

let private weigh (population: Population) (observed: Observing) =
    GasTests.draw 8192 population
    |> Observing.simulate 1L observed
    |> Estimator.train
        { Estimator.defaults with
            Members = 2
            Steps = 150
        }
    |> Weighing.create observed

let private weighed = lazy (weigh Population.defaults observing.Value)

[<Fact>]
let ``zero points and units of flux and time change nothing that is observed`` () =
    let continuum, scaled = demo.Campaign.Continuum, Array.map (Array.map ((*) 1e-15))

    let other =
        { demo with
            Config.Campaign.Continuum.Fluxes = continuum.Fluxes |> Array.map (fun flux -> flux - 5.0)
            Config.Campaign.Continuum.Times = continuum.Times |> Array.map ((+) 2455000.0)
        }
        |> withSpectra (fun s ->
            { s with
                Fluxes = scaled s.Fluxes
                Errors = scaled s.Errors
                Times = Array.map ((+) 2455000.0) s.Times
            })

    Array.iter2 (near 0.02) observing.Value.Summary (Observing.like other |> ok).Summary

[<Fact>]
let ``difference spectra are weighed by their variation alone`` () =
    let lessMean (s: Spectra) =
        let mean = s.Fluxes |> Array.transpose |> Array.map Array.average

        { s with
            Fluxes = s.Fluxes |> Array.map (fun row -> Array.map2 (-) row mean)
        }

    let weighing =
        withSpectra lessMean demo |> Observing.like |> ok |> weigh Population.defaults

    Assert.DoesNotContain("mean profile", weighing.Resemblances |> List.map _.Name)
    Assert.Contains(weighing.Notes, _.Contains("no constant part"))
    Assert.InRange(demo.Truth["log_mass"], fst weighing.LogMass.Value.Interval95, snd weighing.LogMass.Value.Interval95)

[<Fact>]
let ``a known inclination narrows the mass`` () =
    let known =
        weigh (Population.withInclination (Prior.Uniform(32.0, 38.0)) Population.defaults) observing.Value

    Assert.All(known.Inclination.Value.Draws, fun degrees -> Assert.InRange(degrees, 32.0, 38.0))
    Assert.InRange(Weighed.error known.LogMass.Value / Weighed.error weighed.Value.LogMass.Value, 0.3, 0.9)

[<Fact>]
let ``data unlike the population get the virial mass, and the difference is named`` () =
    // No gas makes every other bin vary twice as much, and the rest not at all.
    let striped (s: Spectra) =
        let mean = s.Fluxes |> Array.transpose |> Array.map Array.average

        { s with
            Fluxes =
                s.Fluxes
                |> Array.map (Array.mapi (fun bin flux -> mean[bin] + float (2 * (bin % 2)) * (flux - mean[bin])))
        }

    let weighing =
        withSpectra striped demo |> Observing.like |> ok |> weigh Population.defaults

    Assert.Equal(WeighOutcome.VirialProduct, weighing.Outcome)
    Assert.Equal(weighing.Virial.Value.LogMass.Value, weighing.LogMass.Value.Estimate)
    Assert.True weighing.Inclination.IsNone
    Assert.Contains("unlike the simulations in the", weighing.Verdict)

[<Fact>]
let ``a line that is given twice narrows nothing, and lines that disagree widen the error`` () =
    let one = weighed.Value
    let mass = one.LogMass.Value

    let combined (other: Weighing) =
        (Combination.ofLines demo [ "a", one; "b", other ]).LogMass.Value

    near 0.01 (Weighed.error mass) (Weighed.error (combined one))

    let apart =
        combined
            { one with
                LogMass = Some(Weighed.ofDraws (mass.Draws |> Array.map ((+) 1.0)))
            }

    near 0.02 (mass.Estimate.Value + 0.5) apart.Estimate.Value
    near 0.03 (Arrays.hypot 0.5 (Weighed.error mass)) (Weighed.error apart)

    // Errors that do not correlate average down.
    let unrelated =
        { one with
            Coverage = one.Coverage |> Array.map (fun own -> { own with Ranks = Array.rev own.Ranks })
        }

    near 0.05 (sqrt 0.5) (Weighed.error (combined unrelated) / Weighed.error mass)

[<Fact>]
let ``a line that does not vary has no echo, and no mass in the text or the files`` () =
    use scratch = new Scratch()
    let random = SeededRandom 5UL

    let constant (s: Spectra) =
        { s with
            Fluxes =
                s.Errors
                |> Array.map (Array.map2 (fun flux error -> flux + error * random.Normal()) s.Fluxes[0])
        }

    let weighing =
        withSpectra constant demo |> Weigh.inFolder Runs.Tiny.quiet scratch.Folder |> ok

    Assert.Equal((WeighOutcome.NoEcho, None), (weighing.Outcome, weighing.LogMass))
    Assert.DoesNotContain("log M = ", Weighing.toText weighing)
    let summary = System.IO.File.ReadAllText(scratch.Path "summary.json")
    Assert.DoesNotMatch("interval_95|\"median\".*\n.*\n.*\n.*solar|virial_mass", summary)
    Assert.Empty((Runs.Tiny.summary scratch.Folder).GetProperty("parameters").EnumerateObject())
