/// A target with parts is first run part by part. The parts only guide it.
module Brains.Tests.TargetPartTests

open Xunit
open MathNet.Numerics.Distributions
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

// A least-squares target, from its residuals and the rest of its log weight.
let private leastSquares (size: int) (residuals: float[] -> float[]) (rest: float[] -> float) : TargetShape =
    let plain =
        Target.create [ for k in 1..size -> $"x{k - 1}", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
        |> ok

    let newEvaluator () =
        let last = Array.zeroCreate (size + 1)

        { new IEvaluator with
            member _.LogWeight(position, _) =
                position.CopyTo(last, 0)
                last[size] <- rest position - 0.5 * Array.sumBy (fun r -> r * r) (residuals position)
                last[size]

            member this.HeldLogWeight position = this.LogWeight(position, [||])
            member _.Report columns = last.CopyTo(columns, 0)
            member _.WhitenedResiduals result = (residuals last).CopyTo(result, 0)
        }

    { plain.Shape with
        ResidualCount = (residuals (Array.zeroCreate size)).Length
        NewEvaluator = newEvaluator
    }

// A part's coordinates are the shared one, one on a thin parabola, and one that it leaves free.
let private residualsOf (centre: float) (x: float[]) =
    [| (x[1] - 0.3 * x[0] * x[0]) / 0.05; (x[0] - centre) / 0.8 |]

let private parts = [| [| 0; 1; 2 |], 0.9; [| 0; 3; 4 |], -0.1 |]

// The whole correlates the free coordinates, which no part knows.
let private whole: Target =
    let residuals (x: float[]) =
        parts
        |> Array.collect (fun (own, centre) -> residualsOf centre (Arrays.pick own x))

    Target
        { leastSquares 5 residuals (fun x -> 0.5 * x[2] * x[4]) with
            Parts =
                [|
                    for own, centre in parts ->
                        {
                            Coordinates = own
                            Shape = leastSquares 3 (residualsOf centre) (fun _ -> 0.0)
                        }
                |]
        }

let private sampled =
    lazy
        (let snapshots, phases = ResizeArray(), ResizeArray()

         let control =
             { Control.defaults with
                 OnSnapshot = snapshots.Add
                 OnProgress = _.Phase >> phases.Add
             }

         Sample.runWith control Sample.defaults whole |> ok, List.ofSeq snapshots, List.ofSeq phases)

[<Fact>]
let ``the whole has its own posterior and evidence, with what the parts leave out`` () =
    let samples, _, phases = sampled.Value
    Assert.True samples.Verdict.Converged
    Assert.Equal("separating", phases.Head)
    Assert.DoesNotContain("searching", phases)

    // Each parabola's coordinate is integrated out.
    let density x =
        Normal.PDF(0.0, 1.0, x)
        * exp (-0.5 * (pown (x - 0.9) 2 + pown (x + 0.1) 2) / 0.64)
        * pown (0.05 / sqrt 1.0025 * exp (-0.5 * pown (0.3 * x * x) 2 / 1.0025)) 2

    let integral f =
        [ -6.0 .. 0.01..6.0 ] |> List.sumBy (fun x -> 0.01 * f x * density x)

    let draws = Array.concat samples.Chains
    near 0.1 (log (integral (fun _ -> 1.0) / sqrt 0.75)) samples.LogEvidence.Value
    near 0.07 (integral id / integral (fun _ -> 1.0)) (draws |> Array.averageBy (Array.item 0))
    near 0.25 (0.5 / 0.75) (draws |> Array.averageBy (fun x -> x[2] * x[4]))

[<Fact>]
let ``the search of the whole starts in a tail of the shared coordinate, however few draws lie there`` () =
    let shared = [| for i in 0..199 -> 0.001 * float i |] |> Array.insertAt 150 3.0

    let starts =
        PartDraws.spanning whole.Shape (shared |> Array.map (fun x -> [| x; 0.0; 0.0; 0.0; 0.0 |]))

    Assert.Equal<float>([| 0.0; 3.0 |], starts |> Array.map Array.head)

[<Fact>]
let ``it resumes from any part's run, or stops there with some draws`` () =
    let samples, snapshots, phases = sampled.Value
    let last = List.findIndexBack ((=) "separating") phases

    for index in [ last - 3; last + 3 ] do
        let control =
            { Control.withThreads 1 Control.defaults with
                Resume = Some(Snapshot.FromBytes(snapshots[index].ToBytes()) |> ok)
            }

        Assert.Equal<float[][][]>(samples.Chains, (Sample.runWith control Sample.defaults whole |> ok).Chains)

        let stopped =
            Sample.runWith (Control.withTimeLimit 0.0 control) Sample.defaults whole |> ok

        Assert.False stopped.Verdict.Converged
        Assert.NotEmpty stopped.Chains[0]

[<Fact>]
let ``each line of a large fit is a part, and the continuum's data count once among them`` () =
    // So noisy that the lines say nothing of the continuum, and so nothing of each other.
    let spectra = campaign.Spectra.Value

    let noisy =
        { spectra with
            Errors = spectra.Errors |> Array.map (Array.map ((*) 1e3))
        }

    let line =
        fitOf (Likelihood.withNoise Noise.Robust options) model { campaign with Spectra = Some noisy }

    let joined (first: Fit) =
        shapeOf (first |> DataTerm.join (DataTerm.ofFit "b" first) |> ok)

    let shape, random = joined line, SeededRandom 1UL

    let logWeight (own: TargetShape) (x: float[]) =
        own.NewEvaluator().LogWeight(x, Array.zeroCreate own.Latents)

    let gap _ =
        let x = shape.Guess random |> Array.map (fun x -> x + 0.5 * random.Normal())

        logWeight shape x
        - (shape.Parts
           |> Array.sumBy (fun part -> logWeight part.Shape (Arrays.pick part.Coordinates x)))

    Assert.Equal<string>(
        [ "log_mass"; "inclination"; "drw_sigma"; "drw_tau" ],
        Arrays.pick (PartDraws.shared shape) shape.Columns
    )

    let gaps = Array.init 16 gap |> Array.filter System.Double.IsFinite
    Assert.InRange(gaps.Length, 6, 16)
    near 0.05 0.0 (Arrays.deviation gaps)
    Assert.Empty (joined (fitOf options (freeOnly [ "log_mass"; "mu" ] model) campaign)).Parts
