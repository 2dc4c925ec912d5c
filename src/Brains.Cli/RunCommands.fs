/// The commands that work on the folders of earlier runs.
module Brains.Cli.RunCommands

open System.IO
open Argu
open Brains.Pipeline
open Brains.Report

[<RequireQualifiedAccess>]
type ResumeFlag =
    | [<MainCommand; ExactlyOnce>] Folder of DIR: string
    | Effective_Samples of N: string
    | Threads of N: string
    | Max_Minutes of M: string
    | Checkpoint_Seconds of S: string
    | Joint_Only
    | No_Report

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Folder _ -> Help.folder
            | Effective_Samples _ -> "go on until there are this many in all, even if the run has finished."
            | Threads _ -> Help.threads
            | Max_Minutes _ -> Help.maxMinutes
            | Checkpoint_Seconds _ -> Help.checkpointSeconds
            | Joint_Only -> Help.jointOnly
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

        let withReport = not (flags.Contains ResumeFlag.No_Report)

        if not (Weigh.isIn folder) then
            let before = Sampling.inputOf (fun () -> Run.status folder |> Fault.orFail)

            Sampling.carryOutToward
                (max Sample.defaults.EffectiveSamples (defaultArg target before.Options.EffectiveSamples))
                before.Seconds
                options
                (Sampling.withOwnFits (not (flags.Contains ResumeFlag.Joint_Only)) (fun options ->
                    match target with
                    | Some samples -> Run.extend options samples folder
                    | None -> Run.resume options folder))
            |> WeighCommand.afterFit options withReport
        elif target.IsSome then
            Read.refuse "A weighing sets its own sample sizes, so it takes no --effective-samples."
        else
            WeighCommand.carryOut withReport folder options (fun options -> Weigh.resume options folder))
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
        let folder = Read.path (flags.GetResult StatusFlag.Folder)

        let show =
            if flags.Contains StatusFlag.Json then
                RunStatus.toJson
            else
                RunStatus.toText

        let now, left =
            if Weigh.isIn folder then
                Weigh.status folder |> Fault.orFail
            else
                Run.status folder |> Fault.orFail, Run.timeLeft folder |> Fault.orFail

        Terminal.print (show left now)

        Exit.Done)

[<RequireQualifiedAccess>]
type ReportFlag =
    | [<MainCommand; ExactlyOnce>] Folder of DIR: string

    interface IArgParserTemplate with
        member _.Usage = Help.folder

let report: Command =
    Command.create "report" "Write the report and figures of a run or a weighing again." (fun flags ->
        let folder = Read.path (flags.GetResult ReportFlag.Folder)

        if Weigh.isIn folder then
            WeighReport.rewrite folder |> Result.map Sampling.pathOf
        else
            Run.load folder |> Result.bind OwnFits.load |> Fault.orFail |> Sampling.report
        |> Result.defaultWith (Sampling.RunFailedException >> raise)
        |> Terminal.print

        Exit.Done)
    |> Command.writing

[<RequireQualifiedAccess>]
type CompareFlag =
    | [<MainCommand; Mandatory>] Folders of DIR: string list
    | Json

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Folders _ -> "two or more runs of the same data. Each is compared with the first."
            | Json -> Help.json

let compare: Command =
    Command.create "compare" "Say which of several runs' models the data favour." (fun flags ->
        flags.GetResults CompareFlag.Folders
        |> List.concat
        |> List.map (fun folder -> folder, (Run.load (Read.path folder) |> Fault.orFail).Posterior)
        |> Compare.posteriors
        |> Fault.orFail
        |> (if flags.Contains CompareFlag.Json then
                Compare.toJson
            else
                Compare.toText)
        |> Terminal.print

        Exit.Done)

[<RequireQualifiedAccess>]
type ExportFlag =
    | [<MainCommand; Unique>] Folder of RUN: string
    | [<ExactlyOnce>] Brains of DIR: string option

    interface IArgParserTemplate with
        member this.Usage =
            match this with
            | Folder _ -> Help.folder
            | Brains _ ->
                "the folder that stands for FileDir. Given only a run's folder, the files go under brains/ in it."

let export: Command =
    Command.create "export" "Write a run's results as the files of BRAINS." (fun flags ->
        let load folder =
            (Run.load (Read.path folder) |> Fault.orFail).Posterior

        match flags.TryGetResult ExportFlag.Folder, flags.GetResult ExportFlag.Brains with
        | Some folder, Some target -> BrainsExport.write (Read.path target) (load folder)
        | Some folder, None
        | None, Some folder -> BrainsExport.write (Path.Combine(folder, "brains")) (load folder)
        | None, None -> Read.refuse "Name a run's folder: brains export --brains DIR"
        |> Fault.orFail
        |> List.iter Terminal.print

        Exit.Done)
    |> Command.writing
