/// The rounds whose draws are kept.
module internal Brains.Pipeline.SamplingRounds

// The most draws that a replica keeps.
let private capacity (options: SampleOptions) =
    max 1024 (8 * options.EffectiveSamples / options.Replicas)

// A step over a surrogate costs more and goes farther. The first round is shorter still, since it may be dropped.
let private roundSteps (state: State) : int =
    if state.Training.Length = 0 then Round.Steps
    elif state.Steps = 0 then Round.Steps / 4
    else Round.Steps / 2

/// Advances every replica. The search goes on beside them, and explores and probes what it finds.
let sample (context: Context) (state: State) : State option =
    let replicas, steps = context.Options.Replicas, max state.Thin (roundSteps state)

    let chosen =
        [|
            for index, candidate in Array.indexed state.Candidates do
                if
                    state.Steps > 0
                    && Candidates.isDoubtful state.LogEvidence candidate
                    && not (Candidates.isTrap state candidate)
                then
                    index
        |]
        |> Array.append (Candidates.unexplored 2 state.Candidates)
        |> Array.distinct
        |> Array.truncate (2 * replicas)

    // Searches vary in length, so they go first, and the chains fill in behind them. Over a surrogate they wait for a
    // long stretch, since in a short one they add little to the search before it.
    let isDue =
        if state.Training.Length > 0 then
            state.Round % 3 = 0 && state.Steps > 5 * Round.Steps
        else
            state.Round % 2 = 0

    let searches = if isDue then replicas / 4 else 0

    // A bridge that is short of overlap gets more draws from the proposal.
    let proposalDraws =
        if
            state.Steps > 0
            && (BridgeSampling.ofChains state.Chains).Overlap < 4.0 * BridgeSampling.LeastOverlap
        then
            steps / 3
        else
            max 1 (steps / state.Thin / 4)

    let task evaluator random index =
        if index < searches then
            ModeSearch.searchTask context state (Round.Steps / 2) evaluator random
        elif index < searches + replicas then
            let kernel =
                MetropolisKernel(context.Shape, evaluator, state.Proposal.Value, random)

            let chain =
                Chain.run kernel steps state.Thin proposalDraws state.Chains[index - searches].Walker

            { ModeSearch.nothing with
                Chains = [| chain |]
                Evaluations = kernel.Evaluations
            }
        else
            ModeSearch.visitTask context state state.Candidates[chosen[index - searches - replicas]] evaluator random

    Round.tasks context state 0 (searches + replicas + chosen.Length) task
    |> Option.map (fun outcomes ->
        let chains =
            Array.map2 Chain.append state.Chains (outcomes |> Array.collect _.Chains)

        let next =
            { ModeSearch.absorb context chosen outcomes state with
                Chains = chains
                Steps = state.Steps + steps
            }

        let halved (chain: Chain) =
            { chain with
                Draws = Chain.halve chain.Draws
                ProposalRatios = Chain.spread (8 * capacity context.Options) chain.ProposalRatios
            }

        if chains[0].Draws.Length <= capacity context.Options then
            next
        else
            { next with
                Thin = 2 * state.Thin
                Chains = Array.map halved chains
            })

/// Advances the particles of diffusive nested sampling.
let diffuse (context: Context) (state: State) : State option =
    let diffusive = state.Diffusive.Value

    let steps =
        max Round.Steps state.Thin
        * (if diffusive.Building then
               1 + context.Shape.Roles.Length / 40
           else
               4)

    let task evaluator random index =
        let kernel =
            MetropolisKernel(context.Shape, evaluator, state.Proposal.Value, random)

        let result =
            Diffusive.run diffusive kernel random steps state.Thin diffusive.Particles[index]

        result, kernel.Evaluations

    Round.tasks context state 0 diffusive.Particles.Length task
    |> Option.map (fun results ->
        let next = Diffusive.advance (Array.map fst results) diffusive
        let full = next.Particles[0].Draws.Length > 8 * capacity context.Options

        let halved (p: Particle) =
            { p with
                Draws = Chain.halve p.Draws
                Shells = Chain.halve p.Shells
            }

        { state with
            Diffusive =
                Some(
                    if full then
                        { next with
                            Particles = Array.map halved next.Particles
                        }
                    else
                        next
                )
            Thin = if full then 2 * state.Thin else state.Thin
            Evaluations = state.Evaluations + Array.sumBy snd results
        })
