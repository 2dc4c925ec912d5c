module Brains.Cli.Program

open System
open System.Text
open Argu
open Brains.Pipeline

let private usage =
    let width = 2 + (Commands.all |> Seq.map _.Name.Length |> Seq.max)

    [
        "Black-hole masses from reverberation mapping."
        ""
        "USAGE: brains COMMAND [OPTIONS]"
        ""
        for command in Commands.all do
            $"    {command.Name.PadRight width}{command.Purpose}"
        ""
        "`brains COMMAND --help` lists a command's options, and `brains --version` prints the version."
        "Exit codes: 0 done; 2 bad input or usage; 3 stopped unconverged, with results; 1 anything else."
    ]
    |> String.concat "\n"

let private run (command: Command) (arguments: string list) =
    try
        command.Run(Array.ofList arguments)
    with :? ArguParseException as error ->
        if error.ErrorCode = ErrorCode.HelpText then
            Terminal.print error.Message
            Exit.Done
        else
            let cause = (error.Message.Split('\n')[0]).Replace("ERROR: ", "").Trim()
            Read.refuse $"{cause} `brains {command.Name} --help` lists the options."

/// Only a command that fits joins a launcher's other processes, since joining waits for all of them and works once.
let private place (command: Command) (arguments: string list) =
    if List.contains "--help" arguments then
        run command arguments
    elif command.Samples then
        match Cluster.exchange () with
        | Error fault -> raise (Sampling.RunFailedException fault)
        | Ok _ when not (Cluster.leads ()) -> Terminal.silence ()
        | Ok _ -> ()

        run command arguments
    elif Command.writes arguments command && Cluster.launchedRank () > Some 0 then
        Terminal.notes
            [
                $"Only a launcher's first process runs `brains {command.Name}`, since it writes files. To run it in this one, set BRAINS_MPI_LIBRARY=none."
            ]

        Exit.Done
    else
        run command arguments

let private start (name: string) (arguments: string list) =
    match Commands.all |> List.tryFind (fun command -> command.Name = name) with
    | Some command -> place command [ for argument in arguments -> if argument = "-h" then "--help" else argument ]
    | None ->
        let nearest =
            Fault.nearest (Commands.all |> List.map _.Name) name
            |> Option.defaultValue "fit"

        let meant = if IO.File.Exists name then $"fit {name}" else nearest
        Read.refuse $"There is no command '{name}'. Did you mean '{meant}'? `brains --help` lists them."

let private dispatch (arguments: string list) =
    match arguments with
    | [] ->
        Terminal.tell usage
        Exit.BadInput
    | [ "--help" | "-h" | "help" ] ->
        Terminal.print usage
        Exit.Done
    | [ "--version" | "version" ] ->
        Terminal.print $"brains {Run.version}"
        Exit.Done
    | [ "help"; name ] -> start name [ "--help" ]
    | name :: rest -> start name rest

[<EntryPoint>]
let main arguments =
    // Open MPI passes output to a log through a terminal of its own, which must get no control codes.
    if Cluster.launchedRank().IsSome then
        Environment.SetEnvironmentVariable("TERM", "dumb")

    Console.OutputEncoding <- UTF8Encoding false

    // A launcher merges its processes' codes, so the others leave the first to speak for all.
    let fail (code: Exit) (fault: Fault) =
        Terminal.tell $"Error: {Fault.describe fault}"
        if Terminal.speaks () then code else Exit.Done

    try
        dispatch (List.ofArray arguments)
    with
    | FaultException fault when Store.isFull fault -> fail Exit.Failed fault
    | FaultException fault -> fail Exit.BadInput fault
    | Sampling.RunFailedException fault -> fail Exit.Failed fault
    | :? IO.IOException
    | :? OutOfMemoryException as error -> fail Exit.Failed (Fault.create error.Message)
    | error ->
        Console.Error.WriteLine $"Error: this is a fault in brains {Run.version} itself. Please report it.\n{error}"
        Exit.Failed
    |> int
