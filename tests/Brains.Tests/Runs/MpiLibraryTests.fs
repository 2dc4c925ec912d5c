/// How MPI is found and called, without a launcher.
module Brains.Tests.Runs.MpiLibraryTests

open System
open System.Runtime.InteropServices
open System.Threading
open Xunit
open Brains.Pipeline
open Brains.Tests

/// A library for one process, which grants a thread level and tells of each call.
let private standIn (granted: int) (called: string -> unit) : MpiLibrary.Library =
    let answers (name: string) (value: int) (answer: int[]) =
        called name
        answer[0] <- value
        0

    let does (name: string) = answers name 0 [| 0 |]

    {
        Name = "stand-in"
        World = 1n
        Byte = 2n
        InitThread = MpiLibrary.InitThread(fun _ _ _ level -> answers "init" granted level)
        CommRank = MpiLibrary.Query(fun _ answer -> answers "rank" 0 answer)
        CommSize = MpiLibrary.Query(fun _ answer -> answers "size" 1 answer)
        Iallgather =
            MpiLibrary.Iallgather(fun own _ _ all _ _ _ _ ->
                Marshal.WriteInt32(all, Marshal.ReadInt32 own)
                does "lengths")
        Allgatherv =
            MpiLibrary.Allgatherv(fun message _ _ received _ _ _ _ ->
                message.CopyTo(received, 0)
                does "gather")
        Test = MpiLibrary.Test(fun _ finished _ -> answers "test" 1 finished)
        Finalize = MpiLibrary.Finalize(fun () -> does "finalise")
    }

[<Fact>]
let ``the thread that initialises MPI makes every call, the last included`` () =
    let calls = ResizeArray()

    let world =
        Mpi.World(standIn 1 (fun name -> calls.Add((name, Environment.CurrentManagedThreadId))))

    world.Require 1
    Assert.Equal<byte>([| 7uy; 8uy |], Assert.Single((world :> IExchange).AllGather [| 7uy; 8uy |]))
    let ending = Thread(fun () -> world.Leave())
    ending.Start()
    ending.Join()
    Assert.Equal(("init", "finalise"), (fst calls[0], fst (Seq.last calls)))
    Assert.Single(Seq.distinctBy snd calls) |> ignore

[<Fact>]
let ``a library that grants no threads is refused`` () =
    let cause =
        (Refuse.catch (fun () -> Mpi.World(standIn 0 ignore).Require 1) |> faultOf).Cause

    Assert.Contains("does not allow threads", cause)
    Assert.Contains("BRAINS_MPI_LIBRARY=none", cause)

[<Fact>]
let ``a launcher's variables give the rank, and libraries in the system's folders before Homebrew's`` () =
    let job (variables: (string * string) list) = Launcher.jobIn (Map variables).TryFind
    let openMpi = [ "OMPI_COMM_WORLD_SIZE", "4"; "OMPI_COMM_WORLD_RANK", "3" ]
    let found = (job (("HOMEBREW_PREFIX", "/brew") :: openMpi)).Value
    Assert.Equal((3, 4, "libmpi.so.40"), (found.Rank, found.Size, found.Libraries.Head))

    for folder in [ "/brew/lib"; "/opt/homebrew/lib"; "/usr/local/opt/open-mpi/lib" ] do
        Assert.Contains($"{folder}/libmpi.40.dylib", found.Libraries)

    Assert.Equal<string>([ "mine.so" ], (job (("BRAINS_MPI_LIBRARY", "mine.so") :: openMpi)).Value.Libraries)
    Assert.Equal(1, (job [ "SLURM_STEP_NUM_TASKS", "2"; "PMIX_RANK", "1" ]).Value.Rank)

    for alone in
        [
            ("BRAINS_MPI_LIBRARY", "none") :: openMpi
            [ "PMI_SIZE", "1" ]
            [ "SLURM_STEP_NUM_TASKS", "2" ]
        ] do
        Assert.Equal(None, job alone)
