/// The warm-up ensemble. A proposal fitted to a few long chains covers only their paths. So it is learnt from an
/// ensemble of walkers, which start at independent randomised fits and relax toward the posterior under each proposal
/// in turn.
module internal Brains.Pipeline.Ensemble

open Brains.Model

[<Literal>]
let Tasks = 16

/// Each walker's steps in a round.
[<Literal>]
let private Steps = 16

let private ensembleSize (context: Context) =
    Tasks
    * (Effort.ofShape context.Shape).Walkers
    * max 1 (context.Options.Replicas / 32)

/// Puts walkers in the places of others. A place's fold is its index modulo 4, and each walker keeps its own fold, so
/// that related training points never test one another.
let admit (round: int) (arrivals: (int * Walker)[]) (ensemble: Walker[]) : Walker[] =
    let next = Array.copy ensemble

    for fold, group in Array.groupBy fst arrivals do
        group
        |> Array.iteri (fun i (_, walker) -> next[(4 * (17 * round + i) + fold) % next.Length] <- walker)

    next

// Heavy candidates that the search has found since the last randomised fits, and those that trap a chain.
let private needingFits (state: State) : Candidate[] =
    Candidates.live state.Candidates
    |> Array.filter (fun candidate ->
        not candidate.HasRandomisedFits
        && (candidate.Peak.Laplace > state.LogEvidence - 1.0
            || Candidates.isTrap state candidate))
    |> Array.truncate 4

// Walkers for the candidates that the proposal is not known to reach. Those that cannot leave train it their mode.
let private doubtfulWalkers (count: int) (state: State) : (int * Walker)[] =
    let representatives =
        [|
            for candidate in state.Candidates do
                if
                    candidate.Representative.IsSome
                    && Candidates.isDoubtful state.LogEvidence candidate
                then
                    yield! Array.create (1 + 2 * candidate.Failures) candidate.Representative.Value
        |]

    Array.init (min count (8 * representatives.Length)) (fun i ->
        i % 4, representatives[(i + i / representatives.Length) % representatives.Length])

/// Drops stored examples whose residuals another version laid out otherwise. The surrogate made from them still serves.
let withUsableTraining (shape: TargetShape) (state: State) : State =
    let isUsable (training: SurrogateTraining) =
        training.Directions
        |> Array.forall (fun direction -> direction.Length = shape.ResidualCount)

    { state with
        Training = state.Training |> Option.filter isUsable
    }

let private withExamples (shape: TargetShape) (fresh: Example[]) (training: SurrogateTraining) : SurrogateTraining =
    let room = 1500 * min 32 shape.Roles.Length - fresh.Length

    { training with
        Examples = Array.append (Chain.spread (max 0 room) training.Examples) fresh
    }

// Adds examples for the surrogate about new training points. Training starts afresh once a far better mode is found.
let private addExamples
    (context: Context)
    (afresh: bool)
    (trainingPoints: MixtureFit.TrainingPoint[])
    (state: State)
    : State option =
    let shape, afresh = context.Shape, afresh || state.Training.IsNone

    let positions =
        (if afresh then state.Pool else trainingPoints) |> Array.map _.Position

    let each = (if afresh then 20 else 6) * min 32 shape.Roles.Length

    let fill (training: SurrogateTraining) =
        Round.tasks context state 3 Tasks (fun evaluator random _ ->
            Array.init each (fun _ -> SurrogateTraining.perturb shape.Roles random positions)
            |> SurrogateTraining.examples shape evaluator training)
        |> Option.map (fun examples ->
            { state with
                Training = Some(withExamples shape (Array.concat examples) training)
                Evaluations =
                    state.Evaluations
                    + int64 (Tasks * each + (if afresh then SurrogateTraining.Probes else 0))
            })

    if shape.ResidualCount = 0 || trainingPoints.Length = 0 then
        Some state
    elif afresh then
        Round.tasks context state 2 1 (fun evaluator random _ ->
            SurrogateTraining.start shape evaluator random state.Proposal.Value.LatentMean positions)
        |> Option.bind (Array.head >> fill)
    else
        fill state.Training.Value

/// A pass of training, as a task that runs beside others.
let train (context: Context) (state: State) (random: SeededRandom) : (NetworkState * Surrogate) option =
    let typical =
        Round.shuffled (Round.seed context state 4) state.Ensemble
        |> Array.map _.Position

    state.Training
    |> Option.map (SurrogateTraining.train context.Cancellation context.Shape random typical)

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

/// Makes randomised fits about the candidates that need them, and gives those, and the representatives of doubtful
/// candidates, places in the ensemble.
let initialise (context: Context) (state: State) : State option =
    let shape, size = context.Shape, ensembleSize context

    let candidates =
        if state.Fitted = 0 then
            Candidates.apportion Tasks state.Candidates
        else
            needingFits state

    Round.tasks context state 0 candidates.Length (fun evaluator random index ->
        RandomisedFit.run shape evaluator random candidates[index])
    |> Option.bind (fun fits ->
        let random, mean =
            SeededRandom(Round.seed context state 1), state.Proposal.Value.LatentMean

        let trainingPoints = fits |> Array.collect fst

        let walker (point: MixtureFit.TrainingPoint) =
            point.Fold,
            {
                Position = point.Position
                Latents = mean |> Array.map (fun m -> m + random.Normal())
            }

        let arrivals =
            [|
                yield!
                    trainingPoints
                    |> Chain.spread (size * candidates.Length / Tasks)
                    |> Array.map walker
                yield!
                    (if state.Fitted = 0 then
                         [||]
                     else
                         doubtfulWalkers (size / 4) state)
            |]

        let ensemble =
            if state.Fitted = 0 then
                Array.init size (fun i -> snd arrivals[i % arrivals.Length])
            else
                state.Ensemble

        let next =
            { state with
                Candidates =
                    state.Candidates
                    |> Array.map (fun candidate ->
                        { candidate with
                            HasRandomisedFits = candidate.HasRandomisedFits || Array.contains candidate candidates
                        })
                Pool = Array.append state.Pool trainingPoints
                Ensemble = admit state.Round arrivals ensemble
                Evaluations = state.Evaluations + Array.sumBy snd fits
            }

        // Each stretch of the ensemble costs a fixed share of the run so far.
        let rounds = max 3 (int (0.1 * float next.Evaluations) / (size * Steps))

        let ready =
            if state.Fitted = 0 then
                { next with
                    Phase = Phase.Adapting
                    Chains = [||]
                }
            else
                Round.restart Phase.Relaxing next.Ensemble (Steps * max 1 (rounds / 8)) (rounds * Steps) next

        let beaten =
            candidates
            |> Array.exists (fun candidate -> candidate.Peak.Laplace > state.LogEvidence + 3.0)

        addExamples context (state.Fitted = 0 || beaten) trainingPoints ready)

// Examples from where trajectories ended, which is where the surrogate's errors matter, and from about the walkers.
let private newExamples (shape: TargetShape) evaluator (random: SeededRandom) (state: State) (ends: float[][]) =
    match state.Training with
    | None -> [||], 0L
    | Some training ->
        let ensemble = state.Ensemble |> Array.map _.Position

        let positions =
            Array.append
                ends
                (ends
                 |> Array.map (fun _ -> SurrogateTraining.perturb shape.Roles random ensemble))

        SurrogateTraining.examples shape evaluator training positions, int64 positions.Length

/// Advances the ensemble, while the surrogate is trained on what it has found so far.
let relax (context: Context) (state: State) : State option =
    let groups = Array.splitInto (2 * Tasks) state.Chains

    // Walkers are recorded four times a round in a short stretch, and in only some rounds of a long one.
    let thin =
        if state.StepBudget < 8 * Steps then Steps / 4
        elif (state.Steps + Steps) % state.Thin = 0 then Steps
        else Steps + 1

    let task evaluator random index =
        if index = 0 then
            train context state random, [||], [||], 0L
        else
            let kernel, ends =
                MetropolisKernel(context.Shape, evaluator, state.Proposal.Value, random), ResizeArray()

            let watch move =
                if move = Move.SurrogateHmc then
                    ends.Add(Array.copy kernel.Proposed)

            let chains =
                groups[index - 1]
                |> Array.map (fun chain -> Chain.runWatched watch kernel Steps thin 0 chain.Walker)

            let examples, used =
                newExamples context.Shape evaluator random state (ends.ToArray())

            None, chains, examples, kernel.Evaluations + used

    Round.tasksLed (if state.Training.IsSome then groups.Length / 2 else 0) context state 0 (groups.Length + 1) task
    |> Option.map (fun results ->
        let chains =
            results
            |> Array.collect (fun (_, chains, _, _) -> chains)
            |> Array.map2 Chain.append state.Chains

        let examples = results |> Array.collect (fun (_, _, examples, _) -> examples)

        { state with
            Chains = chains
            Ensemble = chains |> Array.map _.Walker
            Training = state.Training |> Option.map (withExamples context.Shape examples)
            Steps = state.Steps + Steps
            Evaluations = state.Evaluations + (results |> Array.sumBy (fun (_, _, _, used) -> used))
        }
        |> withTrained (results |> Array.tryPick (fun (result, _, _, _) -> result)))
