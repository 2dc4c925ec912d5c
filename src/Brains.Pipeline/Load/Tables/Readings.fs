/// The numbers in a table's columns. NaN stands for one that is missing.
module internal Brains.Pipeline.Readings

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table

/// The count of days that a file says it uses. The two start half a day apart.
type Clock =
    /// With the round number that its heading takes off, as in "HJD-2450000", if it names one.
    | Julian of less: float option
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
    let values = numbers table column |> withoutPlaceholders options.MissingValues

    match Fluxes.errorPower table.Headings[column] with
    | -2.0 -> values |> Array.map (fun x -> if x > 0.0 then 1.0 / sqrt x else nan)
    | 2.0 -> Array.map sqrt values
    | _ -> values

let private formatOf (table: Table) (column: int) =
    let heading = table.Headings[column]

    let unit =
        match heading.Unit, heading.Key with
        | "", "year" -> "yr"
        | "", ("timemin" | "tmin") when table.Headings |> Array.forall (fun other -> not (other.Key.EndsWith "max")) ->
            "min"
        | "", ("decyear" | "decimalyear") -> "decimalyear"
        | "", ("jyear" | "byear") -> heading.Key
        | "", key when key.Contains "unix" -> "unix"
        | unit, _ -> unit

    TimeFormat.ofUnit unit
    |> Option.defaultWith (fun () ->
        Refuse.inFile
            table.Source
            $"{Refuse.quote unit} is not a known unit of time, for column {Refuse.quote (Columns.label table column)}. If these are times, give their unit, as in time_unit = \"d\".")

/// The MJD of a number such as 20240131.5.
let private compactDate (value: float) =
    if value > 1.9e7 && value < 2.1e7 then
        Cell.mjdOf (int value / 10000) (int value / 100 % 100) (int value % 100)
        |> Option.map ((+) (value % 1.0))
    else
        None

/// Times in days, with the offset added. Dates become MJD.
let times (options: TableOptions) (whole: Table) (column: int) : Reading<float[]> =
    let table = whole |> withHeading column (Heading.overridden options.TimeUnit)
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
            Array.map2
                (fun row content ->
                    match content with
                    | Cell.Number value -> value
                    | _ -> number table column row)
                table.Rows
                contents

    let compact =
        (heading.Unit = ""
         || heading.Unit.StartsWith("yy", StringComparison.OrdinalIgnoreCase))
        && written |> Array.forall (fun x -> Double.IsNaN x || (compactDate x).IsSome)

    let toDays, told, isModified =
        match
            (if dated || compact then
                 None
             else
                 Some(formatOf table column)),
            heading.Origin
        with
        | None, _ ->
            (if compact then
                 (fun x -> defaultArg (compactDate x) nan)
             else
                 id),
            [ "dates became MJD" ],
            true
        | Some(TimeFormat.Epoch(name, mjd)), _ -> mjd, [ $"times in the format {name} became MJD" ], true
        | Some(TimeFormat.Count scale), Some origin ->
            (fun x -> origin + x * scale), [ $"times from the file's reference, MJD %.10g{origin}, became MJD" ], true
        | Some(TimeFormat.Count scale), None ->
            (*) scale,
            [
                if scale <> 1.0 then
                    $"times were multiplied by %g{scale} to give days"
            ],
            false

    let days = Array.map toDays written

    let says (word: string) =
        options.TimeUnit.IsNone && heading.Key.Contains word
        || heading.Unit.Contains(word, StringComparison.OrdinalIgnoreCase)

    {
        Data =
            if options.TimeOffset = 0.0 then
                days
            else
                Array.map ((+) options.TimeOffset) days
        Told = told
        Clock =
            if options.TimeOffset <> 0.0 then
                None
            elif isModified || says "mjd" || says "mhjd" then
                Some Modified
            elif says "jd" then
                let less =
                    Regex.Match(
                        (if options.TimeUnit.IsNone then heading.Written else "")
                        + heading.Unit.Replace(",", ""),
                        @"24[0-9]{5}(\.5)?"
                    )

                Some(Julian(if less.Success then Some(float less.Value) else None))
            else
                None
    }

/// Refuses times that no campaign could have in days, and doubts odd ones, unless the user gave their unit.
let spanDoubts (options: TableOptions) (path: string) (days: float[]) : string list =
    let sorted = days |> Array.filter Double.IsFinite
    Array.Sort sorted

    [
        if options.TimeUnit.IsNone && sorted.Length >= 3 then
            let first, last, century = sorted[0], Array.last sorted, 36525.0

            let gaps =
                Array.init (sorted.Length - 1) (fun index -> sorted[index + 1] - sorted[index])
                |> Array.filter (fun gap -> gap > 0.0)

            let span = $"times span %.4g{last - first} days, from %.10g{first} to %.10g{last}"

            let advice =
                if first > 1e11 then
                    "If they are in milliseconds, set time_unit = \"ms\""
                elif first > 6e8 && last < 2.2e9 && last - first < 1e9 then
                    "If they are in seconds, set time_unit = \"s\", or \"unix\" for seconds since 1970"
                else
                    "If they are in seconds, set time_unit = \"s\""

            if gaps.Length = 0 then
                ()
            elif
                Array.max gaps > century
                && last - first - Array.max gaps < 0.2 * century
                && Valid.median gaps < 30.0
            then
                Refuse.inFile
                    path
                    $"The {span}, with one gap of %.4g{Array.max gaps}. Some rows have another origin, or a placeholder for a time. {advice}."
            elif last - first > 2.0 * century && last - first > 30.0 * float gaps.Length then
                Refuse.inFile path $"The {span}. {advice}; if in days after all, \"d\"."
            elif last - first > 2.0 * century then
                $"the {span}. {advice}"
            elif first > 1950.0 && last < 2050.0 && Valid.median gaps < 0.1 then
                $"the {span}. If they are years, set time_unit = \"decimalyear\""
    ]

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
        |> List.exists (fun column ->
            let cell = row.Cells[column]

            cell <> ""
            && not (Char.IsAsciiDigit cell[0])
            && (Cell.read table.Style cell).IsLimit)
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
        && options.ErrorUnit.IsNone
        && not (Heading.isError table.Headings[error])
        && positive.Length > 0
        && Valid.median positive > 2.0 * typical fluxes
    then
        Refuse.inFile
            table.Source
            $"Column {Refuse.quote (Columns.label table error)} is too large to be the error of the flux. Say which columns are the 'flux' and the 'error', or give the 'error_unit'."

/// The values and the errors of two columns, as `Fluxes.reconcile` gives them, and notes.
let measured
    (options: TableOptions)
    (table: Table)
    (magnitudes: bool)
    (flux: int, values: float[])
    (error: int)
    : float[] * float[] * string list =
    let heading, written = table.Headings[error], errors options table error

    let spread =
        if Heading.isSignalToNoise heading && options.ErrorUnit.IsNone then
            Heading.ofText "relative_error",
            written |> Array.map (fun ratio -> if ratio = 0.0 then nan else 1.0 / abs ratio)
        else
            heading, written

    let values, errors, told =
        Fluxes.reconcile options table.Source magnitudes (table.Headings[flux], values) spread

    checkOrder options table error values errors
    values, errors, told
