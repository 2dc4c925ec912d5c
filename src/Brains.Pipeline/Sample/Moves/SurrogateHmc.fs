namespace Brains.Pipeline.Moves

open System
open Brains.Model
open Brains.Pipeline

/// Hamiltonian Monte Carlo (Neal 2011) on the surrogate. Its two transitions are alike in law and each is reversible
/// for the surrogate, so the pair is too, and one exact test at the end corrects it (Liu 2001, section 9.4).
[<Sealed>]
type internal SurrogateHmc(state: MoveState, surrogate: Surrogate) =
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

    let metricFor (sides: int) : int =
        let mutable index = metrics.Length - 1

        while index > 0 && metrics[index].Sides <> sides do
            index <- index - 1

        index

    // Some steps are short, for stiff places.
    let transition (samplers: Hamiltonian[]) (index: int) (length: int) : bool =
        let factor =
            if random.Uniform() < 0.15 then
                0.1 + 0.4 * random.Uniform()
            else
                0.5 + 0.7 * random.Uniform()

        samplers[index].Transition(cdfs, metrics[index].Step * factor, 1 + random.Next(length + 1), random)

    member _.Propose() : float =
        let x, next = state.Current.Position, state.Next.Position
        Surrogate.writeCdfs roles x cdfs
        let index = metricFor (Surrogate.sides roles cdfs)
        let before = density.LogWeight(ReadOnlySpan cdfs)

        // Some trajectories are short, to leave places where the surrogate is too low.
        let length = metrics[index].Length / (if random.Uniform() < 0.25 then 10 else 1)
        // Most leave the slow coordinates alone, which spares the exact test its costly part.
        let held =
            if state.FirstFast > 0 && random.Uniform() < 0.6 then
                state.FirstFast
            else
                0

        let samplers = if held > 0 then holding else moving
        let first = transition samplers index length
        let second = transition samplers index length

        if first || second then
            Surrogate.place roles cdfs next
            Array.Copy(x, next, held)
            let fall = before - density.LogWeight(ReadOnlySpan cdfs)

            // The surrogate's density is over the prior CDFs, whose Jacobian is the prior.
            state.HastingsFromFlat(fall + 0.5 * (Algebra.dot next next - Algebra.dot x x))
        else
            -infinity
