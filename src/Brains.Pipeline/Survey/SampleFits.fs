/// What a survey's objects say together.
module internal Brains.Pipeline.SampleFits

open MathNet.Numerics.Distributions

/// Converged draws of a few parameters under uniform priors. A row is a parameter.
let private sample (bounds: (float * float)[]) (logLikelihood: float[] -> float) : float[][] =
    let names = bounds |> Array.mapi (fun k _ -> $"x{k}")

    let samples =
        Target.create [ for name, range in Array.zip names bounds -> name, Prior.Uniform range ] (fun values ->
            logLikelihood (names |> Array.map (fun name -> values[name])))
        |> Result.bind (
            Sample.run
                { Sample.defaults with
                    EffectiveSamples = 2000
                }
        )
        |> Fault.orFail

    Array.concat samples.Chains |> Array.transpose |> Array.take bounds.Length

let private estimate (draws: float[]) : Measurement =
    Series.measurement (Arrays.median draws) draws

/// With their intercepts moved to 10⁴⁴ erg/s.
let private published: Map<string * float, (string * float * float * float) list> =
    Map
        [
            ("Hbeta", 5100.0),
            [
                "Bentz et al. 2013", 1.527, 0.533, 0.19
                "Shen et al. 2024", 1.458, 0.41, 0.32
            ]
            ("MgII", 3000.0), [ "Yu et al. 2023", 1.68, 0.39, 0.15; "Shen et al. 2024", 1.776, 0.31, 0.32 ]
            ("CIV", 1350.0), [ "Shen et al. 2024", 1.52, 0.32, 0.51 ]
        ]

/// A lag's likelihood is a Gaussian with its own width on each side, and a limit's is the chance of lying beyond it. The true
/// luminosities have a Gaussian distribution (Kelly 2007), without which their errors would flatten the slope.
let private relation ((line: string, wavelength: float), rows: CatalogueRow list) : RadiusLuminosity option =
    let lags = rows |> List.filter (fun row -> row.LagBound = "measured")

    let xs =
        [|
            for row in rows -> (CatalogueColumns.measurement "log_luminosity" row).Value
        |]

    let errors = xs |> Array.map (fun x -> max 0.02 (0.5 * (x.Upper - x.Lower)))
    let middle = xs |> Array.averageBy _.Value

    if lags.Length < 5 then
        None
    else
        let spread =
            max
                0.01
                (pown (Arrays.deviation (xs |> Array.map _.Value)) 2
                 - (errors |> Array.averageBy (fun e -> e * e)))

        let term (row: CatalogueRow) (x: Measurement) (error: float) : float[] -> float =
            let share = spread / (spread + error * error)

            let density: float -> float -> float =
                match CatalogueColumns.measurement "lag" row with
                | Some lag ->
                    let y, below, above =
                        log10 lag.Value, -log10(max 0.1 (lag.Lower / lag.Value)), log10 (lag.Upper / lag.Value)

                    fun expected variance ->
                        let low, high = sqrt (variance + below * below), sqrt (variance + above * above)

                        -0.5 * pown ((expected - y) / (if expected < y then low else high)) 2
                        - log (low + high)
                | None ->
                    let y, side =
                        log10 (max 1e-3 row.Values["lag_limit"]), (if row.LagBound = "upper limit" then 1.0 else -1.0)

                    // One 95% limit in twenty is wrong.
                    fun expected variance ->
                        log (0.05 + 0.9 * Normal.CDF(0.0, sqrt (variance + 0.01), side * (y - expected)))

            fun point ->
                density
                    (point[0] + point[1] * share * (x.Value - middle))
                    (point[2] * point[2] + point[1] * point[1] * share * error * error)

        let terms = Array.map3 term (Array.ofList rows) xs errors

        let draws =
            sample [| -1.0, 4.0; -1.0, 2.0; 0.0, 1.0 |] (fun point -> terms |> Array.sumBy (fun own -> own point))

        Some
            {
                Line = line
                Wavelength = wavelength
                Lags = lags.Length
                Limits = rows.Length - lags.Length
                Intercept = estimate (Array.map2 (fun level slope -> level + slope * (44.0 - middle)) draws[0] draws[1])
                Slope = estimate draws[1]
                Scatter = estimate draws[2]
                Published = defaultArg (published.TryFind(line, wavelength)) []
            }

let relations (rows: CatalogueRow list) : RadiusLuminosity list =
    rows
    |> List.filter (fun row -> row.LagBound <> "" && row.Values.ContainsKey "log_luminosity")
    |> List.groupBy (fun row -> row.Line, row.Values["luminosity_wavelength"])
    |> List.choose relation

/// In dex, how far the weighings of gas unlike the population's may all be out together.
let private sharedError: float = 0.08

/// A weighing's mean log f is m + b (f − m) plus noise of variance b (1 − b) V, where m and V are the prior's mean and variance, and b
/// is the share that is measured. That likelihood is free of the prior. The sample's f is m plus an offset, with V times a factor.
let factor (rows: CatalogueRow list) : SampleFactor option =
    // Lines of one object share its inclination, so only its best counts.
    let objects =
        rows
        |> List.filter _.Response.IsSome
        |> List.groupBy _.Name
        |> List.map (snd >> List.choose _.Response >> List.maxBy _.Measured)
        |> Array.ofList

    if objects.Length < 5 then
        None
    else
        let measured = Arrays.median (objects |> Array.map _.Measured)

        // The shared error is summed out: the covariance is diagonal plus a constant.
        let logLikelihood (point: float[]) : float =
            let misses =
                objects
                |> Array.map (fun own -> own.Found - own.PriorMean - own.Measured * point[0])

            let weights =
                objects
                |> Array.map (fun own ->
                    1.0
                    / (own.PriorVariance
                       * own.Measured
                       * (1.0 - own.Measured + own.Measured * point[1] * point[1])))

            let common = pown sharedError -2 + Array.sum weights

            0.5
            * (pown (LeastSquares.dot weights misses) 2 / common - log common
               + Array.sum (Array.map2 (fun weight miss -> log weight - weight * miss * miss) weights misses))

        let draws = sample [| -1.5, 1.5; 0.0, 2.5 |] logLikelihood

        let centre, width =
            objects |> Array.averageBy _.PriorMean, sqrt (objects |> Array.averageBy _.PriorVariance)

        let offset, error = estimate draws[0], Arrays.deviation draws[0]

        Some
            {
                Objects = objects.Length
                Mean = estimate (Array.map ((+) centre) draws[0])
                Scatter = estimate (Array.map ((*) width) draws[1])
                Population = centre, width
                Measured = measured
                Verdict =
                    if abs offset.Value > 2.0 * error then
                        $"""The sample's log f lies %.2f{abs offset.Value} ± %.2f{error} {if offset.Value > 0.0 then "above" else "below"} the population's, so its weighed masses are biased toward the population."""
                    else
                        $"The sample's log f is consistent with the population's, but the data cannot tell an offset of under %.2f{abs offset.Value + 2.0 * error} dex."
            }

/// The lines that show no echo give the number that have none, of which a known share passes the test by chance.
let falseDetections (rows: CatalogueRow list) : float =
    let silent = rows |> List.filter (fun row -> row.Outcome = "no echo") |> List.length
    float silent * EchoTest.threshold / (1.0 - EchoTest.threshold)
