/// Gathers the surrogate's examples in a run's state, and trains it on them.
module internal Brains.Pipeline.Examples

open Brains.Model

/// Drops stored examples whose residuals another version laid out otherwise. The surrogate made from them still serves.
let withoutUnusable (shape: TargetShape) (state: State) : State =
    let isUsable (training: SurrogateTraining) =
        training.Directions
        |> Array.forall (fun direction -> direction.Length = shape.ResidualCount)

    { state with
        Training = state.Training |> Option.filter isUsable
    }

/// Adds examples, in place of an even share of the older ones once there are enough.
let append (shape: TargetShape) (fresh: Example[]) (training: SurrogateTraining) : SurrogateTraining =
    let room = 1500 * min 32 shape.Roles.Length - fresh.Length

    { training with
        Examples = Array.append (Chain.spread (max 0 room) training.Examples) fresh
    }

/// Adds examples about new training points. Training starts afresh once a far better mode is found.
let add (context: Context) (afresh: bool) (trainingPoints: MixtureFit.TrainingPoint[]) (state: State) : State option =
    let shape, afresh = context.Shape, afresh || state.Training.IsNone

    let positions =
        (if afresh then state.Pool else trainingPoints) |> Array.map _.Position

    let each =
        (if afresh then (Effort.ofShape shape).FirstExamples else 6)
        * min 32 shape.Roles.Length

    let fill (training: SurrogateTraining) =
        Round.tasks context state 3 Round.Tasks (fun evaluator random _ ->
            SurrogateTraining.perturbed shape random each positions
            |> SurrogateTraining.examples shape evaluator training)
        |> Option.map (fun examples ->
            { state with
                Training = Some(append shape (Array.concat examples) training)
                Evaluations =
                    state.Evaluations
                    + int64 (Round.Tasks * each + (if afresh then SurrogateTraining.Probes else 0))
            })

    if shape.ResidualCount = 0 || positions.Length = 0 then
        Some state
    elif afresh then
        Round.tasks context state 2 1 (fun evaluator random _ ->
            SurrogateTraining.start shape evaluator random state.Proposal.Value.LatentMean positions)
        |> Option.bind (Array.head >> fill)
    else
        fill state.Training.Value

/// A pass of training with a share of the usual steps, as a task that runs beside others.
let train (context: Context) (share: float) (state: State) (random: SeededRandom) : (NetworkState * Surrogate) option =
    let typical =
        Round.shuffled (Round.seed context state 4) state.Ensemble
        |> Array.map _.Position

    state.Training
    |> Option.map (
        SurrogateTraining.train context.Cancellation context.Workers.Spare context.Shape share random typical
    )

/// Takes in what a pass of training gave.
let withTrained (result: (NetworkState * Surrogate) option) (state: State) : State =
    match result with
    | None -> state
    | Some(network, surrogate) ->
        { state with
            Training =
                Some
                    { state.Training.Value with
                        Network = Some network
                    }
            Proposal =
                Some
                    { state.Proposal.Value with
                        Surrogate = Some surrogate
                    }
        }
