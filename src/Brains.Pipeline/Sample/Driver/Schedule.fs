/// Decides what each round does, from the state alone, so that a resumed run takes the same path.
module internal Brains.Pipeline.Schedule

open Brains.Model

let initial: State =
    {
        Phase = Phase.Searching
        Round = 0
        Evaluations = 0L
        Finer = false
        Candidates = [||]
        Improved = 0
        LogEvidence = -infinity
        Proposal = None
        Fitted = 0
        Chains = [||]
        Ensemble = [||]
        Suspended = [||]
        Adapted = 0
        Steps = 0
        StepBudget = 0
        Thin = 4
        Pool = [||]
        Training = None
        Diffusive = None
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
        | Move.ShortStep
        | Move.CrankNicolson(_, false)
        | Move.Coordinate -> 1.0
        | Move.Latents when shape.Latents > 0 -> 1.0
        | Move.Independence -> 0.2
        | _ -> 0.0

    let weights = Array.map weight Move.menu

    let proposal =
        { Proposal.untrained shape [| Component.prior shape.Roles.Length 1.0 |] with
            MoveWeights = weights |> Array.map (fun w -> w / Array.sum weights)
        }

    { initial with
        Phase = Phase.Diffusing
        Proposal = Some proposal
        Diffusive = Some(Diffusive.start levels walkers)
    }

/// A finished run as it would be if its replicas began to sample from where they now are. One that is about to learn a
/// new proposal keeps no draws anyway, and loses the surrogate's examples.
let withoutDraws (state: State) : State =
    if state.Phase = Phase.RandomisedFitting then
        { state with Training = None }
    else
        { state with Diffusive = None }
        |> Round.restart Phase.Sampling (state.Chains |> Array.map _.Walker) 4 Round.Steps

/// The draws of a state, if it has any.
let retained (options: SampleOptions) (state: State) : RetainedDraws option =
    match state.Diffusive with
    | Some diffusive when diffusive.Particles[0].Draws.Length > 0 ->
        Some(RetainedDraws.ofDiffusive (uint64 options.Seed) diffusive)
    | _ when
        state.Steps > 0
        && (state.Phase = Phase.Sampling || state.Phase = Phase.Diffusing)
        ->
        Some(RetainedDraws.ofChains state.Chains)
    | _ -> None

/// None while there are no draws, or while levels are being built.
let assess (context: Context) (state: State) : (RetainedDraws * Assessment) option =
    retained context.Options state
    |> Option.map (fun draws ->
        // Candidates are rated against Metropolis chains, whose verdict a guided diffusive run has already passed.
        let candidates = if state.Diffusive.IsSome then [||] else state.Candidates

        draws,
        Convergence.run context.Shape context.Options.EffectiveSamples state.Proposal.Value.Components candidates draws)

let isFinished (options: SampleOptions) (state: State) (assessment: Assessment) : bool =
    let ownDraws =
        match state.Diffusive with
        | Some diffusive -> diffusive.Particles[0].Draws.Length > 0
        | None -> options.Sampler = Sampler.Mixture

    ownDraws && Seq.isEmpty assessment.Failures

// A larger population does the same work in fewer rounds.
let private searchIsDone (context: Context) (state: State) =
    let rounds count =
        (count * 8 + context.Options.Replicas - 1) / context.Options.Replicas

    let effort = Effort.ofShape context.Shape

    state.Candidates.Length > 0
    && state.Round >= 2 + rounds effort.SearchRounds
    && state.Round - state.Improved > rounds effort.QuietRounds

// A new proposal starts from no draws, so the old is kept if it should finish at less cost than the run has had so far.
let private shouldContinue (context: Context) (state: State) (assessment: Assessment) =
    let least, spent =
        float Convergence.LeastEss, float state.Steps * float state.Chains.Length

    if assessment.Ess < least then
        // Chains that never meet still show about one effective sample each.
        let ess = assessment.Ess - 1.2 * float state.Chains.Length
        let stepCost = if state.Training.IsSome then 2.5 else 1.0

        // If few of the first surrogate's proposals pass, it has not learnt the tails, and a replica will stick there.
        let poor =
            state.Training
            |> Option.bind _.Network
            |> Option.exists (fun network -> network.Passes = 1)
            && Chain.acceptance state.Chains Move.SurrogateTransitions < 0.25

        not poor
        && ess > 0.0
        && stepCost * spent * (least / ess - 1.0) < float state.Evaluations
    else
        assessment.Ess < 3.0 * max least (float context.Options.EffectiveSamples)

/// The state with the phase of its next round.
let plan (context: Context) (assessed: (RetainedDraws * Assessment) option) (current: State) : State =
    match current.Phase, assessed with
    | Phase.Searching, _ when searchIsDone context current -> { current with Phase = Phase.Exploring }
    | Phase.Relaxing, _ when current.Steps >= current.StepBudget -> { current with Phase = Phase.Adapting }
    | Phase.Sampling, Some(draws, assessment) ->
        let state =
            { current with
                LogEvidence = draws.LogEvidence.Value.Value
            }

        if Seq.isEmpty assessment.Failures then
            { state with
                Phase = Phase.Diffusing
                Thin = 4
                Diffusive = Some(Diffusive.start 0 (state.Chains |> Array.map _.Walker))
            }
        elif
            state.Steps < state.StepBudget
            || shouldContinue context state assessment
               && not (Array.exists (Candidates.isTrap state) state.Candidates)
        then
            state
        else
            Adaptation.endSampling assessment.Ess state
    | _ -> current

/// Runs the state's round. None if it was cancelled.
let advance (context: Context) (state: State) : State option =
    let round =
        match state.Phase with
        | Phase.Searching -> ModeSearch.search
        | Phase.Refining -> ModeSearch.refine
        | Phase.Exploring -> ModeSearch.explore
        | Phase.RandomisedFitting -> Ensemble.initialise
        | Phase.Relaxing -> Ensemble.relax
        | Phase.Adapting -> Adaptation.adapt
        | Phase.Sampling -> SamplingRounds.sample
        | Phase.Diffusing -> SamplingRounds.diffuse

    round (Round.contextOf context state) state
    |> Option.map (fun next -> { next with Round = state.Round + 1 })
