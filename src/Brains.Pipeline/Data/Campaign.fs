namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Campaign =
    let create name redshift continuum =
        {
            Name = name
            Redshift = redshift
            Continuum = continuum
            Line = None
            Spectra = None
            LineCenter = 4861.0
            Notes = []
        }

    let withLine line (campaign: Campaign) = { campaign with Line = Some line }

    let withSpectra center spectra (campaign: Campaign) =
        { campaign with
            Spectra = Some spectra
            LineCenter = center
        }

    let private span (times: float[]) =
        $"%.3f{times[0]} to %.3f{Array.last times}"

    let private observedCenter (campaign: Campaign) =
        campaign.LineCenter * (1.0 + campaign.Redshift)

    let private velocity (campaign: Campaign) (wavelength: float) =
        Brains.Model.Gravity.LightSpeed * (wavelength / observedCenter campaign - 1.0)

    let private checkCurve title (part: string) least (curve: LightCurve) =
        Valid.curve title curve
        let epochs = Valid.countDistinct curve.Times

        if not (Valid.ascends curve.Times) then
            Refuse.because $"The times of {title} do not ascend. LightCurve.create sorts them."

        if epochs < least then
            Refuse.because
                $"""There are too few points in {title}: {Refuse.counted epochs "epoch"}, where {least} are needed."""

        if not (Array.average curve.Fluxes > 0.0) then
            Refuse.because (
                $"The mean flux of {title} is %g{Array.average curve.Fluxes}, but must be positive. "
                + $"For difference fluxes, add their reference flux back, or add '+{part}' to the model's kind."
            )

    /// Refuses times that miss the continuum's, and doubts those that mostly do.
    let private overlap title (times: float[]) (continuum: LightCurve) =
        [
            // A lone profile has no time.
            if continuum.Times.Length > 0 && times.Length > 1 then
                let first, last = continuum.Times[0], Array.last continuum.Times

                let inside =
                    times
                    |> Array.filter (fun time -> time >= first && time <= last)
                    |> Array.length

                let ranges =
                    $"The continuum runs from {span continuum.Times} and the {title} from {span times}"

                if inside = 0 then
                    Refuse.because (
                        $"{ranges}, so they have different time origins. "
                        + "Give one of the files a 'time_offset' (MJD = JD − 2400000.5)."
                    )

                if 4 * inside < 3 * times.Length then
                    $"{ranges}: it covers only {inside} of {times.Length} epochs. Check that they share a time origin."
        ]

    let private profileDoubts (campaign: Campaign) (profile: (float * float)[]) =
        let peak = profile |> Array.maxBy snd |> snd
        let ends = max 1 (profile.Length / 20)
        let level part = Array.averageBy snd part / peak

        let edge =
            max (level (Array.take ends profile)) (level (Array.skip (profile.Length - ends) profile))

        let core =
            profile
            |> Array.filter (fun (_, flux) -> flux >= 0.5 * peak)
            |> Array.map (fst >> velocity campaign)

        let middle = Array.average core

        [
            if edge > 0.25 then
                $"At an end of the window the mean profile is still %.0f{100.0 * edge}%% of its peak. "
                + "Check that the continuum is subtracted and that the window holds the whole line."
            if abs middle > max 500.0 (0.25 * (Array.last core - core[0])) then
                $"The line's core lies %.0f{middle} km/s from its centre. Check the redshift, the centre and the frame."
        ]

    let private checkSpectra (campaign: Campaign) (spectra: Spectra) =
        Valid.spectra spectra

        let center, lower, upper =
            observedCenter campaign, spectra.Wavelengths[0], Array.last spectra.Wavelengths

        if not (Valid.ascends spectra.Times && Valid.ascends spectra.Wavelengths) then
            Refuse.because "The times and wavelengths of the spectra do not ascend. Spectra.create sorts them."

        if not (center > lower && center < upper) then
            let advice =
                if campaign.LineCenter > lower && campaign.LineCenter < upper then
                    $"If they are in the rest frame, set wavelength_frame = \"rest\"; for ångströms that is wavelength_scale = %.8g{1.0 + campaign.Redshift}."
                else
                    "Check the redshift, the centre and the window."

            Refuse.because
                $"The window misses the line: that is observed at %g{center} Å, and the spectra run from %g{lower} to %g{upper} Å. {advice}"

        let profile =
            Array.zip spectra.Wavelengths (Spectra.sharedProfile spectra)
            |> Array.filter (snd >> Double.IsFinite)

        if profile.Length < 3 then
            Refuse.because
                $"""The spectra have too few points: {Refuse.counted profile.Length "unmasked bin"}, where 3 are needed."""

        if not (Array.sumBy snd profile > 0.0) then
            Refuse.because (
                "The mean flux of the spectra is not positive. Check the window and the continuum subtraction. "
                + "If their constant part was subtracted, add '+difference' to the model's kind."
            )

        [
            yield! overlap "spectra" spectra.Times campaign.Continuum
            yield! profileDoubts campaign profile
            if spectra.Wavelengths.Length > 400 then
                $"The spectra have {spectra.Wavelengths.Length} bins, which makes a fit slow. Use 'window' or 'rebin'."
        ]

    /// The rms of the fluxes, as a share of their mean.
    let private variation (curve: LightCurve) =
        let mean, rms = Standardise.moments curve
        rms / abs mean

    /// Unlabelled magnitudes look like fluxes that hardly vary.
    let private magnitudeDoubts (campaign: Campaign) =
        let continuum = campaign.Continuum

        let line =
            campaign.Line
            |> Option.orElse (Option.map Spectra.integrate campaign.Spectra)
            |> Option.defaultValue LightCurve.empty

        [
            if
                continuum.Times.Length > 0
                && line.Times.Length > 2
                && continuum.Fluxes |> Array.forall (fun flux -> flux > 10.0 && flux < 25.0)
                && variation line > 3.0 * variation continuum
            then
                "The continuum varies far less than the line. If its values are magnitudes, set magnitudes = true."
        ]

    let check (campaign: Campaign) =
        Refuse.catch (fun () ->
            if not (campaign.Redshift >= 0.0 && campaign.Redshift <= 20.0) then
                Refuse.because $"The redshift is %g{campaign.Redshift}, but must be from 0 to 20."

            if campaign.Continuum <> LightCurve.empty || campaign.Spectra.IsNone then
                checkCurve "the continuum" "zero-point" 5 campaign.Continuum

            let doubts =
                [
                    for line in Option.toList campaign.Line do
                        checkCurve "the line" "difference" 3 line

                        if line = campaign.Continuum then
                            Refuse.because
                                "The line and the continuum are the same data. Check their files and columns."

                        yield! overlap "line" line.Times campaign.Continuum
                    for spectra in Option.toList campaign.Spectra do
                        yield! checkSpectra campaign spectra
                ]

            { campaign with
                Notes = List.distinct (campaign.Notes @ doubts @ magnitudeDoubts campaign)
            })

    let private timing (times: float[]) =
        match
            Array.init (times.Length - 1) (fun index -> times[index + 1] - times[index])
            |> Array.filter (fun gap -> gap <> 0.0)
        with
        | [||] -> $"at %.3f{times[0]}"
        | gaps -> $"{span times}, median gap %.3g{Valid.median gaps} d, longest %.4g{Array.max gaps} d"

    let private brightness (curve: LightCurve) =
        let mean = Array.average curve.Fluxes

        let error = Valid.median curve.Errors / abs mean
        $"mean flux %.4g{mean}, rms variation %.1f{100.0 * variation curve}%%, median error %.2f{100.0 * error}%%"

    let private curveLines (curve: LightCurve) =
        [
            if curve.Times.Length > 0 then
                $"""{Refuse.counted curve.Times.Length "point"}, {timing curve.Times}"""
                brightness curve
        ]

    let private spectraLines (campaign: Campaign) (spectra: Spectra) =
        let bins, line = spectra.Wavelengths.Length, Spectra.integrate spectra
        let lower, upper = spectra.Wavelengths[0], Array.last spectra.Wavelengths
        let blue, red = velocity campaign lower, velocity campaign upper

        let masked =
            spectra.Errors
            |> Array.sumBy (Array.sumBy (fun error -> if error < 0.0 then 1 else 0))

        [
            $"""{Refuse.counted spectra.Times.Length "epoch"}, {timing spectra.Times}"""
            $"{bins} bins, %.2f{lower} to %.2f{upper} Å, {masked} of {bins * spectra.Times.Length} pixels masked"
            $"%.0f{blue} to %.0f{red} km/s about %g{campaign.LineCenter} Å at rest, %.0f{(red - blue) / float (bins - 1)} km/s a bin"
            if line.Times.Length > 0 then
                brightness line
        ]

    let describe (campaign: Campaign) =
        [
            "Campaign", [ $"{campaign.Name}, redshift %g{campaign.Redshift}" ]
            "Continuum", curveLines campaign.Continuum
            "Line", campaign.Line |> Option.toList |> List.collect curveLines
            "Spectra", campaign.Spectra |> Option.toList |> List.collect (spectraLines campaign)
            "Notes", campaign.Notes
        ]
        |> List.collect (fun (title, lines) ->
            lines
            |> List.mapi (fun index line -> (if index = 0 then title else "").PadRight 11 + Refuse.printable line))
        |> String.concat "\n"
