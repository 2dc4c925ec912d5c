/// Results go to standard output, and everything else to standard error. In an MPI job only the first process speaks.
module internal Brains.Cli.Terminal

open System
open System.Diagnostics
open Spectre.Console
open Brains.Pipeline

let mutable private isSilenced = false

/// Leaves the speaking to the first process of the job that this one has joined.
let silence () : unit = isSilenced <- true

let speaks () : bool = not isSilenced

// Users' text must not command the terminal.
let private printable (text: string) =
    String.map (fun c -> if Char.IsControl c && c <> '\n' then ' ' else c) (text.ReplaceLineEndings "\n")

let print (text: string) : unit =
    if speaks () then
        Console.Out.WriteLine((printable text).TrimEnd())

let tell (text: string) : unit =
    if speaks () then
        Console.Error.WriteLine((printable text).TrimEnd())

let notes (all: string list) : unit =
    for note in all do
        tell $"Note: {note}"

let private live (work: (string -> unit) -> (string -> unit) -> 'T) =
    let console =
        AnsiConsole.Create(AnsiConsoleSettings(Out = AnsiConsoleOutput Console.Error))

    console
        .Status()
        .Start(
            "starting",
            Func<StatusContext, 'T>(fun line ->
                work (fun text -> line.Status <- Markup.Escape text) (fun note ->
                    console.Write(Text(printable $"Note: {note}\n"))))
        )

// A line every 5 seconds at first, and every minute in a long run.
let private logged (clock: Stopwatch) (work: (string -> unit) -> (string -> unit) -> 'T) =
    let due = ref 0.0

    let report text =
        let now = clock.Elapsed.TotalSeconds

        if now >= due.Value then
            due.Value <- now + Math.Clamp(now / 10.0, 5.0, 60.0)
            tell text

    work report (List.singleton >> notes)

let private isLive () =
    not Console.IsErrorRedirected
    && Environment.GetEnvironmentVariable "TERM" <> "dumb"
    && speaks ()

/// Does some work, which is given a way to say where it stands.
let withStatus (work: (string -> unit) -> 'T) : 'T =
    (if isLive () then live else logged (Stopwatch.StartNew())) (fun show _ -> work show)

/// Does some work, which is given a way to show progress and a way to show a note. The time left is that to so many
/// effective samples, in a run that has had some seconds already.
let withProgress
    (effectiveSamples: int)
    (secondsBefore: float)
    (work: (Progress -> unit) -> (string -> unit) -> 'T)
    : 'T =
    let clock, history = Stopwatch.StartNew(), ResizeArray<float * Progress>()

    let describe (progress: Progress) =
        history.Add((secondsBefore + clock.Elapsed.TotalSeconds, progress))

        let left =
            match TimeLeft.estimate effectiveSamples history with
            | Some left -> $"; {TimeLeft.toText left}"
            | None -> ""

        $"{int clock.Elapsed.TotalMinutes}:%02d{clock.Elapsed.Seconds}  {Progress.toText progress}{left}"

    (if isLive () then live else logged clock) (fun show note -> work (describe >> show) note)

/// Brings back the cursor that live progress hides, before the process is ended by force.
let restore () : unit =
    if isLive () then
        Console.Error.Write "\u001b[?25h\n"
