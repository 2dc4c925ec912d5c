/// The round that learns the proposal. No draw made before it is kept, so the kept draws come from one fixed kernel.
module internal Brains.Pipeline.Adaptation

open Brains.Model

[<Literal>]
let private MostComponents = 24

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

    { Pool.addDraws (Pool.size state * (60 + int (min 240.0 ess)) / 600) state with
        Phase = Phase.RandomisedFitting
        Suspended = state.Chains |> Array.map _.Walker
        Ensemble = Ensemble.admit (state.Round + 1) (Array.map snd stuck) state.Ensemble
    }

// The coordinates of each factor: those of each part, and then each part's separable ones.
let private factors (shape: TargetShape) (state: State) : int[][] =
    let parts =
        if state.Parts.Length = 0 then
            [| Array.init shape.Roles.Length id |]
        else
            shape.Parts |> Array.map _.Coordinates

    let levels, rest =
        parts
        |> Array.map (Array.partition (fun k -> Array.contains k shape.Separable))
        |> Array.unzip

    Array.append rest levels |> Array.filter (Array.isEmpty >> not)

// Each factor's components, fitted while the surrogate has its last pass of training.
let private learn (context: Context) (state: State) : (State * Component[][]) option =
    let all, shared = factors context.Shape state, PartDraws.shared context.Shape

    let layoutOf (f: int) : Layout =
        {
            Roles = Arrays.pick all[f] context.Shape.Roles
            Leading = all[f] |> Array.map (fun k -> Array.contains k shared)
        }

    let pools =
        all
        |> Array.map (fun coordinates ->
            state.Pool
            |> Array.map (fun point ->
                { point with
                    Position = Arrays.pick coordinates point.Position
                }))

    // Without a surrogate the mixture does all the work, so it grows each time that it has proved too coarse.
    let count (f: int) : int =
        if Array.contains all[f].[0] context.Shape.Separable then
            1
        elif state.Training.Length > 0 then
            11
        else
            min MostComponents (4 + max state.Fitted (min 6 state.Candidates.Length))

    let task _ random index =
        if index = 0 then
            Examples.train context 1.0 state random, [||]
        else
            let f = index - 1

            None,
            MixtureFit.clusters context.Cancellation (layoutOf f) random (count f) pools[f]
            |> Array.map (fun row -> f, row)

    Round.tasksLed all.Length context state 0 (all.Length + 1) task
    |> Option.bind (fun results ->
        let rows = Array.collect snd results

        Round.tasks context state 1 rows.Length (fun _ _ index ->
            let f, row = rows[index]

            f,
            MixtureFit.curved (layoutOf f) pools[f] row
            |> Component.renumber (Array.get all[f]))
        |> Option.map (fun fitted ->
            Examples.withTrained (fst results[0]) state,
            fitted |> Array.groupBy fst |> Array.map (snd >> Array.map snd)))

let private proposalFrom (shape: TargetShape) (state: State) (fitted: Component[][]) : Proposal =
    let all = factors shape state

    let factor (f: int) (own: Component[]) : Factor =
        // Flattening the weights has light modes tried more often, which is where the replicas are slowest to agree.
        let total = own |> Array.sumBy (fun comp -> comp.Weight ** 0.7)

        let defensive =
            Candidates.defensive 0.05 state.Candidates
            |> Array.map (Component.restrict all[f])

        let flattened =
            own
            |> Array.map (fun comp ->
                { comp with
                    Weight = 0.95 * comp.Weight ** 0.7 / total
                })

        {
            Given =
                all[f]
                |> Array.filter (fun k -> all[.. f - 1] |> Array.exists (Array.contains k))
            Components = Array.append flattened defensive
        }

    { state.Proposal.Value with
        Factors = Array.mapi factor fitted
    }

// The share of the run so far that the replicas get before they are assessed. A short stretch is too noisy to assess a
// good proposal by, and a poor one, whose long moves the ensemble seldom took, does not deserve a long one.
let private trialFraction (state: State) =
    let rate = Chain.acceptance state.Chains

    if state.Training.Length > 0 then
        0.07 * rate
    else
        System.Math.Clamp(6.0 * rate, 0.015, 0.6)

/// Learns a new proposal, and restarts the replicas. The first time, each starts at a different walker.
let adapt (context: Context) (current: State) : State option =
    Pool.refresh context current
    |> Option.bind (learn context)
    |> Option.map (fun (state, fitted) ->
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
            Fitted = fitted[0].Length
            Adapted = state.Round
        }
        |> Round.restart
            Phase.Sampling
            walkers
            4
            (max 1 (int (trialFraction state * float state.Evaluations) / walkers.Length)))
