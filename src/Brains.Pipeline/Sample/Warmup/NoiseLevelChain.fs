namespace Brains.Pipeline

open Brains.Model
open Brains.Pipeline.Algebra

/// A Metropolis-within-Gibbs chain on a peak's noise levels, with the latents at zero. The levels
/// are correlated and far from Gaussian, so the peak's axes serve only as its steps.
type internal NoiseLevelChain(shape: TargetShape, evaluator: IEvaluator, random: SeededRandom, peak: Peak) =
    let axes =
        peak.Shape.Axes
        |> Array.filter (fun axis -> shape.Roles[axis.Coordinate] = Role.Scale)

    let latents = Array.zeroCreate shape.Latents
    let mutable latest = peak.Position
    let mutable evaluations = 0L

    let logDensity (x: float[]) =
        evaluations <- evaluations + 1L
        (evaluator.LogWeight(x, latents) - 0.5 * dot x x) / NoiseLevelChain.Temperature

    /// The chain is short, and would spread too little along the levels' ridges if it were not heated.
    static member Temperature: float = 1.5

    member _.Evaluations: int64 = evaluations

    /// A position with the chain's levels in place of its own.
    member _.Into(position: float[]) : float[] =
        position
        |> Array.mapi (fun k x -> if shape.Roles[k] = Role.Scale then latest[k] else x)

    /// Steps each level in turn, some number of times, given a position's other coordinates.
    member this.Sweep(count: int, position: float[]) : unit =
        latest <- this.Into position
        let mutable current = logDensity latest

        for _ in 1..count do
            for axis in axes do
                // 2.4 standard deviations suit one Gaussian coordinate, and the prior's is 1.
                let step = min 2.0 (2.4 * axis.Scale) * random.Normal()
                let next = Array.updateAt axis.Coordinate (latest[axis.Coordinate] + step) latest
                let proposed = logDensity next

                if log (random.Uniform()) < proposed - current then
                    latest <- next
                    current <- proposed
