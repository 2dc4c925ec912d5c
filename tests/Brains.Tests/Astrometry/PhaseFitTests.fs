module Brains.Tests.Astrometry.PhaseFitTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Astrometry.Interferometers

[<Seeded(MaxTest = 10)>]
let ``the robust noise of the phases is that of its dense covariance, with masked channels too`` (seed: uint64) =
    let random = SeededRandom seed

    let errors =
        Array.init 2 (fun row -> Array.init 9 (fun k -> if k = 4 && row = 1 then -1.0 else 0.5 + random.Uniform()))

    let values =
        errors
        |> Array.map (Array.map (fun error -> if error > 0.0 then random.Normal() else 0.0))

    let data =
        PhaseData([| struct (1.0, 0.0, 0); struct (0.0, 1.0, 0) |], values, errors, Array.create 9 1.0, [| 1.0 |])

    let levels =
        PhaseLevels(0.5 + random.Uniform(), random.Uniform() - 0.2, random.Uniform(), random.Uniform())

    let dense (values: float[]) (errors: float[]) =
        let seen = [| 0..8 |] |> Array.filter (fun k -> errors[k] > 0.0)

        let covariance i j =
            let a, b = seen[i], seen[j]

            let linked =
                if abs (a - b) = abs (i - j) then
                    pown levels.Correlation (abs (a - b))
                else
                    0.0

            levels.ErrorScale ** 2.0 * errors[a] * errors[b] * linked
            + data.MeanError ** 2.0
              * (levels.Pedestal ** 2.0
                 + levels.Slope ** 2.0 * (float a / 4.0 - 1.0) * (float b / 4.0 - 1.0))

        Dense.logNormal
            (Dense.matrix seen.Length seen.Length covariance)
            (Dense.vector (Array.map (Array.get values) seen))

    near
        1e-9
        (Array.sum (Array.map2 dense values errors))
        (PhaseNoise(data).LogLikelihood(AlignedMatrix<float32>(2, 9), &levels))

let private held (config: Config) =
    { config with
        Priors =
            Map
                [
                    for name in [ "beta"; "F"; "opening"; "inclination" ] -> name, Prior.Fixed quasar[name]
                ]
        Sampling = { Sample.defaults with Replicas = 4 }
    }

let private fit (joint: Config) =
    Likelihood.ofConfig joint
    |> ok
    |> sampled joint.Sampling
    |> Summarize.posterior
    |> Derived.add None

/// Stops at the first draws, which are enough for a rough estimate.
let private sketch (joint: Config) =
    use stop = new Threading.CancellationTokenSource()

    let control =
        { Control.defaults with
            Cancellation = stop.Token
            OnProgress =
                fun now ->
                    if now.Ess > 0.0 then
                        stop.Cancel()
        }

    Likelihood.ofConfig joint
    |> Result.bind (Sample.runWith control joint.Sampling)
    |> ok
    |> Summarize.posterior
    |> Derived.add None

let private recovers (widest: float) (truth: float) (name: string) (posterior: Posterior) =
    let found = (Summarize.quantity name posterior |> ok).Estimate
    near (3.0 * widest) truth found.Median
    Assert.InRange(0.5 * (found.Upper - found.Lower), 0.05 * widest, widest)

[<Fact>]
let ``phases alone give the mass, the size and a position angle that lies across north`` () =
    let posterior =
        alone 235.0 (channels 20 500.0 three)
        |> Config.map held
        |> Mock.like 1L (quasar.Remove("distance").Add("position_angle", 359.0))
        |> ok
        |> fit


    Assert.Empty posterior.Warnings
    posterior |> recovers 0.06 8.5 "log_mass"
    posterior |> recovers 5.0 (173.14 * 150.0 / 563.0) "angular_radius"
    let angle = (Summarize.quantity "position_angle" posterior |> ok).Estimate
    Assert.InRange(angle.Upper - angle.Lower, 1.0, 12.0)
    Assert.InRange(Double.CosPi((angle.Median - 359.0) / 180.0), 0.98, 1.0)

[<Fact>]
let ``phases of noise alone are said to show nothing`` () =
    let posterior =
        alone 235.0 (channels 20 500.0 three)
        |> Config.map held
        |> Mock.like 1L (quasar.Add("distance", 1e6))
        |> ok
        |> sketch

    Assert.Contains(posterior.Warnings, _.Text.Contains("hardly show the line"))

[<Fact>]
let ``time-resolved phases and profiles give the distance`` () =
    let times, template = [| 600.0..100.0..2000.0 |], channels 12 800.0 three
    let days = [| 0.0..25.0..2000.0 |]

    let data =
        [
            for epoch in 0 .. times.Length - 1 do
                yield! List.map (Baseline.atEpoch epoch) template.Baselines
        ]
        |> Interferometry.ofEpochs
            template.Wavelengths
            [ for time in times -> time, 1.0, Array.create 12 0.2, Array.create 12 0.003 ]
        |> ok

    let curve =
        LightCurve.create days (days |> Array.map (fun day -> 1.0 + 1e-5 * day)) (Array.create days.Length 0.005)
        |> ok

    let config = held (line 235.0)

    let known =
        [ "response", 1.0; "delta", 0.0; "extra_noise", 0.0; "line_shift", 0.0 ]
        |> List.fold (fun (all: Map<_, _>) (name, value) -> all.Add(name, Prior.Fixed value)) config.Priors

    let posterior =
        Config.ofPhases
            "Paa"
            { config with
                Campaign =
                    { config.Campaign with
                        Continuum = curve
                    }
                Priors = known
                Drw =
                    { Drw.defaults with
                        FixVariability = true
                    }
            }
            data
        |> Result.bind (Mock.like 2L (quasar.Add("drw_sigma", 0.012).Add("drw_tau", 300.0)))
        |> ok
        |> sketch

    posterior |> recovers 50.0 550.0 "distance"
    posterior |> recovers 7.0 (70.0 * 563.0 / 550.0) "hubble_constant"
    posterior |> recovers 0.05 8.5 "log_mass"

[<Fact>]
let ``a line that shares its size has the first line's radii times one ratio, in a mock and in a fit`` () =
    let times = [| 0.0..50.0..2000.0 |]

    let curve =
        LightCurve.create times (Array.create times.Length 1.0) (Array.create times.Length 0.01)
        |> ok

    let infrared = line 235.0

    let optical =
        { infrared with
            Campaign =
                { infrared.Campaign with
                    Continuum = curve
                    Line = Some(LightCurve.shift 300.0 curve)
                }
            Observable = Observable.Line
        }

    let mock =
        Config.withPhases "Paa" [ "log_mass"; "inclination"; "size" ] infrared (channels 20 500.0 three) optical
        |> Result.bind (Mock.like 1L (quasar.Add("log_size_ratio", 0.3)))
        |> ok

    near 1e-9 (150.0 * 10.0 ** 0.3) mock.Truth["mu_Paa"]
    let coordinates = (Likelihood.ofConfig mock |> ok).Joint.Value.Coordinates
    let values = coordinates.NewValues()
    let at name = values[coordinates.Slots[name]]
    Assert.True(coordinates.Decode(Array.create coordinates.Free.Length 1.0, values))
    near 1e-9 0.2 (at "log_size_ratio")
    near 1e-9 (10.0 ** 0.2) (at "mu_Paa" / at "mu")
