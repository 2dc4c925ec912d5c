/// Times every task of a fit of mock-m1, and projects the run on to more cores.
module Brains.Benchmarks.Scaling

open System
open System.Diagnostics
open Brains.Pipeline

/// Bytes a second, and the seconds that a collective call takes to start: a modest cluster's network.
let private bandwidth, latency = 1e9, 1e-3

let report (replicas: int) : unit =
    let fit = Workload.shared "mock-m1" |> Likelihood.ofConfig |> Fault.orFail

    let shape, messages, batches =
        (fit :> IProblem).Target.Shape, ResizeArray(), ResizeArray()

    // One process encodes every message here, which stands for each of many decoding them.
    let exchange =
        { new IExchange with
            member _.Rank = 0
            member _.Size = 1

            member _.AllGather message =
                messages.Add(float message.Length)
                [| message |]
        }

    let context =
        Round.context
            1
            (Some exchange)
            Threading.CancellationToken.None
            { Sample.defaults with
                Replicas = replicas
            }
            shape

    let rec finish (state: State) =
        match Schedule.assess context state with
        | Some(_, assessment) when Schedule.isFinished context.Options state assessment -> state
        | assessed -> finish (Schedule.advance context (Schedule.plan context assessed state)).Value

    context.Workers.Timed.Add batches.Add

    context.FinerWorkers
    |> Option.iter (fun workers -> workers.Timed.Add batches.Add)

    let watch = Stopwatch.StartNew()
    let last = finish (Schedule.start shape)
    let total = watch.Elapsed.TotalSeconds
    let serial = total - Seq.sumBy Array.sum batches

    // Each task goes to the core that is free first.
    let span (cores: int) (tasks: float[]) =
        let busy = Array.zeroCreate cores

        for seconds in tasks do
            let free = Array.IndexOf(busy, Array.min busy)
            busy[free] <- busy[free] + seconds

        Array.max busy

    printfn $"{replicas} replicas on one core: %.1f{total} s, of which %.2f{serial} s are outside the tasks."

    printfn
        $"{messages.Count} exchanges: %.1f{Seq.sum messages / 1e6} MB in all, and at most %.1f{Seq.max messages / 1e6} MB."

    for cores in [ 2; 8; 64; 256 ] do
        let network = messages |> Seq.sumBy (fun bytes -> latency + bytes / bandwidth)
        printfn $"Projected on {cores} cores: %.1f{serial + network + Seq.sumBy (span cores) batches} s."

    let checkpoint: Checkpoint =
        {
            Seed = context.Options.Seed
            Replicas = replicas
            IsDiffusive = false
            Columns = shape.Columns
            Latents = shape.Latents
            RefinedBy = 1.0
            State = last
        }

    let costs =
        Array.init 5 (fun _ ->
            watch.Restart()
            let file = IO.Path.GetTempFileName()
            let content = Disk.seal "checkpoint" 1 (CheckpointFormats.write checkpoint)
            Disk.replace file ignore content
            IO.File.Delete file
            watch.Elapsed.TotalSeconds, content.Length)

    let seconds, bytes = (Array.sort costs)[2]
    printfn $"The last checkpoint holds %.1f{float bytes / 1e6} MB, and takes %.3f{seconds} s to write."
