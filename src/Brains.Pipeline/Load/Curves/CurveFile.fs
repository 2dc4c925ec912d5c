/// Reads a light curve from a table.
module internal Brains.Pipeline.CurveFile

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table
open Brains.Pipeline.Readings

let private timeColumn (options: TableOptions) (table: Table) =
    let counts column =
        let values =
            Array.truncate 50 table.Rows
            |> Array.map (fun row -> Cell.read table.Style row.Cells[column])

        values.Length > 2
        && [ 0; 1 ]
           |> List.exists (fun first ->
               values = Array.init values.Length (fun index -> Cell.Number(float (first + index))))

    // Running numbers named "epoch" are not times.
    let isNumbering column =
        options.TimeColumn.IsNone
        && table.Headings[column].Key = "epoch"
        && table.Headings[column].Unit = ""
        && counts column

    // Without a known name, the first column is the time only if it does not merely count the rows.
    let couldBeTime column =
        let extra =
            Columns.numeric table
            |> List.indexed
            |> List.filter (fun (place, _) -> place >= 3)
            |> List.map snd

        Columns.numeric table
        |> List.forall (fun column -> table.Headings[column].Written = "" || table.Headings[column].ErrorOf.IsSome)
        || not (Columns.isNamed table || counts column)
           && table.Headings[column].Written <> ""
           && List.forall (Columns.isCode table) extra

    // A column of dates that cannot be read still holds the times, and its fault should say so.
    let unread =
        table.Headings
        |> Array.tryFindIndex Heading.isPlainTime
        |> Option.orElse (
            table.Rows[0].Cells
            |> Array.tryFindIndex (fun cell -> Regex.IsMatch(cell, @"^\d+[/.-]\d+[/.-]\d+"))
        )

    Columns.time options table
    |> Option.orElse unread
    |> Option.orElse (Columns.numeric table |> List.tryHead |> Option.filter couldBeTime)
    |> Option.filter (isNumbering >> not)
    |> Option.defaultWith (fun () -> Columns.undecided table "time")

let private areMagnitudes (options: TableOptions) (table: Table) (flux: int, error: int) (values: float[]) =
    let heading = Heading.overridden options.FluxUnit table.Headings[flux]
    let unitless = heading.Unit = "" && options.FluxUnit.IsNone

    let plausible () =
        values |> Array.forall (fun x -> not (x < 5.0 || x > 30.0))

    // An active nucleus seldom varies by 0.6 magnitudes rms, and seldom by under 4% in flux.
    let isSteady () =
        let seen = Array.filter Double.IsFinite values

        seen.Length > 0
        && Array.min seen > 10.0
        && Array.max seen < 25.0
        && Arrays.deviation seen < 0.04 * Array.average seen

    let hint (_, text: string) =
        Regex.IsMatch(text, @"(\b|_)mag(s|nitudes?)?(\b|_)", RegexOptions.IgnoreCase)

    let isBand = Regex.IsMatch(heading.Written, "^[ugrizUBVRI]$")
    let errorInMagnitudes = (Units.ofText table.Headings[error].Unit).IsMagnitude

    match options.Magnitudes with
    | Some given -> given
    | None when Heading.isMagnitude heading -> true
    | None when
        not (Heading.mentionsFlux heading)
        && unitless
        && (isBand || errorInMagnitudes || Array.exists hint table.Remarks || isSteady ())
        && plausible ()
        ->
        Refuse.inFile
            table.Source
            $"Column {Refuse.quote (Columns.label table flux)} may hold magnitudes or fluxes. Set magnitudes = true or false."
    | None -> false

/// ATLAS writes a negative flux as the negative of its magnitude, beside magnitudes that are truly positive.
let private areSigned (magnitudes: float[]) =
    let negative, positive =
        magnitudes
        |> Array.filter (fun x -> abs x > 8.0 && abs x < 40.0)
        |> Array.partition (fun x -> x < 0.0)

    negative.Length > 0
    && positive.Length > 0
    && abs (Valid.median negative + Valid.median positive) < 5.0

/// The columns of flux and error, whether the values are magnitudes, the values, and notes.
let private light (options: TableOptions) (table: Table) (time: int) =
    let valuesOf column =
        numbers table column |> withoutPlaceholders options.MissingValues

    let flux, found = Columns.measurement options [ time ] table
    let error = found |> Option.defaultWith (fun () -> Columns.undecided table "error")
    let values, name = valuesOf flux, Refuse.quote (Columns.label table flux)
    let magnitudes = areMagnitudes options table (flux, error) values

    match magnitudes && areSigned values, lazy (Columns.twinOf table flux) with
    | false, _ -> (flux, error), magnitudes, values, []
    | true, Lazy(Some(twin, error)) when options.FluxUnit.IsNone && options.ErrorUnit.IsNone ->
        (twin, error),
        false,
        valuesOf twin,
        [
            $"column {name} marks negative fluxes by negative magnitudes, so column {Refuse.quote (Columns.label table twin)} was used"
        ]
    | true, _ ->
        Refuse.inFile
            table.Source
            $"Column {name} has magnitudes of both signs, as ATLAS writes negative fluxes. Use a column of fluxes; or, if the negative ones are placeholders, list them in 'missing'."

/// The columns, whether the values are magnitudes, the values, their errors, and notes.
let private measurements (options: TableOptions) (table: Table) (time: int) (times: float[]) =
    match Differences.ofSurvey options table with
    | Some(columns, fluxes, errors, note) -> columns, false, fluxes, errors, [ note ]
    | None ->
        let (flux, error), magnitudes, values, swapped = light options table time

        let fluxes, errors, converted =
            measured options table magnitudes (flux, values) error

        match
            (if magnitudes then
                 None
             else
                 Differences.zeroPoints table times fluxes)
        with
        | Some(factors, note) ->
            (flux, error),
            false,
            Array.map2 (*) factors fluxes,
            Array.map2 (*) factors errors,
            note :: swapped @ converted
        | None -> (flux, error), magnitudes, fluxes, errors, swapped @ converted

/// The curve of each telescope or band.
let private partsOf (options: TableOptions) (whole: Table) : Reading<(string * LightCurve) list> =
    let path, (table, selection) = whole.Source, Selection.select options whole
    let time = timeColumn options table
    let times = Readings.times options table time

    let (flux, error), magnitudes, fluxes, errors, converted =
        measurements options table time times.Data

    let limited, flagged, seen =
        isLimit table flux, Flags.bad options table, Collections.Generic.HashSet()

    // No active nucleus varies by ten magnitudes, but a placeholder such as 0 lies that far off.
    let usual =
        match sample fluxes |> Array.filter (fun x -> abs x <= 50.0) with
        | [||] -> nan
        | some -> Valid.median some

    let flaw index =
        if limited table.Rows[index] then
            Some "only a limit"
        elif (flagged table.Rows[index]).IsSome then
            let column = Columns.handle table (flagged table.Rows[index]).Value
            Some $"a flag (where = {{ {column} = \"*\" }} would keep them)"
        elif Double.IsNaN(times.Data[index] + fluxes[index] + errors[index]) then
            Some "a missing value"
        elif
            magnitudes
            && (abs fluxes[index] > 50.0
                || abs (fluxes[index] - usual) > 10.0
                || errors[index] > 9.0)
        then
            Some "an impossible magnitude"
        elif errors[index] < 0.0 then
            Some "a negative error"
        elif errors[index] = 0.0 then
            Refuse.atLine
                path
                table.Rows[index].At
                "The error is zero. Give the point its error, or drop such rows with missing = [0]."
        elif not (seen.Add(struct (times.Data[index], fluxes[index], errors[index]))) then
            Some "the very values of an earlier one"
        else
            None

    let flaws = Array.init table.Rows.Length flaw

    let groups =
        Array.init flaws.Length id
        |> Array.filter (fun row -> flaws[row].IsSome)
        |> Array.groupBy (fun row -> flaws[row].Value)

    let dropped =
        [
            for flaw, rows in groups do
                $"""dropped {Refuse.counted rows.Length "row"} with {flaw}, the first on line {table.Rows[rows[0]].At}"""
        ]

    let kept =
        match Array.init flaws.Length id |> Array.filter (fun row -> flaws[row].IsNone) with
        | [||] -> Refuse.inFile path $"""No row is usable: {String.concat "; " dropped}."""
        | rows -> rows

    let points: LightCurve =
        {
            Times = Arrays.pick kept times.Data
            Fluxes = Arrays.pick kept fluxes
            Errors = Arrays.pick kept errors
        }

    let rows = Arrays.pick kept table.Rows

    let parts =
        Refuse.within path None (fun () ->
            [
                for name, own in Telescopes.split table rows points ->
                    name,
                    (if magnitudes then
                         Fault.orFail (LightCurve.ofMagnitudes own.Times own.Fluxes own.Errors)
                     else
                         own)
            ])

    let curve = Telescopes.together parts
    let repeats = curve.Times.Length - Valid.countDistinct curve.Times

    let settled =
        [ time; flux; error ]
        @ List.map (fst >> Columns.find table) options.Where
        @ List.filter (fun column -> table.Headings[column].Key = "isdiffpos") (Columns.all table)

    {
        Data = parts
        Clock = times.Clock
        Told =
            about
                path
                [
                    yield! table.Skipped @ columnNote table [ "time", time; "flux", flux; "error", error ]
                    if
                        table.Headings[time].Written <> ""
                        && options.TimeColumn.IsNone
                        && not (Columns.isNamed table)
                    then
                        "no name in the header is known, so the columns were taken as time, flux and error"
                    yield! selection @ times.Told @ converted @ dropped
                    if magnitudes then
                        "magnitudes became fluxes, in mJy if they are AB"
                    if not (Valid.ascends points.Times) then
                        "sorted the rows by time"
                    if repeats > 0 then
                        $"""kept {Refuse.counted repeats "point"} at the same time as another"""
                    yield! spanDoubts options path curve.Times
                    yield! Mixtures.check table settled rows points
                    yield! Fluxes.sizeDoubts curve.Fluxes curve.Errors
                ]
    }

let private ofTable (options: TableOptions) (table: Table) : Reading<LightCurve> =
    let reading = partsOf options table

    let curve, notes =
        if options.Intercalibrate && reading.Data.Length > 1 then
            Refuse.within table.Source None (fun () -> Telescopes.onOneScale reading.Data)
        else
            Telescopes.together reading.Data, []

    {
        Data = curve
        Clock = reading.Clock
        Told = reading.Told @ about table.Source notes
    }

let private tableOf (options: TableOptions) (path: string) =
    TableFile.readOne options.TableName options.DecimalComma path
    |> Selection.withBlocks

let read (options: TableOptions) (path: string) : Reading<LightCurve> = ofTable options (tableOf options path)

/// The curve of each telescope or band in a file, each on its own scale.
let parts (options: TableOptions) (path: string) : Reading<(string * LightCurve) list> =
    partsOf options (tableOf options path)

/// How many curves MICA's or JAVELIN's counts gave the table, unless the user has chosen among them.
let private unchosen (options: TableOptions) (table: Table) =
    Columns.all table
    |> List.tryFind (fun column -> table.Headings[column] = Heading.part "curve")
    |> Option.filter (fun column ->
        options.Where
        |> List.forall (fun (name, _) -> Columns.find table name <> column))
    |> Option.fold (fun _ column -> (table.Rows |> Array.distinctBy (fun row -> row.Cells[column])).Length) 1

let private numbered (options: TableOptions) (table: Table) (role: string) (curve: int) =
    let reading =
        ofTable
            { options with
                Where = ("curve", [ string curve ]) :: options.Where
            }
            table

    { reading with
        Told =
            about table.Source [ $"curve {curve} is the {role}; where = {{ curve = N }} would choose another" ]
            @ (reading.Told |> List.filter (fun note -> not (note.Contains "'where' keeps")))
    }

/// The continuum, which MICA and JAVELIN put first; and the line, if the file has one more curve and no other.
let continuum (options: TableOptions) (path: string) : Reading<LightCurve> * Lazy<Reading<LightCurve>> option =
    let table = tableOf options path

    let isPlain =
        options.Magnitudes <> Some true
        && options.FluxUnit.IsNone
        && options.ErrorUnit.IsNone

    match unchosen options table with
    | 1 -> ofTable options table, None
    | count ->
        numbered options table "continuum" 1,
        (if count = 2 && isPlain then
             Some(lazy (numbered options table "line" 2))
         else
             None)

/// The line, which is the second of two curves in a file of MICA or JAVELIN.
let line (options: TableOptions) (path: string) : Reading<LightCurve> =
    let table = tableOf options path

    if unchosen options table = 2 then
        numbered options table "line" 2
    else
        ofTable options table
