/// IPAC tables: up to four rows between bars give the names, types, units and nulls, and the bars place the columns.
module internal Brains.Pipeline.Ipac

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private isKeyword (line: string) =
    line.StartsWith '\\' || String.IsNullOrWhiteSpace line

let private barred (line: string) = line.StartsWith '|'

let private cellsOf (line: string) =
    line.TrimEnd().Split('|', StringSplitOptions.TrimEntries)
    |> fun cells -> cells[1 .. cells.Length - 2]

/// The index of the row of names, if the file is such a table. Unlike other tables with bars, its data have none.
let start (lines: string[]) : int option =
    lines
    |> Array.tryFindIndex (isKeyword >> not)
    |> Option.filter (fun first ->
        barred lines[first]
        && lines[first].TrimEnd().EndsWith '|'
        && lines
           |> Seq.skip first
           |> Seq.truncate 6
           |> Seq.tryFind (fun line -> not (barred line || isKeyword line))
           |> Option.exists (fun line -> Regex.IsMatch(line, @"^[^|]*[0-9][^|]*$")))

let read (decimalComma: bool option) (path: string) (lines: string[]) (start: int) : Table =
    let header = lines |> Seq.skip start |> Seq.takeWhile barred |> Array.ofSeq
    let names = cellsOf header[0]

    for index, line in Array.indexed header do
        if (cellsOf line).Length <> names.Length then
            Refuse.atLine path (start + index + 1) $"This row of the header does not have {names.Length} columns."

    let declared (row: int) (column: int) =
        Array.tryItem row header |> Option.map (fun line -> (cellsOf line)[column])

    let bars =
        [|
            for at, c in Seq.indexed header[0] do
                if c = '|' then
                    at
        |]

    let known = Array.init names.Length (declared 3 >> unlessNull)

    let cells (index: int) (line: string) =
        if bars |> Array.forall (fun at -> at >= line.Length || line[at] = ' ') then
            Array.init names.Length (fun column -> (line[bars[column] .. bars[column + 1]]).Trim())
        else
            match Fields.split Fields.spaces line with
            | words when words.Length = names.Length -> words
            | _ -> Refuse.atLine path (index + 1) "The cells of this row do not lie between the bars of the header."

    [|
        for index in start + header.Length .. lines.Length - 1 do
            if not (isKeyword lines[index] || Array.contains lines[index] header) then
                {
                    At = index + 1
                    Cells = Array.map2 (fun known cell -> known cell) known (cells index lines[index])
                }
    |]
    |> create
        decimalComma
        path
        (names
         |> Array.mapi (fun column name ->
             Heading.ofText (name.Trim '-')
             |> Heading.withUnit (defaultArg (declared 2 column) "")))
