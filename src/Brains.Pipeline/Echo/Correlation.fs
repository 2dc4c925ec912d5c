namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Correlation =
    let private prepare = Series.standardize >> Series.mergeRepeats

    let private resampled (options: LagOptions) grid continuum line =
        Series.inParallel options.Threads options.Cancellation options.Resamplings (fun index ->
            let random = Series.stream options.Seed index
            let driver = Ccf.resample random continuum
            Ccf.correlate grid driver (Ccf.resample random line) |> Ccf.summit grid)
        |> Array.choose id

    /// The centroids under the highest peak of their smoothed distribution, when each is weighted by the square of its
    /// overlap, smoothed by the continuum's autocorrelation (Grier et al. 2019).
    let private primaryPeak (grid: Ccf.LagGrid) (continuum: LightCurve) (line: float[]) (centroids: float[]) : float[] =
        let count = 200
        let step = (grid.LastLag - grid.FirstLag) / float (count - 1)
        let lags = Array.init count (fun k -> grid.FirstLag + float k * step)

        let overlaps =
            lags
            |> Array.map (LagRange.overlap continuum.Times line >> fun share -> share * share)

        let own =
            Ccf.correlate
                {
                    FirstLag = 0.0
                    LagSpacing = step
                    LagCount = count
                }
                continuum
                continuum
            |> Array.takeWhile (fun r -> r > 0.0)

        let weight (k: int) : float =
            overlaps
            |> Array.mapi (fun j overlap ->
                if abs (j - k) < own.Length then
                    overlap * own[abs (j - k)]
                else
                    0.0)
            |> Array.sum

        let weights =
            centroids |> Array.map (Arrays.interpolate lags (Array.init count weight))

        let density =
            lags
            |> Array.map (fun lag ->
                LeastSquares.dot weights (centroids |> Array.map (Arrays.gaussian lag (pown (2.0 * step) 2))))

        let top = Array.IndexOf(density, Array.max density)

        let rec foot (direction: int) (k: int) : float =
            if k + direction < 0 || k + direction >= count then
                float direction * infinity
            elif density[k + direction] < density[k] then
                foot direction (k + direction)
            else
                lags[k]

        centroids |> Array.filter (Arrays.inside (foot -1 top, foot 1 top))

    let measure (options: LagOptions) (redshift: float) (continuum: LightCurve) (line: LightCurve) =
        result {
            do! Series.checkRedshift redshift
            do! Series.check "continuum" 6 continuum
            do! Series.check "line" 6 line
            do! Fault.require (options.Resamplings >= 0) "The number of resamplings cannot be negative."
            do! Fault.require (defaultArg options.Threads 1 >= 1) "The number of threads must be at least 1."
            let continuum, line = prepare continuum, prepare line
            let! grid, trimmed = Ccf.grid options continuum.Times line.Times
            let r = Ccf.correlate grid continuum line
            let summit = Ccf.summit grid r

            let draws =
                if summit.IsSome then
                    resampled options grid continuum line
                else
                    [||]

            let rest lag = lag / (1.0 + redshift)

            let centroids, peaks =
                Array.map (fun (draw: Ccf.Summit) -> draw.CentroidLag, draw.PeakLag) draws
                |> Array.unzip

            let primary =
                if draws.Length > 0 then
                    primaryPeak grid continuum line.Times centroids
                else
                    [||]

            let defined = Array.indexed r |> Array.filter (snd >> Double.IsFinite)

            let measured (value: Ccf.Summit -> float) (lags: float[]) : Measurement =
                Series.measurement (summit |> Option.fold (fun _ found -> rest (value found)) nan) (Array.map rest lags)

            return
                {
                    Correlation.Centroid = measured _.CentroidLag centroids
                    Correlation.Peak = measured _.PeakLag peaks
                    Correlation.AliasWeighted =
                        measured
                            (fun found ->
                                if primary.Length > 0 then
                                    Arrays.median primary
                                else
                                    found.CentroidLag)
                            primary
                    Correlation.RMax = defined |> Array.fold (fun top (_, value) -> max top value) -1.0
                    Correlation.Lags = defined |> Array.map (fst >> float >> grid.At >> rest)
                    Correlation.Correlations = Array.map snd defined
                    Correlation.ResampledCentroids = Array.map rest centroids
                    Correlation.ResampledPeaks = Array.map rest peaks
                    Correlation.Redshift = redshift
                    Correlation.Warnings =
                        match summit with
                        | Some found ->
                            LagWarnings.shape grid trimmed found
                            @ LagWarnings.aliases grid continuum.Times line.Times found
                            @ LagWarnings.resampling options.Resamplings found draws
                        | None ->
                            [
                                Warning.create
                                    "no-correlation"
                                    "The light curves do not correlate positively at any lag in the window."
                            ]
                }
        }

    let detrend (degree: int) (curve: LightCurve) =
        let places =
            curve.Times
            |> Array.map (fun time -> 2.0 * (time - curve.Times[0]) / Series.span curve.Times - 1.0)

        let powers =
            [ for power in 0..degree -> places |> Array.map (fun x -> pown x power) ]

        { curve with
            Fluxes = (LeastSquares.solve powers [] curve.Fluxes (Array.create places.Length 1.0)).Residuals
        }
