namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics
open Brains.Model

[<RequireQualifiedAccess>]
module Derived =
    /// A parameter's draws, replica by replica. A fixed one's are all its value.
    let private drawsOf (name: string) (posterior: Posterior) =
        let samples = posterior.Samples

        match Array.tryFindIndex ((=) name) samples.Columns with
        | Some column -> Some(Diagnostics.column column samples.Chains)
        | None ->
            samples.Problem.Parameters
            |> List.tryPick (function
                | parameter, Prior.Fixed value when parameter.Name = name ->
                    Some(samples.Chains |> Array.map (Array.map (fun _ -> value)))
                | _ -> None)

    let private medianOf name posterior =
        drawsOf name posterior |> Option.map (Array.concat >> Statistics.Median)

    let private byEpoch name (epochs: int) posterior =
        let common = medianOf name posterior |> Option.defaultValue 0.0
        Array.init epochs (fun epoch -> defaultArg (medianOf (Inventory.byEpoch name epoch) posterior) common)

    let private resolutions epochs (posterior: Posterior) =
        match posterior.Samples.Problem.Observable, posterior.Samples.Problem.Options.Resolution with
        | Observable.Line, Resolution.ByEpoch values -> values
        | Observable.Line, one -> Array.create epochs one.Mean
        | _ -> byEpoch "resolution" epochs posterior

    let broadLine (posterior: Posterior) =
        let campaign = posterior.Samples.Problem.Campaign

        match campaign.Spectra, [ for p in Inventory.narrowLine -> medianOf p.Name posterior ] with
        | None, _ -> Error(Fault.create "The campaign has no spectra.")
        | Some spectra, [ Some flux; Some width; Some offset ] ->
            let epochs = spectra.Times.Length
            let edges = RestFrame.edges (RestFrame.velocities campaign spectra.Wavelengths)

            let blur, shift =
                resolutions epochs posterior, byEpoch "line_shift" epochs posterior

            let less epoch bin value =
                let below edge =
                    Normal.CDF(offset + shift[epoch], max 1e-3 (Double.Hypot(width, blur[epoch])), edge)

                let angstroms =
                    (edges[bin + 1] - edges[bin]) * campaign.LineCenter / Gravity.LightSpeed

                value - flux * (below edges[bin + 1] - below edges[bin]) / angstroms

            Ok
                { spectra with
                    Fluxes = spectra.Fluxes |> Array.mapi (less >> Array.mapi)
                }
        | Some spectra, _ -> Ok spectra

    let lineMeasures (posterior: Posterior) =
        let campaign, seed =
            posterior.Samples.Problem.Campaign, posterior.Samples.Options.Seed

        result {
            let! spectra = broadLine posterior

            do!
                Fault.require
                    (posterior.Samples.Problem.Observable <> Observable.Continuum)
                    "A fit of the continuum alone does not know the spectra's resolution."

            let resolution = Resolution.ByEpoch(resolutions spectra.Times.Length posterior)
            return! LineMeasures.ofSpectra seed resolution campaign.Redshift campaign.LineCenter spectra
        }

    // A long campaign gets fewer resamplings, so that the cost stays near that of `most` on one season's data.
    let private lagOptions (most: int) (posterior: Posterior) =
        let points = posterior.Samples.Problem.Campaign.Continuum.Times.Length

        { Lag.defaults with
            Resamplings = Math.Clamp(most * 150 / max 1 points, 100, most)
            Seed = posterior.Samples.Options.Seed
        }

    let lag (posterior: Posterior) =
        let campaign = posterior.Samples.Problem.Campaign

        Virial.lineCurve campaign
        |> Result.bind (Lag.measure (lagOptions 500 posterior) campaign.Redshift campaign.Continuum)

    let binnedLags (edges: float[]) (predictions: Prediction[]) (posterior: Posterior) =
        let fit, options = posterior.Samples.Problem, lagOptions 150 posterior
        let campaign = fit.Campaign
        let split = VelocityBin.lightCurves edges campaign.Redshift campaign.LineCenter

        let centroid curve =
            Correlation.measure { options with Resamplings = 0 } campaign.Redshift campaign.Continuum curve
            |> Result.toOption
            |> Option.map _.Centroid.Value
            |> Option.filter Double.IsFinite

        let join (modelled: VelocityBin[] list) index (bin: VelocityBin) : BinnedLag =
            let curves = [| for bins in modelled -> bins[index].Curve |]
            let centroids = Array.choose centroid curves

            {
                Observed = bin
                Modelled = curves
                DataLag =
                    Correlation.measure options campaign.Redshift campaign.Continuum bin.Curve
                    |> Result.bind (fun found ->
                        if Double.IsFinite found.Centroid.Value then
                            Ok found
                        else
                            Error(Fault.create found.Warnings.Head.Text))
                ModelLag =
                    if 2 * centroids.Length > curves.Length then
                        Some(Series.measurement (Statistics.Median centroids) centroids)
                    else
                        None
            }

        match fit.Observable, Summarize.observed fit with
        | Observable.Spectra, Some spectra ->
            result {
                let! observed = split spectra
                let! modelled = predictions |> Seq.map (_.Spectra >> split) |> Fault.all
                return observed |> Array.mapi (join modelled)
            }
        | _ -> Error(Fault.create "Only a fit of spectra has velocity-binned lags.")

    let private ifDefined name unit (draws: float[][]) =
        [
            if
                draws.Length > 0
                && draws |> Array.forall (fun c -> c.Length > 0 && Array.forall Double.IsFinite c)
            then
                Quantity.create name unit draws
        ]

    // Each replica is thinned alone, so that the effective sample size and R-hat are those of the draws used.
    let private sizes (samples: Samples<Fit>) (setup: LineSetup) =
        let gauge = Sizes.gauge setup

        let measured =
            samples.Chains
            |> Array.map (fun chain ->
                let count = min chain.Length (max 8 (gauge.Draws / samples.Chains.Length))

                Array.init count (fun i ->
                    chain[i * chain.Length / count]
                    |> Predictions.valuesOf setup samples.Columns
                    |> gauge.Measure
                    |> Array.ofList))

        let logRatio (outer: string) (inner: string) =
            let column suffix =
                gauge.Names |> List.findIndex (fst >> (=) $"mean_radius{suffix}")

            let above, below = column outer, column inner
            measured |> Array.map (Array.map (fun row -> log10 (row[above] / row[below])))

        [
            for column, (name, unit) in List.indexed gauge.Names do
                yield! ifDefined name unit (Diagnostics.column column measured)
            match setup.Model.Emitter with
            | Emitter.Zones(main, ([ _ ] as others)) ->
                let suffixes = Sizes.zoneSuffixes main others
                yield! ifDefined "log_zone_ratio" "" (logRatio suffixes[1] suffixes[0])
            | _ -> ()
        ]

    // Each mass is paired with one draw of the lag and one width from the measured interval.
    let private virialFactors (posterior: Posterior) (masses: float[][]) (lag: EchoLag) (measures: LineMeasures) =
        let lags = lag.Draws |> Array.filter (fun days -> days > 0.0)
        let massEss, massRhat = Diagnostics.essAndRhat masses

        let factor index name (width: Measurement) =
            let random = Series.stream posterior.Samples.Options.Seed (1_000_000 + index)

            let draw mass =
                let z = random.Normal()

                let side =
                    if z > 0.0 then
                        width.Upper
                    else
                        max width.Lower (0.1 * width.Value)

                let speed = width.Value * (side / width.Value) ** abs z
                Formula.logVirialFactor lags[int (random.Uniform() * float lags.Length)] speed mass

            // Fresh noise would make poorly mixed masses look well mixed.
            ifDefined name "" (masses |> Array.map (Array.map draw))
            |> List.map (fun quantity ->
                { quantity with
                    Estimate =
                        { quantity.Estimate with
                            Ess = List.min [ quantity.Estimate.Ess; massEss; float lags.Length ]
                            Rhat = max quantity.Estimate.Rhat massRhat
                        }
                })

        [
            "log_f_mean_fwhm", measures.MeanWidths.Fwhm
            "log_f_mean_sigma", measures.MeanWidths.Dispersion
            // Noise puts a floor under the plain rms spectrum, which would widen it.
            "log_f_rms_fwhm", measures.ExcessRmsWidths.Fwhm
            "log_f_rms_sigma", measures.ExcessRmsWidths.Dispersion
        ]
        |> List.indexed
        |> List.collect (function
            // A limit on the lag gives no virial product.
            | index, (name, Some width) when lag.Bound = LagBound.Measured -> factor index name width
            | _ -> [])

    let private accretion (logLuminosity: float) (masses: float[][]) (inclinations: float[][]) =
        let rates =
            Array.map2 (Array.map2 (Formula.logAccretionRate logLuminosity)) inclinations masses

        ifDefined "log_accretion_rate" "" rates
        @ ifDefined "log_eddington_ratio" "" (Array.map (Array.map (Formula.logEddingtonRatio logLuminosity)) masses)
        @ ifDefined "radius_5100" "light-days" (Array.map2 (Array.map2 Formula.radius5100) rates masses)
        @ ifDefined "log_zone_ratio_predicted" "" (Array.map (Array.map Formula.logZoneRatio) rates)

    let private ofFirstLine (logLuminosity: float option) (posterior: Posterior) =
        let fit = posterior.Samples.Problem
        let masses = drawsOf Parameter.logMass.Name posterior

        [
            match fit.Setup with
            | Some setup -> yield! sizes posterior.Samples setup
            | None -> ()
            match masses with
            | Some masses when fit.Observable = Observable.Spectra ->
                match lag posterior |> Result.map _.Echo.Lag, lineMeasures posterior with
                | Ok(Some lag), Ok measures -> yield! virialFactors posterior masses lag measures
                | _ -> ()
            | _ -> ()
            match logLuminosity, masses, drawsOf "inclination" posterior with
            | Some luminosity, Some masses, Some inclinations -> yield! accretion luminosity masses inclinations
            | _ -> ()
        ]

    let private ofOtherLines (posterior: Posterior) =
        [
            for name in
                posterior.Samples.Problem.Lines
                |> List.indexed
                |> List.filter (fun (index, _) -> index > 0)
                |> List.map snd do
                for view in Summarize.line name posterior |> Result.toList do
                    for quantity in ofFirstLine None view ->
                        { quantity with
                            Name = $"{quantity.Name}_{name}"
                        }
        ]

    // `sizes` are those of every line. The last line is the interferometer's.
    let private onSky (sizes: Quantity list) (posterior: Posterior) =
        let fit = posterior.Samples.Problem

        [
            for phases in fit.Joint |> Option.bind (_.Terms >> Array.tryPick _.Phases) |> Option.toList do
                let distances = (drawsOf PhaseParameters.distance.Name posterior).Value

                let radius =
                    if fit.Lines.Length > 1 then
                        $"mean_radius_{List.last fit.Lines}"
                    else
                        "mean_radius"

                // The sizes were measured at evenly spread draws.
                let angles (radii: float[]) (chain: float[]) =
                    radii
                    |> Array.mapi (fun i days ->
                        PhaseModel.Microarcseconds * days / chain[i * chain.Length / radii.Length])

                for size in sizes |> List.filter (fun quantity -> quantity.Name = radius) do
                    yield! ifDefined "angular_radius" "µas" (Array.map2 angles size.Draws distances)

                if
                    Array.contains PhaseParameters.distance.Name posterior.Samples.Columns
                    && phases.Redshift > 0.0
                then
                    let product = Cosmology.hubbleConstant 1.0 phases.OmegaMatter phases.Redshift
                    yield! ifDefined "hubble_constant" "km/s/Mpc" (distances |> Array.map (Array.map ((/) product)))
        ]

    let add (logLuminosity: float option) (posterior: Posterior) =
        let fit, ofLines =
            posterior.Samples.Problem, ofFirstLine logLuminosity posterior @ ofOtherLines posterior

        let found =
            ofLines @ onSky ofLines posterior
            |> List.filter (fun quantity -> fit.Parameters |> List.forall (fun (p, _) -> p.Name <> quantity.Name))

        let isReplaced (old: Quantity) =
            found |> List.exists (fun quantity -> quantity.Name = old.Name)

        { posterior with
            Derived = List.filter (isReplaced >> not) posterior.Derived @ found
        }
