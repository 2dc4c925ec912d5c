/// The positions that a proposal is fitted to.
module internal Brains.Pipeline.Pool

open Brains.Model

let size (state: State) : int =
    System.Math.Clamp(350 * state.Candidates[0].Peak.Position.Length, 2000, 9000)

/// Adds the chains' draws to the pool, in place of an even share of the older ones.
let addDraws (most: int) (state: State) : State =
    let recent =
        [|
            for index, chain in Array.indexed state.Chains do
                for draw in Chain.afterBurnIn chain do
                    MixtureFit.trainingPoint index draw.Position
        |]
        |> Chain.spread most

    { state with
        Pool = Array.append (Chain.spread (size state - recent.Length) state.Pool) recent
    }

// The surrogate gives many nearly independent draws at little cost, and a mixture that is fitted to them is far closer.
// The rest of the pool keeps the places that the surrogate has yet to learn.
let private withSurrogateDraws (context: Context) (surrogate: Surrogate) (state: State) : State option =
    let wanted = 3 * size state / 4
    let groups = Array.splitInto Round.Tasks (Array.indexed state.Ensemble)

    let read = surrogate.Terms |> Array.collect _.Inputs

    let byFold =
        Array.init 4 (fun fold -> state.Pool |> Array.filter (fun point -> point.Fold = fold))

    let task _ (random: SeededRandom) index =
        let hmc = Moves.SurrogateHmc(context.Shape, surrogate, random)

        // The surrogate sees only a switch's side, and leaves what it does not read to earlier draws of the same fold.
        let completed (fold: int) (position: float[]) =
            let earlier =
                if byFold[fold].Length > 0 then
                    byFold[fold].[random.Next byFold[fold].Length].Position
                else
                    position

            position
            |> Array.mapi (fun k x ->
                if context.Shape.Roles[k] = Role.Switch then
                    System.Math.CopySign(random.Normal(), x)
                elif Array.contains k read then
                    x
                else
                    earlier[k])

        [|
            for place, walker in groups[index] do
                let position = Array.copy walker.Position

                for _ in 1 .. max 1 (wanted / state.Ensemble.Length) do
                    if hmc.Advance(position, 2) then
                        let draw = completed (place % 4) position

                        { MixtureFit.trainingPoint place draw with
                            LogDensity = hmc.LogDensity draw
                        }
        |]

    Round.tasks context state 5 groups.Length task
    |> Option.map (fun groups ->
        let draws = Array.concat groups |> MixtureFit.plausible

        { state with
            Pool = Array.append (Chain.spread (size state - draws.Length) state.Pool) draws
        })

// Measures the log densities of the new training points, and drops the implausible.
let private withLogDensities (context: Context) (state: State) : State option =
    let groups = Array.splitInto Round.Tasks state.Pool
    let isNew (point: MixtureFit.TrainingPoint) = System.Double.IsNaN point.LogDensity
    let latents = Array.zeroCreate context.Shape.Latents

    let measure (evaluator: IEvaluator) (point: MixtureFit.TrainingPoint) =
        let x = point.Position

        if isNew point then
            evaluator.LogWeight(x, latents) - 0.5 * Algebra.dot x x
        else
            point.LogDensity

    Round.tasks context state 3 groups.Length (fun evaluator _ index -> groups[index] |> Array.map (measure evaluator))
    |> Option.map (fun found ->
        { state with
            Pool =
                Array.concat found
                |> Array.map2
                    (fun (point: MixtureFit.TrainingPoint) density -> { point with LogDensity = density })
                    state.Pool
                |> MixtureFit.plausible
            Evaluations = state.Evaluations + int64 (Array.filter isNew state.Pool).Length
        })

/// The pool after a stretch of the ensemble.
let refresh (context: Context) (state: State) : State option =
    match state.Proposal.Value.Surrogate with
    | Some surrogate -> withSurrogateDraws context surrogate state
    | None -> addDraws (size state / 2) state |> withLogDensities context
