/// The rounds in which the warm-up ensemble moves toward the posterior, and teaches the surrogate as it goes.
module internal Brains.Pipeline.Relaxation

open Brains.Model

/// Each walker's steps in a round.
[<Literal>]
let Steps = 8

// No draw is kept, so the test need not be exact. A lenient one lets walkers pass while the surrogate is still poor, and
// heated walkers give it examples in the tails, where a replica would otherwise stay long.
let private walk
    (shape: TargetShape)
    (hmc: Moves.SurrogateHmc)
    (logWeight: float[] -> float)
    (random: SeededRandom)
    (from: Walker)
    : Chain =
    let temperature = 1.0 + random.Uniform() ** 2.0
    hmc.Temperature <- temperature

    let error (x: float[]) =
        logWeight x / (temperature * (Effort.ofShape shape).SurrogateTemperature)
        - 0.5 * Algebra.dot x x
        - hmc.LogDensity x

    let mutable position, before = from.Position, error from.Position
    let chances = ResizeArray()

    for _ in 2..Steps do
        let next = Array.copy position

        if hmc.Advance(next, hmc.ChainLength 0.15) then
            let after = error next

            chances.Add(
                if after > -infinity then
                    min 1.0 (exp (after - before))
                else
                    0.0
            )

            if log (random.Uniform()) < TemperedPath.Power * (after - before) then
                position <- next
                before <- after

    { Chain.start { from with Position = position } with
        Tried = float chances.Count
        Accepted = Seq.sum chances
    }

let private learn (context: Context) (state: State) : State option =
    let shape, groups = context.Shape, Array.splitInto (2 * Round.Tasks) state.Ensemble

    let surrogate, positions =
        state.Proposal.Value.Surrogate, state.Ensemble |> Array.map _.Position

    // A probe starts at a candidate's representative, and cannot leave if the surrogate is far too low there.
    let probed = Candidates.live state.Candidates |> Array.choose _.Representative
    let isNew = state.Training[0].Network.IsNone

    let advance (random: SeededRandom) (group: int) (logWeight: float[] -> float) : Chain[] =
        let walkers = groups[group]

        // Places off the ridge show how steep its sides are.
        for position in
            SurrogateTraining.perturbed shape random (walkers.Length * (if isNew then Steps else 1)) positions do
            logWeight position |> ignore<float>

        match surrogate with
        | Some known when not isNew ->
            let from = walk shape (Moves.SurrogateHmc(shape, known, random)) logWeight random

            for index in group .. groups.Length .. probed.Length - 1 do
                from probed[index] |> ignore<Chain>

            Array.map from walkers
        | _ -> Array.map Chain.start walkers

    // A stretch begins with no new examples to train on.
    let share = if state.Steps > 0 || isNew then 0.5 else 0.0

    let task evaluator random index =
        if index = 0 then
            Examples.train context share state random, None
        else
            None, Some(Examples.recording context state evaluator (advance random (index - 1)))

    Round.tasksLed groups.Length context state 0 (groups.Length + 1) task
    |> Option.map (fun results ->
        let chains, examples = results |> Array.choose snd |> Array.unzip

        { Examples.append examples state with
            Chains = Array.concat chains
        }
        |> Examples.withTrained (fst results[0]))

let private stepExactly (context: Context) (state: State) : State option =
    let groups = Array.splitInto (2 * Round.Tasks) state.Ensemble

    let extended (earlier: Chain) (later: Chain) =
        let both = Chain.append earlier later

        { both with
            Draws = Chain.spread 32 both.Draws
        }

    Round.tasks context state 0 groups.Length (fun evaluator random index ->
        let kernel =
            MetropolisKernel(context.Shape, evaluator, state.Proposal.Value, random)

        let chains = groups[index] |> Array.map (Chain.run kernel Steps (Steps / 2) 0)
        chains, kernel.Evaluations)
    |> Option.map (fun results ->
        { state with
            Chains = Array.map2 extended state.Chains (Array.collect fst results)
            Evaluations = state.Evaluations + Array.sumBy snd results
        })

/// Advances the ensemble: over a surrogate that is trained meanwhile, or by the replicas' moves if the target has no residuals.
let relax (context: Context) (state: State) : State option =
    (if context.Shape.ResidualCount = 0 then
         stepExactly context state
     elif state.Training.Length = 0 then
         Examples.start context state |> Option.bind (learn context)
     else
         learn context state)
    |> Option.map (fun next ->
        { next with
            Ensemble = next.Chains |> Array.map _.Walker
            Steps = state.Steps + Steps
            // More examples would gain little.
            StepBudget =
                if next.Training.Length > 0 && Chain.acceptance next.Chains > 0.72 then
                    0
                else
                    next.StepBudget
        })
