/// The one spectrum of a FITS file, in a table (SDSS, ESO and their like) or an image (IRAF and its like).
module internal Brains.Pipeline.FitsSpectrum

open System
open Brains.Pipeline.FitsFile

type Spectrum =
    {
        /// Ascending, in ångströms, in the file's own medium.
        Wavelengths: float[]
        /// As stored, in `FluxUnit`. NaN if null.
        Fluxes: float[]
        /// Standard deviations, if the file has any. NaN where there is none, or it is not positive.
        Errors: float[] option
        /// False where the file's mask flags a pixel, or its flux or error is unusable.
        Good: bool[]
        /// TUNIT or BUNIT as written, or empty.
        FluxUnit: string
        /// Whether the wavelengths are in vacuum, if the file says.
        Vacuum: bool option
        /// The instrument's Gaussian dispersion at each pixel in km/s, if the file says. NaN where unknown.
        Dispersions: float[] option
        /// The middle of the exposure, as an MJD.
        Time: float option
        /// The spectrum's own header, over the primary.
        Header: FitsHeader.Header
        Notes: string list
    }

let private lightSpeed: float = 299792.458

let private wavelengthNames: string list =
    [
        "WAVE"
        "WAVELENGTH"
        "LAMBDA"
        "LOGLAM"
        "WAVE_VAC"
        "WAVE_AIR"
        "AWAV"
        "WAV"
        "WL"
        "LAM"
        "SPECTRAL_AXIS"
    ]

let private fluxNames: string list =
    [
        "FLUX"
        "FLAM"
        "F_LAMBDA"
        "FLUX_DENSITY"
        "FNU"
        "SPEC"
        "SPECTRUM"
        "FLUX_REDUCED"
        "SCI"
        "DATA"
    ]

let private maskNames: string list =
    [ "AND_MASK"; "ANDMASK"; "QUAL"; "QUALITY"; "DQ"; "MASK"; "FLAG"; "FLAGS" ]

/// SDSS's NEARBADPIXEL, PARTIALREJECT and BRIGHTSKY. They mark long runs of pixels that are only noisier, as their
/// inverse variances say.
let private advisoryBits: int64 = (1L <<< 16) ||| (1L <<< 19) ||| (1L <<< 23)

let private fromInverse (inverse: float) : float = 1.0 / sqrt inverse

/// The names that errors go by beside a flux of some name, and how each becomes a standard deviation.
let private errorNames (flux: string) : (string * (float -> float)) list =
    [
        if flux = "FLUX_REDUCED" then
            "ERR_REDUCED", id
        for name in [ $"{flux}_ERR"; $"{flux}_ERROR"; $"{flux}ERR"; $"ERR_{flux}"; $"E_{flux}" ] do
            name, id
        for name in [ "ERR"; "ERROR"; "ERRS"; "SIGMA"; "SIG"; "NOISE"; "UNCERTAINTY"; "UNCERT" ] do
            name, id
        for name in [ "IVAR"; $"{flux}_IVAR"; "INVVAR" ] do
            name, fromInverse
        for name in [ "VAR"; "VARIANCE"; "STAT" ] do
            name, sqrt
    ]

/// An array of a spectrum: a column, an extension or a band.
type private Part =
    {
        Values: float[]
        Unit: string
        Ucd: string
    }

let private stated (header: FitsHeader.Header) : bool option =
    let word (key: string) : string =
        (defaultArg (FitsHeader.text key header) "").ToUpperInvariant()

    match word "VACUUM", word "AIRORVAC", (word "CTYPE1").Split('-')[0] with
    | "T", _, _
    | _, ("VAC" | "VACUUM"), _ -> Some true
    | "F", _, _
    | _, "AIR", _
    | _, _, "AWAV" -> Some false
    | _, _, "WAVE" -> Some true
    | _ -> None

/// Wavelengths in ångströms from an array of some name, whether they are in vacuum, and notes.
let private listed (name: string) (part: Part) : float[] * bool option * string list =
    let ucd = part.Ucd.ToLowerInvariant()

    if name = "LOGLAM" then
        part.Values |> Array.map (fun logarithm -> 10.0 ** logarithm), Some true, []
    else
        let wavelengths, notes = FitsWavelengths.inAngstroms part.Unit part.Values

        let vacuum =
            if ucd.Contains "obs.atmos" || name = "WAVE_AIR" || name = "AWAV" then
                Some false
            elif ucd.StartsWith "em.wl" || name = "WAVE_VAC" then
                Some true
            else
                None

        wavelengths, vacuum, notes

let private firstOf (find: string -> Part option) (names: string list) : (string * Part) option =
    names
    |> List.tryPick (fun name -> find name |> Option.map (fun part -> name, part))

let private assemble
    (header: FitsHeader.Header)
    (find: string -> Part option)
    (fluxName: string, flux: Part)
    (wavelengths: float[], vacuum: bool option, notes: string list)
    : Spectrum =
    let length = wavelengths.Length

    let values (name: string) (part: Part) : float[] =
        if part.Values.Length <> length then
            Refuse.because $"{name} has {part.Values.Length} values for {length} wavelengths."

        part.Values

    let fluxes = values fluxName flux

    let usable (value: float) : float =
        if value > 0.0 && Double.IsFinite value then value else nan

    let errors =
        errorNames fluxName
        |> List.tryPick (fun (name, deviation) ->
            find name |> Option.map (values name >> Array.map (deviation >> usable)))

    let measured =
        Array.init length (fun i -> Double.IsFinite fluxes[i] && errors |> Option.forall (fun all -> all[i] > 0.0))

    let flags =
        match firstOf find maskNames with
        | Some(name, part) ->
            let ignored = if name.StartsWith "AND" then advisoryBits else 0L

            values name part
            |> Array.map (fun flag -> if Double.IsNaN flag then -1L else int64 flag &&& ~~~ignored)
        | None -> Array.zeroCreate length

    // A bit that every measured pixel has describes the fibre or the exposure, and singles out none.
    let common =
        Seq.zip measured flags
        |> Seq.filter fst
        |> Seq.fold (fun bits (_, flag) -> bits &&& flag) -1L

    let dispersions =
        match
            find "WDISP", List.tryPick (fun key -> FitsHeader.tryNumber key header) [ "SPEC_RES"; "SPECRES"; "SPEC_RP" ]
        with
        // SDSS counts in pixels of 10⁻⁴ dex.
        | Some part, _ ->
            Some(
                values "WDISP" part
                |> Array.map (fun pixels -> usable (pixels * 1e-4 * log 10.0 * lightSpeed))
            )
        | None, Some power when power > 1.0 -> Some(Array.create length (lightSpeed / power / sqrt (8.0 * log 2.0)))
        | _ -> None

    let order =
        if length > 1 && wavelengths[0] > wavelengths[length - 1] then
            [| length - 1 .. -1 .. 0 |]
        else
            [| 0 .. length - 1 |]

    let sorted (all: 'T[]) : 'T[] = order |> Array.map (Array.get all)
    let ascending = sorted wavelengths

    if length < 2 then
        Refuse.because $"""The spectrum has {Refuse.counted length "pixel"}."""

    if
        not (
            Array.forall (usable >> Double.IsFinite) ascending
            && Seq.forall2 (<) ascending (Seq.tail ascending)
        )
    then
        Refuse.because "The wavelengths must be positive, and rise or fall throughout."

    let time = FitsTime.middle header

    {
        Wavelengths = ascending
        Fluxes = sorted fluxes
        Errors = Option.map sorted errors
        Good = sorted (Array.map2 (fun measured flag -> measured && flag &&& ~~~common = 0L) measured flags)
        FluxUnit =
            if flux.Unit = "" then
                defaultArg (FitsHeader.text "BUNIT" header) ""
            else
                flux.Unit
        Vacuum = stated header |> Option.orElse vacuum
        Dispersions = Option.map sorted dispersions
        Time = Option.map fst time
        Header = header
        Notes =
            [
                yield! notes
                yield! time |> Option.map snd |> Option.defaultValue []
                if common <> 0L && Array.contains true measured then
                    $"every pixel has the mask bits {common}, which were ignored"
            ]
    }

let private named (columns: FitsTable.Column[]) (name: string) : FitsTable.Column option =
    columns |> Array.tryFind (fun column -> column.Name.ToUpperInvariant() = name)

let private holdsSpectrum (hdu: Hdu) : bool =
    let has = named (FitsTable.columns hdu) >> Option.isSome
    List.exists has wavelengthNames && List.exists has fluxNames

let private ofTable (header: FitsHeader.Header) (hdu: Hdu) : Spectrum =
    let columns = FitsTable.columns hdu

    let find (name: string) : Part option =
        named columns name
        |> Option.bind (fun column ->
            match column.Cells.Value with
            | FitsTable.Cells.Numbers rows when rows.Length > 1 && rows[0].Length > 1 ->
                Refuse.because $"The table holds {rows.Length} spectra or orders, one a row. Give one spectrum a file."
            | FitsTable.Cells.Numbers rows ->
                Some
                    {
                        Values = Array.concat rows
                        Unit = column.Unit
                        Ucd = column.Ucd
                    }
            | _ -> None)

    match firstOf find wavelengthNames, firstOf find fluxNames with
    | Some(name, axis), Some flux -> assemble header find flux (listed name axis)
    | _ -> Refuse.because "The columns of wavelength and flux must hold numbers."

let private ofImage (header: FitsHeader.Header) (hdus: Hdu[]) (hdu: Hdu) : Spectrum =
    let length = hdu.Axes[0]
    let all = pixels hdu
    let rows = if hdu.Axes.Length > 1 then hdu.Axes[1] else 1
    let bands = all.Length / length / rows

    let part (values: float[]) : Part =
        { Values = values; Unit = ""; Ucd = "" }

    /// The plane that a numbered keyword describes with one of some words, where planes lie `stride` rows apart.
    let labelled (key: string) (planes: int) (stride: int) (words: string list) : Part option =
        seq { 1 .. min planes 99 }
        |> Seq.tryFind (fun plane ->
            FitsHeader.text $"{key}{plane}" header
            |> Option.exists (fun label -> words |> List.exists (fun word -> label.ToUpperInvariant().StartsWith word)))
        |> Option.map (fun plane -> part (Array.sub all ((plane - 1) * stride * length) length))

    let inside (name: string) : Part option =
        let words =
            match name with
            | "SIGMA" -> [ "SIGMA"; "ERR" ]
            | "VAR"
            | "IVAR"
            | "MASK" -> [ name ]
            | _ -> []

        labelled "BANDID" bands rows words
        |> Option.orElse (if bands = 1 then labelled "ARRAY" rows 1 words else None)

    let beside (name: string) : Part option =
        hdus
        |> Array.tryFind (fun other -> other.Name = name && other.Index <> hdu.Index && hasPixels other)
        |> Option.map (fun other ->
            let word (key: string) : string =
                defaultArg (FitsHeader.text key other.Header) ""

            let values =
                if other.Axes = hdu.Axes then
                    Array.take length (pixels other)
                else
                    pixels other

            // Astropy gives all three kinds of uncertainty one name.
            let deviation =
                match word "UTYPE" with
                | "VarianceUncertainty" when name = "UNCERT" -> sqrt
                | "InverseVariance" when name = "UNCERT" -> fromInverse
                | _ -> id

            { part (Array.map deviation values) with
                Unit = word "BUNIT"
            })

    let find (name: string) : Part option =
        inside name |> Option.orElseWith (fun () -> beside name)

    let apertures = FitsWavelengths.hasApertures header

    if all.Length > length && not (apertures || header.ContainsKey "ARRAY1") then
        Refuse.because
            $"The image has {all.Length / length} rows, and no BANDID or ARRAY keywords say what they hold. Extract one spectrum."

    let wavelengths, vacuum, notes =
        match firstOf beside wavelengthNames with
        | Some(name, axis) -> listed name axis
        | None ->
            let wavelengths, notes = FitsWavelengths.ofImage length header
            wavelengths, None, notes

    let chosen =
        if apertures && rows > 1 then
            [ $"took the first of {rows} apertures" ]
        else
            []

    assemble header find ("FLUX", part (Array.take length all)) (wavelengths, vacuum, notes @ chosen)

/// The first table with wavelengths and fluxes; or else the image named as a flux, or the first. Raises its fault.
let ofHdus (hdus: Hdu[]) : Spectrum =
    let headerOf (hdu: Hdu) : FitsHeader.Header =
        FitsHeader.merge [ hdu.Header; hdus[0].Header ]

    let images = Array.filter hasPixels hdus

    let image =
        images
        |> Array.tryFind (fun hdu -> List.contains hdu.Name fluxNames)
        |> Option.orElse (Array.tryHead images)

    match Array.tryFind holdsSpectrum hdus, image with
    | Some table, _ -> within table (fun () -> ofTable (headerOf table) table)
    | None, Some image -> within image (fun () -> ofImage (headerOf image) hdus image)
    | None, None ->
        let names = hdus |> Seq.collect FitsTable.columns |> Seq.map _.Name |> Refuse.listed

        Refuse.inFile
            hdus[0].Source
            ("There is no spectrum here: no image, and no table with columns such as WAVE and FLUX."
             + (if names = "" then "" else $" The columns are {names}."))

/// The spectrum of a file. Raises its fault.
let read (path: string) : Spectrum = ofHdus (FitsFile.read path)
