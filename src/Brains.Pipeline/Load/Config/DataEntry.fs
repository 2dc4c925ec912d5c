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
        "time_unit"
        "flux_unit"
        "error_unit"
        "table"
        "hdu"
    ]

let private sourceKeys =
    [ "file"; "list"; "files"; "wavelengths"; "times"; "fluxes"; "errors" ]

let curveKeys: string list = "magnitudes" :: "intercalibrate" :: tableKeys

let spectraKeys: string list =
    [
        "times"
        yield! tableKeys
        "medium"
        "row"
        "target"
        "wavelength"
        "velocity"
        "wavelength_scale"
        "wavelength_unit"
        "wavelength_frame"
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
    | Toml.Flag flag -> if flag then "true" else "false"
    | _ -> Toml.expected "text in quotes, or a number" node

/// A unit that the user gives must be one that is known, as a slip in it would pass for a label.
let private unit (isKnown: string -> bool) (examples: string) (node: Toml.Node) =
    if isKnown (Toml.text node) then
        Toml.text node
    else
        Toml.expected $"a known unit, such as {examples}" node

let private isKnown = Units.ofText >> Units.isKnown

let tableOptions (entry: Toml.Node) : TableOptions =
    if (Toml.tryFind "table" entry).IsSome && (Toml.tryFind "hdu" entry).IsSome then
        Toml.refuse entry "Give either the 'table' or the 'hdu'."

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
        TimeUnit =
            entry
            |> Toml.optional "time_unit" (unit (TimeFormat.ofUnit >> Option.isSome) "\"d\", \"s\" or \"unix\"")
        FluxUnit = entry |> Toml.optional "flux_unit" (unit isKnown "\"mJy\", \"mag\" or \"dex\"")
        ErrorUnit = entry |> Toml.optional "error_unit" (unit isKnown "\"Jy\", \"mmag\" or \"%\"")
        Intercalibrate = entry |> Toml.valueOr true "intercalibrate" Toml.flag
        TableName = [ "table"; "hdu" ] |> List.tryPick (fun key -> Toml.optional key word entry)
    }

let private curveWith (read: TableOptions -> string -> 'T) (node: Toml.Node) : 'T =
    let entry = expanded curveKeys node

    match Toml.tryFind "file" entry with
    | Some file -> read (tableOptions entry) (Toml.file file)
    | None -> Toml.refuse entry $"'{Toml.name entry}' needs a 'file'."

/// The continuum, and the line if the same file holds it, as MICA's and JAVELIN's do.
let continuum (node: Toml.Node) : Reading<LightCurve> * Lazy<Reading<LightCurve>> option =
    curveWith CurveFile.continuum node

/// The light curve of a line.
let lightCurve (node: Toml.Node) : Reading<LightCurve> = curveWith CurveFile.line node

/// The files of an array of paths; or those that a pattern such as "night/*.fits" matches, in order of name.
let filesOf (node: Toml.Node) : string list =
    match node.Value with
    | Toml.Text pattern ->
        let whole = TextFile.beside node.Source pattern

        let folder =
            match string (IO.Path.GetDirectoryName whole) with
            | "" -> "."
            | folder -> folder

        let found =
            try
                IO.Directory.GetFiles(folder, string (IO.Path.GetFileName whole))
            with
            | :? IO.IOException
            | :? UnauthorizedAccessException
            | :? ArgumentException -> [||]

        if found.Length = 0 then
            Toml.refuse node $"No file matches {Refuse.quote pattern}."

        List.sort (List.ofArray found)
    | _ -> Toml.items node |> List.map Toml.file

let private readSpectra (options: SpectraOptions) (entry: Toml.Node) =
    let given = sourceKeys |> List.choose (fun key -> Toml.tryFind key entry)
    let read = SpectraFile.read options

    match List.map Toml.name given, given with
    | [ "file" ], [ path ] -> read (SpectraSource.File(Toml.file path))
    | [ "file"; "times" ], [ path; times ] -> read (SpectraSource.Alternating(Toml.file path, Toml.file times))
    | [ "list" ], [ list ] -> read (SpectraSource.Listing(Toml.file list))
    | [ "wavelengths"; "times"; "fluxes"; "errors" ], [ wavelengths; times; fluxes; errors ] ->
        read (SpectraSource.Matrices(Toml.file wavelengths, Toml.file times, Toml.file fluxes, Toml.file errors))
    | [ "files" ], [ files ] when not (filesOf files).IsEmpty -> SpectraFile.readExposures options (filesOf files)
    | [ "files"; "times" ], [ files; times ] ->
        let paths = filesOf files

        let check (count: int) =
            if paths.Length <> count || paths.IsEmpty then
                Toml.refuse
                    times
                    $"""There are {Refuse.counted paths.Length "file"} and {Refuse.counted count "time"}."""

        match times.Value with
        | Toml.Text _ ->
            let days = EpochFiles.timeList options.Table (Toml.file times)
            check days.Data.Length
            SpectraFile.readEpochs options (SpectraFile.timed paths days)
        | _ ->
            let days = Toml.items times |> List.map Toml.number
            check days.Length
            read (SpectraSource.Epochs(List.zip paths days))
    | _ ->
        Toml.refuse
            entry
            "Spectra need a 'file'; or a 'list'; or 'files', with 'times' unless their headers have them; or 'wavelengths', 'times', 'fluxes' and 'errors'."

/// The options of an entry. Ranges in the rest frame need the redshift, and those in velocity the observed centre too.
let spectraOptions (redshift: float option) (observedCenter: float option) (entry: Toml.Node) : SpectraOptions =
    let frames =
        [
            "observed", id
            for z in Option.toList redshift do
                "rest", (*) (1.0 + z)
            for center in Option.toList observedCenter do
                "velocity", fun speed -> center * (1.0 + speed / Brains.Model.Gravity.LightSpeed)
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
            ObservedCenter = observedCenter
            WavelengthScale = entry |> Toml.optional "wavelength_scale" Toml.positive
            AxisUnit = entry |> Toml.optional "wavelength_unit" (unit isKnown "\"nm\" or \"km/s\"")
            WavelengthsAtRest =
                entry
                |> Toml.optional "wavelength_frame" (Toml.choice [ "observed", false; "rest", true ])
            Redshift = redshift
            Vacuum = entry |> Toml.optional "medium" (Toml.choice [ "air", false; "vacuum", true ])
            Row = entry |> Toml.optional "row" (Toml.integer 1 1_000_000)
            Target = entry |> Toml.optional "target" word
            RangesAtRest = Toml.tryFind "frame" entry |> Option.exists (Toml.text >> (=) "rest")
            EpochsInRows = entry |> Toml.optional "epochs_in_rows" Toml.flag
            Window = entry |> Toml.optional "window" range
            Masks = entry |> Toml.valueOr [] "mask" ranges
            ContinuumWindows = entry |> Toml.valueOr [] "subtract_continuum" ranges
            Rebin = entry |> Toml.valueOr 1 "rebin" (Toml.integer 1 10_000)
        }

    if options.WavelengthColumn.IsSome && options.VelocityColumn.IsSome then
        Toml.refuse entry "Give the column of either the 'wavelength' or the 'velocity'."

    options

/// The spectra, and for each of their epochs its place in the source.
let spectra (redshift: float) (center: float) (node: Toml.Node) : Reading<Spectra * int[]> =
    let entry = expanded (List.distinct (sourceKeys @ spectraKeys)) node
    readSpectra (spectraOptions (Some redshift) (Some(center * (1.0 + redshift))) entry) entry

/// The dispersion and its error (or 0) on each row of a file. `times` are the epochs', by which a column of them is known.
let resolutions (times: float[]) (path: string) : (float * float)[] =
    let table = TableFile.read None path

    let holdsTimes column =
        Heading.isTime table.Headings[column]
        || table.Rows.Length = times.Length
           && Array.forall2 (fun a b -> abs (a - b) < 0.01) (numbers table column) times

    let speeds (column: int) (labelled: int) =
        match table.Headings[labelled].Unit, Units.inUnitsOf Units.kilometrePerSecond table.Headings[labelled].Unit with
        | "", _ -> numbers table column
        | _, Some scale -> numbers table column |> Array.map ((*) scale)
        | unit, None ->
            Refuse.inFile path $"The resolution is a dispersion in km/s, but this is in {Refuse.quote unit}."

    let values, errors =
        match Columns.numeric table |> List.filter (holdsTimes >> not) with
        | value :: _ when table.Headings[value].Key.Contains "fwhm" ->
            Refuse.inFile path "The resolution is a dispersion in km/s. Divide a FWHM by 2.355."
        | [ value ] -> speeds value value, Array.zeroCreate table.Rows.Length
        | [ value; error ] ->
            speeds value value, speeds error (if table.Headings[error].Unit = "" then value else error)
        | _ -> Refuse.inFile path "Give each epoch one row: its dispersion in km/s and, if you like, that one's error."

    for row, value, error in Array.zip3 table.Rows values errors do
        if not (value >= 0.0 && value <= 30_000.0 && error >= 0.0 && error <= value) then
            Refuse.atLine path row.At $"A dispersion of %g{value} ± %g{error} km/s is impossible."

    Array.zip values errors
