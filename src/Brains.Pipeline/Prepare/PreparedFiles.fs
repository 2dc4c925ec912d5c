/// The texts that record a prepared campaign.
module internal Brains.Pipeline.PreparedFiles

open Brains.Pipeline.Json

let private keptOf (prepared: Prepared) : Night list =
    prepared.Separation.Nights.All |> List.filter _.SetAside.IsNone

/// The relative scatter of the nights' scales, and the usual error of one.
let private scatters (prepared: Prepared) : float * float =
    let scales = keptOf prepared |> List.map _.Scale |> Array.ofList

    scales |> Array.map (fun scale -> log scale.Value) |> Arrays.deviation,
    scales
    |> Array.map (fun scale -> log (scale.Upper / scale.Value))
    |> Arrays.median

/// What each step did, a sentence at a time.
let steps (prepared: Prepared) : string list =
    let separation, nights, spectra =
        prepared.Separation, prepared.Separation.Nights, prepared.Separation.Spectra

    let kept, (scatter, error) = keptOf prepared, scatters prepared
    let own = prepared.Intercalibration.Telescopes.Head
    let outliers = kept |> List.sumBy _.Outliers.Length
    let lower, upper = separation.ContinuumWindow

    [
        $"""Kept {kept.Length} of {nights.All.Length} spectra, and masked {Refuse.counted outliers "outlying pixel"}."""
        for night in nights.All do
            for reason in Option.toList night.SetAside do
                $"Set aside {night.Source}, at %.2f{night.Time}: {reason}."
        for line in Option.toList nights.Standard do
            $"Scaled by {line}: the nights scattered by %.1f{100.0 * scatter}%%, and each is now good to %.1f{100.0 * error}%%."
        for check in nights.Checks do
            $"{check.Line}, which was not used, scattered by %.1f{100.0 * check.Before}%% and now by %.1f{100.0 * check.After}%%; its noise is %.1f{100.0 * check.Noise}%%."
        for cause, ranges in separation.Defects |> List.groupBy (fun (_, _, cause) -> cause) do
            $"""Masked for {cause}: {String.concat ", " [ for lower, upper, _ in ranges -> $"%.0f{lower}–%.0f{upper}" ]} Å."""
        $"Broad {nights.Line.Title} has {spectra.Wavelengths.Length} bins from %.0f{spectra.Wavelengths[0]} to %.0f{Array.last spectra.Wavelengths} Å, "
        + $"of which {separation.Masked.Length} could not be separated and are masked."
        $"The continuum is measured from %.0f{lower} to %.0f{upper} Å. It varies by %.1f{100.0 * Readiness.variation own.Calibrated}%%, "
        + $"and scatters by %.1f{100.0 * own.ExtraScatter / Array.average own.Measured.Fluxes}%% beyond its errors."
        $"The line was corrected by %.1f{100.0 * Arrays.deviation prepared.Corrections}%% rms for errors that it shares with the continuum."
        let options = nights.Set.Options

        let describe (own: Measurement) : string =
            $"%.2f{own.Value} +%.2f{own.Upper - own.Value} -%.2f{own.Value - own.Lower}"

        match separation.Luminosity with
        | Some own ->
            $"log λL_λ at {own.Wavelength} Å is {describe own.Nucleus} in erg/s, or {describe own.Total} with the host, and the line's log L is {describe own.Line}, "
            + $"for E(B−V) = {options.Reddening}, H₀ = {options.HubbleConstant} km/s/Mpc and Ω_m = {options.OmegaMatter}."
        | None when nights.Set.Cgs.IsNone ->
            "There is no luminosity, because the fluxes have no physical unit. The spectra's option flux_unit gives one."
        | None ->
            "There is no luminosity, for want of a distance or of the nucleus's continuum near 5100, 3000 or 1350 Å."

        for strength in Option.toList separation.IronStrength do
            $"Fe II has {describe strength} times the flux of broad {nights.Line.Title}."
    ]

/// Tables of the components: near the line, over the whole spectrum, and on each night.
let components (separation: Separation) : (string * byte[]) list =
    let table (columns: (string * float[]) list) : byte[] =
        DrawFiles.table
            [ for name, _ in columns -> name.ToLowerInvariant().Replace(' ', '_') ]
            (Array.transpose (List.map snd columns))

    let state, parts = separation.State, separation.Parts

    [
        "components.csv",
        table (
            [ "wavelength", separation.Wavelengths; "mean", separation.Mean ]
            @ parts[.. parts.Length - 2]
            @ [ "broad line", snd (List.last parts) ]
        )
        "components-whole.csv", table separation.Whole
        "components-nightly.csv",
        table
            [
                "time", state.Continuum.Times
                "nucleus", state.Continuum.Fluxes |> Array.map (fun flux -> flux - state.Starlight)
                "host", separation.Starlight
                "fe ii factor", state.Changes |> Array.map (fun change -> 1.0 + change.Iron)
            ]
    ]

/// The configuration's text, with a comment above each line that the preparation decided.
let commented (prepared: Prepared) (toml: string) : string =
    let set = prepared.Separation.Nights.Set
    let unit = if set.Unit = "" then "the spectra's own unit" else set.Unit

    let comments =
        [
            "format =",
            [ "Made by `brains prepare`. See prepare.html for each step." ]
            @ steps prepared
            @ [ prepared.Verdict ]
            "log_luminosity =",
            [
                "log λL_λ at 5100 Å without the host, in erg/s. If the spectra end before that, it is scaled from the ultraviolet."
            ]
            "continuum =",
            [
                $"From the spectra and any photometry, in {unit}. It includes the host's mean starlight."
            ]
            "spectra =",
            [
                "The broad line alone: the continuum, Fe II, other broad lines and narrow lines are subtracted."
            ]
            "center =",
            [
                $"""{set.Line.Title}, in {if set.Vacuum then "vacuum" else "air"} as the spectra are."""
            ]
            "resolution =",
            [
                "The dispersion in km/s, after smoothing to the worst night. A range means that the files did not give it."
            ]
            "narrow_line =", [ "It is already subtracted." ]
            "[likelihood]",
            [
                "Real spectra have correlated pixels and nightly errors, which the robust likelihood fits."
            ]
            "delta =", [ "The line varies far more than the continuum, which starlight dilutes." ]
            "line_shift =",
            [
                (if set.Calibrator.IsSome then
                     "The narrow lines' velocity, in km/s."
                 else
                     "No narrow line fixes the velocity, in km/s.")
            ]
        ]

    [
        for line in toml.Split '\n' do
            for start, remarks in comments do
                if line.StartsWith(start, System.StringComparison.Ordinal) then
                    for remark in remarks do
                        "# "
                        + (Refuse.printable remark
                           |> String.map (fun c -> if c >= '\uD800' then '?' else c))

            line
    ]
    |> String.concat "\n"

let summary (seconds: float) (prepared: Prepared) : Node =
    let nights, campaign = prepared.Separation.Nights, prepared.Config.Campaign
    let scatter, error = scatters prepared

    let estimate = Lag.measured "median"

    let variability: LightCurve -> Node =
        LineMeasures.fractionalVariability >> optional estimate

    let night (night: Night) : Node =
        Fields
            [
                "file", Text night.Source
                "time", Number night.Time
                "set_aside", optional Text night.SetAside
                if night.SetAside.IsNone then
                    "scale", estimate night.Scale
                    "tilt", Number night.Tilt
                    "shift", Number night.Shift
                    "smoothing", Number night.Smoothing
                    "outliers", Whole(int64 night.Outliers.Length)
            ]

    let check (check: NarrowLineCheck) : Node =
        Fields
            [
                "line", Text check.Line
                "before", Number check.Before
                "after", Number check.After
                "noise", Number check.Noise
            ]

    Fields
        [
            "format", Whole 1L
            "converged", Flag prepared.Intercalibration.Converged
            "seconds", Number seconds
            yield! Warning.fields prepared.Warnings
            "notes", texts prepared.Notes
            "line", Text nights.Line.Name
            "redshift", Number nights.Redshift
            "luminosity_wavelength", prepared.Separation.Luminosity |> optional (_.Wavelength >> Number)
            "reddening", Number nights.Set.Options.Reddening
            "hubble_constant", Number nights.Set.Options.HubbleConstant
            "omega_matter", Number nights.Set.Options.OmegaMatter
            "masked",
            Items
                [
                    for lower, upper, cause in prepared.Separation.Defects ->
                        Fields [ "lower", Number lower; "upper", Number upper; "cause", Text cause ]
                ]
            "weighable", Flag prepared.Weighable
            "verdict", Text prepared.Verdict
            yield!
                prepared.Lag
                |> Option.fold (fun _ lag -> Lag.echoFields lag.Echo) [ "echo", Flag false ]
            "derived",
            Fields
                [
                    "continuum_variability", variability campaign.Continuum
                    "line_variability", optional variability campaign.Line
                    for own in Option.toList prepared.Separation.Luminosity do
                        "log_luminosity", estimate own.Nucleus
                        "log_total_luminosity", estimate own.Total
                        "log_line_luminosity", estimate own.Line
                    for strength in Option.toList prepared.Separation.IronStrength do
                        "iron_strength", estimate strength
                    "centroid_lag",
                    prepared.Lag
                    |> Option.filter _.Echo.Lag.IsSome
                    |> optional (_.Centroid >> estimate)
                ]
            "calibration",
            Fields
                [
                    "line", optional (fst >> Text) nights.Calibrator
                    "standard", optional Text nights.Standard
                    "scatter", Number scatter
                    "error", Number error
                    "checks", Items(List.map check nights.Checks)
                ]
            "narrow_fluxes", named Number (Map prepared.Separation.NarrowFluxes)
            "telescopes", Intercalibration.telescopes prepared.Intercalibration
            "nights", Items(List.map night nights.All)
        ]
