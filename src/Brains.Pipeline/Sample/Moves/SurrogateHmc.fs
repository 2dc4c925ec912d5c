namespace Brains.Pipeline.Moves

open System
open Brains.Model
open Brains.Pipeline

/// Hamiltonian Monte Carlo (Neal 2011) on the surrogate. Its transitions are alike in law and each is reversible for
/// the surrogate, so a chain of them is too, and one exact test at the end corrects it (Liu 2001, section 9.4).
/// `effort` scales the chains' length.
[<Sealed>]
type internal SurrogateHmc(state: MoveState, surrogate: Surrogate, effort: float) =
    let roles, random, metrics = state.Shape.Roles, state.Random, surrogate.Metrics
    let density = SurrogateDensity(surrogate.Layers, surrogate.Centre)

    // The metric given the slow coordinates: the momenta that would move them are projected out.
    let holdingSlow (reach: float[][]) : float[][] =
        let rows = Array.map Array.copy reach

        for k in 0 .. state.FirstFast - 1 do
            let pivot = Array.copy rows[k]
            let square = Algebra.dot pivot pivot + 1e-300

            rows
            |> Array.iter (fun row -> Algebra.addScaled row (-(Algebra.dot row pivot) / square) pivot)

            Array.Clear rows[k]

        rows

    let moving, holding =
        metrics
        |> Array.map (fun metric ->
            Hamiltonian(density, metric.InverseMassRoot), Hamiltonian(density, holdingSlow metric.InverseMassRoot))
        |> Array.unzip

    let cdfs = Array.zeroCreate<float> roles.Length
    let kept = Array.zeroCreate<float> state.FirstFast

    // For each side of the switches, its metrics. The first of them is for the whole side.
    let bySides =
        Array.init metrics.Length id
        |> Array.groupBy (fun index -> metrics[index].Sides)
        |> dict

    let firstOnly = [| 0 |]

    let switches =
        [|
            for k in 0 .. roles.Length - 1 do
                if roles[k] = Role.Switch then
                    k
        |]

    // A long transition seldom passes where the ridge curves, so most are short, and a chain is as long as the ridge.
    let usualSteps =
        metrics |> Array.map (fun metric -> Math.Clamp(metric.Length, 30, 150))

    let meanTransitions =
        let steps =
            effort
            * float (max metrics[0].Length (Effort.ofShape state.Shape).LeapfrogSteps)

        max 2.0 (2.0 * steps / Array.averageBy float usualSteps)

    // The choice of metric ignores the place, so it needs no correction. An unsuitable one soon diverges, at little cost.
    let transition (samplers: Hamiltonian[]) : bool =
        let own =
            match bySides.TryGetValue(Surrogate.sides roles cdfs) with
            | true, found -> found
            | _ -> firstOnly

        let whole = random.Uniform() < 0.2
        let index = own[if whole then 0 else random.Next own.Length]
        let most = if whole then metrics[index].Length else usualSteps[index]

        // Some steps are short, for stiff places.
        let factor =
            if random.Uniform() < 0.15 then
                0.1 + 0.4 * random.Uniform()
            else
                0.5 + 0.7 * random.Uniform()

        samplers[index].Transition(cdfs, metrics[index].Step * factor, 1 + random.Next most, random)

    // The two sides of a switch meet wherever it hardly matters.
    let flip () : bool =
        let k = switches[random.Next switches.Length]
        let before = density.Value(ReadOnlySpan cdfs)
        cdfs[k] <- 1.0 - cdfs[k]
        let accepted = log (random.Uniform()) < density.Value(ReadOnlySpan cdfs) - before

        if not accepted then
            cdfs[k] <- 1.0 - cdfs[k]

        accepted

    /// The transitions in a chain. Some chains are short, to leave places where the surrogate is too low.
    member _.ChainLength() : int =
        if random.Uniform() < 0.2 then
            1
        else
            int (meanTransitions * (0.5 + random.Uniform()))

    /// The surrogate's log posterior density, less a constant.
    member _.LogDensity(position: float[]) : float =
        Surrogate.writeCdfs roles position cdfs
        density.Value(ReadOnlySpan cdfs) - 0.5 * Algebra.dot position position

    /// Takes a position through some transitions, with its first `held` coordinates fixed. True if it moved.
    member _.Advance(position: float[], transitions: int, held: int) : bool =
        Surrogate.writeCdfs roles position cdfs

        // A flip at each end keeps the chain the same when it is reversed.
        let mutable moved = switches.Length > 0 && flip ()

        for _ in 1..transitions do
            moved <- transition (if held > 0 then holding else moving) || moved
            moved <- (switches.Length > 0 && flip ()) || moved

        if moved then
            Array.Copy(position, kept, held)
            Surrogate.place roles cdfs position
            Array.Copy(kept, position, held)

            for k in switches do
                position[k] <- Math.CopySign(position[k], cdfs[k] - 0.5)

        moved

    member this.Propose() : float =
        // Most leave the slow coordinates alone, which spares the exact test its costly part.
        let held = if random.Uniform() < 0.8 then state.FirstFast else 0

        if this.Advance(state.Next.Position, this.ChainLength(), held) then
            Latents.accompany state
            state.HastingsFromFlat(this.LogDensity state.Current.Position - this.LogDensity state.Next.Position)
        else
            -infinity
