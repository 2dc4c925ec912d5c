module Brains.Tests.ZeroPointTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline

let private options = Likelihood.paper |> Likelihood.withResolution 300.0

let private truth =
    Map
        [
            "log_mass", 6.7
            "inclination", 35.0
            "opening", 30.0
            "mu", 3.5
            "F", 0.3
            "drw_sigma", 0.04
        ]

let private templateOf (lineError: float) =
    Survey.template
        1L
        { Survey.defaults with
            Epochs = 30
            Bins = 40
            LineError = lineError
        }
    |> ok

let private campaign =
    (Simulate.campaign options 1L truth Model.m1 (templateOf 0.01) |> ok).Campaign

let private configOf (kind: string) (campaign: Campaign) =
    { Config.create campaign with
        Model = { Catalog.defaults with Kind = kind }
        Likelihood = options
    }

let private raised (constant: float) (campaign: Campaign) =
    { campaign with
        Continuum.Fluxes = campaign.Continuum.Fluxes |> Array.map ((+) constant)
    }

let private withProfile (profile: float[]) (campaign: Campaign) =
    { campaign with
        Spectra =
            campaign.Spectra
            |> Option.map (fun s ->
                { s with
                    Fluxes = s.Fluxes |> Array.map (Array.map2 (+) profile)
                })
    }

let private meanProfile (campaign: Campaign) =
    campaign.Spectra.Value.Fluxes |> Array.transpose |> Array.map Array.average

let private allNear tolerance (expected: float[]) (actual: float[]) =
    Array.iter2 (near tolerance) expected actual

/// The log-likelihood of a configuration's fit at a few fixed points.
let private likelihoods (config: Config) : float[] =
    let fit =
        Likelihood.ofConfig
            { config with
                Campaign = Standardise.ofConfig config |> ok
            }
        |> ok

    let shape, random = (fit :> IProblem).Target.Shape, SeededRandom 0UL
    let evaluator = shape.NewEvaluator()

    Array.init 3 (fun _ ->
        evaluator.LogWeight(shape.Roles |> Array.map (fun _ -> 0.3 * random.Normal()), Array.zeroCreate shape.Latents))

let private sameFit (first: Config) (second: Config) =
    for expected, actual in Array.zip (likelihoods first) (likelihoods second) do
        Assert.True(Double.IsFinite expected)
        near (1e-4 * abs expected) expected actual

[<Theory; InlineData 25.0; InlineData -0.6; InlineData -40.0>]
let ``a constant added to the continuum changes nothing`` (constant: float) =
    let expected, actual =
        Standardise.continuum campaign |> ok, Standardise.continuum (raised constant campaign) |> ok

    allNear 1e-10 expected.Continuum.Fluxes actual.Continuum.Fluxes
    allNear 1e-10 expected.Continuum.Errors actual.Continuum.Errors
    near 1e-12 1.0 (Array.average actual.Continuum.Fluxes)
    sameFit (configOf "M1+zero-point" campaign) (configOf "M1+zero-point" (raised constant campaign))

[<Seeded(MaxTest = 5)>]
let ``a constant profile added to masked spectra changes nothing`` (seed: uint64) =
    let random, spectra = SeededRandom seed, campaign.Spectra.Value

    let mask error =
        if random.Uniform() < 0.1 then -1.0 else error

    let masked =
        { campaign with
            Spectra =
                Some
                    { spectra with
                        Errors = spectra.Errors |> Array.map (Array.map mask)
                    }
        }

    let shifted =
        masked
        |> withProfile (
            meanProfile campaign
            |> Array.map (fun mean -> 3.0 * random.Normal() - 2.0 * mean)
        )

    let fluxes given =
        Array.concat (Standardise.line given |> ok).Spectra.Value.Fluxes

    allNear 1e-9 (fluxes masked) (fluxes shifted)
    sameFit (configOf "M1+difference" masked) (configOf "M1+difference" shifted)

[<Fact>]
let ``the new mean is the variable profile, with less noise and the same width`` () =
    let random, template = SeededRandom 1UL, templateOf 0.01

    let shape =
        Array.init 40 (fun bin -> exp (-0.5 * pown ((float bin - 18.0) / 5.0) 2))

    let amplitude epoch =
        sqrt 2.0 * Double.SinPi(float epoch / 5.0)

    let error = 0.4

    let spectra =
        { template.Spectra.Value with
            Fluxes =
                Array.init 30 (fun epoch -> shape |> Array.map (fun p -> p * amplitude epoch + error * random.Normal()))
            Errors = Array.create 30 (Array.create 40 error)
        }

    let found =
        Standardise.line { template with Spectra = Some spectra }
        |> ok
        |> meanProfile
        |> Array.map ((*) Standardise.variation)

    let scatter =
        sqrt (Array.map2 (fun a b -> pown (a - b) 2) shape found |> Array.average)

    Assert.InRange(scatter, 0.0, 0.65 * error / sqrt 30.0)
    near 0.1 1.0 (Array.max found)
    near 1.0 (Array.sum shape) (Array.sum found)

[<Fact>]
let ``standard data come back as they are, and data that do not vary are refused`` () =
    let given =
        { campaign with
            Line = Some(Spectra.integrate campaign.Spectra.Value)
        }

    let once = Standardise.ofConfig (configOf "M1+difference" given) |> ok
    Assert.Equal(2, once.Notes.Length)
    let mean, rms = Standardise.moments once.Line.Value
    near 1e-12 Standardise.variation (rms / mean)
    Assert.Equal(once, Standardise.ofConfig (configOf "M1+difference" once) |> ok)
    Assert.Equal(given, Standardise.ofConfig (configOf "M1+wind" given) |> ok)
    Assert.Contains("does not vary", (Standardise.continuum (templateOf 0.01) |> faultOf).Cause)
    Assert.Contains("do not vary", (Standardise.line (templateOf 0.01) |> faultOf).Cause)

[<Fact>]
let ``the zero point is the level at which the line goes out`` () =
    let values = Echoes.valuesOf 1UL Model.m1 |> Map.add "delta" 0.7
    let plain = Echoes.setupOf Echoes.options values Model.m1

    let freed =
        Echoes.setupOf Echoes.options (values.Add("continuum_zero", 0.25)) (Model.withZeroPoint Model.m1)

    let expected =
        Echoes.spectraFor (fun time -> (Echoes.continuum time - 0.25) / 0.75) plain

    near 1e-5 0.0 (Echoes.difference expected (Echoes.byQuadrature freed))
    near 0.0 0.0 (Echoes.spectraFor (fun _ -> 0.25) freed |> Array.concat |> Array.max)

[<Theory; InlineData "M1+zero-point"; InlineData "M1+wind+responsivity"; InlineData "M1+responsivity+zero-point">]
let ``a mock's truth gives its line from its own continuum`` (kind: string) =
    let model =
        Catalog.model { Catalog.defaults with Kind = kind }
        |> ok
        |> Model.withMaxRadius 6.0

    let template =
        Survey.template
            1L
            { Survey.defaults with
                Cadence = 0.25
                Epochs = 80
                Bins = 8
                ContinuumError = 1e-6
                LineError = 1e-6
            }
        |> ok

    let mock =
        Simulate.campaign options 3L (truth.Add("delta", 0.5)) model template |> ok

    let own =
        mock.Truth
        |> Map.filter (fun name _ -> not (name.StartsWith "drw_") && name <> "mean_lag")

    let setup =
        LineSetups.create Observable.Spectra options (Map.foldBack Model.fix own model) None [] mock.Campaign
        |> ok

    let curve =
        MathNet.Numerics.Interpolate.Linear(
            RestFrame.days mock.Campaign mock.Campaign.Continuum.Times,
            RestFrame.continuumFluxes mock.Campaign
        )

    let observed = Array.init 80 (fun epoch -> Echoes.rowOf epoch setup.Data.Fluxes)
    near 0.015 0.0 (Echoes.difference observed (Echoes.spectraFor curve.Interpolate setup))

[<Fact>]
let ``a configuration loads data of negative mean if its kind allows, and else says which part does`` () =
    use scratch = new Scratch()

    let load (kind: string) (given: Campaign) =
        let folder = scratch.Path kind
        Save.config folder (configOf "M1+difference" given) |> ok
        Load.configWith (fun model -> { model with Kind = kind }) (IO.Path.Combine(folder, "fit.toml"))

    let dark = raised -5.0 campaign

    let subtracted =
        campaign |> withProfile (meanProfile campaign |> Array.map ((*) -1.5))

    Assert.Contains("+zero-point", (load "M1" dark |> faultOf).Cause)
    Assert.Contains("+difference", (load "M2" subtracted |> faultOf).Cause)
    sameFit (configOf "M1+zero-point" campaign) (load "M1+zero-point" dark |> ok)
    sameFit (configOf "M1+difference" campaign) (load "M1+difference" (raised -5.0 subtracted) |> ok)

[<Fact>]
let ``a standardised continuum may vary faster than the usual prior allows`` () =
    let random = SeededRandom 1UL

    let flickering =
        { campaign with
            Continuum.Fluxes = campaign.Continuum.Fluxes |> Array.map (fun _ -> 1.0 + 0.05 * random.Normal())
        }

    let reconstruction =
        Standardise.continuum flickering
        |> Result.bind (Reconstruct.continuum Drw.defaults)
        |> ok

    Assert.InRange(reconstruction.Walk[0].Median, 0.11, 0.5)
