namespace Brains.Pipeline

open System
open Brains.Model

/// Evaluates a joint fit for one thread, without allocating.
/// `finely` has the data guide more of each continuum, and with a second Newton step, which costs more and changes no posterior.
type internal JointEvaluator(joint: Joint, finely: bool) =
    let terms =
        let add (earlier: ITermEvaluator[]) (term: Term) (placement: Placement) =
            let host =
                term.Host
                |> Option.map (fun name -> earlier[joint.Terms |> Array.findIndex (fun other -> other.Name = name)])

            Array.append earlier [| term.NewEvaluator { placement with Host = host } |]

        Array.fold2 add [||] joint.Terms joint.Placements

    let walks =
        joint.Continua
        |> Array.map (fun c -> RestFrame.walk c.Reconstruction.Options c.Reconstruction.Campaign c.Nodes)

    let guided =
        Array.map2
            (fun (continuum: Continuum) walk ->
                let levels = TwoLevelCurve(walk, Joint.anchors finely joint continuum)

                let guides =
                    continuum.Driven |> Array.choose (fun index -> terms[index].Guide levels)

                GuidedContinuum(walk, levels, guides, (if finely then 2 else 1), joint.Kernels))
            joint.Continua
            walks

    let curves =
        Array.init terms.Length (fun index ->
            match joint.Continua |> Array.tryFindIndex (_.Driven >> Array.contains index) with
            | Some continuum -> guided[continuum].Curve
            | None -> [||])

    let mutable logLikelihood = nan

    member _.Terms: ITermEvaluator[] = terms

    /// Each term's scaled continuum at its nodes, at the last evaluation. Empty for a term that has none.
    member _.Curves: float[][] = curves

    member val Latents: int = walks |> Array.sumBy _.Latents

    member val ResidualCount: int =
        (terms |> Array.sumBy _.ResidualCount)
        + (guided |> Array.sumBy _.Innovations.Length)

    /// Of all the terms at the last evaluation, undivided by the temperature.
    member _.LogLikelihood: float = logLikelihood

    /// The evaluations so far in which rounding made a continuum fall back on a rougher guide.
    member _.Fallbacks: int64 = guided |> Array.sumBy _.Fallbacks

    /// ln of P(continua | walks) × likelihood^(1/T) × constraints, with the curves that the latents choose and their weights.
    member _.LogWeight(values: float[], latents: float[]) : float =
        let mutable total = -infinity
        let mutable accepted = true

        for term in terms do
            accepted <- accepted && term.Prepare values

        if accepted then
            let mutable first = 0
            let mutable prior = 0.0
            let mutable weight = 0.0

            for c in 0 .. walks.Length - 1 do
                let walk, slots = walks[c], joint.Continua[c].WalkSlots

                if walk.Update(values[slots[0]], values[slots[1]], values[slots[2]]) then
                    guided[c].FollowWalk()

                prior <- prior + walk.LogLikelihood
                weight <- weight + guided[c].Draw(ReadOnlySpan(latents, first, walk.Latents))
                first <- first + walk.Latents

            logLikelihood <- 0.0

            for t in 0 .. terms.Length - 1 do
                logLikelihood <- logLikelihood + terms[t].Evaluate curves[t]

            total <- prior + (weight + logLikelihood / joint.Temperature)

            for term in terms do
                total <- total + term.Constraints()

        if Double.IsFinite total then total else -infinity

    /// Writes the terms' whitened residuals, and then the anchors' standard normal numbers under their prior.
    member _.WhitenedResiduals(result: float[]) : unit =
        let mutable first = 0

        for term in terms do
            term.WhitenedResiduals(result, first, 1.0 / sqrt joint.Temperature)
            first <- first + term.ResidualCount

        for continuum in guided do
            continuum.Innovations.CopyTo(result, first)
            first <- first + continuum.Innovations.Length
