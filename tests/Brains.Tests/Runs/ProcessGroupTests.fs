module Brains.Tests.Runs.ProcessGroupTests

open System
open System.Threading
open System.Threading.Tasks
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

/// Runs ranks as threads. One that is left waiting fails the test.
let ranks (size: int) (work: int -> RunOptions -> 'T) : 'T[] =
    use barrier = new Barrier(size)
    let messages = Array.zeroCreate size

    let meet () =
        Assert.True(barrier.SignalAndWait(TimeSpan.FromMinutes 2.0), "A rank was left waiting.")

    let exchange rank =
        { new IExchange with
            member _.Rank = rank
            member _.Size = size

            member _.AllGather message =
                messages[rank] <- message
                meet ()
                let all = Array.copy messages
                meet ()
                all
        }

    let start rank =
        let options =
            { quiet with
                Exchange = Some(exchange rank)
            }

        Task.Factory.StartNew((fun () -> work rank options), TaskCreationOptions.LongRunning)

    Array.init size start |> Array.map _.Result

[<Fact>]
let ``a run moves between rank counts, and only the first rank speaks`` () =
    use scratch = new Scratch()
    let whole, moved = scratch.Path "whole", scratch.Path "moved"
    let alone = Run.fit quiet whole longer |> ok

    // Only the second rank is told to stop.
    let stopped =
        ranks 2 (fun rank options ->
            let limit = if rank = 1 then Some 0.0 else None
            Run.fit { options with MaxMinutes = limit } moved longer |> ok)

    Assert.All(stopped, fun run -> Assert.False run.Posterior.Samples.Verdict.Converged)
    Run.resume (stopWithDraws quiet) moved |> ok |> ignore
    let heard = Array.zeroCreate 3

    let resumed =
        ranks 3 (fun rank options ->
            Run.resume
                { options with
                    OnProgress = fun _ -> heard[rank] <- true
                }
                moved
            |> ok)

    Assert.Equal<bool>([| true; false; false |], heard)
    Assert.All(resumed, fun run -> Assert.True((run.Posterior.Samples.Chains = alone.Posterior.Samples.Chains)))
    sameResults whole moved

[<Fact>]
let ``a fault in one rank is a fault in all`` () =
    use scratch = new Scratch()

    let causes (work: int -> RunOptions -> Result<Run, Fault>) =
        ranks 2 (fun rank options -> (work rank options |> faultOf).Cause)

    let badThreads =
        causes (fun rank options ->
            Run.fit
                { options with
                    Threads = Some(1 - rank)
                }
                (scratch.Path "a")
                continuum)

    Assert.StartsWith("Process 1 failed: The number of threads", badThreads[0])

    let midway =
        causes (fun _ options ->
            let fail (progress: Progress) =
                if progress.Evaluations > 0L then
                    raise (FaultException(Fault.create "Midway."))

            Run.fit { options with OnProgress = fail } (scratch.Path "b") continuum)

    Assert.Equal<string>([| "Midway."; "Process 0 failed: Midway." |], midway)

    let different =
        causes (fun rank options ->
            Run.fit
                options
                (scratch.Path "c")
                { continuum with
                    Sampling.Seed = int64 rank
                })

    Assert.All(different, fun cause -> Assert.Contains("different data, models or options", cause))
