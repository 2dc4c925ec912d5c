/// The threads that a long task may borrow.
module Brains.Tests.WorkersTests

open System
open System.Threading
open Xunit
open Brains.Pipeline

let private inOneTask (threads: int) (iteration: int -> 'T) =
    let target = Target.create [ "x", Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0) |> ok

    let workers, results = Workers(target.Shape, threads, None), Array.zeroCreate 2

    let task _ _ =
        workers.Spare.For(results.Length, fun index -> results[index] <- iteration index)

    Assert.True(workers.Map(1, 1, CancellationToken.None, task).IsSome)
    results

[<Fact>]
let ``a lone task shares a loop with a thread that has none`` () =
    use barrier = new Barrier(2)
    Assert.Equal<bool>([ true; true ], inOneTask 2 (fun _ -> barrier.SignalAndWait(TimeSpan.FromMinutes 2.0)))

[<Fact>]
let ``a task takes no thread beyond the limit`` () =
    // The pause gives another thread time to take the second iteration.
    let thread _ =
        Thread.Sleep 100
        Environment.CurrentManagedThreadId

    let caller = Environment.CurrentManagedThreadId
    Assert.Equal<int>([ caller; caller ], inOneTask 1 thread)
