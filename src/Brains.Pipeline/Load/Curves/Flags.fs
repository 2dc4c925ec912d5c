/// The rows that a survey flags as bad.
module internal Brains.Pipeline.Flags

open Brains.Pipeline.Table

let private isSet (cell: string) : bool =
    cell <> ""
    && Cell.truth cell <> Some false
    && cell.Trim '0' <> ""
    && not (Cell.guess cell).IsMissing

/// Whether a cell marks a bad row, in the columns whose meaning a survey documents.
let private known (key: string) : (string -> bool) option =
    match key with
    // ZTF's light curves, TESS and Kepler, Gaia, ATLAS and WISE.
    | "catflags"
    | "sapquality"
    | "rejectedbyphotometry"
    | "rejectedbyvariability"
    | "isbad"
    | "bad" -> Some isSet
    | "qualframe" -> Some(fun cell -> Cell.truth cell = Some false)
    // ZTF's forced photometry, in which 56 and 57 are only remarks, and bit 25 marks a bad calibration.
    | "procstatus" ->
        Some(fun cell ->
            cell.Split(',')
            |> Array.exists (fun code -> not (List.contains code [ "0"; "56"; "57" ])))
    | "infobitssci" -> Some(fun cell -> FitsHeader.parseNumber cell >= Some 33554432.0)
    | _ -> None

/// The column that flags a row as bad, if any. A column of unknown meaning counts if most of its rows are zero, and
/// ASAS-SN marks a bad row with B. One by which the user chooses rows does not count.
let bad (options: TableOptions) (table: Table) : Row -> int option =
    let rule (column: int) : (string -> bool) option =
        let heading, cells =
            table.Headings[column], lazy (sample table.Rows |> Array.map (fun row -> row.Cells[column]))

        match known heading.Key with
        | None when heading.Key = "quality" && cells.Value |> Array.exists ((=) "G") -> Some((=) "B")
        | None when
            Heading.isFlag heading
            && heading.Key <> "phqual"
            && 2 * (Array.filter isSet cells.Value).Length < cells.Value.Length
            ->
            Some isSet
        | found -> found

    let rules =
        Columns.all table
        |> List.except (options.Where |> List.map (fst >> Columns.find table))
        |> List.choose (fun column -> rule column |> Option.map (fun isBad -> column, isBad))

    fun row ->
        rules
        |> List.tryFind (fun (column, isBad) -> isBad row.Cells[column])
        |> Option.map fst
