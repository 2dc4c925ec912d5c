/// Tells a table's format by its content, and reads it. Raises its faults.
module internal Brains.Pipeline.TableFile

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private ofLines (decimalComma: bool option) (wanted: string option) (path: string) (lines: string[]) =
    lines
    |> Array.tryFindIndex (fun line -> line.Length > 500_000)
    |> Option.iter (fun index ->
        Refuse.atLine path (index + 1) "This line is longer than the limit of 500000 characters.")

    let describesBytes (line: string) =
        line.StartsWith("Byte-by-byte Description", StringComparison.OrdinalIgnoreCase)

    let only (table: Table) = choose path wanted [ "", table ]

    match Ecsv.start lines, lines |> Seq.truncate 500 |> Seq.tryFindIndex describesBytes, Ipac.start lines with
    | Some start, _, _ -> only (Ecsv.read decimalComma path lines start)
    | _, Some start, _ -> only (MachineReadable.read decimalComma path lines start)
    | _ when Typeset.isLatex lines -> Typeset.latex decimalComma wanted path lines
    | _, _, Some start -> only (Ipac.read decimalComma path lines start)
    | _ -> only (Dialects.read decimalComma path lines)

/// A letter of a legacy code page is harmless in a comment, but in a heading it may have been part of a unit.
let private legible (table: Table) : Table =
    for heading, isNumeric in Array.zip table.Headings table.Numeric do
        if isNumeric && (heading.Written + heading.Unit).Contains '\uFFFD' then
            Refuse.inFile
                table.Source
                $"The heading {Refuse.quote heading.Written} has letters in a legacy code page. Save the file as UTF-8."

    table

/// `wanted` is the name or number of a table, in a file that may have several.
let readOne (wanted: string option) (decimalComma: bool option) (path: string) : Table =
    if FitsFile.isFits path then
        let hdus = FitsColumns.hdusOf path
        FitsColumns.read hdus (FitsColumns.choose wanted hdus)
    else
        let text = TextFile.text TextFile.largestData path

        let opens (element: string) =
            text.AsSpan().TrimStart().StartsWith "<"
            && Regex.IsMatch(text, $@"<(\w+:)?{element}[\s>]")

        if opens "VOTABLE" then
            VoTable.read wanted path text
        elif opens "(?i:table)" then
            Typeset.html decimalComma wanted path text
        else
            ofLines decimalComma wanted path (TextFile.split path text)
    |> legible
    |> Composite.resolve

let read (decimalComma: bool option) (path: string) : Table = readOne None decimalComma path
