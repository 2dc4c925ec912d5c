/// The record, in each folder of results, of which command wrote each file and what it wrote.
module internal Brains.Pipeline.Contents

open System.IO
open System.Text.RegularExpressions
open Brains.Pipeline.Json

let name: string = ".contents.json"
let private format = 1

/// The manifest of each command that can be resumed.
let manifests: Map<string, string> =
    Map [ "fit", "run.json"; "weigh", "weigh.json" ]

/// The files that a report writes beside its figures.
let report: string list = [ "report.html"; "parameters.csv"; "parameters.tex" ]

/// A file has two checksums if it was replaced, since the record is written first and the process may then die.
type Entry =
    {
        Command: string
        Checksums: string list
    }

let checksum (path: string) : string option =
    if File.Exists path then
        Some(Disk.checksum (Disk.read path))
    else
        None

/// Releases before 0.3.0 kept no record. Their runs and weighings are known by a manifest, and taken to be unchanged.
let private implied (folder: string) : Map<string, Entry> =
    let ownerOf (place: string) : string option =
        manifests
        |> Map.tryFindKey (fun _ manifest -> File.Exists(Path.Combine(place, manifest)))

    let entries (names: string seq) (command: string) : Map<string, Entry> =
        Map
            [
                for file in names do
                    for sum in Option.toList (checksum (Path.Combine(folder, file))) ->
                        file,
                        {
                            Command = command
                            Checksums = [ sum ]
                        }
            ]

    let page, place = Path.Combine(folder, "report.html"), DirectoryInfo folder

    match ownerOf folder, ownerOf (Path.Combine(folder, "..")) with
    | Some command, _ ->
        let text =
            if File.Exists page then
                System.Text.Encoding.UTF8.GetString(Disk.read page)
            else
                ""

        let figures =
            [
                for link in Regex.Matches(text, "href=\"(figures/[A-Za-z0-9_-]+\\.[a-z]+)\"") -> link.Groups[1].Value
            ]

        let results =
            [
                "summary.json"
                "posterior.csv"
                "weighted.csv"
                "posterior.nc"
                "reconstruction.txt"
            ]

        entries (results @ report @ figures) command
    | None, Some command when place.Name = "input" && place.Exists ->
        entries (place.GetFiles() |> Seq.map _.Name |> Seq.filter (fun file -> file[0] <> '.')) command
    | _ -> Map.empty

/// By each file's path from the folder, with / between names.
let read (folder: string) : Map<string, Entry> =
    let path = Path.Combine(folder, name)

    let entry (file: System.Text.Json.JsonProperty) : string * Entry =
        if Path.IsPathRooted file.Name || Array.contains ".." (file.Name.Split('/', '\\')) then
            Refuse.inFile path "This file is damaged."

        file.Name,
        {
            Command = field "command" file.Value |> text
            Checksums = field "sha256" file.Value |> items text
        }

    if File.Exists path then
        Disk.read path
        |> parse path (fun root ->
            Disk.requireFormat path format ((field "format" root).GetInt32())
            (field "files" root).EnumerateObject() |> Seq.map entry |> Map)
    else
        implied folder

let write (folder: string) (entries: Map<string, Entry>) : unit =
    let files =
        [
            for KeyValue(file, entry) in entries ->
                file, Fields [ "command", Text entry.Command; "sha256", texts entry.Checksums ]
        ]

    Fields [ "format", Whole format; "files", Fields files ]
    |> toBytes
    |> Disk.write (Path.Combine(folder, name))
