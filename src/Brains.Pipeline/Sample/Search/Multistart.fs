/// The mode search: optimisations from fresh starts and from variations on the best peaks so far.
module internal Brains.Pipeline.Multistart

open Brains.Model

let private vary (shape: TargetShape) (random: SeededRandom) (position: float[]) : float[] =
    let fresh = shape.Guess random

    let change role (rule: int -> float -> float) =
        Array.mapi (fun k x -> if shape.Roles[k] = role then rule k x else x)

    let flip chance =
        change Role.Switch (fun _ x -> if random.Uniform() < chance then -x else x)

    match random.Next 5, shape.SymmetricStarts position with
    | 0, _ when Array.contains Role.Switch shape.Roles -> flip 0.7 position
    | 1, (_ :: _ as images) -> flip 0.25 images[random.Next images.Length]
    | 2, _ ->
        position
        |> change Role.Smooth (fun k x -> x + 0.6 * (fresh[k] - (shape.Guess random)[k]))
        |> flip 0.3
    | _ ->
        let chance = 0.15 + 0.4 * random.Uniform()

        position
        |> change Role.Smooth (fun k x -> if random.Uniform() < chance then fresh[k] else x)
        |> flip 0.3

// The costly noise levels on which the leading peaks agree, as axes of the best. They hardly depend on the model.
let private settledLevels (shape: TargetShape) (known: Peak[]) : Axis[] =
    let leading = Array.truncate 6 known

    let agree (axis: Axis) =
        leading
        |> Array.forall (fun peak -> abs (peak.Position[axis.Coordinate] - axis.Mean) < 2.5 * axis.Scale)

    if leading.Length < 4 then
        [||]
    else
        known[0].Shape.Axes
        |> Array.filter (fun axis -> axis.Coordinate < shape.Slow && agree axis)

/// Optimises until it has used some evaluations, from fresh starts alone or from variations too. `known` is best first.
/// Returns the peaks and the evaluations used.
let run
    (shape: TargetShape)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (budget: int)
    (afresh: bool)
    (known: Peak[])
    : Peak[] * int64 =
    let optimiser, settled =
        LevenbergMarquardt(shape, evaluator), settledLevels shape known

    let rivals = if afresh then [||] else known
    let bar = rivals |> Array.fold (fun best peak -> max best peak.LogDensity) -infinity

    let peaks =
        [|
            while optimiser.Evaluations < int64 budget do
                // A few starts tune every level, in case a mode needs others.
                let held =
                    if settled.Length = 0 || random.Uniform() < 0.1 then
                        [||]
                    else
                        settled

                let holding (start: float[]) =
                    held
                    |> Array.fold (fun x axis -> Array.updateAt axis.Coordinate axis.Mean x) start

                if rivals.Length > 0 && random.Uniform() < 0.55 then
                    let rank = int (float (min 12 known.Length) * random.Uniform() ** 2.0)

                    yield!
                        optimiser.From(holding (vary shape random known[rank].Position), true, bar, held)
                        |> Option.toList
                else
                    let start =
                        Array.init 8 (fun _ -> holding (shape.Guess random))
                        |> Array.maxBy optimiser.LogDensity

                    yield! optimiser.From(start, false, bar, held) |> Option.toList
        |]

    peaks, optimiser.Evaluations

/// True if two peaks lie on the same side of every switch, and the second is well inside the first.
let coincide (shape: TargetShape) (first: Peak) (second: Peak) : bool =
    let a, b = first.Position, second.Position
    let standard = Array.zeroCreate a.Length

    MixtureDensity(Mixture.whole [| first.Shape |]).Standardise(0, b, standard)
    |> ignore<float>

    Algebra.dot standard standard < 6.0 + 0.5 * float a.Length
    && Seq.forall (fun k -> shape.Roles[k] <> Role.Switch || a[k] * b[k] > 0.0) (seq { 0 .. a.Length - 1 })
