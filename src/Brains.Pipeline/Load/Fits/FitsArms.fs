/// Joins the arms or orders of a FITS file into one spectrum for each exposure.
module internal Brains.Pipeline.FitsArms

open Brains.Pipeline.FitsSegments

type Spectrum =
    {
        /// Ascending, in ångströms, in the file's own medium.
        Wavelengths: float[]
        /// As stored, in `FluxUnit`. NaN if null.
        Fluxes: float[]
        /// Standard deviations in `ErrorUnit`, if the file has any. NaN where there is none, or it is not positive.
        Errors: float[] option
        /// False where the file's mask flags a pixel, or its flux or error is unusable.
        Good: bool[]
        /// As written, or empty.
        FluxUnit: string
        ErrorUnit: string
        /// Whether the wavelengths are in vacuum, if the file or its instrument says.
        Vacuum: bool option
        /// The instrument's Gaussian dispersion at each pixel in km/s, if the file says. NaN where unknown.
        Dispersions: float[] option
        /// The middle of the exposure.
        Time: FitsTime.Time option
        Header: FitsHeader.Header
        Notes: string list
    }

let private range (spectrum: Spectrum) : float * float =
    match Arrays.indicesWhere id spectrum.Good with
    | [||] -> spectrum.Wavelengths[0], Array.last spectrum.Wavelengths
    | good -> spectrum.Wavelengths[good[0]], spectrum.Wavelengths[Array.last good]

/// Neighbouring orders of an echelle share up to 60% of their wavelengths.
let private coverSame (first: Spectrum) (second: Spectrum) : bool =
    let (a, b), (c, d) = range first, range second
    min b d - max a c >= 0.7 * min (b - a) (d - c)

/// Each arm gives way to the next in the middle of their overlap, so that no pixel is resampled.
let private joined (arms: Spectrum list) : Spectrum =
    let sorted = List.sortBy range arms

    let cuts =
        [
            yield 0.0
            for blue, red in List.pairwise sorted -> 0.5 * (snd (range blue) + fst (range red))
            yield infinity
        ]

    let kept =
        List.map2
            (fun (arm: Spectrum) (lower, upper) ->
                Arrays.indicesWhere (fun w -> w >= lower && w < upper) arm.Wavelengths)
            sorted
            (List.pairwise cuts)

    let all (part: Spectrum -> 'T[]) : 'T[] =
        List.map2 (fun pixels arm -> Arrays.pick pixels (part arm)) kept sorted
        |> Array.concat

    let ifAll (part: Spectrum -> float[] option) : float[] option =
        if arms |> List.forall (part >> Option.isSome) then
            Some(all (part >> Option.get))
        else
            None

    { arms.Head with
        Wavelengths = all _.Wavelengths
        Fluxes = all _.Fluxes
        Errors = ifAll _.Errors
        Good = all _.Good
        Dispersions = ifAll _.Dispersions
        Notes =
            List.distinct (List.collect _.Notes arms)
            @ [
                if arms.Length > 1 then
                    $"{arms.Length} arms or orders were joined"
            ]
    }

/// Sorts segments into exposures. Of those that cover the same wavelengths at the same time, the first is taken.
let exposures (instrument: Instrument) (segments: (Segment * Spectrum) list) : Spectrum list =
    let groups, passedOver = ResizeArray<Spectrum list>(), ResizeArray<Segment>()

    for segment, spectrum in segments do
        let isWithin (days: float) (arms: Spectrum list) : bool =
            Option.map2 (fun (a, _) (b, _) -> abs (a - b) < days) arms.Head.Time spectrum.Time
            |> Option.defaultValue true

        match groups.FindIndex(fun arms -> isWithin 0.02 arms && not (List.exists (coverSame spectrum) arms)) with
        | -1 when groups.Exists(isWithin 1e-5) -> passedOver.Add segment
        | -1 -> groups.Add [ spectrum ]
        | index -> groups[index] <- groups[index] @ [ spectrum ]

    let first = (fst segments.Head).Hdu

    let others =
        passedOver
        |> Seq.map _.Hdu
        |> Seq.filter (fun hdu -> hdu.Index <> first.Index)
        |> Seq.map FitsColumns.label
        |> Seq.distinct
        |> List.ofSeq

    if instrument.ListsObjects && not others.IsEmpty then
        Refuse.inFile
            first.Source
            $"The file has several objects: {Refuse.listed (FitsColumns.label first :: others)}. Choose one, as in hdu = {first.Index}."

    [
        for arms in groups ->
            let whole = joined arms

            { whole with
                Notes =
                    [
                        yield! whole.Notes
                        if groups.Count > 1 then
                            "the file holds several exposures, and each is an epoch"
                        if not others.IsEmpty then
                            $"HDU {Refuse.quote (FitsColumns.label first)} was taken, and not {Refuse.listed others}; 'hdu' would choose"
                        elif passedOver.Count > 0 then
                            $"the first of {passedOver.Count + 1} apertures was taken; 'row' would choose"
                    ]
            }
    ]
