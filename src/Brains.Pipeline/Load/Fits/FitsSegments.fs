/// Finds the pieces of spectrum in a FITS file: each arm, order, aperture and exposure, with the arrays that belong to it.
module internal Brains.Pipeline.FitsSegments

open System.Text.RegularExpressions
open Brains.Pipeline.FitsFile

/// An array of a spectrum: a column, an extension or a band.
type Part =
    {
        Name: string
        Values: float[]
        Unit: string
        Ucd: string
    }

[<NoComparison; NoEquality>]
type Segment =
    {
        Hdu: Hdu
        /// Of a table of vectors or an image, counted from 0.
        Row: int
        /// Its own header over the primary, with the usual keywords.
        Header: FitsHeader.Header
        Flux: Part
        Find: string -> Part option
    }

let private word (key: string) (header: FitsHeader.Header) : string =
    defaultArg (FitsHeader.text key header) ""

let private column (hdu: Hdu) (name: string) : FitsTable.Column option =
    FitsTable.columns hdu
    |> Array.tryFind (fun column -> column.Name.ToUpperInvariant() = name)

let private numbers (found: FitsTable.Column option) : float[][] option =
    match found |> Option.map _.Cells.Value with
    | Some(FitsTable.Cells.Numbers rows) -> Some rows
    | _ -> None

/// The first value of a table's column.
let firstValue (name: string) (hdu: Hdu) : float option =
    numbers (column hdu name) |> Option.bind (Array.concat >> Array.tryHead)

let private ofTable (instrument: Instrument) (header: FitsHeader.Header) (hdu: Hdu) : Segment list =
    let columns =
        FitsTable.columns hdu
        |> Array.rev
        |> Array.map (fun own -> own.Name.ToUpperInvariant(), own)
        |> Map

    match List.tryFind columns.ContainsKey instrument.Flux with
    | Some name when List.exists columns.ContainsKey instrument.Wavelength ->
        Valid.pixels (int64 hdu.Axes[1] * int64 columns[name].Length)

        let fluxes =
            numbers (Some columns[name])
            |> Option.defaultWith (fun () -> Refuse.because "The columns of wavelength and flux must hold numbers.")

        let isByRow =
            fluxes.Length > 1 && fluxes |> Array.exists (fun row -> row.Length > 1)

        [
            for row in 0 .. (if isByRow then fluxes.Length - 1 else 0) do
                let find (name: string) : Part option =
                    numbers (columns.TryFind name)
                    |> Option.map (fun rows ->
                        {
                            Name = name
                            Values = if isByRow then rows[row] else Array.concat rows
                            Unit = columns[name].Unit
                            Ucd = columns[name].Ucd
                        })

                {
                    Hdu = hdu
                    Row = row
                    Header = header
                    Flux = (find name).Value
                    Find = find
                }
        ]
    | _ -> []

/// The rows of DESI's images that are of one target, each with keywords for its name, place and time.
let private fibres (wanted: string option) (tables: Hdu list) : (int * (string * string) list) list =
    let ids (table: Hdu) : string[] =
        column table "TARGETID"
        |> Option.fold (fun _ own -> FitsTable.wholes table own) [||]

    let values (name: string) (table: Hdu) : float[] =
        numbers (column table name) |> Option.fold (fun _ -> Array.concat) [||]

    let listing, exposures = tables.Head, List.last tables

    let rows =
        if listing.Name = "FIBERMAP" then
            ids listing
        else
            Array.distinct (ids listing)

    let target =
        match wanted, Array.distinct rows with
        | Some id, all when Array.contains id all -> id
        | None, [| only |] -> only
        | _, all ->
            Refuse.because
                $"""The file has {Refuse.counted all.Length "target"}. Choose one by its TARGETID, as in target = "{defaultArg (Array.tryHead all) ""}"."""

    let middles, lengths = values "MJD" exposures, values "EXPTIME" exposures

    [
        for row in Arrays.indicesWhere ((=) target) rows do
            let own =
                if exposures.Name = "FIBERMAP" then
                    [| row |]
                else
                    Arrays.indicesWhere ((=) target) (ids exposures)

            row,
            [
                "OBJECT", target
                for name, key in [ "TARGET_RA", "RA_TARG"; "TARGET_DEC", "DEC_TARG" ] do
                    for value in Option.toList (Array.tryItem row (values name listing)) do
                        key, string value
                if
                    own.Length > 0
                    && middles.Length > Array.max own
                    && lengths.Length = middles.Length
                then
                    "MJD-AVG", string (own |> Array.averageBy (fun k -> middles[k] + lengths[k] / 172800.0))
            ]
    ]

/// The image of some name that goes with a flux: the next before any other flux, or else the only one.
let private beside (hdus: Hdu[]) (flux: Hdu) (prefix: string) (name: string) : Hdu option =
    let isIt (hdu: Hdu) : bool =
        hdu.Name = prefix + name && hdu.Index <> flux.Index && hasPixels hdu

    hdus[flux.Index + 1 ..]
    |> Array.takeWhile (fun hdu -> hdu.Name <> flux.Name || hdu.Name = "")
    |> Array.tryFind isIt
    |> Option.orElse (Array.tryExactlyOne (Array.filter isIt hdus))

let private ofImage
    (instrument: Instrument)
    (options: SpectraOptions)
    (hdus: Hdu[])
    (header: FitsHeader.Header)
    (hdu: Hdu)
    : Segment list =
    let length, rows = hdu.Axes[0], (if hdu.Axes.Length > 1 then hdu.Axes[1] else 1)
    let bands = Array.fold (*) 1 hdu.Axes / length / rows
    Valid.pixels (int64 length)

    // The plane that a numbered keyword, or else the instrument, describes by a word.
    let plane (keys: string list) (known: string list) (count: int) (name: string) : int option =
        let words =
            match name with
            | "SIGMA" -> [ "SIGMA"; "ERR" ]
            | "VAR"
            | "IVAR"
            | "MASK"
            | "ANDMASK" -> [ name ]
            | _ -> []

        seq { 0 .. min count 99 - 1 }
        |> Seq.tryFind (fun index ->
            [ for key in keys -> (word $"{key}{index + 1}" header).ToUpperInvariant() ]
            @ Option.toList (List.tryItem index known)
            |> List.exists (fun label -> words |> List.exists (fun own -> label.StartsWith own)))

    let areLabelled =
        bands = 1
        && (header.ContainsKey "ARRAY1"
            || header.ContainsKey "ROW1"
            || rows = instrument.Rows.Length)

    let tables =
        instrument.Fibres
        |> List.choose (fun name -> hdus |> Array.tryFind (fun other -> other.Name = name))

    let chosen =
        match options.Row with
        | Some row when row > rows -> Refuse.because $"""The image has {Refuse.counted rows "row"}, and no row {row}."""
        | Some row when tables.IsEmpty -> [ row - 1, [] ]
        | _ when not tables.IsEmpty -> fibres options.Target tables |> List.filter (fun (row, _) -> row < rows)
        | _ when areLabelled || rows * bands = 1 -> [ 0, [] ]
        | _ when FitsWavelengths.hasApertures header -> [ for row in 0 .. rows - 1 -> row, [] ]
        | _ ->
            Refuse.because
                $"The image has {rows * bands} rows, and no keywords say what they hold. If each is a spectrum, choose one, as in row = 1."

    let part (name: string) (source: Hdu) (index: int) : Part =
        // Astropy gives all three kinds of uncertainty one name.
        {
            Name =
                match word "UTYPE" source.Header with
                | "VarianceUncertainty" when name = "UNCERT" -> "VAR"
                | "InverseVariance" when name = "UNCERT" -> "IVAR"
                | _ -> name
            Values = row source index
            Unit =
                if source.Index = hdu.Index then
                    ""
                else
                    word "BUNIT" source.Header
            Ucd = ""
        }

    let prefix = Regex.Match(hdu.Name, "^.*_(?=FLUX$)").Value

    [
        for row, keywords in chosen do
            let find (name: string) : Part option =
                plane [ "BANDID" ] [] bands name
                |> Option.map (fun band -> band * rows + row)
                |> Option.orElse (
                    if areLabelled then
                        plane [ "ARRAY"; "ROW" ] instrument.Rows rows name
                    else
                        None
                )
                |> Option.map (part name hdu)
                |> Option.orElseWith (fun () ->
                    beside hdus hdu prefix name
                    |> Option.map (fun other -> part name other (if other.Axes = hdu.Axes then row else 0)))

            {
                Hdu = hdu
                Row = row
                Header = FitsHeader.merge [ Map keywords; header ]
                Flux = part "FLUX" hdu row
                Find = find
            }
    ]

/// Those of the HDU that the user chose; or else of every table with wavelengths and fluxes; or else of every image
/// that is named as a flux, or of the first. Raises its fault.
let find (instrument: Instrument) (options: SpectraOptions) (given: Hdu[]) : Segment list =
    let hdus =
        match instrument.Cycle with
        | Some(first, names) when given.Length >= first + 3 ->
            given
            |> Array.map (fun hdu ->
                { hdu with
                    Name =
                        if hdu.Index < first then
                            "STACK"
                        else
                            names[(hdu.Index - first) % names.Length]
                })
        | _ -> given

    let headerOf (hdu: Hdu) : FitsHeader.Header =
        Instruments.translated instrument (FitsHeader.merge [ hdu.Header; hdus[0].Header ])

    let chosen =
        options.Table.TableName
        |> Option.map (fun name -> hdus[(FitsColumns.find given name).Index])

    let candidates =
        match chosen, hdus |> Array.filter (fun hdu -> Regex.IsMatch(hdu.Name, instrument.Extensions)) with
        | Some hdu, _ -> [| hdu |]
        | None, [||] -> hdus
        | None, named -> named

    let segments (read: FitsHeader.Header -> Hdu -> Segment list) (those: Hdu seq) : Segment list =
        [
            for hdu in those do
                yield! within hdu (fun () -> read (headerOf hdu) hdu)
        ]

    let images = Array.filter hasPixels candidates

    let isNamed (name: string) (hdu: Hdu) : bool =
        hdu.Name = name || name = "FLUX" && hdu.Name.EndsWith "_FLUX"

    match segments (ofTable instrument) (Array.filter FitsTable.isTable candidates) with
    | [] when images.Length = 0 ->
        let names =
            candidates |> Seq.collect FitsTable.columns |> Seq.map _.Name |> Refuse.listed

        Refuse.inFile
            hdus[0].Source
            ("There is no spectrum here: no image, and no table with columns such as WAVE and FLUX."
             + (if names = "" then
                    ""
                else
                    $" The columns are {names}. If they hold one, say which are the 'wavelength' and the 'flux'."))
    | [] ->
        instrument.Flux
        |> List.map (fun name -> Array.filter (isNamed name) images)
        |> List.tryFind (Array.isEmpty >> not)
        |> Option.defaultValue [| images[0] |]
        |> segments (ofImage instrument options hdus)
    | found -> found
