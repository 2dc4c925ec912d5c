namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open Brains.Model

/// A position and its latents, with what the mixture q makes of the position.
[<Sealed>]
type internal ChainPoint(shape: TargetShape, components: int) =
    member val Position: float[] = Array.zeroCreate shape.Roles.Length
    member val Latents: float[] = Array.zeroCreate shape.Latents
    member val Responsibilities: float[] = Array.zeroCreate components

    /// ln q.
    member val LogProposal: float = 0.0 with get, set

    member this.CopyTo(other: ChainPoint) : unit =
        this.Position.CopyTo(other.Position, 0)
        this.Latents.CopyTo(other.Latents, 0)
        this.Responsibilities.CopyTo(other.Responsibilities, 0)
        other.LogProposal <- this.LogProposal

/// The buffers and random draws that the moves share, so that none allocates. A move finds `Next` equal to `Current`,
/// changes it, and ends with `Hastings` or `HastingsFromFlat`.
[<Sealed>]
type internal MoveState(shape: TargetShape, proposal: Proposal, random: SeededRandom) =
    let mixture = MixtureDensity proposal.Components
    let standard = Array.zeroCreate<float> shape.Roles.Length
    let current = ChainPoint(shape, proposal.Components.Length)
    let next = ChainPoint(shape, proposal.Components.Length)

    member _.Shape: TargetShape = shape
    member _.Proposal: Proposal = proposal
    member _.Random: SeededRandom = random
    member _.Mixture: MixtureDensity = mixture
    member _.Current: ChainPoint = current
    member _.Next: ChainPoint = next
    member _.Size: int = standard.Length

    /// Room for ξ, a position in one component's standard coordinates.
    member _.Standard: float[] = standard

    /// The components' weights.
    member val Weights: float[] = proposal.Components |> Array.map _.Weight

    /// The first coordinate that is cheap to change, or 0 if none is.
    member _.FirstFast: int = if shape.Slow < standard.Length then shape.Slow else 0

    /// An index, with the given chances.
    member _.Pick(chances: float[]) : int =
        let mutable left = random.Uniform()
        let mutable index = 0

        while index < chances.Length - 1
              && (left <- left - chances[index]
                  left > 0.0) do
            index <- index + 1

        index

    member _.LogUniform(least: float, most: float) : float =
        least * (most / least) ** random.Uniform()

    /// A Student-t is a Gaussian with a random scale. This draws it, given that many squares that sum to `square`.
    member _.DrawScale(comp: Component, count: int, square: float) : float =
        let freedom = comp.DegreesOfFreedom

        if Double.IsFinite freedom then
            sqrt ((freedom + square) / Gamma.Sample(random, 0.5 * (freedom + float count), 0.5))
        else
            1.0

    /// Finds q and the responsibilities at the proposed position.
    member _.EvaluateMixture() : unit =
        next.LogProposal <- mixture.Responsibilities(next.Position, standard, next.Responsibilities)

    /// Ends a move, given its log Hastings ratio for q as the target: 0 if it is reversible for q.
    member this.Hastings(logRatio: float) : float =
        this.EvaluateMixture()
        logRatio

    /// Ends a move, given ln(reverse proposal density / forward), and returns its log Hastings ratio for q.
    member this.HastingsFromFlat(logRatio: float) : float =
        this.EvaluateMixture()
        logRatio + next.LogProposal - current.LogProposal
