namespace Brains.Pipeline

open MathNet.Numerics
open Brains.Model
open Brains.Pipeline.Algebra
open Brains.Pipeline.Moves

/// Moves one walker (Hastings 1970). Every move is a proposal with a known Hastings ratio under q, so the caller need
/// only test the ratio w = posterior / q: by Metropolis to sample the posterior, or against a level for nested
/// sampling.
type internal MetropolisKernel(shape: TargetShape, evaluator: IEvaluator, proposal: Proposal, random: SeededRandom) =
    let state = MoveState(shape, proposal, random)
    let current, next = state.Current, state.Next
    let weights = Move.weights shape proposal.Surrogate.IsSome
    let transitions = lazy (SurrogateTransitions(state, proposal.Surrogate.Value))
    let latentOffset = 0.5 * dot proposal.LatentMean proposal.LatentMean
    let columns = Array.zeroCreate shape.Columns.Length
    let mutable logRatio = -infinity
    let mutable nextLogRatio = -infinity
    let mutable evaluations = 0L

    member _.Position: float[] = current.Position
    member _.Latents: float[] = current.Latents

    member _.Walker: Walker =
        {
            Position = Array.copy current.Position
            Latents = Array.copy current.Latents
        }

    /// Each factor's responsibilities for the present position.
    member _.Responsibilities: float[][] = current.Responsibilities

    /// The columns of the present place.
    member _.Columns: float[] = columns

    /// ln w at the present place. The mean of w under q is the evidence.
    member _.LogRatio: float = logRatio

    member _.Evaluations: int64 = evaluations

    member _.Shape: TargetShape = shape
    member _.Random: SeededRandom = random

    member _.Choose() : Move = Move.menu[state.Pick weights]

    /// The move that goes farthest, whose acceptance shows how good the proposal is.
    member _.LongMove: Move =
        if proposal.Surrogate.IsSome then
            Move.SurrogateTransitions
        else
            Move.Independence

    /// Proposes a place, and returns the log of the Hastings ratio for q as the target.
    member _.Propose(move: Move) : float =
        current.CopyTo next

        match move with
        | Move.Independence -> Independence.propose state
        | Move.CrankNicolson -> CrankNicolson.propose state
        | Move.AxisSubset -> CrankNicolson.axisSubset state
        | Move.Separable -> CrankNicolson.separable state
        | Move.Latents -> Latents.propose state
        | Move.SharedJump -> transitions.Value.ProposeShared()
        | Move.SurrogateTransitions -> transitions.Value.Propose()

    /// Proposes a place that owes nothing to the present one.
    member _.ProposeFresh() : unit =
        Independence.propose state |> ignore<float>
        Latents.step state 1.0

    /// ln w at the proposed place.
    member _.Evaluate() : float =
        let x, size = next.Position, float next.Position.Length
        let logPrior = -0.5 * dot x x - size * Constants.LogSqrt2Pi

        // Beyond 8 standard deviations the prior holds nothing that double precision can tell apart.
        if logPrior > -32.0 * size then
            evaluations <- evaluations + 1L
            let latentRatio = latentOffset - dot proposal.LatentMean next.Latents
            nextLogRatio <- evaluator.LogWeight(x, next.Latents) + logPrior - next.LogProposal + latentRatio
        else
            nextLogRatio <- -infinity

        nextLogRatio

    /// Moves to the place just evaluated.
    member _.Accept() : unit =
        next.CopyTo current
        logRatio <- nextLogRatio
        evaluator.Report columns

    member this.Start(walker: Walker) : unit =
        walker.Position.CopyTo(next.Position, 0)
        walker.Latents.CopyTo(next.Latents, 0)
        state.EvaluateAll()
        this.Evaluate() |> ignore<float>
        this.Accept()

    /// One step with the Metropolis–Hastings ratio raised to a power. The log of that ratio, if it moved.
    member this.Step(move: Move, power: float) : float voption =
        let hastings = this.Propose move

        let change =
            hastings
            + (if hastings > -infinity then
                   this.Evaluate() - logRatio
               else
                   0.0)

        if log (random.Uniform()) < power * change then
            this.Accept()
            ValueSome change
        else
            ValueNone

    /// One step on the posterior. True if it moved.
    member this.Step(move: Move) : bool = this.Step(move, 1.0).IsSome
