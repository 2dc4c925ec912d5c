namespace Brains.Pipeline

open System
open Brains.Model

/// Evaluates one line's data for one thread, without allocating. A single profile has a constant continuum.
/// A blend has no data of its own.
type internal LineEvaluator(given: LineSetup, placement: Placement, hasData: bool) =
    let setup =
        if placement.Nodes.Length > 0 then
            { given with Nodes = placement.Nodes }
        else
            given

    let slots, forward = setup.Coordinates.Slots, Forward setup

    let noise: NoiseModel =
        match setup.Options.Noise with
        | Noise.Robust when hasData -> setup.Kernels.NewRobustNoise(setup.Data, setup.NoiseBasis.Value)
        | _ -> IndependentNoise(setup.Data, setup.Kernels)

    let likelihood = LineLikelihood(forward.Model, noise, setup.Kernels)
    let constant = Array.create setup.Nodes.Length 1.0
    let constraints = Array.ofList setup.Model.Terms

    // The values in the set-up's own slots, and the fit's slot for each. A blend's noise has none, and is never read.
    let own = setup.Coordinates.NewValues()

    let sources =
        slots
        |> Seq.sortBy _.Value
        |> Seq.map (fun pair ->
            System.Collections.Generic.CollectionExtensions.GetValueOrDefault(placement.Slots, pair.Key, 0))
        |> Array.ofSeq

    let meanLag = slots[LineSetups.MeanLag]
    let levels = NoiseParameters.reader slots

    member _.Setup: LineSetup = setup
    member _.Forward: Forward = forward
    member _.Likelihood: LineLikelihood = likelihood

    /// The values of the last evaluation, in the set-up's slots.
    member _.Values: float[] = own

    interface ITermEvaluator with
        member _.Prepare values =
            for slot in 0 .. own.Length - 1 do
                own[slot] <- values[sources[slot]]

            let lit = forward.Update own
            own[meanLag] <- forward.Model.Map.MeanLag
            values[sources[meanLag]] <- own[meanLag]

            if lit && hasData then
                let current = levels own
                noise.Update(&current)

            lit

        member _.Guide levels =
            Some(LineGuide(likelihood, levels, setup.Options.Temperature, setup.Kernels))

        member _.Evaluate curve =
            likelihood.Evaluate(ReadOnlySpan(if curve.Length > 0 then curve else constant))

        member _.Constraints() =
            let mutable total = 0.0

            for constraint' in constraints do
                total <- total + constraint' (Values(slots, own))

            total

        member _.ResidualCount = noise.ResidualCount

        member _.WhitenedResiduals(result, first, scale) =
            noise.WhitenedResiduals(Span(result, first, noise.ResidualCount), scale)
