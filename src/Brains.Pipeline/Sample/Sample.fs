namespace Brains.Pipeline

open System
open System.Threading

[<Sealed>]
type Snapshot internal (checkpoint: Checkpoint) =
    member internal _.Checkpoint = checkpoint
    member _.Evaluations = checkpoint.State.Evaluations

    member _.WithoutDraws() =
        Snapshot
            { checkpoint with
                State = Schedule.withoutDraws checkpoint.State
            }

    member _.ToBytes() = CheckpointFormats.write checkpoint

    static member FromBytes(bytes: byte[]) =
        CheckpointFormats.read bytes |> Result.map Snapshot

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

    let private stored (context: Context) (state: State) : Checkpoint =
        {
            Seed = context.Options.Seed
            Replicas = context.Options.Replicas
            IsDiffusive = context.Options.Sampler = Sampler.Diffusive
            Columns = context.Shape.Columns
            Latents = context.Shape.Latents
            RefinedBy = 1.0
            State = state
        }

    let private progress (state: State) (assessed: (RetainedDraws * Assessment) option) : Progress =
        {
            Phase = Phase.name state.Phase
            Evaluations = state.Evaluations
            Peaks =
                state.Candidates
                |> Array.filter (fun candidate ->
                    candidate.Peak.Laplace > state.Candidates[0].Peak.Laplace - Candidates.ExploredRange)
                |> Array.length
            Ess = assessed |> Option.map (snd >> _.Ess) |> Option.defaultValue 0.0
            Rhat = assessed |> Option.map (snd >> _.Rhat) |> Option.defaultValue nan
        }

    let private collect problem (context: Context) (state: State) (retained: RetainedDraws, assessment: Assessment) =
        let finished = Schedule.isFinished context.Options state assessment
        let weighted = retained.Weighted.Value
        let reasons = List.ofSeq assessment.Failures

        {
            Problem = problem
            Options = context.Options
            Columns = context.Shape.Columns
            Chains = retained.Chains |> Array.map (Array.map _.Columns)
            Weighted = weighted
            LogEvidence = retained.LogEvidence.Value
            Modes = assessment.Modes.Value
            Levels =
                match state.Diffusive with
                | Some diffusive ->
                    Array.map2
                        (fun t v -> { Threshold = t; LogVolume = v })
                        diffusive.Thresholds
                        (Diffusive.logVolumes (Diffusive.pooled diffusive))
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
                Seq.append (Seq.map Array.last weighted.Draws) (state.Candidates |> Seq.map _.Peak.LogLikelihood)
                |> Seq.filter Double.IsFinite
                |> Seq.fold max -infinity
            Evaluations = state.Evaluations
        }

    let private noFiniteStart =
        Fault.create "No start of the mode search had a finite likelihood. Check the priors."

    // A stopped run reports its latest stretch of draws, whatever their diagnostics.
    let private stopped
        problem
        (context: Context)
        (state: State)
        (latest: (State * (RetainedDraws * Assessment)) option)
        =
        let report (reasons: string list) (from: State, assessed: RetainedDraws * Assessment) =
            let samples = collect problem context from assessed

            { samples with
                Evaluations = max state.Evaluations from.Evaluations
                Verdict =
                    {
                        Converged = false
                        Reasons = reasons @ samples.Verdict.Reasons
                    }
            }

        match latest with
        | Some found -> Ok(report [] found)
        | None ->
            match EarlyStop.draws context state with
            | Some early ->
                let reason =
                    "the run was stopped before it had sampled, so its few draws only show where it stood"

                Ok(report [ reason ] (early, (Schedule.assess context early).Value))
            | None -> Error noFiniteStart

    let private drive (pause: float[][] -> bool) (control: Control) (context: Context) problem (start: State) =
        let rec loop (state: State) (earlier: (State * (RetainedDraws * Assessment)) option) =
            let assessed = Schedule.assess context state

            let latest =
                match assessed with
                | Some(retained, _ as found) when retained.Chains[0].Length > 0 -> Some(state, found)
                | _ -> earlier

            match assessed with
            | Some(_, assessment as found) when Schedule.isFinished context.Options state assessment ->
                control.OnProgress(progress state assessed)
                Ok(Some(collect problem context state found))
            | _ when Schedule.isLost state -> Error noFiniteStart
            | _ ->
                let planned = Schedule.plan context assessed state
                control.OnProgress(progress planned assessed)

                let isLearning = planned.Phase = Phase.Relaxing && planned.Steps = 0

                if isLearning && pause (Ensemble.columns context planned) then
                    control.OnSnapshot(Snapshot(stored context planned))
                    Ok None
                else
                    match Schedule.advance context planned with
                    | Some next ->
                        control.OnSnapshot(Snapshot(stored context next))
                        loop next latest
                    | None -> stopped problem context state latest |> Result.map Some

        loop start None

    let private startPausing
        (pause: float[][] -> bool)
        (control: Control)
        (options: SampleOptions)
        (problem: 'Problem :> IProblem)
        (first: TargetShape -> State)
        =
        let shape = problem.Target.Shape

        result {
            do! Fault.require (control.Threads >= 1) "The number of threads must be at least 1."
            do! Fault.require (options.Replicas >= 4) "The verdict needs at least 4 replicas."

            let context =
                Round.context control.Threads control.Exchange control.Cancellation options shape

            let state =
                control.Resume
                |> Option.map (fun snapshot ->
                    let state = snapshot.Checkpoint.State
                    Examples.withoutUnusable (Round.contextOf context state).Shape state)
                |> Option.defaultWith (fun () -> first shape)

            let belongs (snapshot: Snapshot) =
                let own =
                    { snapshot.Checkpoint with
                        RefinedBy = 1.0
                    }

                { own with State = State.initial } = stored context State.initial

            do!
                Fault.require
                    (Option.forall belongs control.Resume)
                    "The snapshot is of a run with another model, data, seed, sampler or number of replicas."

            return!
                Refuse.catch (fun () -> drive pause control context problem state)
                |> Result.bind id
        }

    let runUntil pause control options (problem: 'Problem :> IProblem) =
        startPausing pause control options problem Schedule.start

    /// Whenever the draws show a fit's quadrature to be too coarse, it keeps its warm-up and draws again with a finer one.
    let rec private refining (control: Control) (options: SampleOptions) (fit: Fit) : Result<Samples<Fit>, Fault> =
        let factor =
            control.Resume
            |> Option.fold (fun _ snapshot -> snapshot.Checkpoint.RefinedBy) 1.0

        let latest, finer = ref control.Resume, ref factor

        let stamped (by: float) (snapshot: Snapshot) : Snapshot =
            Snapshot
                { snapshot.Checkpoint with
                    RefinedBy = by
                }

        let keep (snapshot: Snapshot) : unit =
            latest.Value <- Some(stamped factor snapshot)
            control.OnSnapshot latest.Value.Value

        let pause (draws: float[][]) : bool =
            finer.Value <- Refinement.whileSampling options.Seed factor fit draws
            finer.Value > factor

        let again (by: float) =
            refining
                { control with
                    Resume = Some(stamped by (latest.Value.Value.WithoutDraws()))
                }
                options
                fit

        runUntil pause { control with OnSnapshot = keep } options (Refinement.apply factor fit)
        |> Result.bind (function
            | None -> again finer.Value
            | Some samples when samples.Verdict.Converged ->
                match
                    Refinement.next factor samples (samples.Problem.Joint |> Option.map (Refinement.check samples))
                with
                | Some by -> again by
                | None -> Ok samples
            | Some stopped -> Ok stopped)

    let runWith control options (problem: 'Problem :> IProblem) : Result<Samples<'Problem>, Fault> =
        match box problem with
        | :? Fit as fit when typeof<'Problem> = typeof<Fit> -> refining control options fit |> Result.map (box >> unbox)
        | _ -> runUntil (fun _ -> false) control options problem |> Result.map Option.get

    let run options (problem: 'Problem :> IProblem) =
        runWith Control.defaults options problem

    let diffusiveFromPrior control levels options (problem: 'Problem :> IProblem) =
        let options = withSampler Sampler.Diffusive options

        startPausing (fun _ -> false) control options problem (fun shape -> Schedule.fromPrior shape options levels)
        |> Result.map Option.get

    let estimate (column: string) (samples: Samples<'Problem>) =
        match Array.tryFindIndex ((=) column) samples.Columns with
        | Some index -> Ok(Diagnostics.estimate (Diagnostics.column index samples.Chains))
        | None -> Error(Fault.create $"The run has no column '{column}'.{Fault.suggest samples.Columns column}")

    let reweight (temperature: float) (samples: Samples<'Problem> when 'Problem :> IProblem) =
        Reweighting.run samples.Problem.Target.Shape temperature samples
