/// How a stored run makes its quadrature finer, when the posterior shows it to be too coarse.
module internal Brains.Pipeline.Refinement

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

/// The factor that a run should go on with, by a stretch of draws that it has dropped. A coarse rule leaves ripples in
/// the log posterior, which no surrogate can learn, so that the run might never converge.
let whileSampling (seed: int64) (factor: float) (fit: Fit) (draws: float[][]) : float =
    // The quartiles ignore a stray replica.
    let scatter (refined: Fit) (joint: Joint) =
        let columns = (refined :> IProblem).Target.Shape.Columns

        let _, changes =
            Predictions.quadratureErrors seed columns (Chain.spread 32 draws) joint

        MathNet.Numerics.Statistics.Statistics.InterquartileRange changes / 1.349

    // These draws only approximate the posterior, so a rule that has failed is replaced by one with a margin.
    let rec refine (limit: float) (tried: float) =
        let refined = apply tried fit

        if
            canRefine refined
            && refined.Joint |> Option.exists (fun joint -> scatter refined joint > limit)
        then
            refine (0.5 * Warnings.MostQuadratureScatter) (Step * tried)
        else
            tried

    refine Warnings.MostQuadratureScatter factor

/// The factor that a converged run should go on with, if the one that gave its posterior is too small.
let next (factor: float) (posterior: Posterior) : float option =
    if
        posterior.Samples.Verdict.Converged
        && Option.exists Warnings.isTooCoarse posterior.Quadrature
        && canRefine posterior.Samples.Problem
    then
        Some(Step * factor)
    else
        None

/// Readies a folder for that factor. Both checkpoints lose their draws before the manifest changes, so that no
/// interruption can leave draws of two posteriors to be mixed.
let record (folder: string) (checkpoints: Checkpoints) (factor: float) : unit =
    let restarted =
        (Snapshot.FromBytes(checkpoints.Open ignore) |> Fault.orFail).WithoutDraws()

    for _ in [ Checkpoints.Previous; Checkpoints.Current ] do
        checkpoints.Offer restarted
        checkpoints.Save()

    Manifest.write
        folder
        { Manifest.read folder with
            RefinedBy = factor
        }
