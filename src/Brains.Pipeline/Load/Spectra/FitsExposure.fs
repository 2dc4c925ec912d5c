/// A FITS file of spectra: one exposure with its header, or a table of pixels.
module internal Brains.Pipeline.FitsExposure

open Brains.Pipeline.Table

/// Spectra as a table of pixels, and what else the file says.
type Contents =
    {
        Pixels: Table
        /// The middle of the exposure as an MJD, if the header gives it, and notes on it.
        Time: (float * string list) option
        Vacuum: bool option
    }

/// The heading of the errors that `FitsSpectrum` prefers: deviations, then inverse variances, then variances.
let private errorHeading (hdus: FitsFile.Hdu[]) =
    let flux = Heading.ofText "flux"

    hdus
    |> Seq.collect (fun hdu ->
        if FitsTable.isTable hdu then
            FitsColumns.headings hdu
        else
            [|
                FitsColumns.headingOf hdu.Name (defaultArg (FitsHeader.text "BUNIT" hdu.Header) "")
            |])
    |> Seq.filter (fun heading -> Heading.isBareError heading || Heading.isErrorOf flux heading)
    |> Seq.sortBy (fun heading ->
        List.findIndex ((=) (Fluxes.errorPower heading)) [ 1.0; -2.0; 2.0 ], Heading.isBareError heading)
    |> Seq.tryHead

/// The unit of standard deviations that came from a column with this heading.
let private deviationUnit (fluxUnit: string) (heading: Heading.Heading) =
    match Fluxes.errorPower heading with
    | power when power = 1.0 || heading.Unit = "" || heading.Unit = fluxUnit -> heading.Unit
    | power -> $"({heading.Unit})^({1.0 / power})"

let private ofSpectrum (hdus: FitsFile.Hdu[]) =
    let path, spectrum = hdus[0].Source, FitsSpectrum.ofHdus hdus

    let errors =
        spectrum.Errors
        |> Option.defaultWith (fun () -> Refuse.inFile path "The spectrum has no errors, which a fit needs.")

    let errorUnit =
        errorHeading hdus |> Option.fold (fun _ -> deviationUnit spectrum.FluxUnit) ""

    let table =
        spectrum.Wavelengths
        |> Array.mapi (fun index wavelength ->
            {
                At = index + 1
                Cells =
                    Array.map
                        string
                        [|
                            wavelength
                            (if spectrum.Good[index] then spectrum.Fluxes[index] else nan)
                            errors[index]
                        |]
            })
        |> create
            (Some false)
            path
            (Array.map2
                FitsColumns.headingOf
                [| "wavelength"; "flux"; "error" |]
                [| "Angstrom"; spectrum.FluxUnit; errorUnit |])

    let time = FitsTime.middle spectrum.Header

    {
        Pixels =
            { table with
                Numeric = Array.create 3 true
                Skipped = spectrum.Notes |> List.except (time |> Option.fold (fun _ -> snd) [])
            }
        Time = time
        Vacuum = spectrum.Vacuum
    }

/// Empties the measurements of each row whose mask is not zero, as `FitsSpectrum` does, unless the user chooses by it.
let private masked (options: TableOptions) (table: Table) =
    let chosen = options.Where |> List.map (fst >> Columns.find table)

    let masks =
        Columns.named (fun heading -> Heading.isFlag heading && heading.Key <> "ormask") table
        |> List.except chosen
        |> List.filter (fun column -> table.Rows |> Array.exists (fun row -> row.Cells[column] = "0"))

    let errors =
        Columns.named Heading.isError table
        @ List.map (Columns.find table) (Option.toList options.ErrorColumn)

    let hide (row: Row) =
        let isFlagged = masks |> List.exists (fun column -> row.Cells[column] <> "0")

        let cell (column: int) (text: string) =
            if List.contains column masks || isFlagged && List.contains column errors then
                ""
            else
                text

        { row with
            Cells = Array.mapi cell row.Cells
        }

    if masks.IsEmpty || errors.IsEmpty then
        table
    else
        { table with
            Rows = Array.map hide table.Rows
        }

let private ofFits (options: SpectraOptions) (path: string) =
    let all = FitsColumns.hdusOf path
    let chosen = options.Table.TableName |> Option.map (FitsColumns.find all)

    // An image's errors and mask lie beside it, and the first HDU must stay first for its header.
    let hdus =
        match chosen with
        | None -> all
        | Some hdu ->
            [|
                if hdu.Index > 0 then
                    { all[0] with Axes = [||] }
                { hdu with Name = "FLUX" }
                if not (FitsTable.isTable hdu) then
                    yield!
                        all[hdu.Index + 1 ..]
                        |> Array.filter (fun other -> FitsFile.hasPixels other && other.Name <> hdu.Name)
            |]

    let isNamed =
        [
            options.Table.TimeColumn
            options.Table.FluxColumn
            options.Table.ErrorColumn
            options.WavelengthColumn
            options.VelocityColumn
            options.AxisUnit
        ]
        |> List.exists Option.isSome
        || not options.Table.Where.IsEmpty

    let tables = Array.filter FitsTable.isTable hdus

    let isPixelTable (hdu: FitsFile.Hdu) =
        let headings = FitsColumns.headings hdu
        let has (test: Heading.Heading -> bool) = Array.exists test headings

        (has Heading.isVelocity
         || has Heading.isWavelength
            && (has Heading.isTime || has (fun heading -> heading.Key.Contains "rest")))
        && has Heading.mentionsFlux

    match Array.filter isPixelTable tables with
    | [||] when not isNamed || tables.Length = 0 -> ofSpectrum hdus
    | _ ->
        let hdu = FitsColumns.choose options.Table.TableName all

        {
            Pixels = FitsColumns.read all hdu |> Composite.resolve |> masked options.Table
            Time = FitsTime.middle (FitsHeader.merge [ hdu.Header; all[0].Header ])
            Vacuum = None
        }

/// Any file of spectra, FITS or not.
let read (options: SpectraOptions) (path: string) : Contents =
    if FitsFile.isFits path then
        ofFits options path
    else
        {
            Pixels = TableFile.readOne options.Table.TableName options.Table.DecimalComma path
            Time = None
            Vacuum = None
        }
