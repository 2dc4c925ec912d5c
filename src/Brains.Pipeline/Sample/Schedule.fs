/// Decides what each round does, from the state alone, so that a resumed run follows the same course.
module internal Brains.Pipeline.Schedule

open Brains.Model

let initial: State =
    {
        Phase = Phase.Searching
        Round = 0
        Evaluations = 0L
        Finer = false
        Sites = [||]
        Improved = 0
        LogEvidence = -infinity
        Proposal = None
        Fitted = 0
        Chains = [||]
        Crowd = [||]
        Resting = [||]
        Adapted = 0
        Steps = 0
        Allowance = 0
        Thin = 4
        Pool = [||]
        Course = None
        Ladder = None
    }

/// Diffusive nested sampling as its authors give it: from the prior, with no mode search.
let fromPrior (shape: TargetShape) (options: SampleOptions) (levels: int) : State =
    let random = SeededRandom(SeededRandom.Split(uint64 options.Seed, -1L))

    let normals count =
        Array.init count (fun _ -> random.Normal())

    let walkers =
        Array.init options.Replicas (fun _ ->
            {
                Position = normals shape.Roles.Length
                Latents = normals shape.Latents
            })

    let weight move =
        match move with
        | Move.Creep
        | Move.Glide(_, false)
        | Move.Coordinate -> 1.0
        | Move.Latents when shape.Latents > 0 -> 1.0
        | Move.Jump -> 0.2
        | _ -> 0.0

    let weights = Array.map weight Move.menu

    let proposal =
        { Sites.untrained shape [| Bump.prior shape.Roles.Length 1.0 |] with
            MoveWeights = weights |> Array.map (fun w -> w / Array.sum weights)
        }

    { initial with
        Phase = Phase.Diffusing
        Proposal = Some proposal
        Ladder = Some(Ladder.start levels walkers)
    }

/// The draws of a state, if it has any.
let harvest (options: SampleOptions) (state: State) : Harvest option =
    match state.Ladder with
    | Some ladder when ladder.Particles[0].Draws.Length > 0 -> Some(Harvest.ofLadder (uint64 options.Seed) ladder)
    | _ when
        state.Steps > 0
        && (state.Phase = Phase.Sampling || state.Phase = Phase.Diffusing)
        ->
        Some(Harvest.ofChains state.Chains)
    | _ -> None

/// None while there are no draws, or while levels are being built.
let judge (context: Context) (state: State) : (Harvest * Judgement) option =
    harvest context.Options state
    |> Option.map (fun draws ->
        // Sentinels are rated against Metropolis chains, whose verdict a guided ladder has already passed.
        let sites = if state.Ladder.IsSome then [||] else state.Sites
        draws, Judge.run context.Shape context.Options.EffectiveSamples state.Proposal.Value.Bumps sites draws)

let isFinished (options: SampleOptions) (state: State) (judgement: Judgement) : bool =
    let ownDraws =
        match state.Ladder with
        | Some ladder -> ladder.Particles[0].Draws.Length > 0
        | None -> options.Sampler = Sampler.Mixture

    ownDraws && Seq.isEmpty judgement.Failures

// More coordinates hide more basins. A larger population does the same work in fewer rounds.
let private searchIsDone (context: Context) (state: State) =
    let rounds count =
        (count * 8 + context.Options.Replicas - 1) / context.Options.Replicas

    let size = min 40 (context.Shape.Roles |> Array.filter ((<>) Role.Scale)).Length

    state.Sites.Length > 0
    && state.Round >= 2 + rounds (size * size / 55)
    && state.Round - state.Improved > rounds (size / 7)

// A new proposal starts from no draws, so the old is kept if it should finish at less cost than the run has had so far.
let private isOnCourse (context: Context) (state: State) (judgement: Judgement) =
    let least, spent =
        float Judge.LeastEss, float state.Steps * float state.Chains.Length

    if judgement.Ess < least then
        // Chains that never meet still show about one effective sample each.
        let ess = judgement.Ess - 1.2 * float state.Chains.Length
        ess > 0.0 && spent * (least / ess - 1.0) < float state.Evaluations
    else
        judgement.Ess < 3.0 * max least (float context.Options.EffectiveSamples)

/// The state with the phase of its next round.
let plan (context: Context) (judged: (Harvest * Judgement) option) (current: State) : State =
    match current.Phase, judged with
    | Phase.Searching, _ when searchIsDone context current -> { current with Phase = Phase.Exploring }
    | Phase.Relaxing, _ when current.Steps >= current.Allowance -> { current with Phase = Phase.Adapting }
    | Phase.Sampling, Some(draws, judgement) ->
        let state =
            { current with
                LogEvidence = draws.LogEvidence.Value.Value
            }

        if Seq.isEmpty judgement.Failures then
            { state with
                Phase = Phase.Diffusing
                Thin = 4
                Ladder = Some(Ladder.start 0 (state.Chains |> Array.map _.Walker))
            }
        elif
            state.Steps < state.Allowance
            || isOnCourse context state judgement
               && not (Array.exists (Sites.isTrap state) state.Sites)
        then
            state
        else
            Adaptation.dismiss judgement.Ess state
    | _ -> current

/// Runs the state's round. None if it was cancelled.
let advance (context: Context) (state: State) : State option =
    let round =
        match state.Phase with
        | Phase.Searching -> Scouting.search
        | Phase.Refining -> Scouting.refine
        | Phase.Exploring -> Scouting.explore
        | Phase.Sketching -> Crowd.sketch
        | Phase.Relaxing -> Crowd.relax
        | Phase.Adapting -> Adaptation.adapt
        | Phase.Sampling -> Drawing.sample
        | _ -> Drawing.diffuse

    let chosen =
        match context.Shape.Finer, context.FinerWorkers with
        | Some shape, Some workers when state.Finer ->
            { context with
                Shape = shape
                Workers = workers
            }
        | _ -> context

    round chosen state
    |> Option.map (fun next -> { next with Round = state.Round + 1 })
