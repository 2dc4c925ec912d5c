/// Results go to standard output, and everything else to standard error. In an MPI job only the first process speaks.
module internal Brains.Cli.Terminal

open System
open System.Diagnostics
open Spectre.Console
open Brains.Pipeline

// Users' text must not command the terminal.
let private printable (text: string) =
    String.map (fun c -> if Char.IsControl c && c <> '\n' then ' ' else c) (text.ReplaceLineEndings "\n")

let print (text: string) : unit =
    if Cluster.leads () then
        Console.Out.WriteLine((printable text).TrimEnd())

let tell (text: string) : unit =
    if Cluster.leads () then
        Console.Error.WriteLine((printable text).TrimEnd())

let notes (all: string list) : unit =
    for note in all do
        tell $"Note: {note}"

let private elapsed (clock: Stopwatch) =
    $"{int clock.Elapsed.TotalMinutes}:%02d{clock.Elapsed.Seconds}"

let private live (work: (Progress -> unit) -> (string -> unit) -> 'T) =
    let console =
        AnsiConsole.Create(AnsiConsoleSettings(Out = AnsiConsoleOutput Console.Error))

    let clock = Stopwatch.StartNew()

    console
        .Status()
        .Start(
            "starting",
            Func<StatusContext, 'T>(fun line ->
                work
                    (fun progress -> line.Status <- Markup.Escape $"{elapsed clock}  {Progress.toText progress}")
                    (fun note -> console.Write(Text(printable $"Note: {note}\n"))))
        )

// A line every 5 seconds at first, and every minute in a long run.
let private logged (work: (Progress -> unit) -> (string -> unit) -> 'T) =
    let clock, due = Stopwatch.StartNew(), ref 0.0

    let report progress =
        let now = clock.Elapsed.TotalSeconds

        if now >= due.Value then
            due.Value <- now + Math.Clamp(now / 10.0, 5.0, 60.0)
            tell $"{elapsed clock}  {Progress.toText progress}"

    work report (List.singleton >> notes)

let private isLive () =
    not Console.IsErrorRedirected
    && Environment.GetEnvironmentVariable "TERM" <> "dumb"
    && Cluster.leads ()

/// Does some work, which is given a way to show progress and a way to show a note.
let withProgress (work: (Progress -> unit) -> (string -> unit) -> 'T) : 'T =
    if isLive () then live work else logged work

/// Brings back the cursor that live progress hides, before the process is ended by force.
let restore () : unit =
    if isLive () then
        Console.Error.Write "\u001b[?25h\n"
