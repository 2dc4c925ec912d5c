/// A few long chains teach a proposal only their own paths. So it is learnt from a crowd of walkers, which start at
/// independent sketches and relax toward the posterior under each proposal in turn.
module internal Brains.Pipeline.Crowd

open Brains.Model

[<Literal>]
let Tasks = 16

/// Each walker's steps in a round.
[<Literal>]
let private Steps = 16

let private crowdSize (context: Context) =
    Tasks
    * System.Math.Clamp(context.Shape.Roles.Length, 4, 32)
    * max 1 (context.Options.Replicas / 32)

/// Puts walkers in the places of others. A place's fold is its index modulo 4, and each walker keeps its own fold, so
/// that related lessons never test one another.
let admit (round: int) (arrivals: (int * Walker)[]) (crowd: Walker[]) : Walker[] =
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

// Walkers for the sites that the proposal is not known to reach. Those that cannot leave teach it their mode.
let private settlers (count: int) (state: State) : (int * Walker)[] =
    let sentinels =
        [|
            for site in state.Sites do
                if site.Sentinel.IsSome && Sites.isDoubtful state.LogEvidence site then
                    yield! Array.create (1 + 2 * site.Failures) site.Sentinel.Value
        |]

    Array.init (min count (8 * sentinels.Length)) (fun i ->
        i % 4, sentinels[(i + i / sentinels.Length) % sentinels.Length])

let private withExamples (shape: TargetShape) (fresh: Example[]) (course: Course) : Course =
    let room = 1500 * min 32 shape.Roles.Length - fresh.Length

    { course with
        Examples = Array.append (Chain.spread (max 0 room) course.Examples) fresh
    }

// Gives the course examples about new lessons. A course whose best site has been beaten starts again.
let private illustrate (context: Context) (afresh: bool) (lessons: Learning.Lesson[]) (state: State) : State option =
    let shape = context.Shape
    let positions = (if afresh then state.Pool else lessons) |> Array.map _.Point
    let each = (if afresh then 20 else 6) * min 32 shape.Roles.Length

    let fill (course: Course) =
        Round.tasks context state 3 Tasks (fun evaluator random _ ->
            Array.init each (fun _ -> Course.stray shape.Roles random positions)
            |> Course.examples shape evaluator course)
        |> Option.map (fun examples ->
            { state with
                Course = Some(withExamples shape (Array.concat examples) course)
                Evaluations = state.Evaluations + int64 (Tasks * each + (if afresh then Course.Probes else 0))
            })

    if shape.ResidualCount = 0 || lessons.Length = 0 then
        Some state
    elif afresh then
        Round.tasks context state 2 1 (fun evaluator random _ ->
            Course.start shape evaluator random state.Proposal.Value.LatentMean positions)
        |> Option.bind (Array.head >> fill)
    else
        fill state.Course.Value

/// A pass of training, as a task that runs beside others.
let teach (context: Context) (state: State) (random: SeededRandom) : (Pupil * Surrogate) option =
    let typical =
        Round.shuffled (Round.seed context state 4) state.Crowd |> Array.map _.Position

    state.Course |> Option.map (Course.teach context.Shape.Roles random typical)

/// Takes in what a pass of training gave.
let taught (result: (Pupil * Surrogate) option) (state: State) : State =
    match result with
    | None -> state
    | Some(pupil, surrogate) ->
        { state with
            Course =
                Some
                    { state.Course.Value with
                        Pupil = Some pupil
                    }
            Proposal =
                Some
                    { state.Proposal.Value with
                        Surrogate = Some surrogate
                    }
        }

/// Sketches the sites that need it, and gives the sketches, and the sentinels of doubtful sites, places in the crowd.
let sketch (context: Context) (state: State) : State option =
    let shape, size = context.Shape, crowdSize context

    let sites =
        if state.Fitted = 0 then
            Sites.apportion Tasks state.Sites
        else
            newcomers state

    Round.tasks context state 0 sites.Length (fun evaluator random index ->
        Sketch.run shape evaluator random sites[index])
    |> Option.bind (fun sketches ->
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
                yield! lessons |> Chain.spread (size * sites.Length / Tasks) |> Array.map walker
                yield! (if state.Fitted = 0 then [||] else settlers (size / 4) state)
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
        let rounds = max 3 (int (0.1 * float next.Evaluations) / (size * Steps))

        let ready =
            if state.Fitted = 0 then
                { next with
                    Phase = Phase.Adapting
                    Chains = [||]
                }
            else
                Round.restart Phase.Relaxing next.Crowd (Steps * max 1 (rounds / 8)) (rounds * Steps) next

        let beaten =
            sites |> Array.exists (fun site -> site.Peak.Laplace > state.LogEvidence + 3.0)

        illustrate context (state.Fitted = 0 || beaten) lessons ready)

// Examples from where flights ended, which is where the surrogate's errors matter, and from about the walkers.
let private practise (shape: TargetShape) evaluator (random: SeededRandom) (state: State) (ends: float[][]) =
    match state.Course with
    | None -> [||], 0L
    | Some course ->
        let crowd = state.Crowd |> Array.map _.Position

        let positions =
            Array.append ends (ends |> Array.map (fun _ -> Course.stray shape.Roles random crowd))

        Course.examples shape evaluator course positions, int64 positions.Length

/// Advances the crowd, while the surrogate is trained on what it has found so far.
let relax (context: Context) (state: State) : State option =
    let groups = Array.splitInto (2 * Tasks) state.Chains

    // Walkers are recorded four times a round in a short stretch, and in only some rounds of a long one.
    let thin =
        if state.Allowance < 8 * Steps then Steps / 4
        elif (state.Steps + Steps) % state.Thin = 0 then Steps
        else Steps + 1

    let task evaluator random index =
        if index = 0 then
            teach context state random, [||], [||], 0L
        else
            let mover, ends =
                Mover(context.Shape, evaluator, state.Proposal.Value, random), ResizeArray()

            let watch move =
                if move = Move.Flight then
                    ends.Add(Array.copy mover.Proposed)

            let chains =
                groups[index - 1]
                |> Array.map (fun chain -> Chain.runWatched watch mover Steps thin 0 chain.Walker)

            let examples, used = practise context.Shape evaluator random state (ends.ToArray())
            None, chains, examples, mover.Evaluations + used

    Round.tasksLed (if state.Course.IsSome then groups.Length / 2 else 0) context state 0 (groups.Length + 1) task
    |> Option.map (fun results ->
        let chains =
            results
            |> Array.collect (fun (_, chains, _, _) -> chains)
            |> Array.map2 Chain.append state.Chains

        let examples = results |> Array.collect (fun (_, _, examples, _) -> examples)

        { state with
            Chains = chains
            Crowd = chains |> Array.map _.Walker
            Course = state.Course |> Option.map (withExamples context.Shape examples)
            Steps = state.Steps + Steps
            Evaluations = state.Evaluations + (results |> Array.sumBy (fun (_, _, _, used) -> used))
        }
        |> taught (results |> Array.tryPick (fun (result, _, _, _) -> result)))
