/// Quantities that a table spreads over several columns, or packs into one cell.
module internal Brains.Pipeline.Composite

open System
open System.Globalization
open Brains.Pipeline.Table

let private endingIn (suffixes: string list) (table: Table) =
    [
        for column, heading in Array.indexed table.Headings do
            for suffix in suffixes do
                if heading.Written.EndsWith(suffix, StringComparison.OrdinalIgnoreCase) then
                    column, heading.Written.Remove(heading.Written.Length - suffix.Length)
    ]
    |> List.truncate 100

let private columnNamed (table: Table) (name: string) =
    table.Headings
    |> Array.tryFindIndex (fun heading -> heading.Written.Equals(name, StringComparison.OrdinalIgnoreCase))

/// Keeps a column from being taken for anything, unless it is asked for by name.
let private retired (table: Table) (column: int) =
    { withHeading column (fun heading -> { heading with Key = "part"; Unit = "" }) table with
        Numeric = Array.updateAt column false table.Numeric
    }

/// Empties the cells that a column such as "flux.mask" marks as true.
let private masked (table: Table) =
    let apply (table: Table) (mask: int, name: string) =
        let isFlag (row: Row) =
            (Cell.truth row.Cells[mask]).IsSome || row.Cells[mask] = ""

        match columnNamed table name with
        | Some column when Array.forall isFlag table.Rows ->
            let hide (row: Row) =
                let cells = Array.updateAt mask "" row.Cells

                if Cell.truth row.Cells[mask] = Some true then
                    cells[column] <- ""

                { row with Cells = cells }

            retired
                { table with
                    Rows = Array.map hide table.Rows
                }
                mask
        | _ -> table

    endingIn [ ".mask"; "_mask" ] table |> List.fold apply table

let private valueAt (table: Table) (row: Row) (column: int) =
    match Cell.read table.Style row.Cells[column] with
    | Cell.Number value -> value
    | Cell.Missing -> nan
    | _ ->
        Refuse.atLine
            table.Source
            row.At
            $"{Refuse.quote row.Cells[column]} is not a number, as part of a date must be."

let private written (table: Table) (value: float) =
    let text = value.ToString("R", CultureInfo.InvariantCulture)
    if table.Style.Comma then text.Replace('.', ',') else text

/// Adds the two halves in which astropy keeps a Julian date. The first has the time's format for its unit.
let private julianHalves (table: Table) =
    let join (table: Table) (first: int, name: string) =
        match columnNamed table (name + ".jd2") with
        | Some second ->
            let unit, origin =
                match table.Headings[first].Unit with
                | ""
                | "jd" -> "jd", 0.0
                | "d" -> "d", 0.0
                | _ -> "mjd", TimeFormat.mjdOrigin

            let sum row =
                written table (valueAt table row first - origin + valueAt table row second)

            List.fold retired table [ first; second ]
            |> withColumn (Heading.ofText name |> Heading.withUnit unit) true (Array.map sum table.Rows)
        | None -> table

    endingIn [ ".jd1" ] table |> List.fold join table

/// Makes one date of columns for the year, the month, the day and perhaps the time of day.
let private calendarParts (table: Table) =
    let join (table: Table) (year: int, prefix: string) =
        let find (names: string list) =
            names
            |> List.tryPick (fun name -> columnNamed table (prefix + name))
            |> Option.filter (Array.get table.Numeric)

        match find [ "month"; "mon"; "M" ], find [ "day"; "D" ] with
        | Some month, Some day when table.Numeric[year] && (prefix <> "" || table.Headings[year].Key <> "y") ->
            let clock =
                [
                    for names, perDay in [ [ "hour" ], 24.0; [ "minute"; "min" ], 1440.0; [ "second"; "sec" ], 86400.0 ] do
                        for column in Option.toList (find names) -> column, perDay
                ]

            let date (row: Row) =
                let value = valueAt table row

                let days =
                    value day
                    + (clock |> List.sumBy (fun (column, perDay) -> value column / perDay))

                if Double.IsNaN(value year + value month + days) then
                    ""
                else
                    $"%04.0f{value year}-%02.0f{value month}-%013.10f{days}"

            let name = if prefix = "" then "date" else prefix.TrimEnd('.', '_')

            List.fold retired table (year :: month :: day :: List.map fst clock)
            |> withColumn (Heading.ofText name) true (Array.map date table.Rows)
        | _ -> table

    endingIn [ "year" ] table
    @ [ for column, name in endingIn [ ".Y" ] table -> column, name + "." ]
    |> List.fold join table

/// Masks applied, errors apart from their values, and each date in one column.
let resolve (table: Table) : Table =
    table |> masked |> PlusMinus.split |> julianHalves |> calendarParts

/// One row for each element, if the times or the wavelengths are arrays; other cells are repeated.
/// Arrays of anything else, such as apertures, are not rows, and stay as they are.
let unfold (path: string) (headings: Heading.Heading[]) (isArray: bool[]) (rows: Row[]) : Row[] =
    let elements (cell: string) =
        cell.Split([| ' '; '\t'; '\n'; ','; '['; ']' |], StringSplitOptions.RemoveEmptyEntries)

    let axisWhere (test: Heading.Heading -> bool) =
        Seq.init headings.Length id
        |> Seq.tryFind (fun column -> isArray[column] && test headings[column])

    match
        [ Heading.isWavelength; Heading.isVelocity; Heading.isTime ]
        |> List.tryPick axisWhere
    with
    | Some axis when rows |> Array.forall (fun row -> row.Cells.Length = headings.Length) ->
        let total = ref 0L

        rows
        |> Array.collect (fun row ->
            let cells =
                Array.map2 (fun isArray cell -> if isArray then elements cell else [| cell |]) isArray row.Cells

            let count = cells[axis].Length
            total.Value <- total.Value + int64 count * int64 cells.Length

            if total.Value > 8L * int64 Valid.mostPixels then
                Refuse.atLine path row.At $"The arrays pass the limit of {8 * Valid.mostPixels} cells."

            let element index (values: string[]) =
                if values.Length = count then values[index]
                elif values.Length = 1 then values[0]
                elif values.Length = 0 then ""
                else $"an array of {values.Length}"

            Array.init count (fun index ->
                { row with
                    Cells = Array.map (element index) cells
                }))
    | _ -> rows
