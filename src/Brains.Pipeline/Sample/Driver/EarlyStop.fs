/// A run that is stopped before it has draws makes a few, from where it stands, in a few hundred evaluations. No
/// snapshot records them.
module internal Brains.Pipeline.EarlyStop

open Brains.Model

/// The steps of all the replicas together.
[<Literal>]
let private Steps = 320

// Each replica's best of a few guesses, or of more if none is possible.
let private guesses (context: Context) (state: State) : Walker[] * int64 =
    let shape = context.Shape

    let task (evaluator: IEvaluator) (random: SeededRandom) _ =
        let latents, tried = Array.zeroCreate shape.Latents, ResizeArray()
        let isPossible (_, density: float) = density > -infinity

        while tried.Count < (if Seq.exists isPossible tried then 8 else 400) do
            let guess = shape.Guess random
            tried.Add((guess, evaluator.LogWeight(guess, latents) - 0.5 * Algebra.dot guess guess))

        let best =
            tried |> Seq.filter isPossible |> Seq.sortByDescending snd |> Seq.truncate 1

        [|
            for position, _ in best ->
                {
                    Position = position
                    Latents = latents
                }
        |],
        int64 tried.Count

    let found =
        (Round.tasks context state 6 (min 16 context.Options.Replicas) task).Value

    Array.collect fst found, Array.sumBy snd found

// A proposal, walkers to start from, and the evaluations that they took.
let private start (context: Context) (state: State) : Proposal * Walker[] * int64 =
    let shape = context.Shape

    match state.Proposal, state.Diffusive with
    | Some proposal, Some diffusive -> proposal, diffusive.Particles |> Array.map _.Walker, 0L
    | Some proposal, None when state.Ensemble.Length > 0 -> proposal, state.Ensemble, 0L
    | Some proposal, None -> proposal, state.Chains |> Array.map _.Walker, 0L
    | None, _ when state.Candidates.Length > 0 ->
        let atPeak (candidate: Candidate) =
            {
                Position = candidate.Peak.Position
                Latents = Array.zeroCreate shape.Latents
            }

        Proposal.untrained shape (Candidates.defensive 1.0 state.Candidates),
        Candidates.apportion context.Options.Replicas state.Candidates
        |> Array.map atPeak,
        0L
    | None, _ ->
        let walkers, used = guesses context state
        Proposal.untrained shape [| Component.prior shape.Roles.Length 1.0 |], walkers, used

/// The state with short chains. None if no start has a finite likelihood.
let draws (stopped: Context) (state: State) : State option =
    let context =
        { Round.contextOf stopped state with
            Cancellation = System.Threading.CancellationToken.None
        }

    let proposal, walkers, used = start context state
    let replicas = context.Options.Replicas
    let steps = max 10 (Steps / replicas)

    let task (evaluator: IEvaluator) (random: SeededRandom) (replica: int) =
        let kernel = MetropolisKernel(context.Shape, evaluator, proposal, random)

        let chain =
            Chain.run kernel steps 1 (steps / 8) walkers[replica * walkers.Length / replicas]

        chain, kernel.Evaluations

    if walkers.Length = 0 then
        None
    else
        Round.tasks context state 7 replicas task
        |> Option.map (fun results ->
            { state with
                Phase = Phase.Sampling
                Proposal = Some proposal
                Chains = Array.map fst results
                Steps = steps
                Evaluations = state.Evaluations + used + Array.sumBy snd results
            })
