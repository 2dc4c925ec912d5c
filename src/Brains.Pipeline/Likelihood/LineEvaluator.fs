namespace Brains.Pipeline

open System
open Brains.Model

/// Evaluates a line fit for one thread, without allocating. A single profile has no reconstruction.
/// `finely` has the line data guide more of the continuum, which costs more and changes no posterior.
type internal LineEvaluator(setup: LineSetup, reconstruction: Reconstruction option, finely: bool) =
    let slots = setup.Coordinates.Slots
    let forward = Forward setup

    let noise: NoiseModel =
        match setup.Options.Noise with
        | Noise.Paper -> IndependentNoise(setup.Data, setup.Kernels)
        | Noise.Robust -> StructuredNoise(setup.Data, setup.NoiseBasis.Value, setup.Kernels)

    let likelihood = LineLikelihood(forward.Model, noise, setup.Kernels)

    let continuum =
        reconstruction
        |> Option.map (fun r ->
            let walk = RestFrame.walk r.Options r.Campaign setup.Nodes
            let anchors = Grids.anchors finely setup.Data.Times setup.Nodes
            walk, GuidedContinuum(likelihood, walk, anchors, setup.Options.Temperature, setup.Kernels))

    let constant = Array.create setup.Nodes.Length 1.0
    let terms = Array.ofList setup.Model.Terms

    let reader name fallback : float[] -> float =
        match slots.TryGetValue name with
        | true, slot -> fun values -> values[slot]
        | false, _ -> fun _ -> fallback

    let walkValues = [| for p in Inventory.walk -> reader p.Name nan |]

    let levels =
        [|
            reader "extra_noise" 0.0
            reader "error_scale" 1.0
            reader "bin_correlation" 0.0
            reader "bin_smoothness" 0.0
            reader "night_scale" 0.0
            reader "night_shift" 0.0
            reader "night_blur" 0.0
            reader "night_pedestal" 0.0
            reader "night_slope" 0.0
            reader "static_profile" 0.0
            reader "bin_defects" 0.0
            reader "response_mismatch" 0.0
            reader "mismatch" 0.0
            reader "mismatch_time" 1.0
            reader "night_noise" 0.0
        |]

    let mutable logLikelihood = nan

    member _.Likelihood: LineLikelihood = likelihood

    member _.Latents: int =
        continuum |> Option.map (fst >> _.Latents) |> Option.defaultValue 0

    /// The scaled continuum at the nodes, at the last evaluation.
    member _.Curve: float[] =
        match continuum with
        | Some(_, guided) -> guided.Curve
        | None -> constant

    /// The anchors' standard normal numbers under their prior, at the last evaluation.
    member _.Innovations: float[] =
        match continuum with
        | Some(_, guided) -> guided.Innovations
        | None -> Array.empty

    /// Of the line data at the last evaluation, undivided by the temperature.
    member _.LogLikelihood: float = logLikelihood

    /// Brings the model and the noise up to date, and writes the mean lag among the values. False if there is no light.
    member _.Prepare(v: float[]) : bool =
        let lit = forward.Update v
        v[v.Length - 1] <- forward.Model.Map.MeanLag

        if lit then
            let current =
                NoiseLevels(
                    levels[0] v,
                    levels[1] v,
                    levels[2] v,
                    levels[3] v,
                    levels[4] v,
                    levels[5] v,
                    levels[6] v,
                    levels[7] v,
                    levels[8] v,
                    levels[9] v,
                    levels[10] v,
                    levels[11] v,
                    levels[12] v,
                    levels[13] v,
                    levels[14] v
                )

            noise.Update(&current)

        lit

    /// ln of P(continuum | walk) × likelihood^(1/T) × terms, with the curve that the latents choose and its weight.
    member this.LogWeight(values: float[], latents: float[]) : float =
        let mutable total = -infinity

        if this.Prepare values then
            match continuum with
            | Some(walk, guided) ->
                if walk.Update(walkValues[0] values, walkValues[1] values, walkValues[2] values) then
                    guided.FollowWalk()

                total <- walk.LogLikelihood + guided.Evaluate(ReadOnlySpan latents)
                logLikelihood <- guided.LogLikelihood
            | None ->
                logLikelihood <- likelihood.Evaluate(ReadOnlySpan constant)
                total <- logLikelihood / setup.Options.Temperature

            for term in terms do
                total <- total + term (Values(slots, values))

        if Double.IsFinite total then total else -infinity
