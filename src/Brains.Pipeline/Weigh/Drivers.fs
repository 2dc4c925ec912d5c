/// The light that drives the line, and its echoes at the lags of the simulations. Times are observed days.
module internal Brains.Pipeline.Drivers

open System
open Brains.Model

/// The mean lags that are simulated: Shortest × exp(step × k), for k below Count.
type MeanLags =
    {
        Shortest: float
        Count: int
        /// Most simulations are spent about the measured lag: the mean and the deviation of their ln lag.
        Centre: float
        Spread: float
    }

let step: float = float CloudBatch.LagStep / float SimulatedCampaign.Substeps

// A region's own lags run to both sides of its mean.
let below: int = SimulatedCampaign.Substeps * int CloudBatch.MeanLagRow
let private rowsOfRegion = SimulatedCampaign.Substeps * (CloudBatch.Lags - 1)

/// From a quarter of the cadence to four times the campaign.
let meanLags (range: LagRange.Range) (redshift: float) (lag: EchoLag) : MeanLags =
    let place (days: float) : float =
        log (max (range.Cadence / 2.0) (days * (1.0 + redshift)))

    {
        Shortest = range.Cadence / 4.0
        Count = int (log (16.0 * range.Longest / range.Cadence) / step) + 1
        Centre = place lag.Lag.Value + 0.1
        Spread = Arrays.hypot 0.5 (min 1.2 ((place lag.Lag.Upper - place lag.Lag.Lower) / 2.0))
    }

/// The density from which ln lag is drawn, up to a factor. A fifth of it is the prior, which is uniform.
let density (lags: MeanLags) (logLag: float) : float =
    0.2 / (float lags.Count * step)
    + 0.8 * Arrays.gaussian lags.Centre (lags.Spread * lags.Spread) logLag

/// Undoes that density within two spreads of the measured lag. Farther lags keep their low weight: the light curves'
/// own likelihood is against them, and a large weight would magnify the estimator's errors in its tails.
let weight (lags: MeanLags) (logLag: float) : float =
    1.0 / max (density lags logLag) (density lags (lags.Centre + 2.0 * lags.Spread))

/// The lag of a row of the echoes.
let lagAt (lags: MeanLags) (row: int) : float =
    lags.Shortest * exp (step * float (row - below))

let rows (lags: MeanLags) : int = lags.Count + rowsOfRegion

/// Even steps through the campaign, and ever longer ones before it, back to the longest lag.
let grid (lags: MeanLags) (walk: FittedWalk.Walk) (line: float[]) : float[] =
    let first, last =
        min walk.Curve.Times[0] line[0], max (Array.last walk.Curve.Times) (Array.last line)

    let spacing = max (2.0 * lags.Shortest) ((last - first) / 3000.0)

    let before =
        int (25.0 * Math.Asinh(2.0 * lagAt lags (rows lags) / (25.0 * spacing))) + 1

    let after = int ((last - first + exp lags.Centre) / spacing) + 2

    Array.init (before + after) (fun k ->
        let j = float (k - before)
        first + spacing * (if j < 0.0 then 25.0 * sinh (j / 25.0) else j))

/// A draw of the continuum, as the gas may see it: earlier, curved, and with variations that the optical does not show.
let draw (lags: MeanLags) (walk: FittedWalk.Walk) (grid: float[]) (random: SeededRandom) : float[] =
    let sometimes (largest: float) : float =
        if random.Uniform() < 0.5 then
            largest * random.Uniform()
        else
            0.0

    let seen, span = FittedWalk.draw walk grid random, Series.span walk.Curve.Times

    let level, deviation =
        Array.average walk.Curve.Fluxes - walk.Level, Arrays.deviation walk.Curve.Fluxes

    let lead, curvature =
        sometimes 0.2 * exp lags.Centre, 0.06 * random.Normal() / deviation

    let own =
        FittedWalk.free random (pown (sometimes 0.5 * deviation) 2) (span * 0.05 ** random.Uniform()) grid

    (grid, own)
    ||> Array.map2 (fun time hidden ->
        let flux = Arrays.interpolate grid seen (time + lead) - level
        flux + curvature * min (flux * flux) (9.0 * deviation * deviation) + hidden)

/// A driver's echo at ascending times, for any row. It is the mean over the lags that a region's row stands for.
let echoes (lags: MeanLags) (grid: float[]) (times: float[]) (driver: float[]) : int -> float[] =
    let integral = Array.zeroCreate<float> grid.Length

    for k in 1 .. grid.Length - 1 do
        integral[k] <- integral[k - 1] + (driver[k - 1] + driver[k]) / 2.0 * (grid[k] - grid[k - 1])

    let reach = 3

    let integrals =
        Array.init (rows lags + 2 * reach) (fun row ->
            lazy
                (let lag = lagAt lags (row - reach) in
                 times |> Array.map (fun time -> Arrays.interpolate grid integral (time - lag))))

    fun row ->
        let width = lagAt lags (row + reach) - lagAt lags (row - reach)

        Array.map2
            (fun later earlier -> (later - earlier) / width)
            integrals[row].Value
            integrals[row + 2 * reach].Value
