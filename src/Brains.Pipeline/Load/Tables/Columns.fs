/// Which columns of a table are meant. Where that is ambiguous, the fault names the option that settles it.
module internal Brains.Pipeline.Columns

open System
open Brains.Pipeline.Table

/// A column's name, or its number if it has none.
let label (table: Table) (column: int) : string =
    match table.Headings[column].Written with
    | "" -> string (column + 1)
    | name -> name

let all (table: Table) : int list = [ 0 .. table.Headings.Length - 1 ]

let numeric (table: Table) : int list =
    all table |> List.filter (Array.get table.Numeric)

/// What the user must write to mean a column: its name, or its number if the name does not single it out.
let handle (table: Table) (column: int) : string =
    let name = table.Headings[column].Written

    if
        name <> ""
        && (table.Headings |> Array.filter (fun other -> other.Written = name)).Length = 1
        && not (name.Contains '"' || name.Contains '\\')
    then
        Refuse.printable name
    else
        string (column + 1)

/// The numeric columns whose headings pass a test.
let named (test: Heading.Heading -> bool) (table: Table) : int list =
    numeric table |> List.filter (fun column -> test table.Headings[column])

let private labels (table: Table) (columns: int list) =
    Refuse.listed (List.map (label table) columns)

/// The column that the user gave by name or number.
let find (table: Table) (wanted: string) : int =
    let matching test =
        all table |> List.filter (fun column -> test table.Headings[column])

    let key = (Heading.ofText wanted).Key

    let found =
        [
            matching (fun heading -> heading.Written = wanted && wanted <> "")
            matching (fun heading ->
                heading.Written.Equals(wanted, StringComparison.OrdinalIgnoreCase)
                && wanted <> "")
            matching (fun heading -> heading.Key = key && key <> "")
            all table |> List.filter (fun column -> string (column + 1) = wanted)
        ]

    match List.tryFind (List.isEmpty >> not) found with
    | Some [ column ] -> column
    | Some _ -> Refuse.inFile table.Source $"Several columns are named {Refuse.quote wanted}. Give the column's number."
    | None ->
        Refuse.inFile
            table.Source
            $"There is no column {Refuse.quote wanted}. The columns are {labels table (all table)}."

/// The user's column, or else the only candidate. `option` is the key that chooses.
let choose (table: Table) (option: string) (given: string option) (candidates: int list) : int option =
    match given, candidates with
    | Some wanted, _ -> Some(find table wanted)
    | None, [] -> None
    | None, [ only ] -> Some only
    | None, first :: _ ->
        Refuse.inFile
            table.Source
            $"Several columns could be the {option}: {labels table candidates}. Choose one, as in {option} = \"{handle table first}\"."

let undecided (table: Table) (option: string) : 'T =
    let count = Refuse.counted (numeric table).Length "column"

    Refuse.inFile
        table.Source
        ($"Cannot tell which column is the {option}. The file has {count} of numbers: {labels table (numeric table)}. "
         + $"If it is among them, set '{option}' to its name or number.")

let private values (table: Table) (column: int) =
    [|
        for row in table.Rows do
            match Cell.read table.Style row.Cells[column] with
            | Cell.Number x -> x
            | _ -> ()
    |]

/// The columns that are named as times. A count of days is preferred to a calendar date or a running number,
/// and the middle of an exposure to its ends.
let times (table: Table) : int list =
    let heading = Array.get table.Headings

    let first column =
        table.Rows
        |> Seq.map (fun row -> Cell.read table.Style row.Cells[column])
        |> Seq.tryFind (_.IsMissing >> not)

    let isDate column = first column |> Option.exists _.IsDate
    let byName = named Heading.isTime table

    let isCount column =
        not (isDate column) && (heading column).Key <> "epoch"

    let some = { table with Rows = sample table.Rows }

    // A second time is no rival if it gives the same instants from another origin, or is not a date at all.
    let rivals (plain: int) (other: int) =
        let isWhole (row: Row) : bool =
            [ plain; other ]
            |> List.forall (fun column -> (Cell.read table.Style row.Cells[column]).IsNumber)

        let both =
            { some with
                Rows = Array.filter isWhole some.Rows
            }

        let own, others = values both plain, values both other

        let same (a: float) (b: float) =
            abs (a - b) < 0.01
            || abs (a - b) > 1e4 && abs (Math.IEEERemainder(a - b, 0.5)) < 0.01

        own.Length > 0
        && others.Length > 0
        && not (Array.forall2 same own others)
        && ((heading other).Key.Contains "jd"
            || Array.min others <= Array.max own && Array.max others >= Array.min own)

    let counts =
        let all = List.filter isCount byName

        match List.filter (heading >> Heading.isPlainTime) all, List.filter (heading >> Heading.isBound >> not) all with
        | _, [] -> all
        // ZTF gives both.
        | plains, middles when
            plains.Length > 1
            && middles |> List.forall (rivals plains.Head >> not)
            && plains |> List.exists (fun c -> (heading c).Key = "mjd")
            ->
            plains |> List.filter (fun c -> (heading c).Key = "mjd")
        | [ plain ], middles -> middles |> List.filter (fun column -> column = plain || rivals plain column)
        | _, middles -> middles

    [ counts; List.filter isDate (numeric table); byName ]
    |> List.tryFind (List.isEmpty >> not)
    |> Option.defaultValue []

/// The user's time column, or the only one named as such. Of several, the one just before the flux is suggested.
let time (options: TableOptions) (table: Table) : int option =
    let candidates = times table

    let likeliest =
        match options.FluxColumn, candidates with
        | Some flux, _ :: _ :: _ ->
            let flux = find table flux

            candidates
            |> List.filter (fun column -> column < flux && not (List.contains (column - 1) candidates))
            |> List.rev
        | _ -> []

    choose table "time" options.TimeColumn (List.distinct (likeliest @ candidates))

/// True if the header has a name that is known, so that its other names must be taken seriously too.
let isNamed (table: Table) : bool =
    table.Headings
    |> Array.exists (fun heading -> heading.ErrorOf.IsNone && Heading.isKnown heading)

let private errorsOf (table: Table) (flux: int) =
    match
        named (fun heading -> heading.ErrorOf = Some flux) table,
        named (fun heading -> heading.ErrorOf.IsNone && Heading.isErrorOf table.Headings[flux] heading) table
        |> List.except [ flux ]
    with
    | [], [] -> named Heading.isBareError table |> List.filter ((=) (flux + 1))
    | [], [ own ] -> [ own ]
    // "F(5100)" and "F(Hβ)" differ only in their brackets, and so do their errors.
    | [], several ->
        match
            several
            |> List.filter (fun column -> table.Headings[column].Unit = table.Headings[flux].Unit)
        with
        | [ own ] when not table.Headings[own].Declared -> [ own ]
        | _ -> several
    | paired, _ -> paired

/// The one flux column beside a magnitude, with its error.
let twinOf (table: Table) (magnitude: int) : (int * int) option =
    named (fun heading -> Heading.mentionsFlux heading && not (Heading.isError heading)) table
    |> List.except [ magnitude ]
    |> List.collect (fun flux -> errorsOf table flux |> List.map (fun error -> flux, error))
    |> List.tryExactlyOne

let private fluxes (options: TableOptions) (taken: int list) (table: Table) =
    let heading = Array.get table.Headings

    let free =
        numeric table
        |> List.except taken
        |> List.filter (fun c -> not (Heading.isError (heading c) || Heading.isTime (heading c)))

    let errors = free |> List.collect (errorsOf table)

    let isLight column =
        Heading.isFlux (heading column) || Heading.isMagnitude (heading column)

    let measured =
        free
        |> List.except errors
        |> List.filter (fun c -> not (Heading.isAncillary (heading c) || (errorsOf table c).IsEmpty))

    let candidates =
        if measured.IsEmpty then
            List.filter isLight free
        else
            measured

    match candidates |> List.partition (heading >> Heading.isMagnitude) with
    // Surveys give each measurement both ways.
    | [ magnitude ], [ flux ] when Heading.mentionsFlux (heading flux) ->
        [ (if options.Magnitudes = Some true then magnitude else flux) ]
    | _ -> candidates

/// True for a column of a few whole numbers, such as flags or telescope codes.
let isCode (table: Table) (column: int) : bool =
    let numbers = values table column
    Array.forall Double.IsInteger numbers && (Array.distinct numbers).Length <= 20

/// The flux and any error column, among those that are not `taken`. Unnamed, they are the only two that follow those.
let measurement (options: TableOptions) (taken: int list) (table: Table) : int * int option =
    let givenError = options.ErrorColumn |> Option.map (find table)
    let heading = Array.get table.Headings
    let free = numeric table |> List.except taken
    let following = free |> List.filter (fun column -> column > List.fold max -1 taken)

    let flux =
        match
            choose table "flux" options.FluxColumn (fluxes options (taken @ Option.toList givenError) table), following
        with
        | Some flux, _ -> flux
        | None, flux :: error :: rest when
            following = free
            && not (Heading.isError (heading flux))
            && givenError |> Option.forall ((=) error)
            && (rest.IsEmpty || not (isCode table error) && List.forall (isCode table) rest)
            ->
            flux
        | None, [ flux ] when not (Heading.isError (heading flux)) -> flux
        | None, _ -> undecided table "flux"

    let others = List.except [ flux ] free

    let nameless column =
        (heading column).Key = "" || not (isNamed table)

    let isSign column =
        PlusMinus.mentions table.Rows[0].Cells[column]

    let candidates =
        [
            errorsOf table flux
            if (fluxes options taken table).Length <= 1 then
                others
                |> List.filter (fun column ->
                    Heading.isBareError (heading column) || Heading.isRelativeError (heading column))
            others
            |> List.filter (fun column ->
                (column = flux + 1 || column = flux + 2 && isSign (flux + 1))
                && (nameless column
                    || others.Length = 1
                       && not (
                           Heading.isKnown (heading column)
                           || Heading.isAncillary (heading column)
                           || Heading.isFlag (heading column)
                       )))
        ]
        |> List.tryFind (List.isEmpty >> not)

    let error = choose table "error" options.ErrorColumn (defaultArg candidates [])

    if (List.distinct (flux :: Option.toList error @ taken)).Length < taken.Length + 1 + Option.count error then
        Refuse.inFile table.Source "One column is chosen for two purposes."

    flux, error
