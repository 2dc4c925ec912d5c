/// The round that learns the proposal. No draw made before it is kept, so adaptation cannot bias a result.
module internal Brains.Pipeline.Adaptation

open Brains.Model

[<Literal>]
let private MostBumps = 24

let private poolSize (state: State) =
    System.Math.Clamp(350 * state.Sites[0].Peak.Position.Length, 2000, 9000)

// Adds the chains' draws to the pool, in place of an even share of the older ones.
let private remember (most: int) (state: State) : State =
    let recent =
        [|
            for index, chain in Array.indexed state.Chains do
                for draw in Chain.settled chain do
                    Learning.lesson index draw.Position
        |]
        |> Chain.spread most

    { state with
        Pool = Array.append (Chain.spread (poolSize state - recent.Length) state.Pool) recent
    }

/// Ends a stretch of the replicas. Their draws join the pool, and the places where they stuck join the crowd.
let dismiss (ess: float) (state: State) : State =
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
        |> Array.truncate (state.Crowd.Length / 16)

    { remember (poolSize state * (60 + int (min 240.0 ess)) / 600) state with
        Phase = Phase.Sketching
        Resting = state.Chains |> Array.map _.Walker
        Crowd = Crowd.admit (state.Round + 1) (Array.map snd stuck) state.Crowd
    }

// Measures the heights of the new lessons, and drops the implausible.
let private vetted (context: Context) (state: State) : State option =
    let groups = Array.splitInto Crowd.Tasks state.Pool

    let task (evaluator: IEvaluator) _ index =
        let latents = Array.zeroCreate context.Shape.Latents

        let height (x: float[]) =
            evaluator.LogWeight(x, latents) - 0.5 * Algebra.dot x x

        groups[index]
        |> Array.map (fun lesson ->
            if System.Double.IsNaN lesson.Height then
                height lesson.Point
            else
                lesson.Height)

    Round.tasks context state 3 groups.Length task
    |> Option.map (fun heights ->
        let measured =
            Array.map2
                (fun (lesson: Learning.Lesson) height -> { lesson with Height = height })
                state.Pool
                (Array.concat heights)

        let used =
            state.Pool
            |> Array.sumBy (fun lesson -> if System.Double.IsNaN lesson.Height then 1L else 0L)

        { state with
            Pool = Learning.plausible measured
            Evaluations = state.Evaluations + used
        })

let private learn (context: Context) (state: State) : (State * Bump[]) option =
    let shape, bumps = context.Shape, state.Proposal.Value.Bumps

    let starts =
        if state.Fitted = 0 then
            [| Learning.Bumps(bumps, 0); Learning.Clusters(min 6 bumps.Length + 2) |]
        else
            [|
                Learning.Bumps(bumps, min (MostBumps - state.Fitted) 2)
                Learning.Bumps(bumps, 0)
            |]

    let task _ random index =
        if index = 0 then
            Crowd.teach context state random, (-infinity, [||])
        else
            None, Learning.trial shape random state.Pool starts[index - 1]

    Round.tasksLed 2 context state 0 (starts.Length + 1) task
    |> Option.bind (fun results ->
        let trials = Array.map snd results[1..]

        // The test fold seldom holds the pockets that further bumps cover, so each is worth a little for itself.
        let _, best =
            trials
            |> Array.maxBy (fun (score, b) ->
                if System.Double.IsFinite score then
                    score + 0.1 * float b.Length
                else
                    -infinity)

        let shares = Learning.responsibilities state.Pool best

        Round.tasks context state 1 shares.Length (fun _ _ index -> Learning.bent shape state.Pool shares[index])
        |> Option.map (fun fitted -> Crowd.taught (fst results[0]) state, fitted))

// The crowd drains out of a light mode as soon as a bump covers it, which leaves no lessons there. So the old bumps that
// cover a site far better than the new ones are kept.
let private heirlooms (state: State) (fitted: Bump[]) : Bump[] =
    let old = Array.truncate state.Fitted state.Proposal.Value.Bumps

    let cover (bumps: Bump[]) (position: float[]) =
        let shares = Array.zeroCreate bumps.Length
        BumpWork(bumps).Shares(position, Array.zeroCreate position.Length, shares), shares

    [|
        for site in Sites.live state.Sites do
            if old.Length > 0 && Sites.mayMatter state.LogEvidence site then
                let before, shares = cover old site.Sentinel.Value.Position

                if before > fst (cover fitted site.Sentinel.Value.Position) + 4.0 then
                    System.Array.IndexOf(shares, Array.max shares)
    |]
    |> Array.distinct
    |> Array.truncate 4
    |> Array.map (fun index -> { old[index] with Weight = 0.005 })

let private proposalFrom (shape: TargetShape) (state: State) (fitted: Bump[]) : Proposal =
    let moves =
        if state.Fitted = 0 then
            state.Proposal.Value.MoveWeights
        else
            Move.weights shape (Move.menu |> Array.map (Chain.acceptance state.Chains))

    // Flattening the weights has light modes tried more often, which is where the replicas are slowest to agree.
    let flattened = fitted |> Array.map (fun bump -> bump.Weight ** 0.7)

    let weighted =
        Array.map2
            (fun (bump: Bump) weight ->
                { bump with
                    Weight = 0.95 * weight / Array.sum flattened
                })
            fitted
            flattened

    { state.Proposal.Value with
        Bumps = Array.append weighted (Sites.reserve 0.05 state.Sites)
        MoveWeights =
            if state.Course.IsSome then
                Move.withSurrogate moves
            else
                moves
    }

// The share of the run so far that the replicas get before they are judged. A short stretch is too noisy to judge a good
// proposal by, and a poor one, whose jumps the crowd seldom took, does not deserve a long one.
let private patience (state: State) =
    let rate = Chain.acceptance state.Chains Move.Jump
    System.Math.Clamp(6.0 * rate, 0.015, 0.6)

/// Learns a new proposal, and restarts the replicas. The first time, each starts at a different sketch.
let adapt (context: Context) (current: State) : State option =
    (if current.Fitted = 0 then
         current
     else
         remember (poolSize current / 2) current)
    |> vetted context
    |> Option.bind (learn context)
    |> Option.map (fun (state, fitted) ->
        let fitted = Array.append fitted (heirlooms state fitted)
        let crowd = Round.shuffled (Round.seed context state 2) state.Crowd

        let walkers =
            Array.init context.Options.Replicas (fun replica ->
                // After the search has found a better peak, some replicas start afresh, since the crowd knows of it.
                if
                    state.Fitted = 0
                    || (replica + state.Round) % 4 = 0 && state.Improved >= state.Adapted
                then
                    crowd[replica % crowd.Length]
                else
                    state.Resting[replica])

        { state with
            Proposal = Some(proposalFrom context.Shape state fitted)
            Sites =
                state.Sites
                |> Array.map (fun site ->
                    { site with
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
            (max Round.Steps (int (patience state * float state.Evaluations) / walkers.Length)))
