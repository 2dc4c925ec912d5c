/// The views in which data are compared with simulations. Each is a function of a summary.
module internal Brains.Pipeline.Views

open Brains.Model

let private rowsOf (observing: Observing) (summary: float[]) : float[][] =
    Array.chunkBySize SimulatedCampaign.Bins summary
    |> Array.map (Array.take observing.Gains.Length)

let private varying (observing: Observing) (summary: float[]) : float[][] =
    let rows = rowsOf observing summary
    rows[.. rows.Length - 2]

/// The light curve of some bins, as its part in each pattern.
let private curve (observing: Observing) (bins: int[]) (parts: float[][]) : float[] =
    parts
    |> Array.map (fun row -> bins |> Array.sumBy (fun bin -> row[bin] / observing.Gains[bin]))

/// The light curve of the whole line, of unit length, and the profile that follows it.
let private whole (observing: Observing) (parts: float[][]) : float[] * float[] =
    let total = curve observing [| 0 .. parts[0].Length - 1 |] parts |> Singular.unit
    total, Arrays.combine parts[0].Length (Array.zip total parts)

/// Five runs of bins with equal shares of the data's variation.
let private groups (observing: Observing) : int[][] =
    let profile = snd (whole observing (varying observing observing.Summary))

    let shares =
        Array.map2 (fun value gain -> max 0.0 value / gain) profile observing.Gains

    let below = Array.scan (+) 0.0 shares

    Array.init shares.Length id
    |> Array.groupBy (fun bin -> min 4 (int (5.0 * (below[bin] + shares[bin] / 2.0) / (Array.last below + 1e-300))))
    |> Array.map snd

/// Compares the data with the simulations in each view.
let compare (cores: Cores) (observing: Observing) (simulations: Simulations) : Resemblance list =
    let data, binned, projection =
        observing.Summary, observing.Binned, observing.Projection

    let similar, parts =
        Misspecification.nearest cores 100 simulations data, varying observing

    let all, groups = [| 0 .. observing.Gains.Length - 1 |], groups observing

    let density (row: float[]) : float[] =
        Array.map3 (fun value gain width -> value / gain / width) row observing.Gains binned.Widths

    // A summary has unit length. This restores the data's own scale, relative to the rms of the whole line.
    let scale =
        sqrt (
            projection.Parts
            |> Array.sumBy (fun row -> Array.map2 (*) row observing.Gains |> Array.sumBy (fun x -> x * x))
        )

    let nightly =
        binned.Fluxes
        |> Array.map (fun night -> Array.sum night - Array.sum projection.Mean)

    let rms, noise =
        Arrays.deviation nightly,
        projection.Residuals
        |> Array.sumBy (fun night -> pown (Array.sum night) 2)
        |> sqrt

    let lightCurve (summary: float[]) : float[] =
        Arrays.combine nightly.Length (Array.zip (curve observing all (parts summary)) projection.Vectors)
        |> Array.map2 (fun weight value -> scale * value / weight / rms) projection.Weights

    let relative (profile: float[] -> float[]) : float[] -> float[] =
        let peak = Array.max (profile data)
        profile >> Array.map (fun value -> value / peak)

    let rmsProfile = relative (parts >> Patterns.deviations >> density)
    let meanProfile = relative (rowsOf observing >> Array.last >> density)

    // The lag whose echo correlates best with a group's light curve, of those within a factor of 5 of the line's.
    let echoes =
        let lag =
            max observing.Virial.Echo.Lag.Value.Lag.Upper (Series.cadence binned.Times)

        observing.Echoes
        |> Array.filter (fun (own, _) -> own < 5.0 * lag)
        |> Array.map (fun (own, echo) -> own, Singular.unit echo)

    let lags (summary: float[]) : float[] =
        groups
        |> Array.map (fun bins ->
            echoes
            |> Array.maxBy (snd >> LeastSquares.dot (curve observing bins (parts summary)))
            |> fst)

    // What one light curve times one profile leaves of the spectra.
    let resolved (summary: float[]) : float[] =
        let total, profile = whole observing (parts summary)

        Array.map2
            (fun share row -> Array.map2 (fun value own -> value - share * own) row profile)
            total
            (parts summary)
        |> Array.concat

    let none (values: float[]) : float[] = Array.zeroCreate values.Length

    let middles =
        groups
        |> Array.map (fun bins -> (binned.Lower[bins[0]] + binned.Upper[Array.last bins]) / 2.0)

    let views =
        [
            "light curve",
            binned.Times,
            (nightly |> Array.map (fun flux -> flux / rms), projection.Weights |> Array.map (fun w -> noise / w / rms)),
            lightCurve,
            parts >> whole observing >> fst
            "rms profile",
            binned.Velocities,
            (rmsProfile data, none binned.Lower),
            rmsProfile,
            parts >> whole observing >> snd
            if observing.HasMeanProfile then
                "mean profile",
                binned.Velocities,
                (meanProfile data, none binned.Lower),
                meanProfile,
                rowsOf observing >> Array.last
            "lags by velocity", middles, (lags data, none middles), lags, resolved
        ]

    views
    |> List.map (fun (_, _, _, _, feature) -> feature)
    |> Misspecification.probabilities cores simulations data
    |> List.map2
        (fun (name, places, (values, errors), view, _) probability ->
            let simulated = Array.map view similar |> Array.transpose

            {
                Resemblance.Name = name
                Resemblance.Places = places
                Resemblance.Data = values
                Resemblance.Errors = errors
                Resemblance.Median = Array.map (Weighed.quantile 0.5) simulated
                Resemblance.Lower = Array.map (Weighed.quantile 0.025) simulated
                Resemblance.Upper = Array.map (Weighed.quantile 0.975) simulated
                Resemblance.Probability = probability
            })
        views
