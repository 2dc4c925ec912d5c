/// Tables of an interferometer's phases, profile and baselines, in any format that a light curve may have.
module internal Brains.Pipeline.PhaseTable

open System.Text.RegularExpressions
open Brains.Pipeline.Table

let private errorNames = "err|sigma|unc|^e_"

let private column (meaning: string) (pattern: string) (table: Table) =
    let isNamed (index: int) =
        let key = table.Headings[index].Key

        Regex.IsMatch(key, pattern)
        && (pattern = errorNames || not (Regex.IsMatch(key, errorNames)))

    // A lone column of that name is taken even if it holds words, so that its fault names a cell.
    match List.filter isNamed [ 0 .. table.Headings.Length - 1 ], List.filter isNamed (Columns.numeric table) with
    | [ only ], _
    | _, [ only ] -> only
    | [], _ ->
        Refuse.inFile
            table.Source
            $"No column is named as the {meaning}. A table of phases has: baseline u[m] v[m] wavelength[um] phase[deg] error[deg]"
    | found, _ ->
        Refuse.inFile
            table.Source
            $"Each of {Refuse.listed (List.map (Columns.label table) found)} may be the {meaning}. Keep one."

let private finite (table: Table) (column: int) =
    let values = Readings.numbers table column

    for row, value in Array.zip table.Rows values do
        if not (System.Double.IsFinite value) then
            Refuse.atLine table.Source row.At $"This row has no {Columns.label table column}."

    values

// Micrometres are taken for granted, since any other unit would miss the line.
let private micrometres (table: Table) (column: int) =
    let unit = table.Headings[column].Unit

    match Units.inUnitsOf Units.angstrom unit with
    | _ when unit = "" -> finite table column
    | Some scale -> finite table column |> Array.map ((*) (scale / 1e4))
    | None -> Refuse.inFile table.Source $"{Refuse.quote unit} is not a unit of wavelength."

let private angles (table: Table) (column: int) (labelled: int) =
    let scale =
        match table.Headings[labelled].Unit.ToLowerInvariant() with
        | ""
        | "deg"
        | "degree"
        | "degrees"
        | "°"
        | "uas"
        | "µas"
        | "μas" -> 1.0
        | "rad"
        | "radian"
        | "radians" -> 180.0 / System.Math.PI
        | "mas" -> 1000.0
        | unit ->
            Refuse.inFile
                table.Source
                $"Phases are in deg or rad, and photocentres in uas or mas, not in {Refuse.quote unit}."

    Readings.numbers table column |> Array.map ((*) scale)

/// True if a table's values are in a unit of angle on the sky.
let private isOnSky (table: Table) (column: int) =
    table.Headings[column].Unit.EndsWith "as"
    || table.Headings[column].Key.StartsWith "photocent"

let private inWavelengths (isDirection: bool) (table: Table) (column: int) =
    match table.Headings[column].Unit.ToLowerInvariant().Replace(" ", "") with
    | "m"
    | "metre"
    | "meter"
    | "metres"
    | "meters" -> false
    | "mlambda"
    | "mλ"
    | "megalambda" -> true
    | "" when isDirection || table.Headings[column].Key.EndsWith "coord" -> false
    | _ -> Refuse.inFile table.Source $"Give {Columns.label table column} its unit in the heading: [m] or [Mlambda]."

/// Each baseline's phases, and whether they are photocentres. Baselines in Mλ that are the same in every channel are
/// taken to be so at the line's observed wavelength, `center`, in micrometres.
let phases (center: float) (path: string) : Channels.Measured list * bool =
    let table = TableFile.read None path

    let u, v =
        column "east coordinate, u" "^(u|u_?coord|east)$" table,
        column "north coordinate, v" "^(v|v_?coord|north)$" table

    let value, error =
        column "phase" "phase|visphi|photocent" table, column "error" errorNames table

    let wavelengths = micrometres table (column "wavelength" "wave|lambda" table)

    let values, errors =
        angles table value value, angles table error (if table.Headings[error].Unit = "" then value else error)

    let given = Array.zip (finite table u) (finite table v)

    let places =
        match inWavelengths (isOnSky table value) table u, inWavelengths (isOnSky table value) table v with
        | false, false -> given
        | true, true when 2 * (Array.distinct given).Length <= given.Length ->
            given |> Array.map (fun (a, b) -> a * center, b * center)
        | true, true -> Array.map2 (fun (a, b) wavelength -> a * wavelength, b * wavelength) given wavelengths
        | _ -> Refuse.inFile path "The two coordinates of the baselines have different units."

    let name =
        table.Headings
        |> Array.tryFindIndex (fun heading -> Regex.IsMatch(heading.Key, "^(baseline|base|bl|id)$"))

    // Rows of one baseline agree in its name and, but for rounding, in its place. A repeated channel starts another.
    let groups =
        ResizeArray<string * (float * float) * ResizeArray<int> * System.Collections.Generic.HashSet<float>>()

    for row, (east, north) in Array.indexed places do
        let label =
            name |> Option.map (Array.get table.Rows[row].Cells) |> Option.defaultValue ""

        let index =
            groups.FindLastIndex(fun (own, (a, b), _, seen) ->
                own = label
                && abs (a - east) + abs (b - north) <= 1e-3 * (abs a + abs b)
                && not (seen.Contains wavelengths[row]))

        if index < 0 then
            if groups.Count >= 10_000 then
                Refuse.atLine
                    path
                    table.Rows[row].At
                    "The table has over 10,000 baselines. Are u and v the same in each one's channels?"

            groups.Add((label, (east, north), ResizeArray(), System.Collections.Generic.HashSet()))

        let _, _, rows, seen = groups[if index < 0 then groups.Count - 1 else index]
        rows.Add row
        seen.Add wavelengths[row] |> ignore<bool>

    [
        for _, (east, north), rows, _ in groups ->
            east, north, Channels.spectrum [ for k in rows -> wavelengths[k], values[k], errors[k] ]
    ],
    isOnSky table value

/// Three columns: the wavelength, the flux over the continuum's, and its error.
let profile (path: string) : Channels.Spectrum * string list =
    let table = TableFile.read None path

    match Columns.numeric table with
    | [ wavelength; flux; error ] when not (Regex.IsMatch(table.Headings[flux].Key, errorNames)) ->
        Array.zip3 (micrometres table wavelength) (Readings.numbers table flux) (Readings.numbers table error)
        |> Channels.spectrum
        |> Channels.withoutContinuum path
    | _ ->
        Refuse.inFile path "A profile has three columns: the wavelength, the flux over the continuum's, and its error."

/// Two columns: east and north, in metres.
let baselines (path: string) : (float * float) list =
    let table = TableFile.read None path

    match Columns.numeric table with
    | [ east; north ] when [ east; north ] |> List.forall (inWavelengths true table >> not) ->
        List.ofArray (Array.zip (finite table east) (finite table north))
    | _ -> Refuse.inFile path "A table of baselines has two columns: east and north, in metres."
