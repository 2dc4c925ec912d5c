namespace Brains.Pipeline

open System
open MathNet.Numerics.Statistics

[<Sealed>]
type MapBin(lower: float, upper: float, response: Measurement, lags: (Measurement * Measurement) option) =
    member _.LowerVelocity = lower
    member _.UpperVelocity = upper
    member _.Response = response
    member _.Sign = if lags.IsSome then sign response.Value else 0
    member _.MeanLag = Option.map fst lags
    member _.MedianLag = Option.map snd lags

[<Sealed>]
type PointResponse(velocity: float, lag: float, velocities: float[], lags: Brains.Model.LagGrid, density: float[][]) =
    let light =
        Array.map2 (fun width -> Array.map ((*) width)) (ResponseBasis.lagWidths lags) density

    let peak = light |> Array.map Array.max |> Array.max

    member _.Velocity = velocity
    member _.Lag = lag

    member _.VelocityWidth =
        if velocities.Length = 0 then
            0.0
        else
            MapLags.fullWidth velocities (Array.transpose light |> Array.map Array.sum)

    member _.LagWidth = MapLags.fullWidth lags.Lags (Array.map Array.sum density)
    member val Shape = light |> Array.map (Array.map (fun value -> value / peak))

[<Sealed>]
type DelayMap
    internal
    (
        clock: Diagnostics.Stopwatch,
        options: MapOptions,
        config: Config,
        observed: Spectra,
        line: LineResponse,
        echo: EchoTest,
        edges: float[]
    ) =
    let free, seed = line.Response, config.Sampling.Seed
    let basis, all = free.Basis, MapModel.all options.Threads free
    let lags, data, hasEcho = basis.Lags.Lags, line.Setup.Data, echo.Lag.IsSome
    let velocities = RestFrame.velocities config.Campaign observed.Wavelengths

    // The line was divided by its mean, and the continuum standardised.
    let unit =
        line.Setup.FluxScale * Standardise.variation
        / snd (Standardise.moments config.Campaign.Continuum)

    let table (psi: float[]) =
        ResponseBasis.spectra basis psi |> Array.map (Array.map ((*) unit))

    // Lags come from the signed posterior: a positive one turns noise into light, which lengthens them.
    let draws = MapModel.draws seed 400 all |> Array.map table

    let ranges =
        if edges.Length = 0 then
            [| -infinity, infinity |]
        else
            Array.pairwise edges

    let byBin =
        ranges
        |> Array.map (fun range -> draws |> Array.map (MapLags.between data.Edges range))

    let isSigned =
        options.AllowsNegative
        || hasEcho
           && byBin
              |> Array.exists (MapLags.isPartlyNegative (ResponseBasis.lagWidths basis.Lags))

    let best = if isSigned then all[0] else MapModel.positive all[0]
    let psi = MapModel.coefficients best best.Solution.Image
    let response = table psi

    let copies =
        MapModel.resample options.Threads seed 100 best best.Data |> Array.map table

    let band (share: float) =
        response
        |> Array.mapi (fun lag ->
            Array.mapi (fun bin _ -> Statistics.Quantile(copies |> Array.map (fun copy -> copy[lag][bin]), share)))

    let binOf (lower: float, upper: float) (curves: float[][]) =
        let measure (statistic: float[] -> float[] -> float) =
            let values = curves |> Array.map (statistic lags) |> Array.filter Double.IsFinite
            Series.measurement (Statistics.Median values) values

        let light = measure MapLags.area
        let isSeen = hasEcho && abs light.Value > 1.5 * (light.Upper - light.Lower)

        MapBin(
            lower,
            upper,
            light,
            (if isSeen then
                 Some(measure MapLags.mean, measure (MapLags.arrival 0.5))
             else
                 None)
        )

    let strength = response |> Array.map (Array.sumBy abs)

    let bins = Array.map2 binOf ranges byBin

    // Bins of opposite sign would cancel, and leave a lag that none of them has. So each counts with its own sign.
    let overAll =
        let signs = bins |> Array.map (fun bin -> if bin.Sign < 0 then -1.0 else 1.0)

        let main =
            if bins |> Array.sumBy _.Response.Value < 0.0 then
                -1.0
            else
                1.0

        Array.transpose byBin
        |> Array.map (fun curves -> NormalEquations.combine curves (Array.map ((*) main) signs))

    let total, longest =
        binOf (-infinity, infinity) overAll, min (Array.last lags) (1.25 * MapLags.arrival 0.9 lags strength)

    let bound =
        match echo.Lag, total.MedianLag with
        | Some own, None when own.Lag.Value > 0.85 * Array.last lags ->
            LagBound.LowerLimit(min (Array.last lags) (fst own.Interval95))
        | Some own, Some median when max own.Lag.Value (1.4 * median.Upper) > 0.85 * Array.last lags ->
            LagBound.LowerLimit(
                overAll
                |> Array.map (MapLags.arrival 0.5 lags)
                |> Array.filter Double.IsFinite
                |> fun all -> Statistics.Quantile(all, 0.05)
            )
        | Some own, _ -> own.Bound
        | None, _ -> LagBound.Measured

    let pointAt (spline: int) (days: float) =
        let node = [ 1 .. lags.Length - 1 ] |> List.minBy (fun k -> abs (lags[k] - days))
        let change = best.DataOf free.Equations.Gram[node * basis.Splines.Length + spline]

        let shape =
            MaximumEntropy.follow best.Problem best.Solution change
            |> MapModel.coefficients best
            |> table
            |> Array.mapi (fun k ->
                Array.map (fun value ->
                    if lags[max 0 (k - 1)] < longest then
                        max 1e-300 value
                    else
                        0.0))

        PointResponse(basis.Velocities[spline], lags[node], velocities, basis.Lags, shape)

    // At the line's core and in each wing, and at an early, a middle and a late lag.
    let points =
        let reached =
            free.Profile |> Array.scan (fun sum value -> sum + abs value) 0.0 |> Array.tail

        let splineAt share =
            reached |> Array.findIndex (fun sum -> sum >= share * Array.last reached)

        [
            for share in (if hasEcho then [ 0.2; 0.5; 0.8 ] else []) do
                for spline in List.map splineAt [ 0.12; 0.5; 0.88 ] ->
                    pointAt spline (MapLags.arrival share lags strength)
        ]
        |> List.distinctBy (fun point -> point.Velocity, point.Lag)

    let background =
        let echo = Brains.Model.Echo(line.Setup.Nodes, data.Times, basis.Lags)
        echo.Update(ReadOnlySpan(Array.map float32 basis.Continuum))

        let weights =
            Array.init data.Epochs (fun epoch -> Array.init lags.Length (fun k -> float echo.Integrals[epoch, k]))

        let variable =
            weights |> Array.map (NormalEquations.combine (ResponseBasis.spectra basis psi))

        Array.init data.Bins (fun bin ->
            match
                [
                    for k, errors in Array.indexed observed.Errors do
                        if errors[bin] > 0.0 then
                            observed.Fluxes[k][bin] - line.Setup.FluxScale * variable[k][bin]
                ]
            with
            | [] -> nan
            | seen -> List.average seen)

    let model =
        let echoed =
            Array.chunkBySize basis.Splines.Length psi
            |> ResponseBasis.convolve basis.Echoes
            |> ResponseBasis.spectra basis

        let residuals =
            Array.map3 (Array.map3 (fun seen own other -> seen - own - other)) basis.Variation echoed free.Unmodelled

        { observed with
            Fluxes =
                Array.map2 (Array.map2 (fun flux left -> flux - line.Setup.FluxScale * left)) observed.Fluxes residuals
        }

    let warnings =
        [
            if not hasEcho then
                Warning.create "no-echo" $"{EchoTest.verdict echo} The map shows only its prior and noise."
            match bound with
            | LagBound.Measured -> ()
            | LagBound.LowerLimit limit ->
                Warning.create
                    "lag-long"
                    $"The response reaches past the longest lag that this map or campaign can show, so its lags are lower limits: the line's is over %.3g{limit} days."
            | LagBound.UpperLimit limit ->
                Warning.create
                    "lag-under-cadence"
                    $"The lag is under the cadence, so the map's lags are upper limits: the line's is under %.3g{limit} days."
            if
                bins |> Array.exists (fun bin -> bin.Sign < 0)
                && bins |> Array.exists (fun bin -> bin.Sign > 0)
            then
                Warning.create
                    "negative-response"
                    "Some velocities fall when the continuum rises. The lag of the whole line counts their response by its size."
            yield! echo.Warnings
            if not best.Solution.Converged then
                Warning.create "not-converged" "The entropy's maximum was not reached. Do not use this map."
        ]

    member _.Name = config.Campaign.Name
    member _.AllowsNegative = isSigned
    member _.Lags = Array.copy lags
    member _.Velocities = velocities
    member _.Response = response
    member val Lower = band 0.158655
    member val Upper = band 0.841345
    member _.Background = background
    member _.Total = total
    member _.Bins = if edges.Length = 0 then [] else List.ofArray bins
    member _.Bound = bound
    member _.Echo = echo
    member _.Observed = observed
    member _.Model = model
    member _.Continuum = config.Campaign.Continuum
    member _.PointResponses = points
    member _.LongestLag = longest
    member _.LogEchoEvidence = free.LogEvidence
    member _.HasEcho = hasEcho
    member _.Converged = best.Solution.Converged
    member _.Warnings = warnings
    member _.Notes = config.Campaign.Notes
    member val Seconds = clock.Elapsed.TotalSeconds
    member _.Free = free
    member _.Smoothed = best
    member _.Options = options
    member _.Seed = seed
    member _.Table(coefficients: float[]) = table coefficients

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module DelayMap =
    let create (options: MapOptions) (config: Config) =
        let clock, campaign = Diagnostics.Stopwatch.StartNew(), config.Campaign

        let observable =
            if config.Observable = Observable.Line || campaign.Spectra.IsNone then
                Observable.Line
            else
                Observable.Spectra

        // Only the noise's priors matter, and the user's for a region might not suit a shorter reach.
        let bare =
            { config with
                OwnModel = None
                Model =
                    { Catalog.defaults with
                        Kind =
                            if Catalog.hasPart "difference" config.Model.Kind then
                                "M1+difference"
                            else
                                "M1"
                        MaxRadius = options.MaxLag |> Option.map ((*) 0.5) |> Option.orElse config.Model.MaxRadius
                    }
                Priors =
                    config.Priors
                    |> Map.filter (fun name _ ->
                        Inventory.noise observable Noise.Robust |> List.exists (fun p -> p.Name = name))
            }

        result {
            do!
                Fault.require
                    (options.MaxLag
                     |> Option.forall (fun days -> days >= 0.5 && Double.IsFinite days))
                    "The longest lag must be at least half a day."

            do!
                Fault.require
                    (options.Bins >= 1 && options.Threads |> Option.forall (fun n -> n >= 1))
                    "A map needs at least one velocity bin and one thread."

            let! line = LineResponse.create observable bare
            let! observed = LineInput.select observable campaign

            let! edges =
                if observable = Observable.Line then
                    Ok [||]
                else
                    VelocityBin.equalFlux
                        (min options.Bins observed.Wavelengths.Length)
                        campaign.Redshift
                        campaign.LineCenter
                        line.Campaign.Spectra.Value

            let! echo =
                Virial.lineCurve campaign
                |> Result.bind (
                    EchoTest.run
                        { Lag.defaults with
                            Seed = config.Sampling.Seed
                            Threads = options.Threads
                        }
                        campaign.Redshift
                        campaign.Continuum
                )

            return DelayMap(clock, options, config, observed, line, echo, edges)
        }

    let ofFit (options: MapOptions) (fit: Fit) =
        match fit.Reconstruction, fit.Setup with
        | Some reconstruction, Some setup ->
            { Config.create fit.Campaign with
                Observable = fit.Observable
                Drw = reconstruction.Options
                Model =
                    { Catalog.defaults with
                        MaxRadius = Some setup.MaxRadius
                    }
            }
            |> create options
        | _ -> Error(Fault.create "Only a fit of a line in time has a map.")

    let headline (map: DelayMap) =
        match map.Bound, map.Total.MedianLag with
        | _ when not map.HasEcho -> None
        | LagBound.LowerLimit limit, _ -> Some $"The lag is at least %.3g{limit} rest-frame days"
        | LagBound.UpperLimit limit, _ -> Some $"The lag is at most %.3g{limit} rest-frame days"
        | LagBound.Measured, lag ->
            lag
            |> Option.map (fun median -> $"Median lag = {Series.describe median} rest-frame days")

    let toText (map: DelayMap) =
        let days (found: Measurement option) =
            match found with
            | Some m -> $"%.2f{m.Value} +%.2f{m.Upper - m.Value} -%.2f{m.Value - m.Lower}"
            | None -> "not measured"

        let row (name: string) (sign: string) (median: string) (mean: string) =
            $"%-18s{name}  %-10s{sign}%-24s{median}  {mean}"

        let ofBin (name: string) (bin: MapBin) =
            row name [| "negative"; ""; "positive" |].[bin.Sign + 1] (days bin.MedianLag) (days bin.MeanLag)

        [
            $"""{map.Name}: a maximum-entropy map{if map.AllowsNegative then " of either sign" else ""}"""
            if map.HasEcho then
                EchoTest.verdict map.Echo
                ""
                row "km/s" "sign" "median lag, days" "mean lag, days"
                ofBin "all" map.Total

                for bin in map.Bins do
                    ofBin $"%.0f{bin.LowerVelocity} to %.0f{bin.UpperVelocity}" bin

                ""

                let typical (width: PointResponse -> float) =
                    Statistics.Median(List.map width map.PointResponses)

                let inVelocity =
                    if map.Bins.IsEmpty then
                        ""
                    else
                        $" and %.0f{typical _.VelocityWidth} km/s"

                $"The resolution is about %.1f{typical _.LagWidth} days{inVelocity} (FWHM). Finer structure is not real."
            yield! Warning.lines map.Warnings
        ]
        |> List.map Refuse.printable
        |> String.concat "\n"
