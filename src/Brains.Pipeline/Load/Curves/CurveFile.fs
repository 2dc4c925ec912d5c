/// Reads a light curve from a table.
module internal Brains.Pipeline.CurveFile

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table
open Brains.Pipeline.Readings

let private timeColumn (options: TableOptions) (table: Table) =
    let isOther column = Heading.isKnown table.Headings[column]

    // A column of dates that cannot be read still holds the times, and its fault should say so.
    let unread =
        table.Headings
        |> Array.tryFindIndex Heading.isTime
        |> Option.orElse (
            table.Rows[0].Cells
            |> Array.tryFindIndex (fun cell -> Regex.IsMatch(cell, @"^\d+[/.-]\d+[/.-]\d+"))
        )

    Columns.choose table "time" options.TimeColumn (Columns.times table)
    |> Option.orElse unread
    |> Option.orElse (Columns.numeric table |> List.tryHead |> Option.filter (isOther >> not))
    |> Option.defaultWith (fun () -> Columns.undecided table "time")

let private areMagnitudes (options: TableOptions) (table: Table) (flux: int) (values: float[]) =
    let heading = table.Headings[flux]

    let plausible () =
        values |> Array.forall (fun x -> not (x < 5.0 || x > 30.0))

    let hint (_, text: string) =
        Regex.IsMatch(text, @"(\b|_)mag(s|nitudes?)?(\b|_)", RegexOptions.IgnoreCase)

    let isBand = Regex.IsMatch(heading.Written, "^[ugrizUBVRI]$") && heading.Unit = ""

    match options.Magnitudes with
    | Some given -> given
    | None when Heading.isMagnitude heading -> true
    | None when
        not (Heading.isFlux heading)
        && (isBand || heading.Unit = "" && Array.exists hint table.Remarks)
        && plausible ()
        ->
        Refuse.inFile
            table.Source
            $"Column {Refuse.quote (Columns.label table flux)} may hold magnitudes or fluxes. Set magnitudes = true or false."
    | None -> false

let read (options: TableOptions) (path: string) : Reading<LightCurve> =
    let table, selection =
        TableFile.read options.DecimalComma path
        |> Columns.withBlocks
        |> Columns.select options

    let time = timeColumn options table
    let flux, error = Columns.measurement options [ time ] table
    let times = Readings.times options table time
    let fluxes = numbers table flux |> withoutPlaceholders options.MissingValues
    let errors = Readings.errors options table error

    let magnitudes, limited =
        areMagnitudes options table flux fluxes, isLimit table flux

    checkOrder options table error fluxes errors

    let flaw index =
        if limited table.Rows[index] then
            Some "only a limit"
        elif Double.IsNaN(times.Data[index] + fluxes[index] + errors[index]) then
            Some "a missing value"
        elif magnitudes && (abs fluxes[index] > 50.0 || errors[index] > 9.0) then
            Some "an impossible magnitude"
        elif errors[index] < 0.0 then
            Some "a negative error"
        elif errors[index] = 0.0 then
            Refuse.atLine
                path
                table.Rows[index].At
                "The error is zero. Give the point its error, or drop such rows with missing = [0]."
        else
            None

    let groups = Array.init table.Rows.Length id |> Array.groupBy flaw

    let dropped =
        [
            for flaw, rows in groups do
                if flaw.IsSome then
                    $"""dropped {Refuse.counted rows.Length "row"} with {flaw.Value}, the first on line {table.Rows[rows[0]].At}"""
        ]

    let kept =
        match groups |> Array.tryFind (fst >> Option.isNone) with
        | Some(_, rows) -> rows
        | None -> Refuse.inFile path $"""No row is usable: {String.concat "; " dropped}."""

    let create =
        if magnitudes then
            LightCurve.ofMagnitudes
        else
            LightCurve.create

    let days = Valid.pick kept times.Data
    let repeats = days.Length - (Array.distinct days).Length

    {
        Data =
            Refuse.within path None (fun () ->
                create days (Valid.pick kept fluxes) (Valid.pick kept errors) |> Fault.orFail)
        Clock = times.Clock
        Told =
            about
                path
                [
                    yield! table.Skipped @ columnNote table [ "time", time; "flux", flux; "error", error ]
                    yield! selection @ times.Told @ dropped
                    if magnitudes then
                        "magnitudes became fluxes, in mJy if they are AB"
                    if not (Valid.ascends days) then
                        "sorted the rows by time"
                    if repeats > 0 then
                        $"""kept {Refuse.counted repeats "point"} at the same time as another"""
                ]
    }
