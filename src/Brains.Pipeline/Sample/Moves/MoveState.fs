namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open Brains.Model

/// A position and its latents, with what each factor of q makes of the position.
[<Sealed>]
type internal ChainPoint(shape: TargetShape, factors: Factor[]) =
    let byComponent () =
        factors
        |> Array.map (fun factor -> Array.zeroCreate<float> factor.Components.Length)

    member val Position: float[] = Array.zeroCreate shape.Roles.Length
    member val Latents: float[] = Array.zeroCreate shape.Latents
    member val Weights: float[][] = byComponent ()
    member val Responsibilities: float[][] = byComponent ()
    member val LogFactors: float[] = Array.zeroCreate factors.Length

    /// ln q.
    member this.LogProposal: float = Array.sum this.LogFactors

    member this.CopyTo(other: ChainPoint) : unit =
        this.Position.CopyTo(other.Position, 0)
        this.Latents.CopyTo(other.Latents, 0)
        this.LogFactors.CopyTo(other.LogFactors, 0)

        for f in 0 .. factors.Length - 1 do
            this.Weights[f].CopyTo(other.Weights[f], 0)
            this.Responsibilities[f].CopyTo(other.Responsibilities[f], 0)

/// The buffers and random draws that the moves share, so that none allocates. A move finds `Next` equal to `Current`,
/// changes it, and ends with `HastingsWithin` or `HastingsFromFlat`.
[<Sealed>]
type internal MoveState(shape: TargetShape, proposal: Proposal, random: SeededRandom) =
    let mixtures = proposal.Factors |> Array.map (fun factor -> MixtureDensity factor)
    let standard = Array.zeroCreate<float> shape.Roles.Length

    let current, next =
        ChainPoint(shape, proposal.Factors), ChainPoint(shape, proposal.Factors)

    member _.Shape: TargetShape = shape
    member _.Proposal: Proposal = proposal
    member _.Random: SeededRandom = random
    member _.Mixtures: MixtureDensity[] = mixtures
    member _.Current: ChainPoint = current
    member _.Next: ChainPoint = next

    /// The factors before those of separable coordinates.
    member val MainFactors: int =
        mixtures
        |> Array.filter (fun mixture -> not (Array.isEmpty (Array.except shape.Separable mixture.Own)))
        |> Array.length

    member this.AnyFactor() : int = random.Next this.MainFactors

    /// Room for ξ, a position in one component's standard coordinates.
    member _.Standard: float[] = standard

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

    /// Finds one factor's density and responsibilities at the proposed position, whose weights must be known.
    member _.Evaluate(f: int) : unit =
        next.LogFactors[f] <-
            mixtures[f].Responsibilities(next.Position, next.Weights[f], standard, next.Responsibilities[f])

    /// Finds q at the proposed position.
    member this.EvaluateAll() : unit =
        for f in 0 .. mixtures.Length - 1 do
            mixtures[f].Weigh(next.Position, next.Weights[f])
            this.Evaluate f

    /// Ends a move, given ln(reverse proposal density / forward), and returns its log Hastings ratio for q as the target.
    member this.HastingsFromFlat(logRatio: float) : float =
        this.EvaluateAll()
        logRatio + next.LogProposal - current.LogProposal

    /// The same for a move that is reversible for one factor.
    member this.HastingsWithin(f: int) : float =
        let flat = this.HastingsFromFlat 0.0
        flat + current.LogFactors[f] - next.LogFactors[f]
