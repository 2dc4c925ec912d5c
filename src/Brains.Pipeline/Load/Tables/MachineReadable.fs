/// AAS and CDS machine-readable tables, whose preamble gives each column's bytes.
module internal Brains.Pipeline.MachineReadable

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private byteRange =
    Regex(@"^\s*([0-9]{1,4})(?:\s*-\s*([0-9]{1,4}))?\s+[AIFED][0-9.]+\s+(\S+)\s+(\S+)(.*)")

/// An explanation opens with the mark of a note, the limits, and then "?=" and the null.
let private declaredNull = Regex(@"^\s*\*?\s*(?:[\[\]][^\[\]]*[\[\]])?\s*\?=(\S+)")

/// The first and last bytes, the heading and the reading of nulls. A long explanation runs on in `next`.
let private column (found: Match) (next: string) =
    let first = max 1 (int found.Groups[1].Value)

    let last =
        if found.Groups[2].Success then
            int found.Groups[2].Value
        else
            first

    let nulls =
        [
            for each in declaredNull.Matches(found.Groups[5].Value + next) -> each.Groups[1].Value
        ]

    first,
    last,
    Heading.ofText found.Groups[4].Value
    |> Heading.withCdsUnit found.Groups[3].Value,
    unlessNull (List.tryHead nulls)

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
                for line, next in Array.pairwise lines[rules[1] .. rules[2]] do
                    if byteRange.IsMatch line then
                        column (byteRange.Match line) (if byteRange.IsMatch next then "" else " " + next)
        |]

    if columns.Length = 0 then
        Refuse.atLine path (start + 1) "The byte-by-byte description lists no columns between rules of dashes."

    [|
        for index in Array.last rules + 1 .. lines.Length - 1 do
            if not (String.IsNullOrWhiteSpace lines[index]) then
                {
                    At = index + 1
                    Cells =
                        [|
                            for first, last, _, known in columns -> known ((lines[index][first - 1 .. last - 1]).Trim())
                        |]
                }
    |]
    |> create decimalComma path [| for _, _, heading, _ in columns -> heading |]
