/// Cells that hold a value and its error.
module internal Brains.Pipeline.PlusMinus

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private signs = [| "±"; "+/-"; "+or-"; "+-"; "\\pm" |]

let private sign =
    Regex(@"(?<=[\w.)])[ \u00A0\u2009]*(±|\+/-|\+or-|\+-|\$?\\pm\$?)[ \u00A0\u2009]*(?=[\w.])")

let private sharedExponent =
    Regex(@"\(([-+0-9.]+)±([0-9.]+)\) ?(?:[eE]|[x×] ?10\^)([-+]?[0-9]+)")

let mentions (text: string) : bool =
    signs |> Array.exists (fun sign -> text.Contains sign)

/// Text in which each value and its error are one word, joined by "±".
let joined (text: string) : string =
    if mentions text then
        sharedExponent.Replace(sign.Replace(text, "±"), "$1e$3±$2e$3")
    else
        text

let isPair (cell: string) : bool =
    let at = cell.IndexOf '±'
    at > 0 && at < cell.Length - 1 && Cell.isValue cell

/// The error in a pair. One with two sides, "0.2/0.1", is their mean.
let private errorOf (cell: string) =
    let error = cell.Substring(cell.IndexOf '±' + 1).Trim()

    match error.Split '/' |> Array.map (Cell.read Cell.point) with
    | [| Cell.Number above; Cell.Number below |] -> string (0.5 * (above + below))
    | _ -> error

let private splitColumn (table: Table) (column: int) =
    let heading, cells =
        table.Headings[column], table.Rows |> Array.map (fun row -> row.Cells[column])

    let value, error =
        match heading.Written.Split('±', StringSplitOptions.TrimEntries) with
        | [| value; error |] ->
            let error = Heading.ofText error
            let value = Heading.ofText value

            // A unit after both names is that of both.
            (if heading.Declared then
                 Heading.withUnit heading.Unit value
             elif value.Unit = "" && error.Unit <> "%" then
                 { value with Unit = error.Unit }
             else
                 value),
            error
        | _ -> heading, Heading.ofText (if heading.Written = "" then "" else "e_" + heading.Written)

    let valueOf (row: Row) =
        { row with
            Cells = Array.updateAt column ((row.Cells[column].Split('±')[0]).Trim()) row.Cells
        }

    let twoSided = cells |> Array.exists (fun cell -> isPair cell && cell.Contains '/')

    { table with
        Rows = Array.map valueOf table.Rows
        Skipped =
            table.Skipped
            @ [
                if twoSided then
                    $"averaged the upper and lower errors of column {column + 1}"
            ]
    }
    |> withHeading column (fun _ -> value)
    |> withColumn
        { error with ErrorOf = Some column }
        true
        (cells |> Array.map (fun cell -> if isPair cell then errorOf cell else ""))

/// Moves the errors of each column of pairs to a column of their own.
let split (table: Table) : Table =
    let some = sample table.Rows

    [ 0 .. table.Headings.Length - 1 ]
    |> List.filter (fun column -> some |> Array.exists (fun row -> isPair row.Cells[column]))
    |> List.truncate 100
    |> List.fold splitColumn table
