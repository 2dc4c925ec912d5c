/// A run that is stopped, in the middle of any round.
module Brains.Tests.StopTests

open System
open System.Threading
open Xunit
open Brains.Model
open Brains.Pipeline

// A least-squares target, so that it has randomised fits and a surrogate, which tells of each evaluation.
let private watched (onEvaluation: unit -> unit) : Target =
    let plain =
        Target.create [ "x", Prior.Normal(0.0, 1.0); "y", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    let newEvaluator () =
        let last = Array.zeroCreate 3

        let residual () =
            (last[1] - 0.3 * last[0] * last[0]) / 0.1

        { new IEvaluator with
            member _.LogWeight(position, _) =
                onEvaluation ()
                position.CopyTo(last, 0)
                last[2] <- -0.5 * residual () ** 2.0
                last[2]

            member this.HeldLogWeight position = this.LogWeight(position, [||])
            member _.Report columns = last.CopyTo(columns, 0)
            member _.WhitenedResiduals residuals = residuals[0] <- residual ()
        }

    Target
        { plain.Shape with
            ResidualCount = 1
            NewEvaluator = newEvaluator
        }

let private options = Sample.withSampler Sampler.Diffusive Sample.defaults
let private oneThread = Control.withThreads 1 Control.defaults

// The samples, the evaluations after the stop, and the last snapshot.
let private stopAt (run: Control -> Target -> Result<Samples<Target>, Fault>) (evaluation: int) =
    use source = new CancellationTokenSource()
    let count, snapshot = ref 0, ref None

    let target =
        watched (fun () ->
            count.Value <- count.Value + 1

            if count.Value = evaluation then
                source.Cancel())

    let control =
        { oneThread with
            Cancellation = source.Token
            OnSnapshot = fun s -> snapshot.Value <- Some s
        }

    let samples = run control target |> ok
    Assert.False samples.Verdict.Converged
    Assert.NotEmpty samples.Verdict.Reasons
    Assert.NotEmpty samples.Chains[0]
    count.Value - evaluation, snapshot.Value

[<Fact>]
let ``a stop in any phase costs a few hundred evaluations, and changes no resumed result`` () =
    let count, starts = ref 0, ResizeArray()

    let whole =
        watched (fun () -> count.Value <- count.Value + 1)
        |> Sample.runWith (oneThread |> Control.withProgress (fun p -> starts.Add((p.Phase, count.Value)))) options
        |> ok

    let phases = starts |> Seq.distinctBy fst |> List.ofSeq

    for phase in [ "searching"; "sketching"; "relaxing"; "adapting"; "sampling"; "diffusing" ] do
        Assert.Contains(phase, List.map fst phases)

    for phase, start in phases do
        let after, snapshot =
            stopAt (fun control -> Sample.runWith control options) (start + 20)

        Assert.InRange(after, 0, (if phase = "diffusing" then 0 else 500))

        let resumed =
            Sample.runWith { oneThread with Resume = snapshot } options (watched ignore)
            |> ok

        Assert.Equal(
            (whole.Chains, whole.LogEvidence, whole.Evaluations),
            (resumed.Chains, resumed.LogEvidence, resumed.Evaluations)
        )

[<Fact>]
let ``so does a stop while levels are built from the prior`` () =
    let after, _ =
        stopAt (fun control -> Sample.diffusiveFromPrior control 0 options) 5000

    Assert.InRange(after, 1, 500)

[<Fact>]
let ``training and the mixture's fit, which make no evaluations, heed a stop`` () =
    let stopped, random = CancellationToken true, SeededRandom 1UL

    let examples =
        TrainingSet([| [| 0.0 |] |], [| [| 0.0 |] |], Array.create 16 1.0, [| 1.0 |])

    let points =
        Array.init 200 (fun i -> MixtureFit.trainingPoint i [| random.Normal(); random.Normal() |])

    let throws (work: unit -> 'T) =
        Assert.Throws<OperationCanceledException>(Action(work >> ignore)) |> ignore

    throws (fun () ->
        Training.Run(Training.Start([| 16; 16 |], random), examples, 10, 0.01, random, SpareThreads.None, stopped))

    throws (fun () ->
        MixtureFit.clusters
            stopped
            {
                Roles = [| Role.Smooth; Role.Smooth |]
                Leading = [| false; false |]
            }
            random
            2
            points)

// A ridge that winds too much for the first proposals.
let private winding =
    Target.create [ for name in [ "x"; "y"; "z" ] -> name, Prior.Normal(0.0, 1.0) ] (fun p ->
        -0.5 * ((p["y"] - sin (5.0 * p["x"])) / 0.02) ** 2.0)
    |> ok

[<Fact>]
let ``a run that pauses before it learns again resumes to the draws of one that does not`` () =
    let snapshots, stretches = ResizeArray(), ResizeArray()

    let control =
        { oneThread with
            OnSnapshot = snapshots.Add
        }

    let runWith pause control =
        Sample.runUntil pause control Sample.defaults winding |> ok

    let record (draws: float[][]) =
        stretches.Add draws
        true

    Assert.True (runWith record control).IsNone
    Assert.Equal(32, (Assert.Single stretches).Length)

    let resume = Some((Seq.last snapshots).WithoutDraws())
    let resumed = runWith (fun _ -> false) { control with Resume = resume }
    let whole = Sample.runWith oneThread Sample.defaults winding |> ok
    Assert.Equal<float[][][]>(whole.Chains, resumed.Value.Chains)

[<Fact>]
let ``a stopped run reports its latest draws, and not its best`` () =
    use source = new CancellationTokenSource()
    let sizes = ResizeArray()

    let note (progress: Progress) =
        if progress.Ess > 0.0 then
            sizes.Add progress.Ess

            if progress.Ess < Seq.max sizes then
                source.Cancel()

    let samples =
        Sample.runWith
            { oneThread with
                Cancellation = source.Token
                OnProgress = note
            }
            Sample.defaults
            winding
        |> ok

    let reported =
        [ for name in [ "x"; "y"; "z" ] -> (Sample.estimate name samples |> ok).Ess ]
        |> List.min

    Assert.True(source.IsCancellationRequested && not samples.Verdict.Converged)
    Assert.Equal(Seq.last sizes, reported)
