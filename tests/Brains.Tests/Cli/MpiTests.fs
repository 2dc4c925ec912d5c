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
let ``a library that is missing, or is not the launcher's, is refused with a way round it`` () =
    use scratch = new Scratch()

    let fit =
        [
            "fit"
            saved scratch Tiny.continuum
            "--out"
            scratch.Path "run"
            "--no-report"
        ]

    let under library =
        let launcher = [ "OMPI_COMM_WORLD_SIZE", "2"; "BRAINS_MPI_LIBRARY", library ]
        new Child(local @ launcher, command @ fit)

    for library, cause in
        [
            "libmpich.so.12", "does not match the launcher"
            "libabsent.so", "could not be loaded"
        ] do
        Assert.Matches($"{cause}.*BRAINS_MPI_LIBRARY=none", (under library |> finish 1).Errors)

    Assert.Contains("Converged.", (under "none" |> finish 0).Output)

/// Two ranks that each run a shell script, in which `brains` is the command.
let private inShells (script: string) =
    twoRanks
        [
            "sh"
            "-c"
            $"""brains() {{ "{command[0]}" "{command[1]}" "$@"; }}; {script}"""
        ]

[<MpichFact>]
let ``one rank alone can run a command that does not fit`` () =
    let output =
        (inShells "if [ $PMI_RANK = 1 ]; then brains --version; brains fit --help; fi"
         |> finish 0)
            .Output

    Assert.StartsWith($"brains {Run.version}", output)
    Assert.Contains("USAGE: brains fit", output)

[<MpichFact>]
let ``other commands may come before and after a fit in one launch, and a second fit is told why it may not`` () =
    use scratch = new Scratch()
    let file, folder = saved scratch Tiny.continuum, scratch.Path "run"

    let script =
        $"brains check '{file}' && brains fit '{file}' --out '{folder}' --no-report && brains status '{folder}' --json"

    let outcome =
        inShells $"{script}; brains resume '{folder}'; echo code $?" |> finish 0

    Assert.Equal(2, Regex.Count(outcome.Output, "\"state\": \"converged\""))
    Assert.Equal(2, Regex.Count(outcome.Output, "code 1"))
    Assert.Matches("a launch of its own.*BRAINS_MPI_LIBRARY=none", outcome.Errors)

[<Fact>]
let ``in a Slurm step with no MPI, any task reads a run, and only the first writes`` () =
    use scratch = new Scratch()
    Run.fit Tiny.quiet scratch.Folder Tiny.continuum |> ok |> ignore

    let inTask (rank: int) (arguments: string list) =
        let step =
            [
                "SLURM_STEP_NUM_TASKS", "2"
                "PMIX_RANK", string rank
                "BRAINS_MPI_LIBRARY", "libabsent.so"
            ]

        new Child(step, command @ arguments) |> finish 0

    Assert.Contains("Converged.", (inTask 1 [ "status"; scratch.Folder ]).Output)
    Assert.Contains("BRAINS_MPI_LIBRARY=none", (inTask 1 [ "export"; "--brains"; scratch.Folder ]).Errors)
    Assert.False(Directory.Exists(scratch.Path "brains"))
    inTask 0 [ "export"; "--brains"; scratch.Folder ] |> ignore
    Assert.True(Directory.Exists(scratch.Path "brains"))
