/// Decides what each round does, from the state alone, so that a resumed run takes the same path.
module internal Brains.Pipeline.Schedule

open Brains.Model

/// A target with parts begins with a run of each.
let start (shape: TargetShape) : State =
    { State.initial with
        Phase =
            if shape.Parts.Length > 0 then
                Phase.Separating
            else
                Phase.Searching
        Parts = shape.Parts |> Array.map (fun _ -> State.initial)
    }

/// True if the search has given up on finding a finite likelihood.
let rec isLost (state: State) : bool =
    state.Phase = Phase.Searching && state.Candidates.Length = 0 && state.Round > 20
    || Array.exists isLost state.Parts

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

    { State.initial with
        Phase = Phase.Diffusing
        Proposal = Some(Proposal.untrained shape [| Component.prior shape.Roles.Length 1.0 |])
        Diffusive = Some(Diffusive.start levels walkers)
    }

/// A finished run as it would be if its replicas began to sample from where they now are. One that is about to
/// relax keeps no draws anyway, and loses the surrogate's examples.
let withoutDraws (state: State) : State =
    if state.Phase = Phase.Relaxing then
        { state with Training = [||] }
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
        Convergence.run context.Shape context.Options.EffectiveSamples state.Proposal.Value.Factors candidates draws)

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
        ess > 0.0 && spent * (least / ess - 1.0) < float state.Evaluations
    else
        // Separable levels move between tempered paths, so their R-hat needs some dozens of those, however well the rest mixes.
        assessment.Ess < 3.0 * max least (float context.Options.EffectiveSamples)
        || context.Shape.Separable.Length > 0 && state.Steps < 8 * Round.Steps

/// The state with the phase of its next round.
let plan (context: Context) (assessed: (RetainedDraws * Assessment) option) (current: State) : State =
    match current.Phase, assessed with
    | Phase.Searching, _ when searchIsDone context current ->
        { current with
            Phase = Phase.RandomisedFitting
        }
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
let rec advance (context: Context) (state: State) : State option =
    let round =
        match state.Phase with
        | Phase.Separating -> separate
        | Phase.Searching -> ModeSearch.search
        | Phase.Refining -> ModeSearch.refine
        | Phase.RandomisedFitting -> Ensemble.initialise
        | Phase.Relaxing -> Relaxation.relax
        | Phase.Adapting -> Adaptation.adapt
        | Phase.Sampling -> SamplingRounds.sample
        | Phase.Diffusing -> SamplingRounds.diffuse

    round (Round.contextOf context state) state
    |> Option.map (fun next -> { next with Round = state.Round + 1 })

// A round of the first part that has not ended. A part samples only to weigh its modes roughly and to probe its
// candidates, since the whole has its own verdict. It then takes the phase of the whole.
and private separate (context: Context) (state: State) : State option =
    match state.Parts |> Array.tryFindIndex (fun part -> part.Phase <> Phase.Separating) with
    | None -> PartDraws.combine context state
    | Some index ->
        let own, part = context.Parts[index], state.Parts[index]

        let planned = plan own (assess own part) part

        let sampling =
            { part with
                LogEvidence = planned.LogEvidence
            }

        (if part.Phase <> Phase.Sampling then
             advance own planned
         elif part.Steps < Round.Steps then
             advance own sampling
         else
             Some
                 { sampling with
                     Phase = Phase.Separating
                 })
        |> Option.map (fun next ->
            { state with
                Parts = Array.updateAt index next state.Parts
                Evaluations = state.Evaluations + next.Evaluations - part.Evaluations
            })
