namespace Brains.Pipeline

open System.Threading
open Brains.Model

/// What stays the same through a run.
[<NoComparison; NoEquality>]
type internal Context =
    {
        Shape: TargetShape
        Options: SampleOptions
        Workers: Workers
        /// Those of the shape's finer form.
        FinerWorkers: Workers option
        /// Those of the shape's parts.
        Parts: Context[]
        Cancellation: CancellationToken
    }

/// A round is a few batches of independent tasks, and the state that their results make. None means cancelled.
[<RequireQualifiedAccess>]
module internal Round =
    /// Each replica's most steps in a round, unless the draws are thinned more than this.
    [<Literal>]
    let Steps = 512

    /// The tasks into which a batch of the warm-up is split.
    [<Literal>]
    let Tasks = 16

    let rec context
        (threads: int)
        (exchange: IExchange option)
        (cancellation: CancellationToken)
        (options: SampleOptions)
        (shape: TargetShape)
        : Context =
        {
            Shape = shape
            Options = options
            Workers = Workers(shape, threads, exchange)
            FinerWorkers = shape.Finer |> Option.map (fun finer -> Workers(finer, threads, exchange))
            Parts =
                shape.Parts
                |> Array.map (_.Shape >> context threads exchange cancellation options)
            Cancellation = cancellation
        }

    /// The context with the form of the target that the state has come to.
    let contextOf (context: Context) (state: State) : Context =
        match context.Shape.Finer, context.FinerWorkers with
        | Some shape, Some workers when state.Finer ->
            { context with
                Shape = shape
                Workers = workers
            }
        | _ -> context

    /// The seed of one of a round's batches, numbered from 0 to 7.
    let seed (context: Context) (state: State) (batch: int) : uint64 =
        SeededRandom.Split(uint64 context.Options.Seed, 8L * int64 state.Round + int64 batch)

    /// Runs a batch whose first task costs as much as `lead` of the others. Each task has its own random numbers.
    let tasksLed
        (lead: int)
        (context: Context)
        (state: State)
        (batch: int)
        (count: int)
        (task: IEvaluator -> SeededRandom -> int -> 'T)
        : 'T[] option =
        let parent = seed context state batch

        context.Workers.Map(
            count,
            lead,
            context.Cancellation,
            fun evaluator index -> task evaluator (SeededRandom(SeededRandom.Split(parent, int64 index))) index
        )

    /// Runs a batch of tasks that cost alike.
    let tasks
        (context: Context)
        (state: State)
        (batch: int)
        (count: int)
        (task: IEvaluator -> SeededRandom -> int -> 'T)
        : 'T[] option =
        tasksLed 1 context state batch count task

    let shuffled (seed: uint64) (items: 'T[]) : 'T[] =
        let random = SeededRandom seed

        items
        |> Array.map (fun item -> random.Uniform(), item)
        |> Array.sortBy fst
        |> Array.map snd

    /// Starts new chains, with no draws.
    let restart (phase: Phase) (walkers: Walker[]) (thin: int) (budget: int) (state: State) : State =
        { state with
            Phase = phase
            Chains = Array.map Chain.start walkers
            Steps = 0
            Thin = thin
            StepBudget = budget
        }
