module Brains.Cli.Program

open System
open System.Text
open Argu
open Brains.Pipeline

let private usage =
    [
        "Black-hole masses from reverberation mapping."
        ""
        "USAGE: brains COMMAND [OPTIONS]"
        ""
        for command in Commands.all do
            $"    {command.Name.PadRight 12}{command.Purpose}"
        ""
        "`brains COMMAND --help` lists a command's options, and `brains --version` prints the version."
        "Exit codes: 0 done; 2 bad input or usage; 3 stopped unconverged, with results; 1 anything else."
    ]
    |> String.concat "\n"

let private start (name: string) (arguments: string list) =
    match Commands.all |> List.tryFind (fun command -> command.Name = name) with
    | Some command when command.Samples || Cluster.leads () ->
        try
            command.Run(Array.ofList [ for argument in arguments -> if argument = "-h" then "--help" else argument ])
        with :? ArguParseException as error ->
            if error.ErrorCode = ErrorCode.HelpText then
                Terminal.print error.Message
                Exit.Done
            else
                let cause = (error.Message.Split('\n')[0]).Replace("ERROR: ", "").Trim()
                Read.refuse $"{cause} `brains {name} --help` lists the options."
    | Some _ -> Exit.Done
    | None ->
        let nearest =
            Fault.nearest (Commands.all |> List.map _.Name) name |> Option.defaultValue "fit"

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
    if not (Cluster.exchange () |> Result.exists Option.isNone) then
        Environment.SetEnvironmentVariable("TERM", "dumb")

    Console.OutputEncoding <- UTF8Encoding false

    // A launcher merges its processes' codes, so the others leave the first to speak for all.
    let fail (code: Exit) (fault: Fault) =
        Terminal.tell $"Error: {Fault.describe fault}"
        if Cluster.leads () then code else Exit.Done

    try
        match Cluster.exchange () with
        | Ok _ -> dispatch (List.ofArray arguments)
        | Error fault -> fail Exit.Failed fault
    with
    | FaultException fault -> fail Exit.BadInput fault
    | Sampling.RunFailedException fault -> fail Exit.Failed fault
    | :? IO.IOException
    | :? OutOfMemoryException as error -> fail Exit.Failed (Fault.create error.Message)
    | error ->
        Console.Error.WriteLine $"Error: this is a fault in brains {Run.version} itself. Please report it.\n{error}"
        Exit.Failed
    |> int
