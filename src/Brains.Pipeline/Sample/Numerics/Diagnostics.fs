/// Convergence diagnostics of equally long chains, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
module internal Brains.Pipeline.Diagnostics

open System
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics

let private halves (chains: float[][]) : float[][] =
    let half = chains[0].Length / 2

    chains
    |> Array.collect (fun chain -> [| chain[.. half - 1]; chain[chain.Length - half ..] |])

// Ties share a rank, so a repeated draw stays a repeat.
let private rankNormalised (chains: float[][]) : float[][] =
    let ranks = Statistics.Ranks(Array.concat chains, RankDefinition.Average)
    let count = float ranks.Length

    ranks
    |> Array.map (fun rank -> Normal.InvCDF(0.0, 1.0, (rank - 0.375) / (count + 0.25)))
    |> Array.splitInto chains.Length

// The mean variance within chains, and the estimate of the whole variance.
let private variances (chains: float[][]) : float * float =
    let length, within =
        float chains[0].Length, chains |> Array.averageBy ArrayStatistics.Variance

    within,
    within * (length - 1.0) / length
    + ArrayStatistics.Variance(Array.map Array.average chains)

let private scaleReduction (chains: float[][]) : float =
    let within, total = variances chains
    if total <= 1e-24 then 1.0 else sqrt (total / within)

// Geyer's (1992) initial monotone sequence. It is never taken to exceed the number of draws.
let private effectiveSize (chains: float[][]) : float =
    let within, total = variances chains
    let length = chains[0].Length

    let centred =
        chains
        |> Array.map (fun chain -> chain |> Array.map ((+) -(Array.average chain)))

    let correlation lag =
        let covariance =
            centred
            |> Array.averageBy (fun chain -> Algebra.dot chain[lag..] chain / float (length - 1))

        1.0 - (within - covariance) / total

    let rec accumulate lag previous sum =
        let pair =
            if lag + 1 < length then
                min previous (correlation lag + correlation (lag + 1))
            else
                0.0

        if pair > 0.0 then
            accumulate (lag + 2) pair (sum + pair)
        else
            sum

    float (length * chains.Length)
    / (if total <= 1e-24 then
           1.0
       else
           max 1.0 (2.0 * accumulate 0 infinity 0.0 - 1.0))

/// The bulk effective sample size, and the larger of the bulk and the folded R-hat.
let essAndRhat (chains: float[][]) : float * float =
    if chains.Length = 0 || chains[0].Length < 8 then
        0.0, nan
    else
        let split = halves chains
        let bulk, median = rankNormalised split, Statistics.Median(Array.concat split)

        let folded =
            split
            |> Array.map (Array.map (fun value -> abs (value - median)))
            |> rankNormalised

        effectiveSize bulk, max (scaleReduction bulk) (scaleReduction folded)

/// The effective sample size of the plain mean.
let essOfMean (chains: float[][]) : float = effectiveSize (halves chains)

/// The size and R-hat of chains of zeros and ones, which ranks would not change.
let ofIndicator (chains: float[][]) : float * float =
    essOfMean chains, scaleReduction (halves chains)

let estimate (chains: float[][]) : Estimate =
    let sorted, (ess, rhat) = chains |> Array.concat |> Array.sort, essAndRhat chains

    {
        Median = SortedArrayStatistics.Median sorted
        Lower = SortedArrayStatistics.Quantile(sorted, 0.158655)
        Upper = SortedArrayStatistics.Quantile(sorted, 0.841345)
        Ess = ess
        Rhat = rhat
    }

/// One column of every chain.
let column (index: int) (chains: float[][][]) : float[][] =
    chains |> Array.map (Array.map (fun draw -> draw[index]))

/// The standard error of the mean of the replicas' own estimates.
let standardError (estimates: float[]) : float =
    let error =
        ArrayStatistics.StandardDeviation estimates / sqrt (float estimates.Length)

    if Double.IsNaN error then infinity else error
