/// What the three validation scripts share: fitting many mocks, and scoring where each truth falls.
module Trials

#load "brains.fsx"

open System.Threading
open Brains.Pipeline

/// The script's argument at a position, or a default.
let argument (position: int) (fallback: int) : int =
    List.tryItem position Script.arguments
    |> Option.map int
    |> Option.defaultValue fallback

/// Fits until the run converges or has used some evaluations, which unlike a time limit gives the same result anywhere.
let fit
    (threads: int)
    (evaluations: int)
    (drw: DrwOptions)
    (options: LikelihoodOptions)
    (model: Model)
    (campaign: Campaign)
    : Posterior =
    use source = new CancellationTokenSource()

    let watch (progress: Progress) =
        if progress.Evaluations >= int64 evaluations then
            source.Cancel()

    Reconstruct.continuum drw campaign
    |> Result.bind (Likelihood.spectra options model)
    |> Result.bind (
        Sample.runWith
            { Control.defaults with
                Threads = threads
                Cancellation = source.Token
                OnProgress = watch
            }
            Sample.defaults
    )
    |> Fault.orFail
    |> Summarize.posterior

/// The share of the posterior below the truth: uniform from 0 to 1 over many trials, if the fit is calibrated.
let rank (truth: Map<string, float>) (posterior: Posterior) (name: string) : float =
    Array.concat (Summarize.quantity name posterior |> Fault.orFail).Draws
    |> Array.averageBy (fun draw -> if draw < truth[name] then 1.0 else 0.0)

/// How many of the ranks lie inside the central interval that holds a share of the posterior.
let inside (share: float) (ranks: float seq) : int =
    ranks |> Seq.filter (fun rank -> abs (rank - 0.5) <= share / 2.0) |> Seq.length

/// One line on a fit's mass.
let describe (truth: Map<string, float>) (posterior: Posterior) : string =
    let samples = posterior.Samples

    let verdict =
        if samples.Verdict.Converged then
            "converged"
        else
            "NOT CONVERGED"

    let place = rank truth posterior "log_mass"
    $"""log M %.3f{truth["log_mass"]}, found {Script.text (Script.mass posterior)}, rank %.3f{place}, {verdict} in {samples.Evaluations / 1000L}k"""

/// Runs trials side by side, one on each core.
let each (seeds: int list) (trial: int64 -> 'T) : 'T[] =
    let results = Array.zeroCreate seeds.Length
    let queue = System.Collections.Concurrent.ConcurrentQueue(List.indexed seeds)

    let rec work () =
        match queue.TryDequeue() with
        | true, (index, seed) ->
            results[index] <- trial (int64 seed)
            work ()
        | false, _ -> ()

    Array.Parallel.init System.Environment.ProcessorCount (fun _ -> work ())
    |> ignore

    results

/// A model for small campaigns: masses and radii that they can measure, with the five scatters and three minor shapes held.
let small (model: Model) : Model =
    [
        "sigma_rho_circ"
        "sigma_rho_rad"
        "sigma_turb"
        "sigma_theta_circ"
        "sigma_theta_rad"
    ]
    |> List.fold (fun held name -> Model.fix name 0.02 held) model
    |> Model.fix "gamma" 2.0
    |> Model.fix "xi" 0.5
    |> Model.fix "kappa" 0.0
    |> Model.withMaxRadius 15.0
    |> Model.withPrior "log_mass" (Prior.Uniform(6.0, 7.0))
    |> Model.withPrior "mu" (Prior.LogUniform(1.5, 5.0))
