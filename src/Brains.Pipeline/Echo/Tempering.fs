/// Sequential Monte Carlo for a few parameters with several modes, under a standard normal prior.
module internal Brains.Pipeline.Tempering

open System
open System.Threading
open Brains.Model

let private sweeps = 5

/// The next power of the likelihood, at which half the particles stay effective.
let private nextPower (power: float) (logLikelihoods: float[]) : float =
    let top = Array.max logLikelihoods

    let keepsHalf (next: float) : bool =
        let weights =
            logLikelihoods |> Array.map (fun value -> exp ((next - power) * (value - top)))

        2.0 * pown (Array.sum weights) 2
        >= float weights.Length * LeastSquares.dot weights weights

    if keepsHalf 1.0 then
        1.0
    else
        ((power, 1.0), [ 1..40 ])
        ||> List.fold (fun (lower, upper) _ ->
            let middle = (lower + upper) / 2.0
            if keepsHalf middle then middle, upper else lower, middle)
        |> snd

/// The indices of a systematic resampling.
let resample (random: SeededRandom) (count: int) (weights: float[]) : int[] =
    let below, offset = Array.scan (+) 0.0 weights, random.Uniform()
    Array.init count (fun k -> Arrays.locate below (Array.last below * (float k + offset) / float count))

/// A new first coordinate from the prior, which finds other modes, or a step along the difference of two particles.
let private propose (random: SeededRandom) (others: (float[] * float)[]) (point: float[]) : float[] * float =
    if random.Uniform() < 0.15 then
        Array.updateAt 0 (random.Normal()) point, 0.0
    else
        let a, b =
            fst others[random.Next others.Length], fst others[random.Next others.Length]

        let scale =
            if random.Uniform() < 0.15 then
                1.0
            else
                exp (-0.3 - 2.0 * random.Uniform())

        let next =
            Array.init point.Length (fun k ->
                if random.Uniform() < 0.7 then
                    point[k] + scale * (a[k] - b[k]) + 1e-4 * random.Normal()
                else
                    point[k])

        next, (LeastSquares.dot point point - LeastSquares.dot next next) / 2.0

/// Draws of the posterior. They do not depend on the number of threads.
let sample
    (seed: int64)
    (threads: int option)
    (cancellation: CancellationToken)
    (count: int, dimensions: int)
    (logLikelihood: float[] -> float)
    : float[][] =
    let each (stage: int) (task: SeededRandom -> int -> float[] * float) : (float[] * float)[] =
        Series.inParallel threads cancellation count (fun k -> task (Series.stream seed (stage * count + k)) k)

    let rec advance (stage: int) (power: float) (particles: (float[] * float)[]) : float[][] =
        let logLikelihoods = Array.map snd particles
        let next, top = nextPower power logLikelihoods, Array.max logLikelihoods

        let kept =
            logLikelihoods
            |> Array.map (fun value -> exp ((next - power) * (value - top)))
            |> resample (Series.stream seed -stage) count
            |> Array.map (Array.get particles)

        let move (random: SeededRandom) (point: float[], value: float) : float[] * float =
            let proposed, priorRatio = propose random kept point
            let found = logLikelihood proposed

            if log (random.Uniform()) < priorRatio + next * (found - value) then
                proposed, found
            else
                point, value

        let rounds = if next < 1.0 then sweeps else 3 * sweeps

        let moved =
            each stage (fun random k -> (kept[k], [ 1..rounds ]) ||> List.fold (fun state _ -> move random state))

        if next < 1.0 then
            advance (stage + 1) next moved
        else
            Array.map fst moved

    each 0 (fun random _ ->
        let point = Array.init dimensions (fun _ -> random.Normal())
        point, Math.Max(logLikelihood point, -1e300))
    |> advance 1 0.0
