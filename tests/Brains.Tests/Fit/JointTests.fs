module Brains.Tests.JointTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks
open Brains.Tests.Dense

// Two lines that one continuum drives, on different nights and at different radii.
let private twoLines epochs (first: Model) (second: Model) =
    let own =
        campaignOf
            { survey with
                Epochs = epochs
                Lead = 6.0
                LineError = 0.015
                ContinuumError = 0.02
            }
            4L

    let later =
        { own with
            Spectra =
                own.Spectra
                |> Option.map (fun s ->
                    { s with
                        Times = s.Times |> Array.map ((+) -0.4)
                    })
        }

    let other =
        Reconstruct.continuum Drw.defaults later
        |> Result.bind (Simulate.echo options 5L (truth.Add("mu", 6.0)) model)
        |> ok

    fitOf options first own, fitOf options second other.Campaign

let private massOnly = freeOnly [ "log_mass"; "mu" ] model

let private joined (first: Fit, second: Fit) =
    first |> DataTerm.join (DataTerm.ofFit "b" second) |> ok

let private pair = lazy (twoLines 8 massOnly massOnly)

[<Fact>]
let ``two lines share their mass and their continuum, and keep the rest`` () =
    let fit = joined pair.Value
    let columns = Set (shapeOf fit).Columns

    let expected =
        [ "log_mass"; "drw_sigma"; "drw_tau"; "log_likelihood" ]
        @ [
            for name in [ "mu"; "response"; "extra_noise"; "mean_lag" ] do
                yield! [ name; name + "_b" ]
        ]

    Assert.Equal<Set<string>>(Set expected, columns)
    Assert.Equal(1, fit.Joint.Value.Continua.Length)
    Assert.Equal((fst pair.Value).Points + (snd pair.Value).Points, fit.Points)
    Assert.NotEqual<string>(Fingerprint.data (fst pair.Value), Fingerprint.data fit)

// With δ = 0 the spectra are linear in the continuum, so P(lines | continuum data) is one Gaussian.
[<Fact>]
let ``the joint likelihood of two lines equals dense algebra, and the product of two fits does not`` () =
    let joint = (joined pair.Value).Joint.Value
    let evaluator, values = JointEvaluator(joint, true), joint.Coordinates.NewValues()

    for name, value in
        [
            "log_mass", 6.7
            "mu", 3.5
            "mu_b", 6.0
            "response", 1.0
            "response_b", 1.0
            "extra_noise", 0.0
            "extra_noise_b", 0.0
        ] do
        values[joint.Coordinates.Slots[name]] <- value

    let value name = values[joint.Coordinates.Slots[name]]
    let nodes, random = joint.Continua[0].Nodes, SeededRandom 1UL
    let walk = RestFrame.walk Drw.defaults (fst pair.Value).Campaign nodes
    walk.Update(value "drw_sigma", value "drw_tau", 0.0) |> ignore

    let logs =
        Array.init 4000 (fun _ ->
            evaluator.LogWeight(values, normals random evaluator.Latents)
            - walk.LogLikelihood)

    let lines = evaluator.Terms |> Array.map (fun term -> term :?> LineEvaluator)

    let dense (lines: LineEvaluator[]) =
        let pixels pick =
            lines
            |> Array.collect (fun line -> LineTerm.table line.Setup.Data (pick line) |> Array.concat)

        let predicted (latents: float[]) =
            let curve = Array.zeroCreate nodes.Length
            walk.Draw(ReadOnlySpan latents, Span curve)

            lines
            |> Array.iter (fun line -> line.Likelihood.Model.Synthesise(ReadOnlySpan curve))

            vector (pixels _.Likelihood.Model.Spectra)

        let zero = Array.zeroCreate walk.Latents
        let mean, variances = predicted zero, pixels _.Setup.Data.Variances

        let columns =
            zero |> Array.mapi (fun k _ -> predicted (Array.updateAt k 1.0 zero) - mean)

        let modes = matrix mean.Count columns.Length (fun i k -> columns[k][i])

        let noise =
            matrix mean.Count mean.Count (fun i j -> if i = j then variances[i] else 0.0)

        logNormal (modes * modes.Transpose() + noise) (vector (pixels _.Setup.Data.Fluxes) - mean)

    let expected = dense lines
    near 0.03 expected (Algebra.logSumExp logs - log (float logs.Length))
    Assert.True(abs (dense [| lines[0] |] + dense [| lines[1] |] - expected) > 0.15)

[<Fact>]
let ``campaigns with different continua keep one each, and their weights add`` () =
    let first, second =
        fitOf options massOnly campaign, fitOf options massOnly (campaignOf survey 2L)

    let fit = joined (first, second)
    Assert.Contains("drw_tau_b", (shapeOf fit).Columns)

    let weight (fit: Fit) =
        let shape = shapeOf fit
        shape.NewEvaluator().LogWeight(Array.create shape.Roles.Length 0.1, Array.create shape.Latents 0.3)

    near 1e-6 (weight first + weight second) (weight fit)

[<Fact>]
let ``a tie in a joined line speaks in that line's names`` () =
    let tied = massOnly |> Model.tie "beta" (fun p -> p["mu"] / 10.0)
    let coordinates = (joined (twoLines 8 massOnly tied)).Joint.Value.Coordinates
    let values = coordinates.NewValues()
    values[coordinates.Slots["mu_b"]] <- 7.0
    Assert.True(coordinates.Tie values)
    near 1e-12 0.7 values[coordinates.Slots["beta_b"]]

[<Fact>]
let ``a script's own term adds its Gaussian, and reads the continuum in the data's units`` () =
    let fit = fitOf options massOnly campaign
    let time, flux = campaign.Continuum.Times[20], campaign.Continuum.Fluxes[20]
    let seen = ref nan

    let term =
        DataTerm.gaussian
            "host"
            [ Parameter.create "offset" (Prior.Fixed 0.5) ]
            [| { Value = 7.0; Error = 0.2 } |]
            (fun p continuum ->
                seen.Value <- continuum time
                [| p["log_mass"] + p["offset"] |])

    let weight (fit: Fit) =
        let shape = shapeOf fit
        shape.NewEvaluator().LogWeight(Array.zeroCreate shape.Roles.Length, Array.zeroCreate shape.Latents)

    let gain = weight (DataTerm.join term fit |> ok) - weight fit
    near 1e-6 (MathNet.Numerics.Distributions.Normal.PDFLn(8.5, 0.2, 7.0)) gain
    near (0.15 * flux) flux seen.Value

[<Fact>]
let ``terms that cannot be joined are refused with the reason`` () =
    let first, second = pair.Value

    let cause term fit =
        (DataTerm.join term fit |> faultOf).Cause

    let term = DataTerm.ofFit "b" second

    let _, narrower =
        twoLines 8 massOnly (massOnly |> Model.withPrior "log_mass" (Prior.Uniform(6.0, 8.0)))

    Assert.Contains("shares 'log_mass', but gives it another prior", cause (DataTerm.ofFit "b" narrower) first)
    Assert.Contains("already has a term named 'b'", cause term (joined pair.Value))
    Assert.Contains("Did you mean 'mu'?", cause (DataTerm.sharing [ "muu" ] term) first)
    Assert.Contains("letters, digits", cause (DataTerm.ofFit "a,b" second) first)

    Assert.Contains(
        "another temperature",
        cause term (Likelihood.withOptions (Likelihood.withTemperature 2.0 options) first |> ok)
    )

    Assert.Contains(
        "asked for the continuum at",
        cause (DataTerm.ofLikelihood "c" [] (fun _ continuum -> continuum 1e9)) first
    )

[<Fact>]
let ``a joined line whose residuals fail is named in the warnings`` () =
    let first, second =
        twoLines
            16
            (freeOnly [ "log_mass" ] model)
            (freeOnly [ "mu" ] model
             |> Model.withPrior "log_mass" (Parameter.logMass.PriorFor 0.0))

    let spoiled =
        { second.Campaign with
            Spectra =
                second.Campaign.Spectra
                |> Option.map (fun s ->
                    { s with
                        Fluxes = s.Fluxes |> Array.mapi (fun e -> Array.map ((*) (if e = 5 then 1.25 else 1.0)))
                    })
        }

    let samples =
        joined (first, fitOf options (Model.fix "extra_noise" 0.0 second.Model.Value) spoiled)
        |> Sample.run Sample.defaults
        |> ok

    let posterior = Summarize.posterior samples
    Assert.Contains(posterior.Warnings, _.Text.StartsWith("b: The residuals"))
    Assert.Contains(spoiled.Spectra.Value.Times[5], (Summarize.termResiduals "b" samples |> ok).OutlyingNights)
    near 0.3 6.7 (Summarize.quantity "log_mass" posterior |> ok).Estimate.Median
    Assert.InRange((Summarize.quantity "mean_lag_b" posterior |> ok).Estimate.Median, 3.0, 10.0)

type private Indefinite(size: float32) =
    interface IContinuumTerm with
        member _.Band = 1
        member _.FindPrecision(_, precision) = precision[0, 1] <- size
        member _.AddGradient(_, _) = ()

[<Fact>]
let ``a guide that cannot be factored falls back on the prior, and is counted`` () =
    let nodes = [| 0.0..2.0..20.0 |]
    let walk = RestFrame.walk Drw.defaults campaign nodes
    walk.Update(0.04, 30.0, 0.0) |> ignore

    let draw size =
        let levels = TwoLevelCurve(walk, [| 0; 5; 10 |])

        let guided =
            GuidedContinuum(walk, levels, [| Indefinite size |], true, Kernels.Best)

        guided.FollowWalk()
        let weight = guided.Draw(ReadOnlySpan(Array.create walk.Latents 0.5))
        weight, guided.Fallbacks

    let (plain, never), (rescued, once) = draw 0.0f, draw 1e12f
    Assert.Equal((0L, 1L), (never, once))
    near 1e-3 0.0 plain
    near 1e-9 plain rescued
