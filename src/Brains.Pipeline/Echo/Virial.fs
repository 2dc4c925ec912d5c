namespace Brains.Pipeline

open Brains.Pipeline.Json

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Virial =
    let logFactor = 0.65

    /// In dex, how much f varies between objects.
    let private scatter = 0.3

    let private around (value: float) (below: float) (above: float) : Measurement =
        {
            Value = value
            Lower = value - below
            Upper = value + above
        }

    // The errors of the lag and of the width add in quadrature on each side. Neither is taken below a tenth of its value.
    let private product (days: Measurement) (speed: Measurement) : Measurement =
        let error (side: Measurement -> float) : float =
            let dex (m: Measurement) : float = log10 (max 0.1 (side m / m.Value))
            Arrays.hypot (dex days) (2.0 * dex speed)

        around (Formula.logVirialMass days.Value speed.Value) (error _.Lower) (error _.Upper)

    let create (logFactor: float) (echo: EchoTest) (measures: LineMeasures) : Virial =
        let found =
            match echo.Lag, measures.ExcessRmsWidths.Dispersion with
            | Some lag, Some width when lag.Bound = LagBound.Measured -> Some(product lag.Lag width)
            | _ -> None

        {
            Echo = echo
            Measures = measures
            LogProduct = found
            LogFactor = logFactor
            LogMass =
                found
                |> Option.map (fun p ->
                    around
                        (p.Value + logFactor)
                        (Arrays.hypot scatter (p.Value - p.Lower))
                        (Arrays.hypot scatter (p.Upper - p.Value)))
            Warnings = echo.Warnings @ measures.Warnings
        }

    let lineCurve (campaign: Campaign) =
        match campaign.Line, campaign.Spectra with
        | Some line, _ -> Ok line
        | None, Some spectra -> VelocityBin.integrated campaign.Redshift campaign.LineCenter spectra
        | None, None -> Error(Fault.create "The campaign has neither a line light curve nor spectra.")

    let measure (options: LagOptions) (config: Config) =
        let campaign = config.Campaign

        result {
            do!
                Fault.require
                    campaign.Spectra.IsSome
                    "A mass needs spectra, and the campaign has none. A line's light curve gives only its lag: use fit, or lag."

            let! line = lineCurve campaign
            let! echo = EchoTest.run options campaign.Redshift campaign.Continuum line

            let! measures =
                LineMeasures.ofSpectra
                    options.Seed
                    config.Likelihood.Resolution
                    campaign.Redshift
                    campaign.LineCenter
                    campaign.Spectra.Value

            return create logFactor echo measures
        }

    let private widths (virial: Virial) : (string * string * Measurement option) list =
        let mean, rms = virial.Measures.MeanWidths, virial.Measures.ExcessRmsWidths

        [
            "mean_fwhm", "FWHM, mean", mean.Fwhm
            "mean_sigma", "σ, mean", mean.Dispersion
            "rms_fwhm", "FWHM, rms", rms.Fwhm
            "rms_sigma", "σ, rms", rms.Dispersion
        ]

    let rows (virial: Virial) =
        [
            for _, name, width in widths virial do
                name,
                width
                |> Option.fold (fun _ found -> $"{Series.describe found} km/s") "not measured"
            for found in Option.toList virial.LogProduct do
                "Virial product", $"log c τ σ²/G = {Series.describe found}"
            for mass in Option.toList virial.LogMass do
                "Virial mass", $"log M = {Series.describe mass}, for log f = %.2f{virial.LogFactor} ± {scatter}"
        ]

    let fields (virial: Virial) =
        let measured = optional (Lag.measured "median")

        [
            "widths", Fields [ for key, _, width in widths virial -> key, measured width ]
            "noise_scale", Number virial.Measures.NoiseScale
            if virial.LogProduct.IsSome then
                "log_virial_product", measured virial.LogProduct
                "log_virial_mass", measured virial.LogMass
                "log_virial_factor", Number virial.LogFactor
        ]
