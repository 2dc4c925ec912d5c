namespace Brains.Pipeline

open System
open System.Threading
open System.Threading.Tasks

/// The threads that a stage may use, and what stops it. No result depends on them.
[<NoComparison>]
type internal Cores =
    {
        Limit: int option
        Stop: CancellationToken
    }

    static member All: Cores =
        {
            Limit = None
            Stop = CancellationToken.None
        }

    member this.Options: ParallelOptions =
        ParallelOptions(
            MaxDegreeOfParallelism = defaultArg this.Limit Environment.ProcessorCount,
            CancellationToken = this.Stop
        )

    /// Does a task for each index. Each thread makes its own, which may then keep buffers.
    member this.Each(count: int, newTask: unit -> Action<int>) : unit =
        let run (index: int) (_: ParallelLoopState) (task: Action<int>) : Action<int> =
            task.Invoke index
            task

        try
            Parallel.For(0, count, this.Options, Func<_> newTask, Func<_, _, _, _> run, Action<_> ignore)
            |> ignore<ParallelLoopResult>
        with :? AggregateException as several ->
            Runtime.ExceptionServices.ExceptionDispatchInfo.Throw several.InnerExceptions[0]
