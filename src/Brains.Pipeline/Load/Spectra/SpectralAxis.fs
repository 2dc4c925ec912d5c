/// From a column of wavelengths or velocities to observer-frame ångströms.
module internal Brains.Pipeline.SpectralAxis

open System
open System.Text.RegularExpressions

/// Words that give a wavelength's frame or medium, and not its unit.
let private qualifier =
    Regex(
        @"\b(obs(erved|erver)?|rest|frame|air|vac(uum)?|helio(centric)?|in)\b|[,;]|(?<=[a-z]{3})-(?=[a-z])",
        RegexOptions.IgnoreCase
    )

let private namesRest = Regex(@"rest(?!ored)", RegexOptions.IgnoreCase)

let private isLoglam (heading: Heading.Heading) =
    Regex.IsMatch(heading.Key, "^log(10)?(lam|wav|wl)")

/// What takes the file's wavelengths to the observer's frame, and notes.
let private stretchOf (options: SpectraOptions) (path: string) (heading: Heading.Heading) =
    let saysRest = namesRest.IsMatch(heading.Written + heading.Unit)

    match options.WavelengthsAtRest, Option.map ((+) 1.0) options.Redshift, options.WavelengthScale with
    | Some true, Some stretch, Some scale when
        stretch > 1.0
        && abs (Math.IEEERemainder(log10 (scale / stretch), 1.0)) < 0.1 * log10 stretch
        ->
        Refuse.inFile
            path
            "'wavelength_scale' already holds the factor 1 + z. Leave out either it or 'wavelength_frame'."
    | Some true, Some stretch, _ -> stretch, []
    | None, Some stretch, None when saysRest -> stretch, []
    | None, None, None when saysRest ->
        1.0,
        [
            "the wavelengths are labelled as rest-frame ones, and no redshift was given to correct them"
        ]
    | _ -> 1.0, []

/// The wavelengths, and notes.
let wavelengths
    (options: SpectraOptions)
    (path: string)
    (written: Heading.Heading)
    (values: float[])
    : float[] * string list =
    let heading = Heading.overridden options.AxisUnit written

    let unit =
        match qualifier.Replace(heading.Unit, " ").Trim().Replace("( )", "") with
        | "a" -> "A"
        | "km" when Heading.isVelocity heading -> "km/s"
        | unit -> unit

    let speed = Units.inUnitsOf Units.kilometrePerSecond unit

    let isVelocity =
        speed.IsSome
        || options.WavelengthColumn.IsNone
           && (options.VelocityColumn.IsSome
               || Heading.isVelocity heading
               || not (Heading.isWavelength heading)
                  && unit = ""
                  && values |> Array.exists (fun x -> x < 0.0))

    let unknown (quantity: string) (example: string) =
        Refuse.inFile
            path
            $"{Refuse.quote heading.Unit} is not a known unit of {quantity}. If the label is wrong, give the unit, as in wavelength_unit = \"{example}\"."

    match options.ObservedCenter with
    | Some center when isVelocity ->
        let scale =
            if unit = "" then
                1.0
            else
                speed |> Option.defaultWith (fun () -> unknown "velocity" "km/s")

        values
        |> Array.map (fun speed -> center * (1.0 + scale * speed / Brains.Model.Gravity.LightSpeed)),
        [
            if scale <> 1.0 then
                $"velocities were multiplied by %g{scale} to give km/s"
            $"velocities in km/s became wavelengths about %g{center} Å"
        ]
    | None when isVelocity ->
        Refuse.inFile
            path
            "These spectra are in velocity, so they need the line's centre and the redshift: set ObservedCenter, or load them through a configuration."
    | _ ->
        let dex, measure =
            match Units.ofText unit with
            | Units.Logarithmic(dex, inner) -> Some dex, inner
            | Units.Linear measure -> (if isLoglam heading then Some 1.0 else None), measure
            | Units.Magnitude _ -> unknown "wavelength" "Angstrom"

        let scale =
            match options.WavelengthScale, Units.ratio Units.angstrom measure with
            | Some scale, _
            | None, Some scale -> scale
            | None, None when measure = Units.one -> 1.0
            | None, None -> unknown "wavelength" "Angstrom"

        let stretch, told = stretchOf options path heading

        values
        |> Array.map (fun x ->
            match dex with
            | Some dex -> stretch * (scale * Double.Exp10(dex * x))
            | None -> stretch * (scale * x)),
        [
            if scale <> 1.0 then
                $"wavelengths were multiplied by %g{scale}"
            if stretch <> 1.0 then
                $"rest-frame wavelengths were multiplied by 1 + z = %.8g{stretch}"
            yield! told
        ]

/// How far the spectra stand above their surroundings at a wavelength, if that is plain beside the noise and the level.
let private prominence (pixels: Exposures.Pixel[]) (center: float) =
    let within (share: float) =
        pixels
        |> Array.filter (fun pixel -> abs (pixel.Wavelength / center - 1.0) < share)

    match within 0.002 with
    | [||] -> 0.0
    | core ->
        let level = within 0.05 |> Array.map _.Flux |> Valid.median
        let height = (core |> Array.averageBy _.Flux) - level

        let noise =
            sqrt (core |> Array.sumBy (fun pixel -> pown pixel.Sigma 2)) / float core.Length

        if height > 5.0 * noise && height > 0.2 * abs level then
            height
        else
            0.0

/// Questions wavelengths that were taken as observed, if the line lies at its rest wavelength.
let frameDoubts (options: SpectraOptions) (reading: Readings.Reading<Exposures.Exposure[]>) : string list =
    let isSettled =
        options.WavelengthsAtRest.IsSome
        || options.WavelengthScale.IsSome
        || reading.Told
           |> List.exists (fun note -> note.Contains "rest-frame wavelengths" || note.Contains "became wavelengths")

    match Option.map ((+) 1.0) options.Redshift, options.ObservedCenter with
    | Some stretch, Some observed when stretch > 1.0 && not isSettled ->
        let pixels =
            Table.sample reading.Data
            |> Array.collect (fun exposure ->
                exposure.Pixels
                |> Array.filter (fun pixel -> pixel.Sigma > 0.0 && Double.IsFinite pixel.Flux))

        let atRest =
            stretch > 1.004
            && prominence pixels (observed / stretch) > 3.0 * prominence pixels observed

        let peak = $"spectra peak at the line's rest wavelength, and not at %g{observed} Å"
        let advice = "wavelength_frame = \"rest\""

        if atRest && options.RangesAtRest then
            Refuse.because
                $"The {peak}. 'frame' is that of the ranges only. Set {advice} if the file is in the rest frame, or else \"observed\"."

        [
            if atRest then
                $"the {peak}; if they are in the rest frame, set {advice}"
            elif options.RangesAtRest then
                $"'frame' is that of the ranges only, and the file's wavelengths were taken as observed; if they are not, set {advice}"
        ]
    | _ -> []
