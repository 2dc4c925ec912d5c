/// A run's change to the form of its target in which the latents matter less.
module Brains.Tests.LatentFormTests

open Xunit
open Brains.Pipeline

// A curved ridge. The latent's factor has a mean of 1, so every form has the same posterior and evidence.
let private form (scatter: float) (residualCount: int) : TargetShape =
    let plain =
        Target.create [ "x", Prior.Normal(0.0, 1.0); "y", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    let newEvaluator () =
        let last = Array.zeroCreate 3

        let residual () =
            (last[1] - 0.3 * last[0] * last[0]) / 0.1

        { new IEvaluator with
            member _.LogWeight(position, latents) =
                position.CopyTo(last, 0)
                last[2] <- -0.5 * residual () ** 2.0
                last[2] + scatter * (latents[0] - 0.5 * scatter)

            member this.HeldLogWeight position = this.LogWeight(position, [| 0.0 |])

            member _.Report columns = last.CopyTo(columns, 0)

            member _.WhitenedResiduals residuals =
                System.Array.Clear residuals
                residuals[0] <- residual ()
        }

    { plain.Shape with
        Latents = 1
        ResidualCount = residualCount
        NewEvaluator = newEvaluator
    }

let private run (scatter: float) (resume: Snapshot option) =
    let snapshots = ResizeArray()

    let target =
        Target
            { form scatter 1 with
                Finer = Some(form 0.0 2)
            }

    let control =
        { Control.defaults with
            Resume = resume
            OnSnapshot = snapshots.Add
        }

    Sample.runWith control Sample.defaults target |> ok, List.ofSeq snapshots

let private stateOf (snapshot: Snapshot) : State =
    (snapshot.ToBytes() |> CheckpointFormats.read |> ok).State

[<Theory>]
[<InlineData(0.3, false)>]
[<InlineData(2.0, true)>]
[<InlineData(9.0, true)>]
let ``a run takes the finer form only if the latents matter, and keeps its evidence`` (scatter: float, finer: bool) =
    let samples, snapshots = run scatter None
    Assert.True samples.Verdict.Converged
    Assert.Equal(finer, (stateOf (List.last snapshots)).Finer)

    // The integral over y is analytic.
    let density x =
        MathNet.Numerics.Distributions.Normal.PDF(0.0, 1.0, x) * 0.1 / sqrt 1.01
        * exp (-0.5 * (0.3 * x * x) ** 2.0 / 1.01)

    near 0.1 (log ([ -6.0 .. 0.01..6.0 ] |> List.sumBy (fun x -> 0.01 * density x))) samples.LogEvidence.Value

[<Fact>]
let ``a run that is resumed in the finer form keeps its examples, and gives the same draws`` () =
    let whole, snapshots = run 2.0 None

    let trained =
        snapshots |> List.find (fun snapshot -> (stateOf snapshot).Training.Length > 0)

    let resumed, _ = run 2.0 (Some(trained.ToBytes() |> Snapshot.FromBytes |> ok))
    Assert.Equal<float[][][]>(whole.Chains, resumed.Chains)

[<Theory; InlineData(1.1, false); InlineData(3.0, true)>]
let ``a trained run changes its form only for more scatter, and drops its examples`` (scatter: float, finer: bool) =
    let trained = run 0.3 None |> snd |> List.last |> stateOf
    Assert.True(trained.Training.Length > 0 && not trained.Finer)

    let shape =
        { form scatter 1 with
            Finer = Some(form 0.0 2)
        }

    let context =
        Round.context 1 None System.Threading.CancellationToken.None Sample.defaults shape

    let settled = (LatentForm.settle context trained).Value
    Assert.Equal((finer, finer), (settled.Finer, settled.Training.Length = 0))
