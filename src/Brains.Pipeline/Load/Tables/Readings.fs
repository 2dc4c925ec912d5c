/// The numbers in a table's columns. NaN stands for one that is missing.
module internal Brains.Pipeline.Readings

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

/// The count of days that a file says it uses. The two start half a day apart.
type Clock =
    | Julian
    | Modified

/// Data, with what the user should know of their reading.
type Reading<'T> =
    {
        Data: 'T
        Told: string list
        Clock: Clock option
    }

/// Notes as sentences that name their file.
let about (path: string) (notes: string list) : string list =
    [ for note in notes -> $"{IO.Path.GetFileName path}: {note}." ]

let private notANumber (table: Table) (column: int) (row: Row) =
    let cell = row.Cells[column]

    let advice =
        if (Cell.guess cell).IsNumber then
            " The file mixes decimal marks; 'decimal' says which one is meant."
        elif Regex.IsMatch(cell, @"^\d+[-/.]\d+[-/.]\d+") then
            " Dates are read only as times, in the form 2024-01-31."
        else
            ""

    Refuse.atLine
        table.Source
        row.At
        $"{Refuse.quote cell} in column {Refuse.quote (Columns.label table column)} is not a number.{advice}"

let number (table: Table) (column: int) (row: Row) : float =
    match Cell.read table.Style row.Cells[column] with
    | Cell.Number value -> value
    | Cell.Missing
    | Cell.Limit -> nan
    | _ -> notANumber table column row

let numbers (table: Table) (column: int) : float[] =
    Array.map (number table column) table.Rows

let private nines = Regex(@"^-?(99+(\.9+)?|9\.99+)$")

/// Blanks the values that stand for no measurement: those listed, or else runs of nines far from all the others.
let withoutPlaceholders (listed: float list option) (values: float[]) : float[] =
    let isNines (x: float) =
        (abs x >= 9.99 && abs x < 1e10)
        && abs x / Double.Exp10(ceil (log10 (abs x))) > 0.989
        && nines.IsMatch(string x)

    let isPlaceholder =
        match listed with
        | Some listed -> fun x -> List.contains x listed
        | None ->
            match values |> Array.filter (fun x -> not (Double.IsNaN x || isNines x)) with
            | [||] -> fun _ -> false
            | others ->
                let least, greatest = Array.min others, Array.max others
                let reach = max (greatest - least) (0.5 * abs greatest)
                fun x -> (x < least - reach || x > greatest + reach) && isNines x

    values |> Array.map (fun x -> if isPlaceholder x then nan else x)

/// Standard errors, from a column that may hold variances or their inverses.
let errors (options: TableOptions) (table: Table) (column: int) : float[] =
    let key = table.Headings[column].Key
    let values = numbers table column |> withoutPlaceholders options.MissingValues

    if key.Contains "ivar" then
        values |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else nan)
    elif key.EndsWith "var" || key.StartsWith "var" || key.EndsWith "variance" then
        Array.map sqrt values
    else
        values

let private daysIn (heading: Heading.Heading) =
    match heading.Unit with
    | "s"
    | "sec"
    | "seconds" -> 1.0 / 86400.0
    | "min"
    | "minutes" -> 1.0 / 1440.0
    | "h"
    | "hr"
    | "hours" -> 1.0 / 24.0
    | "yr"
    | "year"
    | "years" -> 365.25
    | _ -> if heading.Key = "year" then 365.25 else 1.0

/// The MJD of a number such as 20240131.5.
let private compactDate (value: float) =
    if value > 1.9e7 && value < 2.1e7 then
        Cell.mjdOf (int value / 10000) (int value / 100 % 100) (int value % 100)
        |> Option.map ((+) (value % 1.0))
    else
        None

/// Times in days, with the offset added. Dates become MJD.
let times (options: TableOptions) (table: Table) (column: int) : Reading<float[]> =
    let heading = table.Headings[column]

    let contents =
        table.Rows |> Array.map (fun row -> Cell.read table.Style row.Cells[column])

    let dated = contents |> Array.exists _.IsDate

    let ofDate (row: Row) content =
        match content with
        | Cell.Date day when Double.IsInteger day ->
            day
            + (Array.tryItem (column + 1) row.Cells
               |> Option.bind Cell.timeOfDay
               |> Option.defaultValue 0.0)
        | Cell.Date day -> day
        | Cell.Missing -> nan
        | _ -> Refuse.atLine table.Source row.At $"{Refuse.quote row.Cells[column]} is not a date like the other times."

    let written =
        if dated then
            Array.map2 ofDate table.Rows contents
        else
            numbers table column

    let compact =
        heading.Unit = ""
        && written |> Array.forall (fun x -> Double.IsNaN x || (compactDate x).IsSome)

    let scale = if dated then 1.0 else daysIn heading

    let days =
        written
        |> Array.map (fun x ->
            if compact then
                defaultArg (compactDate x) nan
            else
                x * scale)

    let says (word: string) =
        heading.Key.Contains word || heading.Unit.Contains word

    {
        Data =
            if options.TimeOffset = 0.0 then
                days
            else
                Array.map ((+) options.TimeOffset) days
        Told =
            [
                if dated || compact then
                    "dates became MJD"
                elif scale <> 1.0 then
                    $"times were multiplied by %g{scale} to give days"
            ]
        Clock =
            if options.TimeOffset <> 0.0 then
                None
            elif dated || compact || says "mjd" || says "mhjd" then
                Some Modified
            elif says "jd" then
                Some Julian
            else
                None
    }

/// Tells whether a row is only a limit: by a sign on any of its fluxes or magnitudes, or by a flag.
let isLimit (table: Table) (flux: int) : Row -> bool =
    let light =
        flux
        :: Columns.named (fun heading -> heading.Key = "flux" || heading.Key = "mag") table

    let flags =
        [
            for column, heading in Array.indexed table.Headings do
                if
                    Heading.isLimitFlag heading
                    || heading.Written = "l_" + table.Headings[flux].Written
                then
                    column
        ]

    let raised = set [ "<"; ">"; "1"; "true"; "t"; "yes"; "y" ]

    fun row ->
        light
        |> List.exists (fun column -> (Cell.read table.Style row.Cells[column]).IsLimit)
        || flags
           |> List.exists (fun column -> raised.Contains(row.Cells[column].ToLowerInvariant()))

/// Says which columns were read, unless they were all that there is, in the usual order.
let columnNote (table: Table) (roles: (string * int) list) : string list =
    [
        if List.map snd roles <> Columns.numeric table then
            roles
            |> List.map (fun (role, column) -> $"the {role} is column {Refuse.quote (Columns.label table column)}")
            |> String.concat ", "
    ]

/// Refuses columns whose order the file does not name, if their sizes belie it.
let checkOrder (options: TableOptions) (table: Table) (error: int) (fluxes: float[]) (errors: float[]) : unit =
    let typical (values: float[]) =
        match values |> Array.filter (fun x -> x > 0.0 || x < 0.0) with
        | [||] -> nan
        | some -> some |> Array.averageBy abs

    let positive = errors |> Array.filter (fun x -> x > 0.0)

    if
        options.ErrorColumn.IsNone
        && not (Heading.isError table.Headings[error])
        && positive.Length > 0
        && Valid.median positive > 2.0 * typical fluxes
    then
        Refuse.inFile
            table.Source
            $"Column {Refuse.quote (Columns.label table error)} is too large to be the error of the flux. Say which columns are the 'flux' and the 'error'."
