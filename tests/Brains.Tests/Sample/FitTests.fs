/// Whole fits of small mocks, with few parameters free.
module Brains.Tests.FitTests

open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

let private few = freeOnly [ "log_mass"; "inclination"; "mu" ] model

let private sample options (fit: Fit) =
    let samples = Sample.runWith (SamplerTests.limited 2_000_000L) options fit |> ok
    Assert.True(samples.Verdict.Converged, String.concat "; " samples.Verdict.Reasons)
    Summarize.posterior samples

let private estimate name posterior =
    (Summarize.quantity name posterior |> ok).Estimate

let private deviation (e: Estimate) = 0.5 * (e.Upper - e.Lower)

/// The truth lies within 3σ, and σ is under a bound that the prior alone does not meet.
let private recovers (widest: float) (expected: float) (found: Estimate) =
    Assert.InRange(deviation found, 0.0, widest)
    near (3.0 * deviation found) expected found.Median

let private clean = lazy (fitOf options few campaign |> sample Sample.defaults)

let private warns (text: string) (posterior: Posterior) =
    Assert.Contains(posterior.Warnings, fun warning -> warning.Text.Contains text)

[<Fact>]
let ``a clean mock gives back its truth, with no warning`` () =
    for name, widest in [ "log_mass", 0.1; "inclination", 2.0; "mu", 0.7 ] do
        recovers widest truth[name] (estimate name clean.Value)

    Assert.Empty clean.Value.Warnings

[<Fact>]
let ``the two samplers agree on the mass and the evidence`` () =
    let diffusive =
        fitOf options few campaign
        |> sample (Sample.withSampler Sampler.Diffusive Sample.defaults)

    let a, b = estimate "log_mass" clean.Value, estimate "log_mass" diffusive
    recovers 0.1 truth["log_mass"] b
    near (0.25 * deviation a) a.Median b.Median
    near 0.2 1.0 (deviation b / deviation a)
    let first, second = clean.Value.Samples.LogEvidence, diffusive.Samples.LogEvidence
    near (3.5 * sqrt (first.Error ** 2.0 + second.Error ** 2.0)) first.Value second.Value

[<Fact>]
let ``nightly calibration errors fail the paper's checks, and the robust likelihood measures them`` () =
    let random, spectra = SeededRandom 4UL, campaign.Spectra.Value

    let spoiled =
        { campaign with
            Spectra =
                Some
                    { spectra with
                        Fluxes =
                            spectra.Fluxes
                            |> Array.map (fun row -> Array.map ((*) (1.0 + 0.08 * random.Normal())) row)
                    }
        }

    fitOf options few spoiled
    |> Sample.runWith (SamplerTests.limited 40_000L) Sample.defaults
    |> ok
    |> Summarize.posterior
    |> warns "--likelihood robust"

    let robust =
        fitOf (Likelihood.withNoise Noise.Robust options) few spoiled
        |> sample Sample.defaults

    Assert.Empty robust.Residuals.Value.Failures
    near 0.035 0.08 (estimate "night_scale" robust).Median
    recovers 0.2 truth["log_mass"] (estimate "log_mass" robust)

[<Fact>]
let ``a bright static blend is measured and warned of, and leaves the mass`` () =
    let spectra = campaign.Spectra.Value
    let peak = spectra.Fluxes |> Array.averageBy Array.max

    let fluxes =
        spectra.Fluxes
        |> Array.map (Array.mapi (fun bin flux -> flux + peak * exp (-0.5 * (float (bin - 9) / 2.0) ** 2.0)))

    let simple =
        [
            "night_scale"
            "night_shift"
            "night_blur"
            "night_pedestal"
            "night_slope"
            "bin_defects"
            "bin_smoothness"
        ]
        |> List.fold (fun held name -> Model.fix name 0.0 held) (freeOnly [ "log_mass" ] model)

    let robust =
        { campaign with
            Spectra = Some { spectra with Fluxes = fluxes }
        }
        |> fitOf (Likelihood.withNoise Noise.Robust options) simple
        |> sample Sample.defaults

    // The clouds' share is known only as well as their response.
    let clouds, response =
        Array.sumBy Array.sum spectra.Fluxes / Array.sumBy Array.sum fluxes, estimate "response" robust

    Assert.InRange(deviation response / response.Median, 0.0, 0.3)
    near (3.0 * clouds * deviation response / response.Median) (1.0 - clouds) robust.Residuals.Value.UnmodelledShare
    warns "static profile and mismatch make up" robust
    recovers 0.2 truth["log_mass"] (estimate "log_mass" robust)

[<Fact>]
let ``precise spectra with a short lag get a finer guide, and converge`` () =
    let close = truth |> Map.add "log_mass" 6.3 |> Map.add "mu" 0.8

    let mock =
        Survey.template 1L { survey with LineError = 0.002 }
        |> Result.bind (Simulate.campaign options 1L close model)
        |> ok

    let limited, phases = SamplerTests.limited 500_000L, ResizeArray()

    let note (progress: Progress) =
        phases.Add progress.Phase
        limited.OnProgress progress

    let samples =
        fitOf options (freeOnly [ "log_mass"; "mu" ] model) mock.Campaign
        |> Sample.runWith { limited with OnProgress = note } Sample.defaults
        |> ok

    Assert.Contains("refining", phases)
    Assert.True samples.Verdict.Converged
    let mass = Summarize.posterior samples |> estimate "log_mass"
    Assert.InRange(deviation mass, 0.0, 0.08)
    near (3.5 * deviation mass) close["log_mass"] mass.Median

[<Fact>]
let ``a prior that shuts out the truth is warned of`` () =
    fitOf
        options
        (few
         |> Model.fix "inclination" 35.0
         |> Model.withPrior "log_mass" (Prior.Uniform(5.0, 6.6)))
        campaign
    |> sample Sample.defaults
    |> warns "'log_mass' is piled against the upper end"

[<Fact>]
let ``a mass and a lag that the data leave open are warned of`` () =
    let posterior =
        fitOf
            options
            few
            (campaignOf
                { survey with
                    LineError = 0.6
                    Epochs = 6
                }
                1L)
        |> sample Sample.defaults

    warns "leave the mass unconstrained" posterior
    warns "campaign" posterior

[<Fact>]
let ``the integrated line gives the lag, and the continuum alone its variability`` () =
    let reconstruction =
        campaignOf
            { survey with
                Epochs = 50
                LineError = 0.005
            }
            1L
        |> Reconstruct.continuum Drw.defaults
        |> ok

    let line =
        Likelihood.line options few reconstruction |> ok |> sample Sample.defaults

    recovers 0.7 truth["mu"] (estimate "mu" line)
    Assert.True((Summarize.quantity "log_mass" line).IsError)

    let sigma =
        Likelihood.continuum reconstruction
        |> ok
        |> sample Sample.defaults
        |> estimate "drw_sigma"

    recovers 0.015 truth["drw_sigma"] sigma
    near (0.25 * deviation sigma) reconstruction.Walk[0].Median sigma.Median

// Simulation-based calibration (Talts et al. 2018). The truth's rank in its posterior is uniform only if the
// simulation, the likelihood and the sampler all agree. Ranks in the prior are uniform too, so the mass must also be
// measured.
[<Fact>]
let ``the ranks of truths drawn from the prior are uniform`` () =
    let prior =
        freeOnly [ "log_mass"; "mu" ] model
        |> Model.withPrior "log_mass" (Prior.Uniform(6.0, 7.0))
        |> Model.withPrior "mu" (Prior.LogUniform(1.5, 6.0))

    let tiny =
        { survey with
            Epochs = 10
            Bins = 8
            Lead = 6.0
            LineError = 0.03
        }

    let trial seed =
        let values =
            Simulate.fromPrior seed prior
            |> ok
            |> Map.add "drw_sigma" 0.03
            |> Map.add "drw_tau" 20.0

        let mock =
            Survey.template seed tiny
            |> Result.bind (Simulate.campaign options seed values prior)
            |> ok

        let drw =
            Drw.defaults
            |> Drw.withPrior "drw_sigma" (Prior.Fixed mock.Truth["drw_sigma"])
            |> Drw.withPrior "drw_tau" (Prior.Fixed 20.0)

        let fit =
            Reconstruct.continuum drw mock.Campaign
            |> Result.bind (Likelihood.spectra options (Model.fix "extra_noise" 0.0 prior))
            |> ok

        let samples =
            Sample.runWith (SamplerTests.limited 500_000L) { Sample.defaults with Replicas = 4 } fit
            |> ok

        let mass = Summarize.posterior samples |> estimate "log_mass"

        abs (mass.Median - mock.Truth["log_mass"]),
        [
            for name in [ "log_mass"; "mean_lag" ] ->
                let column = Array.findIndex ((=) name) samples.Columns

                Array.concat samples.Chains
                |> Array.averageBy (fun draw -> if draw[column] < mock.Truth[name] then 1.0 else 0.0)
        ]

    let errors, ranks = [ 1L .. 16L ] |> List.map trial |> List.unzip
    // The prior's median is out by 0.25 on average.
    Assert.InRange(List.average errors, 0.0, 0.12)

    for column in List.transpose ranks do
        // The Kolmogorov–Smirnov distance of 16 uniform numbers exceeds 0.39 once in a hundred.
        Assert.InRange(
            List.sort column
            |> List.mapi (fun i rank -> abs (rank - (float i + 0.5) / 16.0) + 0.5 / 16.0)
            |> List.max,
            0.0,
            0.39
        )
