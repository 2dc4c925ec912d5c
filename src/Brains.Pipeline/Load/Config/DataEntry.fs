/// The files that a configuration names: each a path, or a table of options.
module internal Brains.Pipeline.DataEntry

open System
open Brains.Pipeline.Readings

let private tableKeys =
    [
        "file"
        "time"
        "flux"
        "error"
        "where"
        "time_offset"
        "missing"
        "decimal"
    ]

let private sourceKeys =
    [ "file"; "list"; "files"; "wavelengths"; "times"; "fluxes"; "errors" ]

let private spectraKeys =
    [
        "wavelength"
        "velocity"
        "wavelength_scale"
        "epochs_in_rows"
        "frame"
        "window"
        "mask"
        "subtract_continuum"
        "rebin"
    ]

/// An entry as a table, in which a bare path is the 'file'.
let private expanded (valid: string list) (node: Toml.Node) =
    match node.Value with
    | Toml.Text _ ->
        { node with
            Value =
                Toml.Table
                    [
                        { node with
                            Keys = node.Keys @ [ "file" ]
                        }
                    ]
        }
    | Toml.Table _ ->
        Toml.allowWith (fun key -> if key = "fit" then Settings.home key else None) valid node
        node
    | _ -> Toml.expected "a path in quotes, or a table such as { file = \"…\" }" node

let private oneOrMore (node: Toml.Node) =
    match node.Value with
    | Toml.Items items -> items
    | _ -> [ node ]

let private word (node: Toml.Node) =
    match node.Value with
    | Toml.Text text -> text
    | Toml.Whole value -> string value
    | Toml.Real value -> string value
    | _ -> Toml.expected "text in quotes, or a number" node

let private tableOptions (entry: Toml.Node) : TableOptions =
    {
        TimeColumn = entry |> Toml.optional "time" word
        FluxColumn = entry |> Toml.optional "flux" word
        ErrorColumn = entry |> Toml.optional "error" word
        Where =
            [
                for node in Toml.members (Toml.section "where" entry) -> Toml.name node, List.map word (oneOrMore node)
            ]
        Magnitudes = entry |> Toml.optional "magnitudes" Toml.flag
        TimeOffset = entry |> Toml.valueOr 0.0 "time_offset" Toml.number
        MissingValues = entry |> Toml.optional "missing" (oneOrMore >> List.map Toml.number)
        DecimalComma = entry |> Toml.optional "decimal" (Toml.choice [ ".", false; ",", true ])
    }

let lightCurve (node: Toml.Node) : Reading<LightCurve> =
    let entry = expanded ("magnitudes" :: tableKeys) node

    match Toml.tryFind "file" entry with
    | Some file -> CurveFile.read (tableOptions entry) (Toml.file file)
    | None -> Toml.refuse entry $"'{Toml.name entry}' needs a 'file'."

let private sourceOf (options: TableOptions) (entry: Toml.Node) =
    let given = sourceKeys |> List.choose (fun key -> Toml.tryFind key entry)

    match List.map Toml.name given, given with
    | [ "file" ], [ file ] -> SpectraSource.File(Toml.file file)
    | [ "list" ], [ list ] -> SpectraSource.Listing(Toml.file list)
    | [ "wavelengths"; "times"; "fluxes"; "errors" ], [ wavelengths; times; fluxes; errors ] ->
        SpectraSource.Matrices(Toml.file wavelengths, Toml.file times, Toml.file fluxes, Toml.file errors)
    | [ "files"; "times" ], [ files; times ] ->
        let paths = Toml.items files |> List.map Toml.file

        let days =
            match times.Value with
            | Toml.Text _ ->
                List.ofArray (SpectraFile.timeList { options with TimeOffset = 0.0 } (Toml.file times)).Data
            | _ -> Toml.items times |> List.map Toml.number

        if paths.Length <> days.Length || paths.IsEmpty then
            Toml.refuse
                times
                $"""There are {Refuse.counted paths.Length "file"} and {Refuse.counted days.Length "time"}."""

        SpectraSource.Epochs(List.zip paths days)
    | _ ->
        Toml.refuse
            entry
            "Spectra need a 'file'; or a 'list'; or 'files' and 'times'; or 'wavelengths', 'times', 'fluxes' and 'errors'."

/// The spectra, and for each of their epochs its place in the source.
let spectra (redshift: float) (center: float) (node: Toml.Node) : Reading<Spectra * int[]> =
    let entry = expanded (List.distinct (sourceKeys @ tableKeys @ spectraKeys)) node
    let observedCenter = center * (1.0 + redshift)

    let frames =
        [
            "observed", id
            "rest", (*) (1.0 + redshift)
            "velocity", fun speed -> observedCenter * (1.0 + speed / Brains.Model.Gravity.LightSpeed)
        ]

    let observed = entry |> Toml.valueOr id "frame" (Toml.choice frames)

    let range (node: Toml.Node) =
        match List.map Toml.number (oneOrMore node) with
        | [ lower; upper ] when lower < upper -> observed lower, observed upper
        | _ -> Toml.expected "[lower, upper], with the lower end first" node

    let ranges (node: Toml.Node) =
        match Toml.items node with
        | { Value = Toml.Real _ | Toml.Whole _ } :: _ -> [ range node ]
        | items -> List.map range items

    let options =
        {
            Table = tableOptions entry
            WavelengthColumn = entry |> Toml.optional "wavelength" word
            VelocityColumn = entry |> Toml.optional "velocity" word
            ObservedCenter = Some observedCenter
            WavelengthScale = entry |> Toml.optional "wavelength_scale" Toml.positive
            EpochsInRows = entry |> Toml.optional "epochs_in_rows" Toml.flag
            Window = entry |> Toml.optional "window" range
            Masks = entry |> Toml.valueOr [] "mask" ranges
            ContinuumWindows = entry |> Toml.valueOr [] "subtract_continuum" ranges
            Rebin = entry |> Toml.valueOr 1 "rebin" (Toml.integer 1 10_000)
        }

    if options.WavelengthColumn.IsSome && options.VelocityColumn.IsSome then
        Toml.refuse entry "Give the column of either the 'wavelength' or the 'velocity'."

    SpectraFile.read options (sourceOf options.Table entry)

/// The dispersion and its error (or 0) on each row of a file. `times` are the epochs', by which a column of them is known.
let resolutions (times: float[]) (path: string) : (float * float)[] =
    let table = TableFile.read None path

    let holdsTimes column =
        Heading.isTime table.Headings[column]
        || table.Rows.Length = times.Length
           && Array.forall2 (fun a b -> abs (a - b) < 0.01) (numbers table column) times

    let values, errors =
        match Columns.numeric table |> List.filter (holdsTimes >> not) with
        | value :: _ when table.Headings[value].Key.Contains "fwhm" ->
            Refuse.inFile path "The resolution is a dispersion in km/s. Divide a FWHM by 2.355."
        | [ value ] -> numbers table value, Array.zeroCreate table.Rows.Length
        | [ value; error ] -> numbers table value, numbers table error
        | _ -> Refuse.inFile path "Give each epoch one row: its dispersion in km/s and, if you like, that one's error."

    for row, value, error in Array.zip3 table.Rows values errors do
        if not (value >= 0.0 && value <= 30_000.0 && error >= 0.0 && error <= value) then
            Refuse.atLine path row.At $"A dispersion of %g{value} ± %g{error} km/s is impossible."

    Array.zip values errors
