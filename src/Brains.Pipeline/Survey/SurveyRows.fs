/// A row of the catalogue, from a weighing or from a fault.
module internal Brains.Pipeline.SurveyRows

open System

let failed (target: SurveyObject) (line: string) (fault: Fault) : CatalogueRow =
    {
        Name = target.Name
        Line = line
        Outcome = "failed"
        Reason = Refuse.printable (Fault.describe fault)
        Values = Map.empty
        LagBound = ""
        WarningCodes = []
        Folder = ""
        IsPrepared = false
        Curves = []
        Response = None
    }

let private thinned (curve: LightCurve) : float[] * float[] =
    let groups =
        Array.splitInto (min 80 curve.Times.Length) (Array.zip curve.Times curve.Fluxes)

    groups |> Array.map (fun own -> fst own[own.Length / 2]), groups |> Array.map (fun own -> snd own[own.Length / 2])

let ofWeighing
    (start: CatalogueRow)
    (prepared: Prepared option)
    (regions: unit -> Regions)
    (weighing: Weighing)
    : CatalogueRow =
    let campaign, virial, spread =
        weighing.Config.Campaign, weighing.Virial.Value, CatalogueColumns.spread

    let mean, rms, limit =
        virial.Measures.MeanWidths, virial.Measures.ExcessRmsWidths, Weighing.limit weighing

    let bound = virial.Echo.Lag |> Option.map _.Bound

    { start with
        Outcome = Weighing.outcome weighing
        Reason = weighing.Verdict
        IsPrepared = prepared.IsSome
        LagBound =
            match bound with
            | Some LagBound.Measured -> "measured"
            | Some(LagBound.LowerLimit _) -> "lower limit"
            | Some(LagBound.UpperLimit _) -> "upper limit"
            | None -> ""
        Values =
            [
                "redshift", campaign.Redshift
                "epochs", float campaign.Spectra.Value.Times.Length
                "false_alarm_probability", virial.Echo.FalseAlarmProbability
                match bound with
                | Some LagBound.Measured -> yield! spread "lag" (Some virial.Echo.Lag.Value.Lag)
                | Some(LagBound.LowerLimit days | LagBound.UpperLimit days) -> "lag_limit", days
                | None -> ()
                for name, width in
                    [
                        "mean_fwhm", mean.Fwhm
                        "mean_sigma", mean.Dispersion
                        "rms_fwhm", rms.Fwhm
                        "rms_sigma", rms.Dispersion
                    ] do
                    yield! spread name width
                match prepared |> Option.bind _.Separation.Luminosity, weighing.Config.LogLuminosity with
                | Some own, _ when prepared.Value.Config.LogLuminosity = weighing.Config.LogLuminosity ->
                    yield!
                        ("luminosity_wavelength", own.Wavelength)
                        :: spread "log_luminosity" (Some own.Nucleus)
                | _, Some given -> yield! [ "luminosity_wavelength", 5100.0; "log_luminosity", given ]
                | _ -> ()
                yield! spread "log_virial_mass" virial.LogMass
                match limit with
                | Some value -> "log_mass_limit", value
                | None ->
                    for name, own in Weighing.quantities weighing do
                        yield! spread name (Some own.Estimate)
            ]
            |> List.filter (snd >> Double.IsFinite)
            |> Map
        WarningCodes =
            Option.fold (fun _ (own: Prepared) -> own.Warnings) [] prepared
            @ weighing.Warnings
            |> List.map _.Code
            |> List.distinct
        Curves =
            [
                thinned campaign.Continuum
                thinned (Fault.orFail (Virial.lineCurve campaign))
            ]
        Response =
            weighing.LogFactor
            |> Option.filter (fun _ -> weighing.Outcome = WeighOutcome.Mass)
            |> Option.map (fun factor ->
                let drawn = regions ()
                let population = Array.init drawn.Count drawn.LogFactor
                let variance = pown (Arrays.deviation population) 2

                {
                    Found = Array.average factor.Draws
                    PriorMean = Array.average population
                    PriorVariance = variance
                    Measured =
                        Math.Clamp(
                            1.0
                            - (weighing.Coverage[3].Errors |> Array.averageBy (fun error -> error * error))
                              / variance,
                            0.01,
                            0.99
                        )
                })
    }
