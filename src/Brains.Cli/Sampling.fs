/// What the commands that sample have in common: signals, progress, the report and the exit code.
module internal Brains.Cli.Sampling

open System.Diagnostics
open System.IO
open System.Runtime.InteropServices
open System.Threading
open Brains.Pipeline
open Brains.Report

/// A fault that came up after the input had been accepted.
exception RunFailedException of Fault

let options (threads: string option) (maxMinutes: string option) (checkpointSeconds: string option) : RunOptions =
    { Run.defaults with
        Threads = threads |> Option.map Read.threads
        MaxMinutes = maxMinutes |> Option.map (Read.number "--max-minutes" 0.0 1e9)
        CheckpointSeconds =
            checkpointSeconds
            |> Option.map (Read.number "--checkpoint-seconds" 0.0 1e9)
            |> Option.defaultValue Run.defaults.CheckpointSeconds
    }

/// Reads input in every process of an MPI job, so that all stop if one cannot.
let inputOf (read: unit -> 'T) : 'T =
    Cluster.together (read >> Ok) |> Fault.orFail

/// The folder asked for, or else a fresh temporary one.
let folderOr (prefix: string) (asked: string option) : string =
    asked
    |> Option.map Read.path
    |> Option.defaultWith (fun () ->
        Path.Combine(
            Path.GetTempPath(),
            $"brains-{prefix}-{Path.GetFileNameWithoutExtension(Path.GetRandomFileName())}"
        ))

/// Carries out a run that aims at so many effective samples, and has had some seconds already. A signal stops it in good
/// order, and a later one ends the process.
let carryOutToward
    (effectiveSamples: int)
    (secondsBefore: float)
    (options: RunOptions)
    (start: RunOptions -> Result<'T, Fault>)
    : 'T =
    let stop, sinceStop, begun = new CancellationTokenSource(), Stopwatch(), ref false

    // Launchers and shells can deliver one Ctrl-C twice.
    let onSignal (signal: PosixSignalContext) =
        signal.Cancel <- sinceStop.Elapsed.TotalSeconds < 1.0

        if not signal.Cancel then
            Terminal.restore ()
        elif not sinceStop.IsRunning then
            sinceStop.Start()
            Terminal.tell "Stopping, to save what has been done."
            stop.Cancel()

    use _ = PosixSignalRegistration.Create(PosixSignal.SIGINT, onSignal)
    use _ = PosixSignalRegistration.Create(PosixSignal.SIGTERM, onSignal)

    let outcome =
        Terminal.withProgress effectiveSamples secondsBefore (fun show note ->
            start
                { options with
                    Cancellation = stop.Token
                    OnNote = note
                    OnProgress =
                        fun progress ->
                            begun.Value <- true
                            show progress
                })

    match outcome with
    | Ok run -> run
    | Error fault when begun.Value -> raise (RunFailedException fault)
    | Error fault -> raise (FaultException fault)

/// Follows a converged joint fit with the fit of each line alone, if that is wanted, in the time that is left.
let withOwnFits (wanted: bool) (start: RunOptions -> Result<Run, Fault>) (options: RunOptions) : Result<Run, Fault> =
    let clock = Stopwatch.StartNew()

    start options
    |> Result.bind (fun run ->
        if
            wanted
            && run.Posterior.Samples.Verdict.Converged
            && run.Posterior.Samples.Problem.Lines.Length > 1
        then
            OwnFits.complete
                { options with
                    MaxMinutes =
                        options.MaxMinutes
                        |> Option.map (fun minutes -> max 0.0 (minutes - clock.Elapsed.TotalMinutes))
                }
                run
        else
            Ok run)

let private truthOf (run: Run) =
    run.Config |> Option.map _.Truth |> Option.defaultValue Map.empty

/// Prints the notes of a report, and gives its path.
let pathOf (written: Report) : string =
    Terminal.notes written.Notes
    written.Path

/// Writes a run's report, and gives its path.
let report (run: Run) : Result<string, Fault> =
    Report.write run.Folder (truthOf run) run.Posterior |> Result.map pathOf

/// The results are safe by now, so nothing that goes wrong with their report may fail the run.
let tryReport (write: unit -> Result<string, Fault>) : unit =
    try
        Terminal.tell $"The report is {Fault.orFail (write ())}"
    with error ->
        Terminal.tell $"Warning: the report was not written. {error.Message}"

/// Prints a run's results, writes its report, and gives the exit code.
let conclude (withReport: bool) (run: Run) : Exit =
    Terminal.print (Posterior.toText (truthOf run) run.Posterior)
    Terminal.tell $"The results are in {run.Folder}, after %.0f{run.Seconds} s."

    if withReport && Cluster.leads () then
        tryReport (fun () -> report run)

    // A launcher ends the job when any process fails, so the first speaks for all.
    if run.Posterior.Samples.Verdict.Converged || not (Cluster.leads ()) then
        Exit.Done
    else
        if run.Config.IsSome then
            Terminal.tell $"To go on: brains resume {run.Folder}"

        Exit.Unconverged
