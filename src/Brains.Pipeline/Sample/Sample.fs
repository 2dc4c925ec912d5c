namespace Brains.Pipeline

open System
open System.Text.Json
open System.Threading

/// The stored form of a snapshot.
type internal StoredSnapshot =
    {
        Format: int
        Seed: int64
        Replicas: int
        Diffusive: bool
        Columns: string[]
        Latents: int
        State: State
    }

[<Sealed>]
type Snapshot internal (stored: StoredSnapshot) =
    static member internal Format = 1
    member internal _.Stored = stored
    member _.Evaluations = stored.State.Evaluations
    member _.ToBytes() = Wire.encode stored

    static member FromBytes(bytes: byte[]) =
        try
            match (Wire.decode<{| Format: int |}> bytes).Format with
            | 1 -> Ok(Snapshot(Wire.decode bytes))
            | format ->
                Error(Fault.create $"The snapshot has format {format}, and this version reads up to {Snapshot.Format}.")
        with :? JsonException ->
            Error(Fault.create "The snapshot is damaged.")

[<NoComparison; NoEquality>]
type Control =
    {
        Threads: int
        Exchange: IExchange option
        Cancellation: CancellationToken
        OnProgress: Progress -> unit
        OnSnapshot: Snapshot -> unit
        Resume: Snapshot option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Control =
    let defaults =
        {
            Threads = Environment.ProcessorCount
            Exchange = None
            Cancellation = CancellationToken.None
            OnProgress = ignore
            OnSnapshot = ignore
            Resume = None
        }

    let withThreads threads (control: Control) = { control with Threads = threads }

    let withTimeLimit (minutes: float) (control: Control) =
        let source = CancellationTokenSource.CreateLinkedTokenSource control.Cancellation
        Deadline.set minutes source

        { control with
            Cancellation = source.Token
        }

    let withProgress report (control: Control) = { control with OnProgress = report }

[<RequireQualifiedAccess>]
module Sample =
    let defaults = Defaults.sampling

    let withSeed seed (options: SampleOptions) = { options with Seed = seed }

    let withSampler sampler (options: SampleOptions) = { options with Sampler = sampler }

    let private stored (context: Context) state =
        {
            Format = Snapshot.Format
            Seed = context.Options.Seed
            Replicas = context.Options.Replicas
            Diffusive = context.Options.Sampler = Sampler.Diffusive
            Columns = context.Shape.Columns
            Latents = context.Shape.Latents
            State = state
        }

    let private progress (state: State) (judged: (Harvest * Judgement) option) : Progress =
        {
            Phase = state.Phase.ToString().ToLowerInvariant()
            Evaluations = state.Evaluations
            Peaks =
                state.Sites
                |> Array.filter (fun site -> site.Peak.Laplace > state.Sites[0].Peak.Laplace - Sites.Worthwhile)
                |> Array.length
            Ess = judged |> Option.map (snd >> _.Ess) |> Option.defaultValue 0.0
            Rhat = judged |> Option.map (snd >> _.Rhat) |> Option.defaultValue nan
        }

    let private collect problem (context: Context) (state: State) (harvest: Harvest, judgement: Judgement) =
        let finished = Schedule.isFinished context.Options state judgement
        let weighted = harvest.Weighted.Value
        let reasons = List.ofSeq judgement.Failures

        {
            Problem = problem
            Options = context.Options
            Columns = context.Shape.Columns
            Chains = harvest.Chains |> Array.map (Array.map _.Columns)
            Weighted = weighted
            LogEvidence = harvest.LogEvidence.Value
            Modes = judgement.Modes.Value
            Levels =
                match state.Ladder with
                | Some ladder ->
                    Array.map2
                        (fun t v -> { Threshold = t; LogVolume = v })
                        ladder.Thresholds
                        (Ladder.logVolumes (Ladder.pooled ladder))
                | None -> [||]
            Verdict =
                {
                    Converged = finished
                    Reasons =
                        if finished || not reasons.IsEmpty then
                            reasons
                        else
                            [ "diffusive nested sampling has not yet built its levels" ]
                }
            MaxLogLikelihood =
                Seq.append (Seq.map Array.last weighted.Draws) (state.Sites |> Seq.map _.Peak.LogLikelihood)
                |> Seq.filter Double.IsFinite
                |> Seq.fold max -infinity
            Evaluations = state.Evaluations
        }

    let private hopeless =
        Fault.create "No start of the mode search had a finite likelihood. Check the priors."

    // A run that is stopped before it has draws takes the shortest way to some, which no snapshot records.
    let rec private salvage (context: Context) (state: State) =
        match Schedule.judge context state with
        | Some(harvest, _ as judged) when harvest.Chains[0].Length > 0 -> Ok(state, judged)
        | _ when state.Phase = Phase.Searching && state.Sites.Length = 0 && state.Round > 20 -> Error hopeless
        | _ ->
            let hurried =
                match state.Ladder with
                | Some ladder ->
                    { state with
                        Ladder = Some { ladder with Building = false }
                    }
                | None when state.Phase = Phase.Searching && state.Sites.Length > 0 ->
                    { state with Phase = Phase.Exploring }
                | None when state.Proposal.IsSome ->
                    let walkers =
                        if state.Crowd.Length > 0 then
                            state.Crowd
                        else
                            state.Chains |> Array.map _.Walker

                    Round.restart Phase.Sampling (Chain.spread context.Options.Replicas walkers) 4 0 state
                | None -> state

            salvage context (Schedule.advance context hurried).Value

    let private drive (control: Control) (context: Context) problem (start: State) =
        let rec loop (state: State) latest =
            let judged = Schedule.judge context state

            let latest =
                judged
                |> Option.filter (fun (harvest, _) -> harvest.Chains[0].Length > 0)
                |> Option.map (fun j -> state, j)
                |> Option.toList
                |> (@) latest

            // Of the recent stretches, a stopped run reports the one with the most independent draws.
            let best =
                latest
                |> List.sortByDescending (fun (s: State, (_, j: Judgement)) ->
                    (if s.Improved < state.Improved then -1.0 else j.Ess), s.Round)
                |> List.truncate 1

            match judged with
            | Some(_, judgement as found) when Schedule.isFinished context.Options state judgement ->
                control.OnProgress(progress state judged)
                Ok(collect problem context state found)
            | _ when state.Sites.Length = 0 && state.Ladder.IsNone && state.Round > 20 -> Error hopeless
            | _ ->
                let planned = Schedule.plan context judged state
                control.OnProgress(progress planned judged)

                match Schedule.advance context planned with
                | Some next ->
                    control.OnSnapshot(Snapshot(stored context next))
                    loop next best
                | None ->
                    (match best with
                     | found :: _ -> Ok found
                     | [] ->
                         salvage
                             { context with
                                 Cancellation = CancellationToken.None
                             }
                             state)
                    |> Result.map (fun (from, found) ->
                        let samples = collect problem context from found

                        let reasons =
                            if samples.Verdict.Converged then
                                [ "the run was stopped before its mode search had ended" ]
                            else
                                samples.Verdict.Reasons

                        { samples with
                            Evaluations = max state.Evaluations from.Evaluations
                            Verdict = { Converged = false; Reasons = reasons }
                        })

        loop start []

    let private start
        (control: Control)
        (options: SampleOptions)
        (problem: 'Problem :> IProblem)
        (first: TargetShape -> State)
        =
        let shape = problem.Target.Shape

        result {
            do! Fault.require (control.Threads >= 1) "The number of threads must be at least 1."
            do! Fault.require (options.Replicas >= 4) "The verdict needs at least 4 replicas."

            let context: Context =
                {
                    Shape = shape
                    Options = options
                    Workers = Workers(shape, control.Threads, control.Exchange)
                    FinerWorkers =
                        shape.Finer
                        |> Option.map (fun finer -> Workers(finer, control.Threads, control.Exchange))
                    Cancellation = control.Cancellation
                }

            let state =
                control.Resume
                |> Option.map _.Stored.State
                |> Option.defaultWith (fun () -> first shape)

            let belongs (snapshot: Snapshot) =
                { snapshot.Stored with
                    State = Schedule.initial
                }
                    =
                    stored context Schedule.initial

            do!
                Fault.require
                    (Option.forall belongs control.Resume)
                    "The snapshot is of a run with another model, data, seed, sampler or number of replicas."

            return! Fault.attempt (fun () -> drive control context problem state) |> Result.bind id
        }

    let runWith control options (problem: 'Problem :> IProblem) =
        start control options problem (fun _ -> Schedule.initial)

    let run options (problem: 'Problem :> IProblem) =
        runWith Control.defaults options problem

    let diffusiveFromPrior control levels options (problem: 'Problem :> IProblem) =
        let options = withSampler Sampler.Diffusive options
        start control options problem (fun shape -> Schedule.fromPrior shape options levels)

    let estimate (column: string) (samples: Samples<'Problem>) =
        match Array.tryFindIndex ((=) column) samples.Columns with
        | Some index -> Ok(Diagnostics.estimate (Diagnostics.column index samples.Chains))
        | None -> Error(Fault.create $"The run has no column '{column}'.{Fault.suggest samples.Columns column}")

    let reweight (temperature: float) (samples: Samples<'Problem> when 'Problem :> IProblem) =
        let change = 1.0 / temperature - 1.0 / samples.Problem.Target.Shape.Temperature
        let own = samples.Weighted

        let logs =
            Array.map2
                (fun (draw: float[]) weight ->
                    if weight > 0.0 then
                        log weight + change * Array.last draw
                    else
                        -infinity)
                own.Draws
                own.Weights

        let total = Algebra.logSumExp logs
        let weights = logs |> Array.map (fun value -> exp (value - total))

        // Kish's size, scaled by how correlated the run's own log-likelihoods are.
        let ess, _ =
            Diagnostics.essAndRhat (Diagnostics.column (samples.Columns.Length - 1) samples.Chains)

        let remaining =
            ess * Algebra.dot own.Weights own.Weights / Algebra.dot weights weights

        if temperature > 0.0 && remaining >= 50.0 then
            Ok
                {
                    Temperature = temperature
                    Weighted = { own with Weights = weights }
                    LogEvidence = samples.LogEvidence.Value + total
                    Ess = remaining
                }
        else
            Error(
                Fault.create
                    $"The run has too few draws that suit temperature %g{temperature}. Fit again at that temperature."
            )
