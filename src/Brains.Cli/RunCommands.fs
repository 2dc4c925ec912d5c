/// The commands that work on the folders of earlier runs.
module Brains.Cli.RunCommands

open Argu
open Brains.Pipeline

[<RequireQualifiedAccess>]
type ResumeFlag =
    | [<MainCommand; ExactlyOnce>] Folder of DIR: string
    | Effective_Samples of N: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Checkpoint_Seconds of S: string
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Folder _ -> Help.folder
            | Effective_Samples _ -> "go on until there are this many in all, even if the run has finished."
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Checkpoint_Seconds _ -> Help.checkpointSeconds
            | No_Report -> Help.noReport

let resume: Command =
    Command.create "resume" "Continue a run from its last checkpoint, or extend a finished one." (fun flags ->
        let folder = Read.path (flags.GetResult ResumeFlag.Folder)

        let options =
            Sampling.options
                (flags.TryGetResult ResumeFlag.Threads)
                (flags.TryGetResult ResumeFlag.Max_Minutes)
                (flags.TryGetResult ResumeFlag.Checkpoint_Seconds)

        let target =
            flags.TryGetResult ResumeFlag.Effective_Samples
            |> Option.map Read.effectiveSamples

        Sampling.carryOut options (fun options ->
            match target with
            | Some samples -> Run.extend options samples folder
            | None -> Run.resume options folder)
        |> Sampling.conclude (not (flags.Contains ResumeFlag.No_Report)))
    |> Command.sampling

[<RequireQualifiedAccess>]
type StatusFlag =
    | [<MainCommand; ExactlyOnce>] Folder of DIR: string
    | Json

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Folder _ -> Help.folder
            | Json -> Help.json

let status: Command =
    Command.create "status" "Say where a run stands, without disturbing it." (fun flags ->
        Run.status (Read.path (flags.GetResult StatusFlag.Folder))
        |> Fault.orFail
        |> (if flags.Contains StatusFlag.Json then
                RunStatus.toJson
            else
                RunStatus.toText)
        |> Terminal.print

        Exit.Done)
