/// Jobs on this machine alone, through shared memory.
module Brains.Tests.Cli.MpiTests

open System
open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs
open Brains.Tests.Cli.Tool

let private mpich, openMpi = "/usr/bin/mpiexec.mpich", "/usr/bin/mpiexec.openmpi"

/// A fact that needs MPICH. It is skipped where that is absent, except in CI.
type MpichFactAttribute() as this =
    inherit FactAttribute()

    do
        if not (File.Exists mpich || Environment.GetEnvironmentVariable "CI" = "true") then
            this.Skip <- "MPICH is absent"

/// A fact that needs Open MPI, and is skipped where that is absent.
type OpenMpiFactAttribute() as this =
    inherit FactAttribute()

    do
        if not (File.Exists openMpi) then
            this.Skip <- "Open MPI is absent"

let private local = [ "UCX_TLS", "self,sm" ]

let private twoRanks (words: string list) =
    new Child(local, [ mpich; "-n"; "2" ] @ words)

[<MpichFact>]
let ``one thread, two threads and two ranks give one posterior`` () =
    use scratch = new Scratch()
    let file = saved scratch Tiny.spectra

    let fit name =
        [ "fit"; file; "--out"; scratch.Path name; "--no-report" ]

    let one = brains 0 (fit "one" @ [ "--threads"; "1" ])
    brains 0 (fit "two" @ [ "--threads"; "2" ]) |> ignore
    let ranks = twoRanks (command @ fit "ranks") |> finish 0
    Tiny.sameResults (scratch.Path "one") (scratch.Path "two")
    Tiny.sameResults (scratch.Path "one") (scratch.Path "ranks")
    Assert.Equal(one.Output, ranks.Output)
    let refused = twoRanks (command @ fit "ranks") |> finish 2
    Assert.Single(Regex.Matches(refused.Errors, "already holds a run")) |> ignore

[<OpenMpiFact>]
let ``Open MPI gives that posterior too`` () =
    use scratch = new Scratch()
    let file = saved scratch Tiny.longer
    Run.fit Tiny.quiet (scratch.Path "one") (Load.config file |> ok) |> ok |> ignore
    let launcher = [ openMpi; "--allow-run-as-root"; "--oversubscribe"; "-n"; "2" ]
    let sharedMemory = [ "--mca"; "pml"; "ob1"; "--mca"; "btl"; "self,vader" ]
    let fit = [ "fit"; file; "--out"; scratch.Path "ranks"; "--no-report" ]
    new Child(local, launcher @ sharedMemory @ command @ fit) |> finish 0 |> ignore
    Tiny.sameResults (scratch.Path "one") (scratch.Path "ranks")

[<MpichFact>]
let ``a killed rank ends the job, which can be resumed`` () =
    use scratch = new Scratch()
    let file, folder = saved scratch Tiny.spectra, scratch.Path "run"

    let notingId =
        [ "sh"; "-c"; "echo $$ > \"$0$PMI_RANK\"; exec \"$@\""; scratch.Path "id" ]

    let endless = [ "--effective-samples"; "1000000"; "--checkpoint-seconds"; "0" ]
    use job = twoRanks (notingId @ command @ [ "fit"; file; "--out"; folder ] @ endless)
    job.Until(hasWorked folder)
    signal sigkill (int (File.ReadAllText(scratch.Path "id1")))
    Assert.NotEqual(0, job.Finish().Code)
    let starts = ResizeArray()

    let options =
        Tiny.quiet
        |> Tiny.stopWhen (fun progress ->
            starts.Add progress.Evaluations
            true)

    Run.resume options folder |> ok |> ignore
    Assert.True(starts[0] > 0L)

[<MpichFact>]
let ``a library that is missing, or is not the launcher's, is refused`` () =
    let under library =
        let launcher = [ "OMPI_COMM_WORLD_SIZE", "2"; "BRAINS_MPI_LIBRARY", library ]
        new Child(local @ launcher, command @ [ "--version" ])

    Assert.Contains("does not match the launcher", (under "libmpich.so.12" |> finish 1).Errors)
    Assert.Contains("could not be loaded", (under "libabsent.so" |> finish 1).Errors)
    Assert.StartsWith("brains ", (under "none" |> finish 0).Output)
