/// The round that learns the proposal. No draw made before it is kept, so the kept draws come from one fixed kernel.
module internal Brains.Pipeline.Adaptation

open Brains.Model

[<Literal>]
let private MostComponents = 24

let private poolSize (state: State) =
    System.Math.Clamp(350 * state.Candidates[0].Peak.Position.Length, 2000, 9000)

// Adds the chains' draws to the pool, in place of an even share of the older ones.
let private addToPool (most: int) (state: State) : State =
    let recent =
        [|
            for index, chain in Array.indexed state.Chains do
                for draw in Chain.afterBurnIn chain do
                    MixtureFit.trainingPoint index draw.Position
        |]
        |> Chain.spread most

    { state with
        Pool = Array.append (Chain.spread (poolSize state - recent.Length) state.Pool) recent
    }

/// Ends a stretch of the replicas. Their draws join the pool, and the places where they stuck join the ensemble.
let endSampling (ess: float) (state: State) : State =
    let stuck =
        [|
            for replica, chain in Array.indexed state.Chains do
                for draw in Chain.spread 64 chain.Draws do
                    draw.LogRatio,
                    (replica % 4,
                     { chain.Walker with
                         Position = draw.Position
                     })
        |]
        |> Array.sortByDescending fst
        |> Array.truncate (state.Ensemble.Length / 8)

    { addToPool (poolSize state * (60 + int (min 240.0 ess)) / 600) state with
        Phase = Phase.RandomisedFitting
        Suspended = state.Chains |> Array.map _.Walker
        Ensemble = Ensemble.admit (state.Round + 1) (Array.map snd stuck) state.Ensemble
    }

// The surrogate gives many nearly independent draws at little cost, and a mixture that is fitted to them is far closer.
// The rest of the pool keeps the places that the surrogate has yet to learn.
let private withSurrogateDraws (context: Context) (state: State) : State option =
    match state.Proposal.Value.Surrogate with
    | None -> Some state
    | Some surrogate ->
        let wanted = 3 * poolSize state / 4
        let groups = Array.splitInto Round.Tasks (Array.indexed state.Ensemble)

        let task _ (random: SeededRandom) index =
            let hmc =
                Moves.SurrogateHmc(MoveState(context.Shape, state.Proposal.Value, random), surrogate, 1.0)

            let withFreshSwitches =
                Array.mapi (fun k x ->
                    if context.Shape.Roles[k] = Role.Switch then
                        System.Math.CopySign(random.Normal(), x)
                    else
                        x)

            [|
                for place, walker in groups[index] do
                    let position = Array.copy walker.Position

                    for _ in 1 .. max 1 (wanted / state.Ensemble.Length) do
                        if hmc.Advance(position, 3, 0) then
                            let draw = withFreshSwitches position

                            { MixtureFit.trainingPoint place draw with
                                LogDensity = hmc.LogDensity draw
                            }
            |]

        Round.tasks context state 5 groups.Length task
        |> Option.map (fun groups ->
            let draws = Array.concat groups

            { state with
                Pool = Array.append (Chain.spread (poolSize state - draws.Length) state.Pool) draws
            })

// Measures the log densities of the new training points, and drops the implausible.
let private withLogDensities (context: Context) (state: State) : State option =
    let groups = Array.splitInto Round.Tasks state.Pool

    let task (evaluator: IEvaluator) _ index =
        let latents = Array.zeroCreate context.Shape.Latents

        let logDensity (x: float[]) =
            evaluator.LogWeight(x, latents) - 0.5 * Algebra.dot x x

        groups[index]
        |> Array.map (fun point ->
            if System.Double.IsNaN point.LogDensity then
                logDensity point.Position
            else
                point.LogDensity)

    Round.tasks context state 3 groups.Length task
    |> Option.map (fun logDensities ->
        let measured =
            Array.map2
                (fun (point: MixtureFit.TrainingPoint) logDensity -> { point with LogDensity = logDensity })
                state.Pool
                (Array.concat logDensities)

        let used =
            state.Pool
            |> Array.sumBy (fun point -> if System.Double.IsNaN point.LogDensity then 1L else 0L)

        { state with
            Pool = MixtureFit.plausible measured
            Evaluations = state.Evaluations + used
        })

let private learn (context: Context) (state: State) : (State * Component[]) option =
    let shape, components = context.Shape, state.Proposal.Value.Components

    let starts =
        if state.Fitted = 0 then
            [|
                MixtureFit.Components(components, 0)
                MixtureFit.Clusters(min 6 components.Length + 2)
            |]
        else
            [|
                MixtureFit.Components(components, min (MostComponents - state.Fitted) 2)
                MixtureFit.Components(components, 0)
            |]

    let task _ random index =
        if index = 0 then
            Examples.train context 1.0 state random, (-infinity, [||])
        else
            None, MixtureFit.trial context.Cancellation shape random state.Pool starts[index - 1]

    Round.tasksLed 2 context state 0 (starts.Length + 1) task
    |> Option.bind (fun results ->
        let trials = Array.map snd results[1..]

        // The test fold seldom holds the pockets that further components cover, so each is worth a little for itself.
        let _, best =
            trials
            |> Array.maxBy (fun (score, b) ->
                if System.Double.IsFinite score then
                    score + 0.1 * float b.Length
                else
                    -infinity)

        let responsibilities = MixtureFit.expectation state.Pool best

        Round.tasks context state 1 responsibilities.Length (fun _ _ index ->
            MixtureFit.curved shape state.Pool responsibilities[index])
        |> Option.map (fun fitted -> Examples.withTrained (fst results[0]) state, fitted))

// The ensemble drains out of a light mode as soon as a component covers it, which leaves no training points there. So
// the old components that cover a candidate far better than the new ones are kept.
let private retainedComponents (state: State) (fitted: Component[]) : Component[] =
    let old = Array.truncate state.Fitted state.Proposal.Value.Components

    let cover (components: Component[]) (position: float[]) =
        let rows, densities = Mixture.evaluate components [| position |]
        densities[0], rows[0]

    [|
        for candidate in Candidates.live state.Candidates do
            if old.Length > 0 && Candidates.mayMatter state.LogEvidence candidate then
                let before, responsibilities = cover old candidate.Representative.Value.Position

                if before > fst (cover fitted candidate.Representative.Value.Position) + 4.0 then
                    System.Array.IndexOf(responsibilities, Array.max responsibilities)
    |]
    |> Array.distinct
    |> Array.truncate 4
    |> Array.map (fun index -> { old[index] with Weight = 0.005 })

let private proposalFrom (shape: TargetShape) (state: State) (fitted: Component[]) : Proposal =
    let moves =
        if state.Fitted = 0 then
            state.Proposal.Value.MoveWeights
        else
            Move.weights shape (Move.menu |> Array.map (Chain.acceptance state.Chains))

    // Flattening the weights has light modes tried more often, which is where the replicas are slowest to agree.
    let flattened = fitted |> Array.map (fun comp -> comp.Weight ** 0.7)

    let weighted =
        Array.map2
            (fun (comp: Component) weight ->
                { comp with
                    Weight = 0.95 * weight / Array.sum flattened
                })
            fitted
            flattened

    { state.Proposal.Value with
        Components = Array.append weighted (Candidates.defensive 0.05 state.Candidates)
        MoveWeights =
            if state.Training.IsSome then
                Move.withSurrogate shape moves
            else
                moves
    }

// The share of the run so far that the replicas get before they are assessed. A short stretch is too noisy to assess a
// good proposal by, and a poor one, whose long moves the ensemble seldom took, does not deserve a long one.
let private trialFraction (state: State) =
    let rate = Chain.acceptance state.Chains

    if state.Training.IsSome then
        0.2 * rate Move.SurrogateTransitions
    else
        System.Math.Clamp(6.0 * rate Move.Independence, 0.015, 0.6)

/// Learns a new proposal, and restarts the replicas. The first time, each starts at a different randomised fit.
let adapt (context: Context) (current: State) : State option =
    (if current.Fitted = 0 then
         Some current
     else
         addToPool (poolSize current / 2) current |> withSurrogateDraws context)
    |> Option.bind (withLogDensities context)
    |> Option.bind (learn context)
    |> Option.map (fun (state, fitted) ->
        let fitted = Array.append fitted (retainedComponents state fitted)
        let ensemble = Round.shuffled (Round.seed context state 2) state.Ensemble

        let walkers =
            Array.init context.Options.Replicas (fun replica ->
                // After the search has found a better peak, some replicas start afresh, since the ensemble knows of it.
                if
                    state.Fitted = 0
                    || (replica + state.Round) % 4 = 0 && state.Improved >= state.Adapted
                then
                    ensemble[replica % ensemble.Length]
                else
                    state.Suspended[replica])

        { state with
            Proposal = Some(proposalFrom context.Shape state fitted)
            Candidates =
                state.Candidates
                |> Array.map (fun candidate ->
                    { candidate with
                        Failures = 0
                        Reachable = false
                    })
            Fitted = fitted.Length
            Adapted = state.Round
        }
        |> Round.restart
            Phase.Sampling
            walkers
            4
            (max 1 (int (trialFraction state * float state.Evaluations) / walkers.Length)))
