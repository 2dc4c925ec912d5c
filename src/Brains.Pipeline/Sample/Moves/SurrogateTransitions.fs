namespace Brains.Pipeline.Moves

open System
open Brains.Model
open Brains.Pipeline

/// The surrogate transition method (Liu 2001, section 9.4): a Metropolis chain of independence moves and component
/// swaps on the surrogate, whose end is tested exactly. It serves when few single ones would pass.
[<Sealed>]
type internal SurrogateTransitions(state: MoveState, surrogate: Surrogate) =
    [<Literal>]
    static let Steps = 48

    let density = SurrogateDensity(surrogate.Layers, surrogate.Centre)
    let cdfs = Array.zeroCreate<float> state.Size
    let inner = ChainPoint(state.Shape, state.Weights.Length)

    let logDensity (position: float[]) : float =
        Surrogate.writeCdfs state.Shape.Roles position cdfs
        density.LogWeight(ReadOnlySpan cdfs) - 0.5 * Algebra.dot position position

    member _.Propose() : float =
        let components, next, random = state.Proposal.Components, state.Next, state.Random
        state.Current.CopyTo inner
        let start = logDensity inner.Position - inner.LogProposal
        let mutable ratio = start

        for _ in 1..Steps do
            let from = state.Pick inner.Responsibilities
            let into = state.Pick state.Weights

            if from = into || random.Uniform() < 0.5 then
                Independence.drawFrom state components[into]
            else
                ComponentSwap.map state from into inner.Position

            let proposed = logDensity next.Position
            let threshold = ratio + log (random.Uniform())

            // One component's density is a floor under q's, which settles most tests at a fraction of the cost.
            if
                proposed
                - state.Mixture.Standardise(components[into], next.Position, state.Standard)
                    >
                    threshold
            then
                state.EvaluateMixture()

                if proposed - next.LogProposal > threshold then
                    ratio <- proposed - next.LogProposal
                    next.Position.CopyTo(inner.Position, 0)
                    next.Responsibilities.CopyTo(inner.Responsibilities, 0)

        inner.Position.CopyTo(next.Position, 0)
        state.Hastings(if ratio = start then -infinity else start - ratio)
