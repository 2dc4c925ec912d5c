/// The evidence by optimal bridge sampling (Meng and Wong 1996), from ln w = ln(posterior / proposal) along the chains
/// and at independent draws from the proposal.
module internal Brains.Pipeline.BridgeSampling

open System
open MathNet.Numerics.Statistics

type Bridge =
    {
        LogEvidence: ValueWithError
        /// The number of independent draws that could as well have come from the other sample. The estimate rests on
        /// these alone, and its error is about 1 / √Overlap where they are few.
        Overlap: float
    }

/// With less overlap than this, neither ln Z nor its error can be trusted.
[<Literal>]
let LeastOverlap = 5.0

let private logistic (x: float) : float =
    if Double.IsNaN x then 0.0 else 1.0 / (1.0 + exp -x)

// The optimal bridge is logistic regression: a draw is from the posterior with the chance logistic(ln w − midpoint),
// where midpoint = ln Z − ln(sizeRatio). At the root, each sample is expected to lose as many draws to the other as it
// gains.
let private midpoint (sizeRatio: float) (posterior: float[]) (proposal: float[]) : float =
    let rec bisect (lower: float) (upper: float) =
        let middle = 0.5 * (lower + upper)

        if not (upper - lower > 1e-4 && lower < middle && middle < upper) then
            middle
        elif
            Array.averageBy (fun ratio -> logistic (ratio - middle)) proposal >
                sizeRatio * Array.averageBy (fun ratio -> logistic (middle - ratio)) posterior
        then
            bisect middle upper
        else
            bisect lower middle

    bisect (Array.min posterior - 60.0) (Array.max posterior + 20.0)

// The squared relative error of a mean over chains.
let private relativeVariance (size: float[][] -> float) (chains: float[][]) : float =
    let mean = Array.average (Array.concat chains)
    let scaled = chains |> Array.map (Array.map (fun value -> value / mean))
    ArrayStatistics.Variance(Array.concat scaled) / size scaled

/// Each argument has a row for each replica. The error is the larger of the replicas' scatter and the asymptotic error
/// (Frühwirth-Schnatter 2004), which allows for the chains' autocorrelation.
let estimate (posterior: float[][]) (proposal: float[][]) : Bridge =
    if posterior[0].Length < 8 || Array.exists Array.isEmpty proposal then
        {
            LogEvidence = { Value = nan; Error = infinity }
            Overlap = 0.0
        }
    else
        let independent = float (Array.sumBy Array.length proposal)
        let sizeRatio = max 1.0 (fst (Diagnostics.essAndRhat posterior)) / independent
        let middle = midpoint sizeRatio (Array.concat posterior) (Array.concat proposal)

        let gained =
            proposal |> Array.map (Array.map (fun ratio -> logistic (ratio - middle)))

        let lost =
            posterior |> Array.map (Array.map (fun ratio -> logistic (middle - ratio)))

        let asymptotic =
            sqrt (
                relativeVariance (fun _ -> independent) gained
                + relativeVariance Diagnostics.essOfMean lost
            )

        let scatter =
            Array.map2 (midpoint sizeRatio) posterior proposal |> Diagnostics.standardError

        {
            LogEvidence =
                {
                    Value = middle + log sizeRatio
                    Error =
                        if Double.IsNaN asymptotic then
                            infinity
                        else
                            max scatter asymptotic
                }
            Overlap = Array.sumBy Array.sum gained
        }

/// The same, from the chains' draws after their burn-in.
let ofChains (chains: Chain[]) : Bridge =
    estimate (chains |> Array.map (Chain.afterBurnIn >> Array.map _.LogRatio)) (chains |> Array.map _.ProposalRatios)
