/// Decides what each round does, from the state alone, so that a resumed run follows the same course.
module internal Brains.Pipeline.Schedule

open Brains.Model

let initial: State =
    {
        Phase = Phase.Searching
        Round = 0
        Evaluations = 0L
        Sites = [||]
        Improved = 0
        Proposal = None
        Fitted = 0
        Chains = [||]
        Steps = 0
        Allowance = 0
        Thin = 4
        Pool = [||]
        Folds = [||]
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
        | Move.Walk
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
    | _ when state.Steps > 0 -> Some(Harvest.ofChains state.Chains)
    | _ -> None

/// None while there are no draws, or while levels are being built.
let judge (context: Rounds.Context) (state: State) : (Harvest * Judgement) option =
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
let private searchIsDone (context: Rounds.Context) (state: State) =
    let rounds count =
        (count * 8 + context.Options.Replicas - 1) / context.Options.Replicas

    let size = min 40 (context.Shape.Roles |> Array.filter ((<>) Role.Scale)).Length

    state.Sites.Length > 0
    && state.Round >= 2 + rounds (size * size / 60)
    && state.Round - state.Improved > rounds (size / 6)

/// The state with the phase of its next round.
let plan (context: Rounds.Context) (judged: (Harvest * Judgement) option) (state: State) : State =
    match state.Phase, judged with
    | Phase.Searching, _ when searchIsDone context state -> { state with Phase = Phase.Exploring }
    | Phase.Sampling, Some(draws, judgement) ->
        let wanted = float (max Judge.LeastEss context.Options.EffectiveSamples)

        if Seq.isEmpty judgement.Failures then
            let walkers = state.Chains |> Array.map _.Walker

            { state with
                Phase = Phase.Diffusing
                Thin = 4
                Ladder = Some(Ladder.start 0 walkers)
            }
        elif state.Steps < state.Allowance then
            state
        // A proposal that is on course is kept, since a new one would start from no draws.
        elif
            judgement.Ess > 0.35 * min wanted 400.0
            && (state.Steps < 3 * state.Allowance
                || judgement.Ess > 400.0 && judgement.Ess < wanted)
            && Array.isEmpty (Judge.missed state.Sites draws)
        then
            state
        else
            { state with Phase = Phase.Adapting }
    | _ -> state

/// Runs the state's round. None if it was cancelled.
let advance (context: Rounds.Context) (state: State) : State option =
    let round =
        match state.Phase with
        | Phase.Searching -> Rounds.search
        | Phase.Exploring -> Rounds.explore
        | Phase.Adapting -> Rounds.adapt
        | Phase.Sampling -> Rounds.sample
        | _ -> Rounds.diffuse

    round context state
    |> Option.map (fun next -> { next with Round = state.Round + 1 })
