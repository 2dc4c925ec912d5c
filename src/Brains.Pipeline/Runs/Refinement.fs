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

/// The factor that a converged run should go on with, if the one that gave its posterior is too small.
let next (factor: float) (posterior: Posterior) : float option =
    if
        posterior.Samples.Verdict.Converged
        && Option.exists Warnings.isTooCoarse posterior.Quadrature
        && Step * posterior.Samples.Problem.Options.Refinement <= Finest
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
