/// The warm-up ensemble. A proposal fitted to a few long chains covers only their paths. So it is learnt from an
/// ensemble of walkers, which start at independent randomised fits and relax toward the posterior under each proposal
/// in turn.
module internal Brains.Pipeline.Ensemble

open Brains.Model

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

// Explores the candidates that need it by randomised fits, and gives those fits, and the representatives of doubtful
// candidates, places in the ensemble.
let private sketch (context: Context) (state: State) : State option =
    let shape, size = context.Shape, ensembleSize context

    let candidates =
        if state.Fitted > 0 then
            needingFits state
        else
            // A mode with no fits would hold a probe, and cost a second warm-up.
            let each =
                Candidates.live state.Candidates
                |> Array.truncate (if shape.Roles.Length > 18 then 32 else 16)

            Array.append each (Candidates.apportion (max 4 (Round.Tasks - each.Length)) state.Candidates)

    Round.tasks context state 0 candidates.Length (fun evaluator random index ->
        RandomisedFit.run shape evaluator random candidates[index])
    |> Option.bind (fun results ->
        let explored, fits, used = Array.unzip3 results

        let all =
            state.Candidates
            |> Array.map (fun known ->
                explored
                |> Array.tryFind (fun each -> each.Peak = known.Peak)
                |> Option.defaultValue known)

        { state with
            Candidates = all
            Proposal =
                if state.Fitted > 0 then
                    state.Proposal
                else
                    Some(Proposal.untrained shape (Candidates.defensive 1.0 all))
            Evaluations = state.Evaluations + Array.sum used
        }
        |> LatentForm.settle context
        |> Option.map (fun settled -> settled, Array.concat fits))
    |> Option.bind (fun (state, trainingPoints) ->
        let random, pool =
            SeededRandom(Round.seed context state 1), Array.append state.Pool trainingPoints

        let walker (point: MixtureFit.TrainingPoint) =
            point.Fold, Proposal.walker random state.Proposal.Value point.Position

        let arrivals, ensemble =
            if state.Fitted = 0 then
                let first = Chain.spread size pool |> Array.map walker
                first, Array.init size (fun i -> snd first[i % first.Length])
            else
                let fitted = Chain.spread (size * candidates.Length / Round.Tasks) trainingPoints
                Array.append (Array.map walker fitted) (doubtfulWalkers (size / 4) state), state.Ensemble

        let next =
            { state with
                Pool = pool
                Ensemble = admit state.Round arrivals ensemble
            }

        // A stretch without a surrogate costs a fixed share of the run so far.
        let steps = Relaxation.Steps

        let rounds =
            if shape.ResidualCount > 0 then
                (if state.Training.Length = 0 then 7 else 3)
            else
                max 4 (int (0.08 * float next.Evaluations) / (size * steps))

        let ready = Round.restart Phase.Relaxing next.Ensemble 1 (rounds * steps) next

        if shape.ResidualCount = 0 && state.Fitted = 0 then
            Some
                { next with
                    Phase = Phase.Adapting
                    Chains = [||]
                }
        elif state.Training.Length = 0 || candidates.Length = 0 then
            Some ready
        elif
            candidates
            |> Array.exists (fun candidate -> candidate.Peak.Laplace > state.LogEvidence + 3.0)
        then
            // The examples are of far worse modes.
            Some { ready with Training = [||] }
        else
            Examples.around (Round.contextOf context ready) 6 (trainingPoints |> Array.map _.Position) ready)

/// Where the log weight's standard deviation over the latents exceeds this, even the peaks are unreliable.
[<Literal>]
let private MostScatter = 5.0

/// The round that begins a warm-up. If the latents matter too much at the search's best peak, it changes to the target's finer form instead.
let initialise (context: Context) (state: State) : State option =
    (if state.Fitted = 0 then
         LatentForm.scatter context state
     else
         Some 0.0)
    |> Option.bind (fun scatter ->
        if scatter > MostScatter then
            Some
                { state with
                    Phase = Phase.Refining
                    Finer = true
                }
        else
            sketch context state)

/// The columns of some of the walkers.
let columns (context: Context) (state: State) : float[][] =
    let report (evaluator: IEvaluator) (walker: Walker) : float[] =
        let row = Array.zeroCreate context.Shape.Columns.Length
        evaluator.LogWeight(walker.Position, walker.Latents) |> ignore<float>
        evaluator.Report row
        row

    context.Workers.Lend(
        System.Threading.CancellationToken.None,
        fun evaluator -> Chain.spread 32 state.Ensemble |> Array.map (report evaluator)
    )
