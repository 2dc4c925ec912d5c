/// Gathers the surrogate's examples in a run's state, and trains it on them.
module internal Brains.Pipeline.Examples

open Brains.Model

/// What one term of the surrogate stands for: a part of the target, or the whole.
[<NoComparison; NoEquality>]
type private Source =
    {
        Coordinates: int[]
        Context: Context
        LatentMean: float[]
    }

let private sources (context: Context) (state: State) : Source[] =
    let source (coordinates: int[]) (own: Context) (run: State) =
        {
            Coordinates = coordinates
            Context = Round.contextOf own run
            LatentMean = run.Proposal.Value.LatentMean
        }

    if state.Parts.Length = 0 then
        [| source (Array.init context.Shape.Roles.Length id) context state |]
    else
        Array.map3 source (context.Shape.Parts |> Array.map _.Coordinates) context.Parts state.Parts

// A task's own evaluator serves the whole target.
let private lend (state: State) (own: IEvaluator) (source: Source) (work: IEvaluator -> 'T) : 'T =
    if state.Parts.Length = 0 then
        work own
    else
        source.Context.Workers.Lend(source.Context.Cancellation, work)

/// Drops stored examples whose residuals another version laid out otherwise. The surrogate made from them still serves.
let withoutUnusable (shape: TargetShape) (state: State) : State =
    let isUsable (training: SurrogateTraining) =
        training.Directions
        |> Array.forall (fun direction -> direction.Length = shape.ResidualCount)

    { state with
        Training =
            state.Training
            |> Array.filter (fun training -> state.Parts.Length > 0 || isUsable training)
    }

/// Lends a task a function that gives the log weight that the surrogate stands for, and returns each term's new examples.
let recording (context: Context) (state: State) (own: IEvaluator) (work: (float[] -> float) -> 'T) : 'T * Example[][] =
    let found = state.Training |> Array.map (fun _ -> ResizeArray())

    let rec gather (earlier: float[] -> float) (left: (int * Source) list) : 'T =
        match left with
        | [] -> work earlier
        | (term, source) :: rest ->
            lend state own source (fun evaluator ->
                let measure =
                    SurrogateTraining.example source.Context.Shape evaluator state.Training[term]

                let add (position: float[]) =
                    match measure (Arrays.pick source.Coordinates position) with
                    | Some example ->
                        found[term].Add example
                        earlier position + example.LogWeight
                    | None -> -infinity

                gather add rest)

    let result =
        gather (fun _ -> 0.0) (sources context state |> Array.indexed |> List.ofArray)

    result, found |> Array.map _.ToArray()

/// Adds some tasks' examples, in place of an even share of the older ones once there are enough.
let append (found: Example[][][]) (state: State) : State =
    let extended (term: int) (training: SurrogateTraining) =
        let fresh = found |> Array.collect (Array.item term)
        let room = 1500 * min 32 training.Inputs.Length - fresh.Length

        { training with
            Examples = Array.append (Chain.spread (max 0 room) training.Examples) fresh
        }

    { state with
        Training = Array.mapi extended state.Training
        Evaluations = state.Evaluations + (found |> Array.sumBy (fun each -> int64 each[0].Length))
    }

/// Adds examples near some positions: so many for each task and coordinate.
let around (context: Context) (each: int) (positions: float[][]) (state: State) : State option =
    let shape = context.Shape

    Round.tasks context state 3 Round.Tasks (fun evaluator random _ ->
        recording context state evaluator (fun logWeight ->
            SurrogateTraining.perturbed shape random (each * min 32 shape.Roles.Length) positions
            |> Array.iter (logWeight >> ignore<float>))
        |> snd)
    |> Option.map (fun found -> append found state)

/// Starts the training afresh, with examples near the pool.
let start (context: Context) (state: State) : State option =
    let all, positions = sources context state, state.Pool |> Array.map _.Position

    Round.tasks context state 2 all.Length (fun own random term ->
        lend state own all[term] (fun evaluator ->
            positions
            |> Array.map (Arrays.pick all[term].Coordinates)
            |> SurrogateTraining.start all[term].Context.Shape evaluator random all[term].LatentMean))
    |> Option.bind (fun training ->
        around context (Effort.ofShape context.Shape).FirstExamples positions { state with Training = training })

/// A pass of training with a share of the usual steps, as a task that runs beside others.
let train
    (context: Context)
    (share: float)
    (state: State)
    (random: SeededRandom)
    : (NetworkState[] * Surrogate) option =
    let roles = context.Shape.Roles

    let pass (source: Source) (training: SurrogateTraining) =
        let network, term =
            SurrogateTraining.train
                context.Cancellation
                context.Workers.Spare
                source.Context.Shape
                share
                random
                training

        network,
        { term with
            Inputs = Arrays.pick term.Inputs source.Coordinates
        }

    if state.Training.Length = 0 then
        None
    else
        let networks, terms =
            Array.map2 pass (sources context state) state.Training |> Array.unzip

        let typical =
            Round.shuffled (Round.seed context state 4) state.Ensemble
            |> Array.map (_.Position >> Surrogate.cdfs roles)

        Some(networks, Surrogate.create context.Cancellation roles random typical terms)

/// Takes in what a pass of training gave.
let withTrained (result: (NetworkState[] * Surrogate) option) (state: State) : State =
    match result with
    | None -> state
    | Some(networks, surrogate) ->
        { state with
            Training =
                Array.map2 (fun training network -> { training with Network = Some network }) state.Training networks
            Proposal =
                Some
                    { state.Proposal.Value with
                        Surrogate = Some surrogate
                    }
        }
