/// Measures of a response that is linear between its lags.
module internal Brains.Pipeline.MapLags

let private segments (lags: float[]) (values: float[]) = Array.pairwise (Array.zip lags values)

let area (lags: float[]) (values: float[]) : float =
    segments lags values
    |> Array.sumBy (fun ((a, p), (b, q)) -> 0.5 * (b - a) * (p + q))

let mean (lags: float[]) (values: float[]) : float =
    (segments lags values
     |> Array.sumBy (fun ((a, p), (b, q)) -> (b - a) * (p * (2.0 * a + b) + q * (a + 2.0 * b)) / 6.0))
    / area lags values

/// The first lag by which a share of the response has arrived.
let arrival (share: float) (lags: float[]) (values: float[]) : float =
    let whole = area lags values

    let reached =
        segments lags values
        |> Array.scan (fun sum ((a, p), (b, q)) -> sum + 0.5 * (b - a) * (p + q) / whole) 0.0

    match reached |> Array.tryFindIndex (fun sum -> sum >= share) with
    | Some k when k > 0 ->
        System.Double.Lerp(lags[k - 1], lags[k], (share - reached[k - 1]) / (reached[k] - reached[k - 1]))
    | _ -> nan

/// The FWHM of a Gaussian with the same interquartile range, so that a second peak counts too.
let fullWidth (places: float[]) (values: float[]) : float =
    1.746 * (arrival 0.75 places values - arrival 0.25 places values)

/// Ψ(τ) between two velocities, from a table with a row for each lag. `edges` are its bins'; the integrated line has none.
let between (edges: float[]) (lower: float, upper: float) (table: float[][]) : float[] =
    let shares =
        if edges.Length = 0 then
            [| 1.0 |]
        else
            Array.pairwise edges
            |> Array.map (fun (a, b) -> max 0.0 (min b upper - max a lower) / (b - a))

    table |> Array.map (Algebra.dot shares)

/// Whether draws of Ψ(τ) have a stretch of lags that is 4σ below zero, by a tenth of all their light.
let isPartlyNegative (widths: float[]) (curves: float[][]) : bool =
    let light = curves |> Array.map (Algebra.times widths)

    let reached, whole =
        light |> Array.map (Array.scan (+) 0.0), Algebra.mean light |> Array.sumBy abs

    Seq.allPairs [ 0 .. widths.Length ] [ 0 .. widths.Length ]
    |> Seq.filter (fun (first, last) -> first < last)
    |> Seq.exists (fun (first, last) ->
        let stretch = reached |> Array.map (fun sums -> sums[last] - sums[first])
        Array.average stretch < -max (4.0 * Arrays.deviation stretch) (0.1 * whole))
