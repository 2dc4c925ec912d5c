/// A file with its options, as a command line or a survey's manifest gives it: "FILE,key=value,…".
/// The keys are those of an entry under [data]. Raises its faults.
module internal Brains.Pipeline.Arguments

open System
open System.IO
open System.Text.RegularExpressions

let rec private valueOf (blank: Toml.Node) (text: string) : Toml.Value =
    match text, Int64.TryParse text, FitsHeader.parseNumber text with
    | ("true" | "false"), _, _ -> Toml.Flag(text = "true")
    | _, (true, whole), _ -> Toml.Whole whole
    | _, _, Some real when not (Seq.exists Char.IsAsciiLetter (text.Replace("e", ""))) -> Toml.Real real
    | _ when text.StartsWith '[' && text.EndsWith ']' ->
        Toml.Items
            [
                for item in Regex.Matches(text[1 .. text.Length - 2], @"\[[^\]]*\]|[^,\s]+") ->
                    { blank with
                        Value = valueOf blank item.Value
                    }
            ]
    | _ -> Toml.Text(text.Trim('"', '\''))

/// A comma starts an option only before a key, so names and lists may hold commas.
let private words (argument: string) : string[] =
    if Path.Exists argument then
        [| argument |]
    else
        Regex.Split(argument, @",\s*(?=[^,=\[\]]+=)")

let path (argument: string) : string = (words argument)[0]

/// The path and the entry of an argument. A key that is not among the valid ones names a column to choose rows by.
let private entry (valid: string list) (argument: string) : string * Toml.Node =
    let words = words argument

    let node (keys: string list) (value: Toml.Value) : Toml.Node =
        {
            Source = words[0]
            At = 0
            Keys = keys
            Value = value
        }

    let pairs =
        [
            for word in Array.tail words do
                let parts = word.Split('=', 2, StringSplitOptions.TrimEntries)

                match parts[0], Regex.Match(parts[1], @"^\{\s*""?([^=""]+?)""?\s*=\s*(.*?)\s*\}$") with
                | "where", found when found.Success -> [ "where"; found.Groups[1].Value ], found.Groups[2].Value
                | key, _ when List.contains key valid -> [ key ], parts[1]
                | key, _ -> [ "where"; key ], parts[1]
        ]

    let own, rows =
        [
            for keys, text in pairs -> node keys (valueOf (node keys (Toml.Text "")) text)
        ]
        |> List.partition (fun node -> node.Keys.Length = 1)

    words[0], node [] (Toml.Table(node [ "where" ] (Toml.Table rows) :: own))

/// A fault in an option has no line.
let private unlined (work: unit -> 'T) : 'T =
    Refuse.catch work
    |> Result.mapError (fun fault ->
        { fault with
            Line = fault.Line |> Option.filter ((<) 0)
        })
    |> Fault.orFail

let curve (argument: string) : string * TableOptions =
    let path, node = entry DataEntry.curveKeys argument
    path, unlined (fun () -> DataEntry.tableOptions node)

/// The options, and any file of times, for an object at a redshift.
let spectra (redshift: float option) (argument: string) : string * SpectraOptions * string option =
    let path, node = entry DataEntry.spectraKeys argument

    unlined (fun () ->
        for key in [ "rebin"; "subtract_continuum"; "velocity" ] do
            if (Toml.tryFind key node).IsSome then
                Refuse.inFile
                    path
                    $"'{key}' is for the spectra of a line alone, and not for spectra as they were observed."

        path, DataEntry.spectraOptions redshift None node, node |> Toml.optional "times" Toml.text)
