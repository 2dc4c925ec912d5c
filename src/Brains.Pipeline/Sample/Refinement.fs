/// How a run makes its quadrature finer, when the posterior shows it to be too coarse.
module internal Brains.Pipeline.Refinement

open System
open MathNet.Numerics.Statistics
open Brains.Model

/// The greatest standard deviation that the quadrature's error may have in the log posterior.
[<Literal>]
let private MostScatter = 0.5

let isTooCoarse (check: QuadratureCheck) : bool =
    not (check.LogPosteriorScatter <= MostScatter && check.ModelError <= 10.0)

/// The model error and the change in the log posterior at each draw, under a rule twice as fine and the same continua.
let private errorsAt (seed: int64) (columns: string[]) (draws: float[][]) (joint: Joint) : float[] * float[] =
    let random = SeededRandom(uint64 seed)

    let own, fine =
        JointEvaluator(joint, true), JointEvaluator(LineTerm.refined 2.0 joint, true)

    let whitenedModel (evaluator: JointEvaluator) =
        Array.zip evaluator.Terms own.Curves
        |> Array.collect (function
            | :? LineEvaluator as line, curve ->
                (line :> ITermEvaluator).Evaluate curve |> ignore<float>
                line.Likelihood.Noise.Whiten line.Likelihood.Model.Spectra
                LineTerm.table line.Setup.Data line.Likelihood.Model.Spectra |> Array.concat
            | _ -> [||])

    let compare draw =
        let values, latents =
            Joint.valuesIn joint.Coordinates columns draw, Array.init own.Latents (fun _ -> random.Normal())

        let change = fine.LogWeight(values, latents) - own.LogWeight(values, latents)
        let rough, exact = whitenedModel own, whitenedModel fine
        Algebra.addScaled exact (-(Algebra.dot rough exact) / Algebra.dot rough rough) rough
        Algebra.dot exact exact / joint.Temperature, change

    draws
    |> Array.map compare
    |> Array.filter (snd >> Double.IsFinite)
    |> Array.unzip

/// Checks the posterior as a whole, and each mode that has 1% of it. A mode's error counts from the whole's mean, since an offset
/// between modes changes their weights.
let check (samples: Samples<Fit>) (joint: Joint) : QuadratureCheck =
    let all = Array.concat samples.Chains

    let nearest (draw: float[]) : Mode =
        samples.Modes
        |> List.minBy (fun mode ->
            Array.map2
                (fun name value ->
                    if mode.Deviations[name] > 0.0 then
                        pown ((value - mode.Medians[name]) / mode.Deviations[name]) 2
                        + 2.0 * log mode.Deviations[name]
                    else
                        0.0)
                samples.Columns
                draw
            |> Array.sum)

    let measure (count: int) (draws: float[][]) : float[] * float[] =
        errorsAt samples.Options.Seed samples.Columns (Chain.spread count draws) joint

    let errors, changes = measure 32 all

    let modes =
        [
            if samples.Modes.Length > 1 then
                for mode, draws in Array.groupBy nearest all do
                    if mode.Weight.Value >= 0.01 && draws.Length >= 12 then
                        measure 12 draws
        ]

    let offset (own: float[]) : float =
        Statistics.RootMeanSquare(own |> Array.map ((-) (Statistics.Mean changes)))

    {
        ModelError =
            Statistics.Median errors :: [ for own, _ in modes -> Statistics.Median own ]
            |> List.max
        LogPosteriorScatter =
            Statistics.StandardDeviation changes :: [ for _, own in modes -> offset own ]
            |> List.max
    }

/// An evaluation costs up to the cube of this more.
[<Literal>]
let private Step = 1.5

/// Past this, the cost is the user's to choose.
[<Literal>]
let private Finest = 3.5

let apply (factor: float) (fit: Fit) : Fit =
    if factor = 1.0 then
        fit
    else
        Likelihood.withOptions
            { fit.Options with
                Refinement = factor * fit.Options.Refinement
            }
            fit
        |> Fault.orFail

let private canRefine (fit: Fit) = Step * fit.Options.Refinement <= Finest

/// The factor that a run should go on with, by rough draws from before it learns. A coarse rule leaves ripples in
/// the log posterior, which no surrogate can learn, so that the run might never converge.
let whileSampling (seed: int64) (factor: float) (fit: Fit) (draws: float[][]) : float =
    // The quartiles ignore a stray replica.
    let scatter (refined: Fit) (joint: Joint) =
        let columns = (refined :> IProblem).Target.Shape.Columns

        let _, changes = errorsAt seed columns (Chain.spread 32 draws) joint

        Statistics.InterquartileRange changes / 1.349

    // These draws only approximate the posterior, so a rule that has failed is replaced by one with a margin.
    let rec refine (limit: float) (tried: float) =
        let refined = apply tried fit

        if
            canRefine refined
            && refined.Joint |> Option.exists (fun joint -> scatter refined joint > limit)
        then
            refine (0.5 * MostScatter) (Step * tried)
        else
            tried

    refine MostScatter factor

/// The factor that a converged run should go on with, if the one that gave its posterior is too small.
let next (factor: float) (samples: Samples<Fit>) (found: QuadratureCheck option) : float option =
    if
        samples.Verdict.Converged
        && Option.exists isTooCoarse found
        && canRefine samples.Problem
    then
        Some(Step * factor)
    else
        None
