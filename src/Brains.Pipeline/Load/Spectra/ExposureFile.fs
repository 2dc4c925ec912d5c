/// The one reader of a file of spectra, whether it is FITS or text, and whether it has one epoch or many.
module internal Brains.Pipeline.ExposureFile

open System
open System.Text.RegularExpressions
open Brains.Pipeline.Table
open Brains.Pipeline.Readings
open Brains.Pipeline.Exposures

/// Empties the flux of each row whose mask is not zero, unless the user chooses by that column or it flags most rows.
let private masked (options: TableOptions) (table: Table) : Table =
    let isClear (cell: string) : bool =
        cell = "" || Cell.truth cell = Some false

    let masks =
        Columns.all table
        |> List.filter (fun column -> Heading.isFlag table.Headings[column] && table.Headings[column].Key <> "ormask")
        |> List.except (options.Where |> List.map (fst >> Columns.find table))
        |> List.filter (fun column ->
            2 * (table.Rows |> Array.filter (fun row -> isClear row.Cells[column])).Length > table.Rows.Length)

    let hidden =
        Columns.named (fun heading -> Heading.isError heading || Heading.isFlux heading) table
        @ List.map (Columns.find table) (Option.toList options.FluxColumn)

    let hide (row: Row) : Row =
        let isFlagged = masks |> List.exists (fun column -> not (isClear row.Cells[column]))

        { row with
            Cells =
                row.Cells
                |> Array.mapi (fun column text ->
                    if List.contains column masks || isFlagged && List.contains column hidden then
                        ""
                    else
                        text)
        }

    if masks.IsEmpty || hidden.IsEmpty then
        table
    else
        { table with
            Rows = Array.map hide table.Rows
        }

let private fromHeader (options: SpectraOptions) (time: FitsTime.Time) : float * string list =
    fst time + options.Table.TimeOffset, "the time is the header's, as an MJD" :: snd time

let private ofSpectrum
    (options: SpectraOptions)
    (path: string)
    (given: float option)
    (spectrum: FitsArms.Spectrum)
    : Exposure * string list =
    let heading = FitsColumns.headingOf "flux" spectrum.FluxUnit
    PixelTable.refuseMagnitudes options.Table path heading

    let written =
        Array.map2 (fun good flux -> if good then flux else nan) spectrum.Good spectrum.Fluxes
        |> (if options.Table.MissingValues.IsSome then
                withoutPlaceholders options.Table.MissingValues
            else
                id)

    let fluxes, errors, converted =
        Fluxes.reconcile
            options.Table
            path
            false
            (heading, written)
            (FitsColumns.headingOf "error" spectrum.ErrorUnit,
             spectrum.Errors |> Option.defaultWith (fun () -> scatterOf written))

    let wavelengths, moved =
        SpectralAxis.wavelengths
            { options with AxisUnit = None }
            path
            (FitsColumns.headingOf "wavelength" "Angstrom")
            spectrum.Wavelengths

    let time, timing =
        match given, spectrum.Time with
        | None, Some stated -> fromHeader options stated
        | _ -> defaultArg given nan, []

    {
        Source = path
        Time = time
        Pixels =
            wavelengths
            |> Array.mapi (fun i wavelength ->
                {
                    Wavelength = wavelength
                    Flux = fluxes[i]
                    Sigma = errors[i]
                    At = i + 1
                })
        Facts =
            { Facts.ofHeader spectrum.Header with
                Unit = Fluxes.unitOf options.Table heading
                Vacuum = spectrum.Vacuum
                Dispersions = spectrum.Dispersions |> Option.map (fun each -> wavelengths, each)
            }
    },
    spectrum.Notes
    @ moved
    @ converted
    @ timing
    @ [
        if spectrum.Errors.IsNone then
            estimated
    ]

let private card =
    Regex(@"^([A-Za-z][\w-]*)\s*(?:[=:]\s*(?:'([^']*)'|([^/#]*?))\s*(?:[/#].*)?|\s([-+0-9.:T]+))$")

/// Comments such as "# MJD-OBS = 56000.3", as a header.
let private commented (table: Table) : FitsHeader.Header =
    Map
        [
            for _, text in Array.truncate 2000 table.Remarks |> Array.rev do
                let found = card.Match(text.Trim('"', ',', ';', ' '))

                if found.Success then
                    let value = found.Groups[2].Value + found.Groups[3].Value + found.Groups[4].Value

                    found.Groups[1].Value.ToUpperInvariant(),
                    (if table.Style.Comma then value.Replace(',', '.') else value).Trim()
        ]

let private ofTable
    (options: SpectraOptions)
    (given: float option)
    (own: FitsHeader.Header)
    (table: Table)
    : Reading<Exposure[]> =
    let instrument = Instruments.recognise (own.TryFind >> Option.toList >> Seq.ofList)
    let header = Instruments.translated instrument own

    let stated =
        if given.IsSome then
            None
        else
            Refuse.within table.Source None (fun () -> FitsTime.middle instrument.Midnight header)
            |> Option.map (fromHeader options)
            |> Option.orElse (
                FitsHeader.tryNumber "TIME" header
                |> Option.map (fun time -> time + options.Table.TimeOffset, [])
            )

    let reading =
        masked options.Table table
        |> PixelTable.read options (Option.orElse given (Option.map fst stated))

    let facts = Facts.ofHeader header

    { reading with
        Data =
            reading.Data
            |> Array.map (fun exposure ->
                { exposure with
                    Facts =
                        { facts with
                            Unit = exposure.Facts.Unit
                            Vacuum = Option.orElse instrument.Vacuum facts.Vacuum
                        }
                })
        Told = reading.Told @ (stated |> Option.fold (fun _ -> snd) [])
        Clock =
            if stated.IsSome && options.Table.TimeOffset = 0.0 then
                Some Modified
            else
                reading.Clock
    }

/// True for a FITS table of pixels with their times, velocities or rest wavelengths, or one whose rows must be chosen.
let private isPlainTable (options: SpectraOptions) (hdus: FitsFile.Hdu[]) : bool =
    let hasPixels (hdu: FitsFile.Hdu) : bool =
        let headings = FitsColumns.headings hdu
        let has (test: Heading.Heading -> bool) : bool = Array.exists test headings

        has Heading.mentionsFlux
        && (has Heading.isVelocity
            || has Heading.isWavelength && (has Heading.isTime || has _.Key.Contains("rest")))

    let isNumbered: string option -> bool =
        Option.exists (String.forall Char.IsAsciiDigit)

    let tables = Array.filter FitsTable.isTable hdus

    tables.Length > 0
    && (options.Table.TimeColumn.IsSome
        || options.VelocityColumn.IsSome
        || not options.Table.Where.IsEmpty
        || List.exists
            isNumbered
            [
                options.WavelengthColumn
                options.Table.FluxColumn
                options.Table.ErrorColumn
            ]
        || (FitsSpectrum.instrumentOf hdus).Signs.IsEmpty && Array.exists hasPixels tables)

/// A file's exposures. `given` is the time of its only one, where a list says; an exposure with no time has NaN.
let read (options: SpectraOptions) (given: float option) (path: string) : Reading<Exposure[]> =
    let reading =
        if
            FitsFile.isFits path
            || Regex.IsMatch(path, @"\.fits?(\.gz)?$", RegexOptions.IgnoreCase)
        then
            let hdus = FitsColumns.hdusOf path

            if isPlainTable options hdus then
                let hdu = FitsColumns.choose options.Table.TableName hdus

                FitsColumns.read hdus hdu
                |> Composite.resolve
                |> ofTable options given (FitsHeader.merge [ hdu.Header; hdus[0].Header ])
            else
                let exposures, notes =
                    FitsSpectrum.ofHdus options hdus
                    |> List.map (ofSpectrum options path given)
                    |> List.unzip

                {
                    Data = Array.ofList exposures
                    Told = List.distinct (List.concat notes)
                    Clock =
                        if options.Table.TimeOffset = 0.0 then
                            Some Modified
                        else
                            None
                }
        else
            let table =
                TableFile.readOne options.Table.TableName options.Table.DecimalComma path

            ofTable options given (commented table) table

    if given.IsSome && reading.Data.Length > 1 then
        Refuse.inFile path "This file holds several epochs, but is given one time."

    { reading with
        Data =
            reading.Data
            |> Array.map (fun exposure ->
                { exposure with
                    Facts =
                        { exposure.Facts with
                            Vacuum = Option.orElse exposure.Facts.Vacuum options.Vacuum
                        }
                })
    }
