/// The wavelengths of an image's first axis: the standard's linear and logarithmic solutions, and IRAF's.
module internal Brains.Pipeline.FitsWavelengths

open System
open System.Text.RegularExpressions
open Brains.Pipeline.FitsHeader

/// Wavelengths in ångströms, from values in a named unit, with a note if the unit had to be assumed.
let inAngstroms (unit: string) (values: float[]) : float[] * string list =
    let times (factor: float) : float[] = Array.map ((*) factor) values

    match unit.Trim(), Units.inUnitsOf Units.angstrom (if unit.Trim() = "a" then "A" else unit) with
    // Metres are the standard's default, and ångströms the custom.
    | "", _ when values |> Array.forall (fun value -> not (value > 1e-3)) -> times 1e10, []
    | "", _ -> values, [ "the wavelengths have no unit, and are taken to be in ångströms" ]
    | _, Some factor -> times factor, []
    | _, None ->
        Refuse.because
            $"The spectral axis is in {Refuse.quote unit}, which is not a unit of wavelength. If that label is wrong, give the 'wavelength_unit'."

/// IRAF's attributes of an axis, which it cuts into cards of 68 characters whose trailing blanks count.
let private attributes (axis: int) (header: Header) : string =
    Seq.initInfinite (fun card -> header.TryFind $"WAT{axis}_%03d{card + 1}")
    |> Seq.takeWhile Option.isSome
    |> Seq.map (fun card -> card.Value.PadRight 68)
    |> String.concat ""

let private attribute (name: string) (axis: int) (header: Header) : string option =
    let found =
        Regex.Match(attributes axis header, $"(?:^|[ \"]){name} *= *(?:\"([^\"]*)\"|([^ ]+))")

    if found.Success then
        Some(found.Groups[1].Value + found.Groups[2].Value)
    else
        None

/// Whether the rows of an image are IRAF's apertures.
let hasApertures (header: Header) : bool =
    header.ContainsKey "APNUM1"
    || header.ContainsKey "BANDID1"
    || List.contains (attribute "system" 0 header) [ Some "multispec"; Some "equispec" ]

let private damaged () : 'T =
    Refuse.because "The multispec solution in the WAT2 cards is incomplete or damaged."

/// Σ cᵢ Pᵢ(x), where `next i Pᵢ₋₁ Pᵢ₋₂` is the family's recurrence.
let private series (next: float -> float -> float -> float) (x: float) (coefficients: float[]) : float =
    (0.0, 1.0, 0.0)
    |> Seq.unfold (fun (degree, current, before) ->
        Some(
            current,
            (degree + 1.0,
             (if degree = 0.0 then
                  x
              else
                  next (degree + 1.0) current before),
             current)
        ))
    |> Seq.map2 (*) coefficients
    |> Seq.sum

/// The terms of a non-linear solution, each a function of the pixel: weight, offset, type, order, range, coefficients.
let rec private terms (words: float[]) : (float -> float) list =
    match List.ofArray (Array.truncate 6 words) with
    | [] -> []
    | [ weight; offset; kind; order; least; most ] when order >= 1.0 && order <= float words.Length ->
        let start, count =
            match kind with
            | 1.0
            | 2.0 -> 6, int order
            | 3.0 -> 6, int order + 3
            | 4.0 -> 6, int order + 1
            | 5.0 -> 4, int order
            | _ ->
                Refuse.because $"Multispec functions of type {kind} are not read. Linearise the spectrum with dispcor."

        if start + count > words.Length || count < 2 && kind = 5.0 then
            damaged ()

        let c = Array.sub words start count

        let piece (pieces: int) (s: float) : int * float =
            let index = Math.Clamp(int s, 0, pieces - 1)
            index, s - float index

        let value (pixel: float) : float =
            let share = (pixel - least) / (most - least)
            let x = 2.0 * share - 1.0

            match kind with
            | 1.0 -> series (fun _ last before -> 2.0 * x * last - before) x c
            | 2.0 -> series (fun n last before -> ((2.0 * n - 1.0) * x * last - (n - 1.0) * before) / n) x c
            | 3.0 ->
                let j, b = piece (int order) (share * order)
                let inner (t: float) : float = 1.0 + 3.0 * t * (1.0 + t * (1.0 - t))

                c[j] * pown (1.0 - b) 3
                + c[j + 1] * inner (1.0 - b)
                + c[j + 2] * inner b
                + c[j + 3] * pown b 3
            | _ ->
                let j, b = piece (count - 1) (if kind = 4.0 then share * order else pixel - 1.0)
                c[j] * (1.0 - b) + c[j + 1] * b

        (fun pixel -> weight * (offset + value pixel)) :: terms words[start + count ..]
    | _ -> damaged ()

/// An aperture, counted from 0: "number beam type first step pixels z low high", then any terms.
let private multispec (row: int) (length: int) (header: Header) : float[] =
    let words =
        (attribute $"spec{row + 1}" 2 header |> Option.defaultWith damaged)
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
        |> Array.map (fun word ->
            if word = "INDEF" then
                nan
            else
                parseNumber word |> Option.defaultWith damaged)

    if words.Length < 9 then
        damaged ()

    let first, step, redshift = words[3], words[4], words[6]

    let solution: float -> float =
        match words[2] with
        | 0.0 -> fun pixel -> first + step * (pixel - 1.0)
        | 1.0 when redshift = 0.0 -> fun pixel -> 10.0 ** (first + step * (pixel - 1.0))
        | 1.0 -> Refuse.because "This logarithmic multispec solution has a Doppler factor. Apply it with dispcor."
        | 2.0 when words.Length > 9 ->
            let parts = terms words[9..]
            fun pixel -> parts |> List.sumBy (fun part -> part pixel)
        | _ -> Refuse.because "The spectrum has no wavelength calibration."

    // The solution is in the pixels of the image from which this one was cut.
    let origin, scale =
        defaultArg (number "LTV1" header) 0.0, defaultArg (number "LTM1_1" header) 1.0

    Array.init length (fun index -> solution ((float index + 1.0 - origin) / scale) / (1.0 + redshift))

let private standard (kind: string) (length: int) (header: Header) : float[] =
    let value (key: string) : float option = number key header

    let step =
        match value "CD1_1", value "PC1_1" with
        | Some step, None -> Some step
        | _, Some factor -> Some(factor * defaultArg (value "CDELT1") 1.0)
        | None, None -> value "CDELT1"

    let along (pixel: float) (step: float) (solution: float -> float) : float[] =
        Array.init length (fun index -> solution (step * (float index + 1.0 - pixel)))

    let named (words: string list) : bool =
        words |> List.exists (fun word -> kind.Contains word)

    match value "CRVAL1", step, value "COEFF0", value "COEFF1" with
    | _ when
        named
            [
                "FREQ"
                "ENER"
                "WAVN"
                "VRAD"
                "VOPT"
                "VELO"
                "ZOPT"
                "RA--"
                "PIXEL"
                "-TAB"
                "-GR"
                "2"
            ]
        ->
        Refuse.because $"The first axis is {Refuse.quote kind}, not a linear or logarithmic wavelength."
    | Some reference, Some step, _, _ ->
        // The standard's default is 0 and IRAF's is 1, and a pixel is a hundred km/s.
        let pixel =
            value "CRPIX1"
            |> Option.defaultValue (
                if header.ContainsKey "WAT0_001" || header.ContainsKey "DC-FLAG" then
                    1.0
                else
                    0.0
            )

        // IRAF and SDSS step in log₁₀ λ, where the standard keeps CRVAL1 a wavelength.
        let decimal =
            value "DC-FLAG" = Some 1.0 || named [ "LOG" ] && not (kind.EndsWith "-LOG")

        if value "DC-FLAG" = Some -1.0 then
            Refuse.because "The spectrum has no wavelength calibration."
        elif decimal && abs reference < 10.0 then
            along pixel step (fun offset -> 10.0 ** (reference + offset))
        elif kind.EndsWith "-LOG" then
            along pixel step (fun offset -> reference * exp (offset / reference))
        elif decimal then
            Refuse.because $"The axis is marked as logarithmic, but CRVAL1 is {reference}."
        else
            along pixel step ((+) reference)
    | _, _, Some first, Some step -> along 1.0 step (fun offset -> 10.0 ** (first + offset))
    | _ -> Refuse.because "The image has no wavelength solution: it needs CRVAL1, and CDELT1 or CD1_1."

/// The wavelengths of a row of so many pixels in ångströms, with notes. A unit that is given replaces the header's.
let ofImage (given: string option) (row: int) (length: int) (header: Header) : float[] * string list =
    // A spectrum that IRAF extracts keeps the sky's unit and type from the raw frame.
    let isStale =
        text "CUNIT1" header |> Option.exists _.ToLowerInvariant().StartsWith("deg")
        && header.ContainsKey "WAT1_001"

    let own (key: string) : string option =
        if isStale then None else text key header

    let kind = (defaultArg (own "CTYPE1") "").ToUpperInvariant()

    let unit =
        given
        |> Option.orElse (own "CUNIT1")
        |> Option.orElse (attribute "units" 1 header)

    if isStale && (attribute "wtype" 1 header) = Some "tan" then
        Refuse.because "This is an image of the sky, and not a spectrum."
    elif kind.StartsWith "MULTISPE" || attribute "system" 0 header = Some "multispec" then
        multispec row length header
    else
        standard kind length header
    |> inAngstroms (defaultArg unit "")
