namespace Brains.Pipeline

open System
open Brains.Model

/// Evaluates a joint fit for one thread, without allocating.
/// `finely` has the data guide more of each continuum, and with further Newton steps, which costs more and changes no posterior.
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

                GuidedContinuum(walk, levels, guides, finely, joint.Kernels))
            joint.Continua
            walks

    let byTerm (ofContinuum: int -> float[]) =
        Array.init terms.Length (fun index ->
            match joint.Continua |> Array.tryFindIndex (_.Driven >> Array.contains index) with
            | Some continuum -> ofContinuum continuum
            | None -> [||])

    let curves = byTerm (fun c -> guided[c].Curve)
    let mutable logLikelihood = nan

    // ln(prior / proposal) of those curves.
    let mutable curveWeight = 0.0

    let prepare (values: float[]) : bool =
        let mutable accepted = true

        for term in terms do
            accepted <- accepted && term.Prepare values

        if accepted then
            for c in 0 .. walks.Length - 1 do
                let slots = joint.Continua[c].WalkSlots

                if walks[c].Update(values[slots[0]], values[slots[1]], values[slots[2]]) then
                    guided[c].FollowWalk()

        accepted

    let weigh (chosen: float[][]) (weight: float) : float =
        let mutable total = 0.0
        logLikelihood <- 0.0

        for c in 0 .. walks.Length - 1 do
            total <- total + joint.Continua[c].Share * walks[c].LogLikelihood

        for t in 0 .. terms.Length - 1 do
            logLikelihood <- logLikelihood + terms[t].Evaluate chosen[t]

        total <- total + (weight + logLikelihood / joint.Temperature)

        for term in terms do
            total <- total + term.Constraints()

        if Double.IsFinite total then total else -infinity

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
        if prepare values then
            let mutable first = 0
            curveWeight <- 0.0

            for c in 0 .. walks.Length - 1 do
                curveWeight <- curveWeight + guided[c].Draw(ReadOnlySpan(latents, first, walks[c].Latents))
                first <- first + walks[c].Latents

            weigh curves curveWeight
        else
            -infinity

    /// The same with the curves and their weights as they were last drawn.
    member _.HeldLogWeight(values: float[]) : float =
        if prepare values then
            weigh curves curveWeight
        else
            -infinity

    /// The same with each continuum at its walk's mean, so that no guide plays a part.
    member _.AtMeanContinua(values: float[]) : float =
        if prepare values then
            weigh (byTerm (fun c -> walks[c].Mean)) 0.0
        else
            -infinity

    /// Writes the terms' whitened residuals, and then the anchors' standard normal numbers under their prior.
    member _.WhitenedResiduals(result: float[]) : unit =
        let mutable first = 0

        for term in terms do
            term.WhitenedResiduals(result, first, 1.0 / sqrt joint.Temperature)
            first <- first + term.ResidualCount

        for continuum in guided do
            continuum.Innovations.CopyTo(result, first)
            first <- first + continuum.Innovations.Length
