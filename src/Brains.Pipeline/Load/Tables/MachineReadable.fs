/// AAS and CDS machine-readable tables, whose preamble gives each column's bytes.
module internal Brains.Pipeline.MachineReadable

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private byteRange =
    Regex(@"^\s*([0-9]{1,4})(?:\s*-\s*([0-9]{1,4}))?\s+[AIFED][0-9.]+\s+(\S+)\s+(\S+)")

/// `start` is the index of the line that opens the description.
let read (decimalComma: bool option) (path: string) (lines: string[]) (start: int) : Table =
    let isRule (line: string) =
        line.StartsWith "------" || line.StartsWith "======"

    let rules =
        [|
            for index in start .. lines.Length - 1 do
                if isRule lines[index] then
                    index
        |]

    let columns =
        [|
            if rules.Length >= 3 then
                for found in lines[rules[1] .. rules[2]] |> Array.map (fun line -> byteRange.Match line) do
                    if found.Success then
                        let first = max 1 (int found.Groups[1].Value)

                        let last =
                            if found.Groups[2].Success then
                                int found.Groups[2].Value
                            else
                                first

                        first, last, Heading.ofText found.Groups[4].Value |> Heading.withUnit found.Groups[3].Value
        |]

    if columns.Length = 0 then
        Refuse.atLine path (start + 1) "The byte-by-byte description lists no columns between rules of dashes."

    let rows =
        [|
            for index in Array.last rules + 1 .. lines.Length - 1 do
                if not (String.IsNullOrWhiteSpace lines[index]) then
                    {
                        At = index + 1
                        Cells =
                            [|
                                for first, last, _ in columns -> (lines[index][first - 1 .. last - 1]).Trim()
                            |]
                    }
        |]

    if rows.Length = 0 then
        noRows path

    {
        Source = path
        Headings = [| for _, _, heading in columns -> heading |]
        Numeric = numericColumns columns.Length (sample rows |> Array.map _.Cells)
        Rows = rows
        Remarks = [||]
        Style = styleOf decimalComma path rows
        Skipped = []
    }
