/// The warm-up ensemble. A proposal fitted to a few long chains covers only their paths. So it is learnt from an
/// ensemble of walkers, which start at independent randomised fits and relax toward the posterior under each proposal
/// in turn.
module internal Brains.Pipeline.Ensemble

open Brains.Model

/// Each walker's steps in a round.
[<Literal>]
let private Steps = 8

let private ensembleSize (context: Context) =
    Round.Tasks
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

/// Makes randomised fits about the candidates that need them, and gives those, and the representatives of doubtful
/// candidates, places in the ensemble.
let initialise (context: Context) (state: State) : State option =
    let shape, size = context.Shape, ensembleSize context

    let candidates =
        if state.Fitted = 0 then
            Candidates.apportion Round.Tasks state.Candidates
        else
            needingFits state

    Round.tasks context state 0 candidates.Length (fun evaluator random index ->
        RandomisedFit.run shape evaluator random candidates[index])
    |> Option.bind (fun fits -> LatentForm.settle context state |> Option.map (fun settled -> settled, fits))
    |> Option.bind (fun (state, fits) ->
        let random = SeededRandom(Round.seed context state 1)
        let trainingPoints = fits |> Array.collect fst

        let walker (point: MixtureFit.TrainingPoint) =
            point.Fold,
            {
                Position = point.Position
                Latents = Proposal.drawLatents random state.Proposal.Value
            }

        let arrivals =
            [|
                yield!
                    trainingPoints
                    |> Chain.spread (size * candidates.Length / Round.Tasks)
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
        let rounds = max 4 (int (0.08 * float next.Evaluations) / (size * Steps))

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

        Examples.add (Round.contextOf context ready) (state.Fitted = 0 || beaten) trainingPoints ready)

// The ensemble's draws are never kept, so it can hold the latents. Every evaluation is then an example for the
// surrogate, and most lie where its errors matter.
let private advanceRecording
    (shape: TargetShape)
    (state: State)
    (thin: int)
    (evaluator: IEvaluator)
    (random: SeededRandom)
    (chains: Chain[])
    : Chain[] * Example[] * int64 =
    let proposal, examples = state.Proposal.Value, ResizeArray()

    let recorder =
        SurrogateTraining.recording shape evaluator state.Training.Value examples

    // Examples need not be independent, so the chains on the surrogate are a third as long.
    let kernel =
        MetropolisKernel(shape, recorder, Proposal.ignoringLatents proposal, random, 0.35)

    let run (chain: Chain) : Chain =
        { Chain.run kernel Steps thin 0 chain.Walker with
            Chain.Walker.Latents = Proposal.drawLatents random proposal
        }

    let moved, ensemble = Array.map run chains, state.Ensemble |> Array.map _.Position

    // Places off the ridge show how steep its sides are.
    let others = chains.Length * Steps / (if shape.Slow > 0 then 8 else 3)

    for position in SurrogateTraining.perturbed shape random others ensemble do
        recorder.LogWeight(position, [||]) |> ignore<float>

    moved, examples.ToArray(), kernel.Evaluations + int64 others

/// Advances the ensemble, while the surrogate is trained on what it has found so far.
let relax (context: Context) (state: State) : State option =
    let groups = Array.splitInto (2 * Round.Tasks) state.Chains

    // Walkers are recorded twice a round in a short stretch, and in only some rounds of a long one.
    let thin =
        if state.StepBudget < 16 * Steps then Steps / 2
        elif (state.Steps + Steps) % state.Thin = 0 then Steps
        else Steps + 1

    // The first round has no new examples to train on.
    let trains =
        state.Training
        |> Option.exists (fun training -> state.Steps > 0 || training.Network.IsNone)

    let task evaluator random index =
        if index = 0 then
            (if trains then
                 Examples.train context 0.5 state random
             else
                 None),
            [||],
            [||],
            0L
        elif state.Training.IsSome then
            let chains, examples, used =
                advanceRecording context.Shape state thin evaluator random groups[index - 1]

            None, chains, examples, used
        else
            let kernel =
                MetropolisKernel(context.Shape, evaluator, state.Proposal.Value, random)

            let chains =
                groups[index - 1] |> Array.map (_.Walker >> Chain.run kernel Steps thin 0)

            None, chains, [||], kernel.Evaluations

    Round.tasksLed (if trains then groups.Length else 0) context state 0 (groups.Length + 1) task
    |> Option.map (fun results ->
        let latest = results |> Array.collect (fun (_, chains, _, _) -> chains)
        let chains = Array.map2 Chain.append state.Chains latest
        let examples = results |> Array.collect (fun (_, _, examples, _) -> examples)

        // Sampling with a poor surrogate is wasted, so a stretch goes on for a while if few of its proposals pass.
        let poor =
            state.Training.IsSome
            && state.Steps < 11 * Steps
            && Chain.acceptance latest Move.SurrogateTransitions < 0.33

        { state with
            StepBudget =
                if poor then
                    max state.StepBudget (state.Steps + 2 * Steps)
                else
                    state.StepBudget
            Chains = chains
            Ensemble = chains |> Array.map _.Walker
            Training = state.Training |> Option.map (Examples.append context.Shape examples)
            Steps = state.Steps + Steps
            Evaluations = state.Evaluations + (results |> Array.sumBy (fun (_, _, _, used) -> used))
        }
        |> Examples.withTrained (results |> Array.tryPick (fun (result, _, _, _) -> result)))
