module Brains.Tests.LikelihoodTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

let private robust = Likelihood.withNoise Noise.Robust options

// Every optional part at once, so that each cache has something to get wrong.
let private fits =
    let dressed model =
        model
        |> Model.withNarrowLine
        |> Model.withTrendSlope
        |> Model.withRadialResponsivity
        |> Model.withPrior "trend_slope" (Prior.Uniform(-0.005, 0.005))
        |> Model.withPrior "narrow_flux" (Prior.LogUniform(0.1, 10.0))
        |> Model.withPrior "narrow_width" (Prior.Normal(100.0, 20.0))
        |> Model.fix "narrow_shift" 30.0
        |> Model.withPrior "line_shift" (Prior.Normal(0.0, 50.0))

    let byEpoch =
        { options with
            Resolution = Resolution.ByEpoch(Array.init 24 (fun e -> 250.0 + 4.0 * float e))
            ShiftByEpoch = true
        }

    lazy
        [
            fitOf options papers[0] campaign
            fitOf robust (dressed papers[1] |> Model.withPrior "resolution" (Prior.Uniform(200.0, 400.0))) campaign
            fitOf byEpoch (dressed papers[2]) campaign
            Reconstruct.continuum Drw.defaults campaign
            |> Result.bind (Likelihood.line robust papers[2])
            |> ok
            Likelihood.profile options papers[0] campaign |> ok
        ]

// A point near the prior's centre, where the line is in the window.
let private weightAt (seed: uint64) (fit: Fit) =
    let shape, random = shapeOf fit, SeededRandom seed
    let position = shape.Guess random |> Array.map ((*) 0.5)
    shape.NewEvaluator().LogWeight(position, normals random shape.Latents)

let private withSpectra change (campaign: Campaign) =
    { campaign with
        Spectra = campaign.Spectra |> Option.map change
    }

let private sameFit (tolerance: float) seed (first: Campaign) (second: Campaign) =
    let expected = weightAt seed (fitOf (pick seed [ options; robust ]) model first)
    Assert.True(Double.IsFinite expected)

    near
        (tolerance * (1.0 + abs expected))
        expected
        (weightAt seed (fitOf (pick seed [ options; robust ]) model second))

[<Seeded(MaxTest = 12)>]
let ``flux units change nothing`` (seed: uint64) =
    let times factor = Array.map ((*) (factor: float))
    let a, b = 10.0 ** -float(seed % 19UL), 3.7 * 10.0 ** float (seed % 7UL)
    let curve = campaign.Continuum

    { campaign with
        Continuum =
            { curve with
                Fluxes = times a curve.Fluxes
                Errors = times a curve.Errors
            }
    }
    |> withSpectra (fun s ->
        { s with
            Fluxes = Array.map (times b) s.Fluxes
            Errors = Array.map (times b) s.Errors
        })
    |> sameFit 1e-5 seed campaign

[<Seeded(MaxTest = 12)>]
let ``the origin of time changes nothing`` (seed: uint64) =
    let later = Array.map ((+) (2450000.0 + float (seed % 9000UL)))

    { campaign with
        Continuum =
            { campaign.Continuum with
                Times = later campaign.Continuum.Times
            }
    }
    |> withSpectra (fun s -> { s with Times = later s.Times })
    |> sameFit 1e-5 seed campaign

[<Seeded(MaxTest = 12)>]
let ``what a masked pixel holds changes nothing`` (seed: uint64) =
    let epoch, bin = int (seed % 24UL), int (seed % 13UL)

    let set value =
        Array.mapi (fun e ->
            Array.mapi (fun b old ->
                if b = bin && (e = epoch || bin = 5) || e = 7 then
                    value
                else
                    old))

    let masked flux error =
        campaign
        |> withSpectra (fun s ->
            { s with
                Fluxes = set flux s.Fluxes
                Errors = set error s.Errors
            })

    sameFit 0.0 seed (masked 1.0 -1.0) (masked nan -1e9)

[<Seeded(MaxTest = 40)>]
let ``an incremental evaluation equals a fresh one`` (seed: uint64) =
    let shape, random = shapeOf (pick seed fits.Value), SeededRandom seed
    let reused, position = shape.NewEvaluator(), shape.Guess random

    for _ in 1..12 do
        let k, latents = random.Next position.Length, normals random shape.Latents
        let next = position |> Array.updateAt k (random.Normal())
        Assert.Equal(shape.NewEvaluator().LogWeight(next, latents), reused.LogWeight(next, latents))

        // Half the proposals are rejected, as in a chain.
        if random.Next 2 = 0 then
            position[k] <- next[k]

let private atWidth bits (fit: Fit) =
    let setup =
        { fit.Setup.Value with
            Kernels = Kernels.OfWidth bits
        }

    Likelihood.ofTerms [ LineTerm.create fit.Campaign fit.Observable fit.Reconstruction setup ]
    |> ok

[<Seeded(MaxTest = 25)>]
let ``every vector width agrees`` (seed: uint64) =
    let fit = pick seed fits.Value

    let at bits =
        let shape, random = shapeOf (atWidth bits fit), SeededRandom seed

        shape.NewEvaluator().LogWeight(shape.Guess random |> Array.map ((*) 0.5), normals random shape.Latents)

    let expected = at 512

    for bits in [ 256; 128 ] do
        near (1e-4 * (100.0 + abs expected)) expected (at bits)

[<Seeded(MaxTest = 400)>]
let ``a corner of the prior is rejected only for want of light, and leaves nothing behind`` (seed: uint64) =
    let fit, random = pick seed fits.Value, SeededRandom seed
    let shape, setup = shapeOf fit, fit.Setup.Value

    let evaluator, latents, centre =
        shape.NewEvaluator(), normals random shape.Latents, Array.zeroCreate shape.Roles.Length

    let before = evaluator.LogWeight(centre, latents)

    let corner =
        shape.Roles |> Array.map (fun _ -> if random.Next 2 = 0 then -9.0 else 9.0)

    let values = setup.Coordinates.NewValues()
    let lit = setup.Coordinates.Decode(corner, values) && Forward(setup).Update values
    Assert.Equal(lit, Double.IsFinite(evaluator.LogWeight(corner, latents)))
    Assert.True(Double.IsFinite before)
    Assert.Equal(before, evaluator.LogWeight(centre, latents))

[<Fact>]
let ``a step of the sampler allocates nothing`` () =
    for fit in fits.Value do
        let shape, random = shapeOf fit, SeededRandom 1UL

        let components =
            [|
                for _ in 1..2 -> Component.prior shape.Roles.Length 0.5 |> Component.withTails
            |]

        let kernel =
            MetropolisKernel(shape, shape.NewEvaluator(), Proposal.untrained shape components, random)

        kernel.Start
            {
                Position = shape.Guess random
                Latents = Array.zeroCreate shape.Latents
            }

        let allocated () =
            let before = GC.GetAllocatedBytesForCurrentThread()

            for _ in 1..100 do
                kernel.Step(kernel.Choose()) |> ignore

            GC.GetAllocatedBytesForCurrentThread() - before

        // The first calls load types and compile.
        Assert.Equal(0L, Seq.init 5 (fun _ -> allocated ()) |> Seq.min)

// Two plain Monte Carlo estimates of P(line | continuum, parameters): from the guided curves, and from the walk's own.
[<Theory;
  InlineData(0.0, false, false);
  InlineData(1.5, false, false);
  InlineData(0.7, true, false);
  InlineData(0.7, false, true)>]
let ``the guided continuum's weights are exact`` (delta: float) (isRobust: bool) (finely: bool) =
    let noisy =
        campaignOf
            { survey with
                Epochs = 8
                Lead = 4.0
                LineError = 0.04
                ContinuumError = 0.03
            }
            2L

    let pinned = freeOnly [] model |> Model.fix "delta" delta

    let fit =
        fitOf (Likelihood.withTemperature 2.0 (if isRobust then robust else options)) pinned noisy

    let setup, random = fit.Setup.Value, SeededRandom 3UL

    let evaluator, values =
        JointEvaluator(fit.Joint.Value, finely), setup.Coordinates.NewValues()

    let value name = values[setup.Coordinates.Slots[name]]

    let walk, curve =
        RestFrame.walk Drw.defaults noisy setup.Nodes, Array.zeroCreate setup.Nodes.Length

    walk.Update(value "drw_sigma", value "drw_tau", 0.0) |> ignore
    values[setup.Coordinates.Slots["extra_noise"]] <- 0.0

    // The log of a mean of weights, and its variance.
    let logMean count draw =
        let logs = Array.init count (fun _ -> draw (normals random walk.Latents))
        let total = Algebra.logSumExp logs

        total - log (float count),
        (logs |> Array.sumBy (fun value -> exp (2.0 * (value - total))))
        - 1.0 / float count

    let guided, guidedVariance =
        logMean 40_000 (fun z -> evaluator.LogWeight(values, z) - walk.LogLikelihood)

    let plain, plainVariance =
        logMean (if isRobust then 100_000 else 600_000) (fun z ->
            walk.Draw(ReadOnlySpan z, Span curve)
            evaluator.Terms[0].Evaluate curve / 2.0)

    let error = sqrt (guidedVariance + plainVariance)
    Assert.InRange(error, 0.0, 0.05)
    near (4.0 * error) plain guided

[<Fact>]
let ``the spectra equal a direct sum over explicit clouds`` () =
    let extras =
        [
            "delta", 0.8
            "response", 1.3
            "trend_slope", 0.004
            "line_shift", 150.0
            "narrow_flux", 20.0
            "narrow_width", 200.0
            "narrow_shift", -90.0
        ]

    let dressed =
        List.fold
            (fun m (name, value) -> Model.fix name value m)
            (freeOnly [] model |> Model.withNarrowLine |> Model.withTrendSlope)
            extras

    let setup =
        LineSetups.create Observable.Spectra options dressed None [] campaign |> ok

    let forward, edges, epoch = Forward setup, setup.Data.Edges, 15
    let continuum time = 1.0 + 0.2 * sin (time / 4.0)
    forward.Update(setup.Coordinates.NewValues()) |> ignore
    forward.Model.Synthesise(ReadOnlySpan(Array.map continuum setup.Nodes))
    let clouds = Simulate.clouds 300_000 1L Map.empty dressed |> ok

    let share (lower: float) upper (centre: float) width =
        MathNet.Numerics.Distributions.Normal.CDF(centre + 150.0, width, upper)
        - MathNet.Numerics.Distributions.Normal.CDF(centre + 150.0, width, lower)

    let inWindow =
        clouds
        |> Array.sumBy (fun c -> c.Weight * share edges[0] (Array.last edges) c.Velocity 300.0)

    let driver time =
        1.3 * (continuum time + 0.004 * (time - setup.Middle)) ** 1.8

    for bin in 0 .. setup.Data.Bins - 1 do
        let within = share edges[bin] edges[bin + 1]

        let broad =
            clouds
            |> Array.sumBy (fun c -> c.Weight * within c.Velocity 300.0 * driver (setup.Data.Times[epoch] - c.Lag))

        let angstroms =
            (edges[bin + 1] - edges[bin]) / Gravity.LightSpeed * campaign.LineCenter

        let narrow =
            20.0 * within -90.0 (Double.Hypot(200.0, 300.0)) / angstroms / setup.FluxScale

        near 0.002 (broad / inWindow + narrow) (float forward.Model.Spectra[epoch, bin])

[<Fact>]
let ``a mistyped parameter is refused with the nearest name`` () =
    let reconstruction = Reconstruct.continuum Drw.defaults campaign |> ok

    let fault =
        Likelihood.spectra options (Model.fix "inclinaton" 30.0 model) reconstruction
        |> faultOf

    Assert.Contains("Did you mean 'inclination'?", fault.Cause)

// The robust noise stores the response whole. With its terms off and even errors, it guides the continuum alike.
[<Fact>]
let ``a long campaign's banded response guides the continuum as the whole one does`` () =
    let long =
        campaignOf { survey with Epochs = 300 } 2L
        |> withSpectra (fun spectra ->
            { spectra with
                Errors = spectra.Errors |> Array.map (Array.map (fun _ -> spectra.Errors[0][7]))
            })

    let plain = freeOnly [ "log_mass" ] model |> Model.withMaxRadius 10.0

    let off =
        Inventory.noise Observable.Spectra Noise.Robust
        |> List.fold (fun held p -> Model.fix p.Name 0.0 held) plain
        |> Model.fix "error_scale" 1.0
        |> Model.fix "mismatch_time" 1.0

    // The robust noise's finer guide has the nightly anchors that the paper's usual one has.
    let curve (options: LikelihoodOptions) model =
        let fit = fitOf options model long
        let joint, setup = fit.Joint.Value, fit.Setup.Value

        let term, values =
            JointEvaluator(joint, false).Terms[0], setup.Coordinates.NewValues()

        let slot name = setup.Coordinates.Slots[name]
        values[slot "log_mass"] <- truth["log_mass"]
        values[slot "response"] <- 1.0
        Assert.True(term.Prepare values)
        let walk, levels = anchoredWalk (options.Noise = Noise.Robust) fit values

        let guided =
            GuidedContinuum(walk, levels, [| (term.Guide levels).Value |], false, joint.Kernels)

        guided.FollowWalk()
        Assert.True(Double.IsFinite(guided.Draw(ReadOnlySpan(normals (SeededRandom 1UL) walk.Latents))))
        guided.Curve

    Array.iter2 (near 1e-4) (curve robust off) (curve options (Model.fix "extra_noise" 0.0 plain))

[<Theory>]
[<InlineData(0.1, 0.01, true)>]
[<InlineData(0.01, 0.1, false)>]
let ``the search trades the static profile and the mismatch`` (lasting: float, drifting: float, slow: bool) =
    let fit = fitOf robust model campaign
    let coordinates = fit.Setup.Value.Coordinates

    let start =
        coordinates.Free
        |> Array.mapi (fun k slot ->
            match (fst coordinates.Parameters[slot]).Name with
            | "static_profile" -> coordinates.Encode(k, lasting)
            | "mismatch" -> coordinates.Encode(k, drifting)
            | _ -> 0.3)

    let relative, values =
        Assert.Single((shapeOf fit).SymmetricStarts start), coordinates.NewValues()

    Assert.True(coordinates.Decode(relative, values))
    near 1e-5 drifting values[coordinates.Slots["static_profile"]]
    near 1e-5 lasting values[coordinates.Slots["mismatch"]]
    let days = values[coordinates.Slots["mismatch_time"]]
    Assert.True(if slow then days > 50.0 else days < 2.0)
    Assert.Equal(3, Array.zip start relative |> Array.filter (fun (a, b) -> a <> b) |> Array.length)

[<Fact>]
let ``a fixed static profile is not traded`` () =
    let shape = fitOf robust (Model.fix "static_profile" 0.0 model) campaign |> shapeOf
    Assert.Empty(shape.SymmetricStarts(Array.zeroCreate shape.Roles.Length))
