/// Turns raw spectra into a set of nights.
module internal Brains.Pipeline.NightInput

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.NightSet

/// Finer pixels than this, in km/s, tell nothing more of these lines, and are joined.
let private finest: float = 25.0

/// Where a file does not say, its wavelengths are in air if it could have been taken from the ground.
let private isVacuum (spectrum: RawSpectrum) : bool =
    defaultArg spectrum.Vacuum (spectrum.Wavelengths[0] < 2900.0)

/// In MJD, and without the Galaxy's extinction.
let nightOf (options: PrepareOptions) (line: Target) (redshift: float) (spectrum: RawSpectrum) : Night =
    let medium = if isVacuum spectrum then id else toVacuum

    let all =
        spectrum.Wavelengths
        |> Array.map (fun observed -> velocity line (medium observed / (1.0 + redshift)))

    let near = Arrays.indicesWhere (fun v -> abs v < 0.7 * lightSpeed) all
    let centre = Arrays.locate all 0.0

    let joined (pixels: int[]) : float * float * float =
        // A pixel beside a gap in the wavelengths would stand for half of the gap.
        let besideGap (i: int) : bool =
            i > 0
            && i + 1 < all.Length
            && abs (log ((all[i + 1] - all[i]) / (all[i] - all[i - 1]))) > 1.0

        match pixels |> Array.filter (fun i -> spectrum.Errors[i] > 0.0 && not (besideGap i)) with
        | good when 2 * good.Length > pixels.Length ->
            let factor = Extinction.correction options.Reddening spectrum.Wavelengths[good[0]]

            Array.average (Arrays.pick pixels all),
            factor * Array.average (Arrays.pick good spectrum.Fluxes),
            factor * sqrt (good |> Array.sumBy (fun i -> pown spectrum.Errors[i] 2))
            / float good.Length
        | _ -> Array.average (Arrays.pick pixels all), 0.0, infinity

    let velocities, fluxes, errors =
        near
        |> Array.chunkBySize (int (ceil (min 1e3 (finest / (all[centre + 1] - all[centre])))))
        |> Array.map joined
        |> Array.unzip3

    let night =
        {
            Source = spectrum.Source
            Time =
                if spectrum.Time > 2.4e6 then
                    spectrum.Time - 2400000.5
                else
                    spectrum.Time
            Velocities = velocities
            Fluxes = fluxes
            Errors = errors
            Level = nan
            Dispersion =
                spectrum.Dispersions
                |> Option.map (
                    Arrays.pick (Arrays.indicesWhere (Arrays.inside line.Window) all)
                    >> Arrays.median
                )
                |> Option.filter (fun dispersion -> dispersion >= 0.0)
            Scale = 1.0
            ScaleError = 0.0
            Tilt = 0.0
            Shift = 0.0
            Blur = 0.0
            Rejected = [||]
            Aside = None
            Forced = false
        }

    let level = medianIn (LineList.velocities line line.Range) fluxes night

    let core =
        Arrays.pick (Arrays.indicesWhere (fun v -> abs v < 3000.0) velocities) errors

    { night with
        Level = level
        Aside =
            if core.Length < 4 || velocities[0] > -3000.0 || Array.last velocities < 3000.0 then
                Some
                    $"it runs from %.0f{spectrum.Wavelengths[0]} to %.0f{Array.last spectrum.Wavelengths} Å, and does not resolve {line.Title} at %.0f{line.Centre * (1.0 + redshift)} Å"
            elif 2 * (Array.filter Double.IsFinite core).Length < core.Length then
                Some "most of the line's pixels are masked"
            elif not (level > 0.0) then
                Some "its continuum is not positive"
            else
                None
    }

let private checkRequest (line: Target) (redshift: float) (spectra: RawSpectrum list) : unit =
    if not (redshift >= 0.0 && redshift <= 20.0) then
        Refuse.because $"The redshift must be from 0 to 20, not {redshift}."

    if
        not (
            line.Centre > 0.0
            && line.Centre < infinity
            && line.Continua
               |> List.forall (fun (lower, upper) -> lower > 0.0 && lower < upper)
        )
    then
        Refuse.because "The line's wavelengths must be positive, and a range must give its lower end first."

    if
        not (
            Arrays.inside (-30000.0, -500.0) (fst line.Window)
            && Arrays.inside (500.0, 30000.0) (snd line.Window)
        )
    then
        Refuse.because
            "The window must reach from 500 to 30,000 km/s to each side of the line, the blue side being negative."

    if line.Bins < 6 then
        Refuse.because "The window needs at least 6 bins."

    let times = spectra |> List.map _.Time

    if
        times |> List.exists (fun time -> time > 2.4e6)
        && times |> List.exists (fun time -> time < 2.4e6)
    then
        Refuse.because "Some spectra have Julian dates and some do not. Give all their times from one origin."

/// Whether a night is the one that the user means: by its file's name, by its day, or by its time to a quarter of an hour.
let private isNamed (name: string) (night: Night) : bool =
    night.Source = name
    || IO.Path.GetFileName night.Source = name
    || FitsHeader.parseNumber name
       |> Option.exists (fun time -> floor night.Time = time || abs (night.Time - time) < 0.01)

/// Sets aside a few spectra at either end that lie so far from the campaign that they show none of its echoes.
let rec private withoutArchival (set: Set) : Set =
    let times = kept set |> Array.map _.Time

    let isFar (gap: float) (rest: float[]) : bool =
        let span = Array.last rest - rest[0]

        rest.Length >= fewest
        && gap > max 100.0 (min (2.0 * span) (max (0.5 * span) 1100.0))

    let ranges =
        [
            for count in 1 .. min 4 (times.Length / 6) do
                let last = times.Length - 1 - count

                if isFar (times[count] - times[count - 1]) times[count..] then
                    times[count], infinity

                if isFar (times[last + 1] - times[last]) times[..last] then
                    -infinity, times[last]
        ]

    let aside (range: float * float) (night: Night) : Night =
        if Arrays.inside range night.Time then
            night
        else
            { night with
                Aside =
                    Some $"it lies %.0f{max (fst range - night.Time) (night.Time - snd range)} days from the campaign"
            }

    match List.tryLast ranges |> Option.map (fun range -> update (aside range) set) with
    | Some fewer when (kept fewer).Length < times.Length -> withoutArchival fewer
    | _ -> set

let gather (options: PrepareOptions) (line: Target) (redshift: float) (spectra: RawSpectrum list) : Set =
    checkRequest line redshift spectra

    if
        not (
            Arrays.inside (0.0, 5.0) options.Reddening
            && Arrays.inside (10.0, 200.0) options.HubbleConstant
            && Arrays.inside (0.0, 1.0) options.OmegaMatter
        )
    then
        Refuse.because "E(B−V) must be from 0 to 5, H₀ from 10 to 200 km/s/Mpc, and Ω_m from 0 to 1."

    let all =
        spectra
        |> List.sortBy _.Time
        |> List.map (nightOf options line redshift)
        |> Array.ofList

    for name in options.Keep @ options.Drop do
        if not (Array.exists (isNamed name) all) then
            Refuse.because $"No spectrum has the time or the file's name {Refuse.quote name}."

    let sorted =
        all
        |> Array.filter (fun night -> options.Between |> Option.forall (fun range -> Arrays.inside range night.Time))

    if sorted.Length = 0 && all.Length > 0 then
        Refuse.because
            $"No spectrum lies between those times: they run from %.2f{all[0].Time} to %.2f{(Array.last all).Time}."

    let nights =
        sorted
        |> Array.mapi (fun index night ->
            let isAmong: string list -> bool = List.exists (fun name -> isNamed name night)

            match
                sorted[.. index - 1]
                |> Array.tryFind (fun other -> other.Time = night.Time && other.Fluxes = night.Fluxes)
            with
            | Some first ->
                { night with
                    Aside = Some $"it repeats {first.Source}"
                }
            | None when isAmong options.Drop ->
                { night with
                    Aside = Some "you dropped it"
                }
            | None ->
                { night with
                    Forced = isAmong options.Keep
                })

    let units =
        spectra
        |> List.map (_.Exposure.Facts.Unit >> Option.bind (Units.ratio Units.perAngstrom))
        |> List.distinct

    // No other customary unit gives a quasar such small numbers.
    let seemsCgs =
        units = [ None ]
        && spectra.Head.FluxUnit = ""
        && Arrays.inside (1e-19, 1e-11) (Arrays.median (nights |> Array.map _.Level))

    let told =
        [
            for spectrum in spectra do
                if spectrum.Vacuum.IsNone then
                    $"""the wavelengths are taken to be in {if isVacuum spectrum then "vacuum" else "air"}"""

                if seemsCgs then
                    "the fluxes have no unit, and are taken by their size to be in erg/s/cm²/Å"

                if spectrum.Time > 2.4e6 then
                    "the Julian date became an MJD"
        ]

    let set =
        (withoutArchival >> requireEnough)
            {
                Options = options
                Line = line
                Redshift = redshift
                Vacuum = List.exists isVacuum spectra
                Unit =
                    match spectra |> List.map _.FluxUnit |> List.distinct with
                    | [ unit ] -> unit
                    | _ -> "mixed units"
                Cgs =
                    if seemsCgs then
                        Some 1.0
                    else
                        Option.flatten (List.tryExactlyOne units)
                Standard = None
                Grid = [||]
                Step = 0.0
                All = nights
                Calibrator = None
                Checks = []
                Notes =
                    [
                        for note in spectra |> Seq.collect _.Notes |> Seq.distinct ->
                            $"{Char.ToUpperInvariant note[0]}{note[1..]}."
                        for note, count in List.countBy id told -> $"In {count} of {spectra.Length} spectra, {note}."
                    ]
                Warnings = List.map (Warning.create "blended") line.Caveats
            }

    let over (measure: float[] -> float) : float =
        kept set |> Array.map (_.Velocities >> measure) |> Arrays.median

    let step =
        over (fun all -> all[Arrays.locate all 0.0 + 1] - all[Arrays.locate all 0.0])

    { set with
        Step = step
        Grid =
            [|
                for k in int (over Array.head / step) .. int (over Array.last / step) -> float k * step
            |]
    }
