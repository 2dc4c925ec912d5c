/// An interferometer's data from files of any layout, with notes. Raises its faults.
module internal Brains.Pipeline.PhaseFiles

/// In km/s to either side of the line: the window of an OIFITS file, whose channels span a whole band.
[<Literal>]
let private HalfWindow = 8000.0

let private narrowed (lower: float, upper: float) (profile: Channels.Spectrum) =
    let margin = 1e-5 * profile.Wavelengths[0]
    max lower (profile.Wavelengths[0] - margin), min upper (Array.last profile.Wavelengths + margin)

/// A table of phases and one of the profile. `center` is the line's observed wavelength, in micrometres.
let ofTables
    (center: float)
    (window: (float * float) option)
    (profilePath: string)
    (path: string)
    : Interferometry * string list =
    let (baselines, isPhotocentre), (profile, notes) =
        PhaseTable.phases center path, PhaseTable.profile profilePath

    let grid =
        Channels.gridOf path (narrowed (defaultArg window (0.0, infinity)) profile) baselines

    let data, dropped = Channels.assemble path grid profile baselines

    (if isPhotocentre then
         Interferometry.asPhotocentres data
     else
         data),
    notes @ dropped

/// OIFITS files, with the profile from their own spectra unless a table gives it.
let ofOifits
    (center: float)
    (window: (float * float) option)
    (instrument: string option, target: string option)
    (profilePath: string option)
    (paths: string list)
    : Interferometry * string list =
    let given, reach =
        Option.map PhaseTable.profile profilePath, center * HalfWindow / Brains.Model.Gravity.LightSpeed

    let range =
        Option.foldBack
            (fun (profile, _) range -> narrowed range profile)
            given
            (defaultArg window (center - reach, center + reach))

    let found =
        [
            for path in paths ->
                path,
                Oifits.read
                    {
                        Window = range
                        Instrument = instrument
                        Target = target
                    }
                    path
        ]

    let grid = Channels.gridOf paths.Head range (snd found.Head).Baselines

    let baselines =
        [
            for path, own in found do
                for east, north, phases in own.Baselines -> east, north, Channels.placed path "This file" grid phases
        ]

    let ofSpectra () =
        match
            [
                for path, own in found do
                    yield!
                        own.Spectra
                        |> List.choose (Channels.placed path "OI_FLUX" grid >> Channels.normalised)
            ]
        with
        | [] ->
            Refuse.inFile
                paths.Head
                "No calibrated OI_FLUX table gives the line's profile: one with CALSTAT = U holds the instrument's response too. Give it as a table, with 'profile'."
        | spectra ->
            Channels.mean spectra,
            [
                $"The profile is the mean of {spectra.Length} spectra of OI_FLUX, each over the straight line through its outer fifths. Telluric lines are not removed."
            ]

    let profile, notes = Option.defaultWith ofSpectra given
    let instruments = found |> List.collect (snd >> _.Instruments) |> List.distinct

    let data, dropped = Channels.assemble paths.Head grid profile baselines

    data,
    $"""Read {Refuse.counted data.Baselines.Length "baseline"} of {Refuse.listed instruments}, from %.4f{grid[0]} to %.4f{Array.last grid} µm."""
    :: notes
    @ dropped
