/// ECSV, whose YAML preamble gives each column's unit, and the format of each of astropy's times.
module internal Brains.Pipeline.Ecsv

open System
open System.Collections.Generic
open YamlDotNet.Core
open YamlDotNet.Core.Events
open Brains.Pipeline.Table

type private Yaml =
    | Text of string
    | Items of Yaml list
    | Pairs of (string * Yaml) list

/// The library's own tree has no limit on depth, and its stack overflow cannot be caught.
let private tree (path: string) (firstLine: int) (text: string) =
    let parser, anchors =
        Parser(new IO.StringReader(text)), Dictionary<AnchorName, Yaml>()

    let refuse (line: int64) (cause: string) =
        Refuse.atLine path (firstLine + int line - 1) $"The ECSV header cannot be read: {cause}"

    let rec nodes (depth: int) : Yaml list =
        let found = ResizeArray<Yaml>()
        let mutable more = true

        let add (event: NodeEvent) (node: Yaml) =
            anchors[event.Anchor] <- node
            found.Add node

        while more && parser.MoveNext() do
            match parser.Current with
            | :? NodeEvent as event when depth > 40 -> refuse event.Start.Line "it is nested too deeply."
            | :? Scalar as scalar -> add scalar (Text scalar.Value)
            | :? AnchorAlias as alias -> found.Add(anchors.GetValueOrDefault(alias.Value, Text ""))
            | :? SequenceStart as event -> add event (Items(nodes (depth + 1)))
            | :? MappingStart as event ->
                nodes (depth + 1)
                |> List.chunkBySize 2
                |> List.choose (function
                    | [ Text key; value ] -> Some(key, value)
                    | _ -> None)
                |> Pairs
                |> add event
            | :? SequenceEnd
            | :? MappingEnd -> more <- false
            | _ -> ()

        List.ofSeq found

    try
        nodes 0 |> List.tryHead |> Option.defaultValue (Pairs [])
    with
    | :? YamlException as error -> refuse error.Start.Line (Refuse.printable error.Message)
    | :? InvalidOperationException
    | :? ArgumentException -> refuse 1L "it is not valid YAML."

/// An ordered map is written as a list of maps.
let private pairs (node: Yaml) =
    match node with
    | Pairs pairs -> pairs
    | Items items ->
        items
        |> List.collect (function
            | Pairs pairs -> pairs
            | _ -> [])
    | Text _ -> []

let private field (key: string) (node: Yaml) =
    pairs node
    |> List.tryFind (fst >> (=) key)
    |> Option.fold (fun _ -> snd) (Text "")

let private text (key: string) (node: Yaml) =
    match field key node with
    | Text text -> text
    | _ -> ""

/// The unit, by column, that the class of a time implies.
let private timeUnits (top: Yaml) =
    Map
        [
            for name, column in pairs (top |> field "meta" |> field "__serialized_columns__") do
                let kind, format = text "__class__" column, text "format" column

                if kind.EndsWith ".TimeDelta" then
                    name, (if format = "jd" then "d" else format)
                    name + ".jd1", "d"
                elif kind.EndsWith ".Time" then
                    name, format
                    name + ".jd1", format
        ]

/// The index of the line that opens the preamble, if the file is ECSV.
let start (lines: string[]) : int option =
    lines |> Seq.truncate 20 |> Seq.tryFindIndex (fun line -> line.Contains "%ECSV")

let read (decimalComma: bool option) (path: string) (lines: string[]) (start: int) : Table =
    let isComment (line: string) =
        line.TrimStart().StartsWith '#'
        || line.StartsWith "```"
        || String.IsNullOrWhiteSpace line

    let numbered =
        lines
        |> Array.mapi (fun index line -> index + 1, line)
        |> Array.skip (start + 1)

    let preamble = numbered |> Array.takeWhile (snd >> isComment)
    let content = numbered |> Array.filter (snd >> isComment >> not)

    let top =
        preamble
        |> Array.map (fun (_, line) ->
            if line.Contains "##" && line.TrimStart().StartsWith "##" then
                ""
            else
                line.Trim()[2..])
        |> String.concat "\n"
        |> tree path (start + 2)

    let declared =
        match top, field "datatype" top with
        | _, Items columns
        | Items columns, _ -> Map [ for column in columns -> text "name" column, column ]
        | _ -> Refuse.atLine path (start + 1) "The ECSV header has no list of columns under 'datatype'."

    let at, header = Array.tryHead content |> Option.defaultWith (fun () -> noRows path)

    let separator =
        [ ','; ';'; '\t'; '|'; Fields.spaces ]
        |> List.tryFind (fun separator ->
            let names = set (Fields.split separator header)
            declared |> Map.forall (fun name _ -> names.Contains name))
        |> Option.defaultWith (fun () ->
            Refuse.atLine
                path
                at
                $"These are not the columns that the ECSV header lists: {Refuse.listed declared.Keys}.")

    let names, times = Fields.split separator header, timeUnits top

    let says (key: string) (name: string) =
        declared.TryFind name |> Option.fold (fun _ -> text key) ""

    let units =
        names
        |> Array.map (fun name -> defaultArg (times.TryFind name) (says "unit" name))

    // "J2017.678" is the format jyear_str, and jyear without its letter.
    let bare (row: Row) =
        { row with
            Cells =
                row.Cells
                |> Array.mapi (fun column cell ->
                    if (cellAt column units).EndsWith "year_str" then
                        cell.TrimStart('J', 'B')
                    else
                        cell)
        }

    let headings =
        Array.map2
            (fun name (unit: string) -> Heading.ofText name |> Heading.withUnit (unit.Replace("year_str", "year")))
            names
            units

    let table =
        Delimited.rowsOf separator (Array.tail content)
        |> Array.filter (fun row -> row.Cells |> Array.exists ((<>) ""))
        |> (if units |> Array.exists _.EndsWith("year_str") then
                Array.map bare
            else
                id)
        |> Composite.unfold path headings (names |> Array.map (fun name -> (says "subtype" name).Contains '['))
        |> create decimalComma path headings

    { table with Remarks = preamble }
