namespace Brains.Pipeline

open System
open System.Diagnostics
open System.Threading
open System.Threading.Tasks
open Brains.Model

/// Runs a round's tasks on threads, and on other processes if there are any. A task's result depends only on its
/// index, so neither the number of threads nor of processes can change a run.
type internal Workers(shape: TargetShape, threads: int, exchange: IExchange option) =
    let idle = Collections.Concurrent.ConcurrentStack<IEvaluator>()

    let rank, size =
        exchange |> Option.map (fun e -> e.Rank, e.Size) |> Option.defaultValue (0, 1)

    let timed, busy = Event<float[]>(), [| 0 |]

    // Nearly every long task evaluates often, so this is where most of them are stopped.
    let cancellable (cancellation: CancellationToken) (evaluator: IEvaluator) : IEvaluator =
        { new IEvaluator with
            member _.LogWeight(position, latents) =
                cancellation.ThrowIfCancellationRequested()
                evaluator.LogWeight(position, latents)

            member _.HeldLogWeight position =
                cancellation.ThrowIfCancellationRequested()
                evaluator.HeldLogWeight position

            member _.Report columns = evaluator.Report columns
            member _.WhitenedResiduals residuals = evaluator.WhitenedResiduals residuals
        }

    let lend (cancellation: CancellationToken) (work: IEvaluator -> 'T) : 'T =
        let evaluator =
            match idle.TryPop() with
            | true, found -> found
            | _ -> shape.NewEvaluator()

        let result = work (cancellable cancellation evaluator)
        idle.Push evaluator
        result

    let runLocally (indices: int[]) (cancellation: CancellationToken) (task: IEvaluator -> int -> 'T) : 'T[] option =
        let results, next, finished = Array.zeroCreate indices.Length, [| -1 |], [| 0 |]

        let seconds = Array.zeroCreate indices.Length

        let work () =
            let mutable slot = Interlocked.Increment &next[0]

            while slot < indices.Length && not cancellation.IsCancellationRequested do
                Interlocked.Increment &busy[0] |> ignore<int>
                let began = Stopwatch.GetTimestamp()

                try
                    try
                        results[slot] <- lend cancellation (fun evaluator -> task evaluator indices[slot])
                        Interlocked.Increment &finished[0] |> ignore<int>
                    with :? OperationCanceledException when cancellation.IsCancellationRequested ->
                        ()
                finally
                    Interlocked.Decrement &busy[0] |> ignore<int>

                seconds[slot] <- Stopwatch.GetElapsedTime(began).TotalSeconds
                slot <- Interlocked.Increment &next[0]

        let others =
            [|
                for _ in 1 .. min threads indices.Length - 1 ->
                    Task.Factory.StartNew(Action work, TaskCreationOptions.LongRunning)
            |]

        try
            work ()
        finally
            // Stops the others early if this thread failed.
            next[0] <- indices.Length
            Task.WhenAll(others).GetAwaiter().GetResult()

        timed.Trigger seconds
        if finished[0] = indices.Length then Some results else None

    /// The seconds that each of this process's tasks took, after every batch. Only the benchmarks listen.
    member _.Timed: IEvent<float[]> = timed.Publish

    /// Lends an evaluator to a task of another target.
    member _.Lend(cancellation: CancellationToken, work: IEvaluator -> 'T) : 'T = lend cancellation work

    /// The threads that have run out of tasks, which a long task may use.
    member val Spare: SpareThreads = SpareThreads(fun () -> threads - Volatile.Read &busy[0])

    /// The results in order of index, or None if any process was cancelled before it had finished.
    /// A task that does long work between evaluations should throw when the token is cancelled.
    /// The first task costs as much as `lead` of the others, so the first process sits out that many turns.
    member _.Map(count: int, lead: int, cancellation: CancellationToken, task: IEvaluator -> int -> 'T) : 'T[] option =
        let owners =
            Seq.initInfinite id
            |> Seq.filter (fun turn -> turn = 0 || turn % size > 0 || turn >= lead * size)
            |> Seq.take count
            |> Seq.map (fun turn -> turn % size)
            |> Array.ofSeq

        let tasksOf owner =
            Array.init count id |> Array.filter (fun index -> owners[index] = owner)

        let mine = runLocally (tasksOf rank) cancellation task

        match exchange with
        | None -> mine
        | Some others ->
            let messages =
                others.AllGather(mine |> Option.map Serialisation.encode |> Option.defaultValue [||])

            if messages |> Array.exists Array.isEmpty then
                None
            else
                let parts =
                    messages
                    |> Array.mapi (fun sender bytes ->
                        if sender = rank then
                            mine.Value
                        else
                            Serialisation.decode<'T[]> bytes)

                parts
                |> Array.mapi (fun sender -> Array.zip (tasksOf sender))
                |> Array.concat
                |> Array.sortBy fst
                |> Array.map snd
                |> Some
