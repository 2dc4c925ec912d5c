/// The spectra of a FITS file, as its instrument lays them out.
module internal Brains.Pipeline.FitsSpectrum

open System
open Brains.Pipeline.FitsFile
open Brains.Pipeline.FitsSegments
open Brains.Pipeline.FitsArms

let private lightSpeed: float = Brains.Model.Gravity.LightSpeed

let private usable (value: float) : float =
    if value > 0.0 && Double.IsFinite value then value else nan

/// Whether a header says that the wavelengths are in vacuum.
let statedVacuum (header: FitsHeader.Header) : bool option =
    let word (key: string) : string =
        (defaultArg (FitsHeader.text key header) "").ToUpperInvariant()

    match word "VACUUM", word "AIRORVAC", (word "CTYPE1").Split('-')[0] with
    | ("T" | "TRUE"), _, _
    | _, ("VAC" | "VACUUM"), _ -> Some true
    | ("F" | "FALSE"), _, _
    | _, "AIR", _
    | _, _, "AWAV" -> Some false
    | _, _, "WAVE" -> Some true
    | _ -> None

/// Wavelengths in ångströms, whether their array says that they are in vacuum, and notes.
let private axisOf
    (instrument: Instrument)
    (unit: string option)
    (segment: Segment)
    : float[] * bool option * string list =
    match List.tryPick segment.Find instrument.Wavelength with
    | Some part when part.Name = "LOGLAM" ->
        part.Values |> Array.map (fun logarithm -> 10.0 ** logarithm), Some true, []
    | Some part ->
        let known =
            if part.Unit = "" && not instrument.Signs.IsEmpty then
                "Angstrom"
            else
                part.Unit

        let wavelengths, notes =
            FitsWavelengths.inAngstroms (defaultArg unit known) part.Values

        let ucd = part.Ucd.ToLowerInvariant()

        wavelengths,
        (if ucd.Contains "obs.atmos" || part.Name = "WAVE_AIR" || part.Name = "AWAV" then
             Some false
         elif ucd.StartsWith "em.wl" || part.Name = "WAVE_VAC" then
             Some true
         else
             None),
        notes
    | None ->
        let wavelengths, notes =
            FitsWavelengths.ofImage unit segment.Row segment.Flux.Values.Length segment.Header

        wavelengths, None, notes

/// The standard deviations, and their unit.
let private errorsOf (instrument: Instrument) (given: string option) (segment: Segment) : (Part * string) option =
    let flux = segment.Flux.Name

    match given with
    | Some name when (segment.Find name).IsNone ->
        Refuse.because $"There is no column or extension {Refuse.quote name}."
    | Some name -> [ name ]
    | None ->
        [
            if flux = "FLUX_REDUCED" then
                "ERR_REDUCED"
            yield!
                [
                    $"{flux}_ERR"
                    $"{flux}_ERROR"
                    $"{flux}ERR"
                    $"ERR_{flux}"
                    $"E_{flux}"
                    $"{flux}_SIG"
                    $"{flux}_UNC"
                ]
            yield! instrument.Errors
            $"{flux}_IVAR"
        ]
    |> List.tryPick segment.Find
    |> Option.map (fun part ->
        let power =
            if part.Name = "STAT" then
                2.0
            else
                Fluxes.errorPower (Heading.ofText part.Name)

        let deviation: float -> float =
            match power with
            | 2.0 -> sqrt
            | -2.0 -> fun inverse -> 1.0 / sqrt inverse
            | _ -> id

        { part with
            Values = Array.map (deviation >> usable) part.Values
        },
        (if power = 1.0 || part.Unit = "" || part.Unit = segment.Flux.Unit then
             part.Unit
         else
             $"({part.Unit})^({1.0 / power})"))

/// Which pixels the mask passes, and notes.
let private unmasked
    (instrument: Instrument)
    (header: FitsHeader.Header)
    (measured: bool[])
    (mask: float[])
    : bool[] * string list =
    let flags =
        mask |> Array.map (fun flag -> if Double.IsNaN flag then -1L else int64 flag)

    let without (bits: int64) : bool[] =
        flags |> Array.map (fun flag -> flag &&& bits = 0L)

    match instrument.Mask with
    | MaskRule.Zero -> flags |> Array.map (fun flag -> flag > 0L), []
    | MaskRule.Bits bits -> without (bits |> List.sumBy (fun bit -> 1L <<< bit)), []
    | MaskRule.BitsOf key -> without (defaultArg (FitsHeader.integer key header) -1L), []
    | MaskRule.AnyBit ->
        let common =
            Arrays.pick (Arrays.indicesWhere id measured) flags |> Array.fold (&&&) -1L

        without ~~~common,
        [
            if common <> 0L && Array.contains true measured then
                $"every pixel has the mask bits {common}, which were ignored"
        ]

let private ofSegment
    (instrument: Instrument)
    (options: SpectraOptions)
    (time: FitsHeader.Header -> FitsTime.Time option)
    (segment: Segment)
    : Spectrum =
    let header, (wavelengths, vacuum, notes) =
        segment.Header, axisOf instrument options.AxisUnit segment

    let length = wavelengths.Length

    let values (part: Part) : float[] =
        if part.Values.Length <> length then
            Refuse.because $"{part.Name} has {part.Values.Length} values for {length} wavelengths."

        part.Values

    let fluxes, errors =
        values segment.Flux, errorsOf instrument (options.Table.ErrorColumn |> Option.map _.ToUpperInvariant()) segment

    let deviations = errors |> Option.map (fst >> values)

    let measured =
        Array.init length (fun i ->
            Double.IsFinite fluxes[i]
            && deviations |> Option.forall (fun all -> all[i] > 0.0))

    let passed, masking =
        match List.tryPick segment.Find instrument.Masks with
        | Some mask -> unmasked instrument header measured (values mask)
        | None -> measured, []

    let dispersions =
        match
            segment.Find "WDISP",
            List.tryPick (fun key -> FitsHeader.tryNumber key header) [ "SPEC_RES"; "SPECRES"; "SPEC_RP" ]
        with
        // SDSS counts in pixels of 10⁻⁴ dex.
        | Some part, _ ->
            Some(
                values part
                |> Array.map (fun pixels -> usable (pixels * 1e-4 * log 10.0 * lightSpeed))
            )
        | None, Some power when power > 1.0 -> Some(Array.create length (lightSpeed / power / sqrt (8.0 * log 2.0)))
        | _ -> None

    // Pipelines pad their arrays with wavelengths of zero.
    let placed = Arrays.indicesWhere (usable >> Double.IsFinite) wavelengths

    if placed.Length < 2 then
        Refuse.because $"""The spectrum has {Refuse.counted placed.Length "pixel"} with a positive wavelength."""

    let order =
        if wavelengths[placed[0]] > wavelengths[Array.last placed] then
            Array.rev placed
        else
            placed

    let ascending = Arrays.pick order wavelengths

    if not (Valid.ascends ascending && Valid.countDistinct ascending = order.Length) then
        Refuse.because "The wavelengths must rise or fall throughout."

    let written =
        if segment.Flux.Unit = "" then
            defaultArg (FitsHeader.text "BUNIT" header) ""
        else
            segment.Flux.Unit

    let isFluxDensity =
        Units.inUnitsOf Units.perAngstrom written
        |> Option.orElse (Units.inUnitsOf Units.millijansky written)

    {
        Wavelengths = ascending
        Fluxes = Arrays.pick order fluxes
        Errors = Option.map (Arrays.pick order) deviations
        Good = Arrays.pick order (Array.map2 (&&) measured passed)
        FluxUnit =
            if isFluxDensity.IsSome then
                written
            else
                defaultArg instrument.FluxUnit written
        ErrorUnit =
            errors
            |> Option.fold (fun _ (part, unit) -> if part.Unit = written then "" else unit) ""
        Vacuum = statedVacuum header |> Option.orElse vacuum |> Option.orElse instrument.Vacuum
        Dispersions = Option.map (Arrays.pick order) dispersions
        Time = time header
        Header = header
        Notes = notes @ masking
    }

let instrumentOf (hdus: Hdu[]) : Instrument =
    Instruments.recognise (fun key ->
        if key = "TTYPE" then
            hdus |> Seq.truncate 2 |> Seq.collect FitsTable.columns |> Seq.map _.Name
        else
            hdus |> Seq.choose (fun hdu -> hdu.Header.TryFind key))

/// Raises its fault. Columns and extensions that the user names take the place of the instrument's.
let ofHdus (options: SpectraOptions) (hdus: Hdu[]) : Spectrum list =
    let found = instrumentOf hdus

    let named (given: string option) (usual: string list) : string list =
        given |> Option.fold (fun _ name -> [ name.ToUpperInvariant() ]) usual

    let instrument =
        { found with
            Wavelength = named options.WavelengthColumn found.Wavelength
            Flux = named options.Table.FluxColumn found.Flux
        }

    let combined =
        [
            for pattern in Option.toList instrument.Exposures do
                for hdu in hdus do
                    if
                        options.Table.TableName.IsNone
                        && Text.RegularExpressions.Regex.IsMatch(hdu.Name, pattern)
                    then
                        yield!
                            within hdu (fun () -> FitsTime.middle 0.0 hdu.Header)
                            |> Option.filter (snd >> List.isEmpty)
                            |> Option.toList
        ]

    let time (header: FitsHeader.Header) : FitsTime.Time option =
        match List.map fst combined with
        | [] -> FitsTime.middle instrument.Midnight header
        | times ->
            Some(
                List.average times,
                [
                    if List.max times - List.min times > 0.6 then
                        FitsTime.severalNights
                ]
            )

    // SDSS keeps its redshift in the one row of a table.
    let redshift =
        hdus
        |> Seq.filter (fun hdu -> instrument.Exposures.IsSome && FitsTable.isTable hdu && hdu.Axes[1] = 1)
        |> Seq.truncate 1
        |> Seq.choose (firstValue "Z")
        |> Seq.map (fun z -> "Z", string z)
        |> Map

    find instrument options hdus
    |> List.map (fun segment ->
        segment,
        within segment.Hdu (fun () ->
            ofSegment
                instrument
                options
                time
                { segment with
                    Header = FitsHeader.merge [ segment.Header; redshift ]
                }))
    |> exposures instrument

/// The spectra of a file. Raises its fault.
let read (path: string) : Spectrum list =
    ofHdus SpectraOptions.defaults (FitsFile.read path)
