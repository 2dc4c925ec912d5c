namespace Brains.Pipeline

[<Sealed>]
type Prepared
    internal
    (
        config: Config,
        separation: Separation,
        merged: Intercalibration,
        corrections: float[],
        judged: Readiness.Judgement,
        warnings: Warning list
    ) =
    member _.Config = config
    member _.Separation = separation
    member _.Intercalibration = merged
    member _.Corrections = corrections
    member _.Lag = judged.Lag
    member _.SignalToNoise = judged.SignalToNoise
    member _.Weighable = judged.Enough
    member _.Verdict = judged.Verdict
    member _.Notes = separation.Nights.Notes
    member _.Warnings = warnings

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Prepared =
    let private configOf (set: NightSet.Set) (campaign: Campaign) (line: LightCurve) : Config =
        let least, greatest = NightCalibration.resolution set

        let ratio =
            Readiness.variation line / max 0.01 (Readiness.variation campaign.Continuum)

        let start = Config.create campaign

        { start with
            Likelihood =
                { start.Likelihood with
                    Resolution = Resolution.Constant(round (0.5 * (least + greatest)))
                }
            Priors =
                Map
                    [
                        if greatest > least then
                            "resolution", Prior.Uniform(floor least, ceil greatest)

                        match set.Calibrator with
                        | Some(_, profile) ->
                            "line_shift", Prior.Normal(round (fst (NarrowProfile.core profile.Parts)) + 0.0, 50.0)
                        | None -> "line_shift", Prior.Normal(0.0, 300.0)

                        if ratio > 2.0 then
                            "delta", Prior.Uniform(-1.0, min 9.0 (ceil (2.0 * ratio - 1.0)))
                    ]
        }

    let private doubts (set: NightSet.Set) : Warning list =
        let least, greatest = NightCalibration.resolution set
        let aside = set.All.Length - (NightSet.kept set).Length - set.Options.Drop.Length

        [
            if greatest > least then
                Warning.create
                    "no-resolution"
                    $"The files do not give the resolution, so the fit will try dispersions from %.0f{least} to %.0f{greatest} km/s. Give it if you know it."
            if 5 * aside > set.All.Length then
                Warning.create
                    "many-set-aside"
                    $"{aside} of {set.All.Length} spectra were set aside. Check that they are all of one object."
        ]

    /// Leaves out photometry whose scale is not measured because it hardly overlaps the spectra, and warns of it.
    let private joined
        (continuum: LightCurve)
        (photometry: (string * LightCurve) list)
        : Intercalibration * Warning list =
        let fit (curves: (string * LightCurve) list) : Intercalibration =
            Fault.orFail (Intercalibration.fit (("spectra", continuum) :: curves))

        let first = fit photometry

        let isLoose (telescope: Telescope) : bool =
            let own = telescope.Measured.Times

            telescope.Scale.Upper > 1.2 * telescope.Scale.Value
            && (continuum.Times |> Array.filter (Arrays.inside (own[0], Array.last own))).Length < 3

        match List.zip photometry first.Telescopes.Tail |> List.partition (snd >> isLoose) with
        | [], _ -> first, []
        | loose, others ->
            fit (List.map fst others),
            [
                Warning.create
                    "telescope-scale"
                    $"Photometry that overlaps the spectra too little to be put on their scale is not used: {Refuse.listed (List.map (fst >> fst) loose)}."
            ]

    let ofSeparation
        (name: string)
        (photometry: (string * LightCurve) list)
        (separation: Separation)
        : Result<Prepared, Fault> =
        Refuse.catch (fun () ->
            let state, spectra = separation.State, separation.Spectra
            let set = state.Set
            let continuum, measured = SeparatedCurves.curves state

            let photometry =
                if set.Options.Between.IsSome then
                    Photometry.driving (spectra.Times[0], Array.last spectra.Times) photometry
                else
                    photometry

            let unrelated = photometry |> List.map (Photometry.doubt continuum)

            let related =
                [
                    for own, doubt in List.zip photometry unrelated do
                        if doubt.IsNone then
                            own
                ]

            let merged, unscaled = joined continuum related

            let corrections =
                SharedError.corrections (NightSet.kept set |> Array.map _.ScaleError) merged measured

            let corrected (rows: float[][]) : float[][] =
                Array.map2 (fun factor -> Array.map ((*) factor)) corrections rows

            let broad =
                { spectra with
                    Fluxes = corrected spectra.Fluxes
                    Errors = corrected spectra.Errors
                }

            let line =
                (Fault.orFail (
                    Intercalibration.fit [ "line", snd (SeparatedCurves.curves { state with Spectra = broad }) ]
                ))
                    .Merged

            // Air's index is that at the observed wavelength, which keeps the line's velocity zero.
            let centre =
                System.Math.Round(NightSet.wavelength set 0.0 / (1.0 + set.Redshift), 2)

            let campaign =
                Campaign.create name set.Redshift merged.Merged
                |> Campaign.withLine line
                |> Campaign.withSpectra centre broad
                |> Campaign.check
                |> Fault.orFail

            let judged =
                Readiness.judge set.Options.Threads set.Line.Title set.Redshift merged.Merged line

            let warnings =
                List.concat
                    [
                        List.choose id unrelated
                        unscaled
                        set.Warnings
                        state.Warnings
                        doubts set
                        merged.Warnings
                        List.map (Warning.create "data") campaign.Notes
                        judged.Warnings
                    ]

            let config =
                { configOf set campaign line with
                    LogLuminosity =
                        separation.Luminosity
                        |> Option.map (fun own -> System.Math.Round(own.At5100, 3))
                        |> Option.filter (Arrays.inside (35.0, 50.0))
                }

            Prepared(config, separation, merged, corrections, judged, warnings))
