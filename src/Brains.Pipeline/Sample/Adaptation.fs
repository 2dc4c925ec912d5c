/// The rounds that learn the proposal. None of their draws is kept, so adaptation cannot bias a result.
///
/// A few long chains teach a proposal only their own paths. So it is learnt from a crowd of walkers, which start at
/// independent sketches and relax toward the posterior under each proposal in turn.
module internal Brains.Pipeline.Adaptation

open Brains.Model

[<Literal>]
let private MostBumps = 24

[<Literal>]
let private PoolSize = 9000

[<Literal>]
let private CrowdTasks = 16

/// Each walker's steps in a round.
[<Literal>]
let private CrowdSteps = 16

let private crowdSize (context: Context) =
    CrowdTasks
    * System.Math.Clamp(context.Shape.Roles.Length, 4, 32)
    * max 1 (context.Options.Replicas / 32)

let private shuffled (seed: uint64) (items: 'T[]) =
    let random = SeededRandom seed

    items
    |> Array.map (fun item -> random.Uniform(), item)
    |> Array.sortBy fst
    |> Array.map snd

// Puts walkers in the places of others. A place's fold is its index modulo 4, and each walker keeps its own fold, so
// that related lessons never test one another.
let private admit (round: int) (arrivals: (int * Walker)[]) (crowd: Walker[]) : Walker[] =
    let next = Array.copy crowd

    for fold, group in Array.groupBy fst arrivals do
        group
        |> Array.iteri (fun i (_, walker) -> next[(4 * (17 * round + i) + fold) % next.Length] <- walker)

    next

// Heavy sites that the search has found since the last sketches, and those that trap a chain.
let private newcomers (state: State) : Site[] =
    Sites.live state.Sites
    |> Array.filter (fun site ->
        not site.Sketched
        && (site.Peak.Laplace > state.LogEvidence - 1.0 || Sites.isTrap state site))
    |> Array.truncate 4

/// Sketches the sites that need it, and gives the sketches, and the sentinels of any traps, places in the crowd.
let sketch (context: Context) (state: State) : State option =
    let shape, size = context.Shape, crowdSize context

    let sites =
        if state.Fitted = 0 then
            Sites.apportion CrowdTasks state.Sites
        else
            newcomers state

    Round.tasks context state 0 sites.Length (fun evaluator random index ->
        Sketch.run shape evaluator random sites[index])
    |> Option.map (fun sketches ->
        let random, mean =
            SeededRandom(Round.seed context state 1), state.Proposal.Value.LatentMean

        let lessons = sketches |> Array.collect fst

        let walker (lesson: Learning.Lesson) =
            lesson.Fold,
            {
                Position = lesson.Point
                Latents = mean |> Array.map (fun m -> m + random.Normal())
            }

        let arrivals =
            [|
                yield! lessons |> Round.spread (size * sites.Length / CrowdTasks) |> Array.map walker
                for site in state.Sites |> Array.filter (Sites.isTrap state) |> Array.truncate 4 do
                    for fold in 0..3 do
                        fold, site.Sentinel.Value
            |]

        let crowd =
            if state.Fitted = 0 then
                Array.init size (fun i -> snd arrivals[i % arrivals.Length])
            else
                state.Crowd

        let next =
            { state with
                Sites =
                    state.Sites
                    |> Array.map (fun site ->
                        { site with
                            Sketched = site.Sketched || Array.contains site sites
                        })
                Pool = Array.append state.Pool lessons
                Crowd = admit state.Round arrivals crowd
                Evaluations = state.Evaluations + Array.sumBy snd sketches
            }

        // Each stretch of the crowd costs a fixed share of the run so far.
        let rounds = max 2 (int (0.15 * float next.Evaluations) / (size * CrowdSteps))

        if state.Fitted = 0 then
            { next with
                Phase = Phase.Adapting
                Chains = [||]
            }
        else
            Round.restart Phase.Relaxing next.Crowd (CrowdSteps * max 1 (rounds / 8)) (rounds * CrowdSteps) next)

/// Advances the crowd.
let relax (context: Context) (state: State) : State option =
    let groups = Array.splitInto CrowdTasks state.Chains

    // Walkers are recorded four times a round in a short stretch, and in only some rounds of a long one.
    let thin =
        if state.Allowance < 8 * CrowdSteps then
            CrowdSteps / 4
        elif (state.Steps + CrowdSteps) % state.Thin = 0 then
            CrowdSteps
        else
            CrowdSteps + 1

    let task evaluator random index =
        let mover = Mover(context.Shape, evaluator, state.Proposal.Value, random)

        let chains =
            groups[index]
            |> Array.map (fun chain -> Chain.run mover CrowdSteps thin 0 chain.Walker)

        chains, mover.Evaluations

    Round.tasks context state 0 groups.Length task
    |> Option.map (fun results ->
        { state with
            Chains = Array.map2 Chain.append state.Chains (Array.collect fst results)
            Steps = state.Steps + CrowdSteps
            Evaluations = state.Evaluations + Array.sumBy snd results
        })

// Adds the chains' draws to the pool, in place of an even share of the older ones.
let private remember (most: int) (state: State) : State =
    let recent =
        [|
            for index, chain in Array.indexed state.Chains do
                for draw in Chain.settled chain do
                    Learning.lesson index draw.Position
        |]
        |> Round.spread most

    { state with
        Pool = Array.append (Round.spread (PoolSize - recent.Length) state.Pool) recent
    }

/// Ends a stretch of the replicas. Their draws join the pool, and the places where they stuck join the crowd.
let dismiss (ess: float) (state: State) : State =
    let stuck =
        [|
            for replica, chain in Array.indexed state.Chains do
                for draw in Round.spread 64 chain.Draws do
                    draw.LogRatio,
                    (replica % 4,
                     { chain.Walker with
                         Position = draw.Position
                     })
        |]
        |> Array.sortByDescending fst
        |> Array.truncate (state.Crowd.Length / 16)

    { remember (int (600.0 + 6.0 * min 400.0 ess)) state with
        Phase = Phase.Sketching
        Resting = state.Chains |> Array.map _.Walker
        Crowd = admit (state.Round + 1) (Array.map snd stuck) state.Crowd
    }

// Measures the heights of the new lessons, and weighs them all against the bumps that were fitted last.
let private weighed (context: Context) (state: State) : State option =
    let groups = Array.splitInto CrowdTasks state.Pool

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
            Pool = Learning.weigh state.Proposal.Value.Bumps measured
            Evaluations = state.Evaluations + used
        })

let private learn (context: Context) (state: State) : Bump[] option =
    let shape, bumps = context.Shape, state.Proposal.Value.Bumps

    let starts =
        if state.Fitted = 0 then
            [| Learning.Bumps(bumps, 0); Learning.Clusters(min 6 bumps.Length + 2) |]
        else
            [|
                Learning.Bumps(bumps, min (MostBumps - state.Fitted) (2 + state.Fitted / 3))
                Learning.Bumps(bumps, 0)
            |]

    Round.tasks context state 0 starts.Length (fun _ random index ->
        Learning.trial shape random state.Pool starts[index])
    |> Option.bind (fun trials ->
        // The test fold seldom holds the pockets that further bumps cover, so each is worth a little for itself.
        let _, best =
            trials
            |> Array.maxBy (fun (score, b) ->
                if System.Double.IsFinite score then
                    score + 0.1 * float b.Length
                else
                    -infinity)

        let shares = Learning.responsibilities state.Pool best
        Round.tasks context state 1 shares.Length (fun _ _ index -> Learning.bent shape state.Pool shares[index]))

let private proposalFrom (shape: TargetShape) (state: State) (fitted: Bump[]) : Proposal =
    let rate move =
        (state.Chains |> Array.sumBy _.Accepted[move])
        / (1.0 + (state.Chains |> Array.sumBy _.Tried[move]))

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
            if state.Fitted = 0 then
                state.Proposal.Value.MoveWeights
            else
                Move.weights shape (Array.init Move.menu.Length rate)
    }

/// Learns a new proposal, and restarts the replicas. The first time, each starts at a different sketch.
let adapt (context: Context) (current: State) : State option =
    let relaxed () =
        weighed
            context
            { remember (PoolSize / 2) current with
                Crowd = current.Chains |> Array.map _.Walker
            }

    (if current.Fitted = 0 then Some current else relaxed ())
    |> Option.bind (fun state -> learn context state |> Option.map (fun fitted -> state, fitted))
    |> Option.map (fun (state, fitted) ->
        let crowd = shuffled (Round.seed context state 2) state.Crowd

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
            (max Round.Steps (int (0.03 * float state.Evaluations) / walkers.Length)))
