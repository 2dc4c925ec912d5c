module Brains.Benchmarks.Program

open BenchmarkDotNet.Configs
open BenchmarkDotNet.Jobs
open BenchmarkDotNet.Running
open BenchmarkDotNet.Toolchains.InProcess.Emit
open Perfolizer.Horology

[<EntryPoint>]
let main (arguments: string[]) : int =
    match arguments with
    | [| "accuracy" |] -> Accuracy.report 200
    | [| "weighing" |] -> Weighings.report ()
    | [| "scaling"; replicas |] -> Scaling.report (int replicas)
    | _ ->
        // In process, because the benchmarks reach the library's internals.
        let job =
            Job.Default
                .WithToolchain(InProcessEmitToolchain.Instance)
                .WithWarmupCount(4)
                .WithIterationCount(10)
                .WithIterationTime(TimeInterval.FromMilliseconds 150.0)

        BenchmarkSwitcher
            .FromTypes([| typeof<Evaluations>; typeof<Growth>; typeof<PhaseEvaluations> |])
            .Run(arguments, DefaultConfig.Instance.AddJob job)
        |> ignore

    0
