/// What the analyses share: checks of a light curve, its cadence, and seeded resampling.
module internal Brains.Pipeline.Series

open System
open System.Threading
open MathNet.Numerics.Statistics
open Brains.Model

let gaps (times: float[]) : float[] =
    times |> Array.pairwise |> Array.map (fun (before, after) -> after - before)

let span (times: float[]) : float = Array.last times - times[0]

/// The median gap between distinct times.
let cadence (times: float[]) : float =
    Statistics.Median(gaps times |> Array.filter (fun gap -> gap > 0.0))

let checkRedshift (redshift: float) : Result<unit, Fault> =
    Fault.require (Double.IsFinite redshift && redshift > -1.0) $"The redshift must be above -1, but is %g{redshift}."

/// Refuses a curve that is malformed, constant, or has too few distinct times.
let check (name: string) (fewest: int) (curve: LightCurve) : Result<unit, Fault> =
    let columns = [ curve.Times; curve.Fluxes; curve.Errors ]
    let epochs = (Array.distinct curve.Times).Length

    let require condition (cause: string) =
        Fault.require condition $"The {name} light curve {cause}."

    result {
        do! require (columns |> List.forall (fun c -> c.Length = curve.Times.Length)) "has columns of unequal length"
        do! require (columns |> List.forall (Array.forall Double.IsFinite)) "holds a value that is not finite"
        do! require (gaps curve.Times |> Array.forall (fun gap -> gap >= 0.0)) "is not in order of time"
        do! require (curve.Errors |> Array.forall (fun error -> error >= 0.0)) "has a negative error"
        do! require (epochs >= fewest) $"needs at least {fewest} distinct epochs, but has {epochs}"
        do! require (Array.max curve.Fluxes > Array.min curve.Fluxes) "is constant"
    }

/// The curve with zero mean and unit variance, so that sums keep their digits in any flux unit.
let standardize (curve: LightCurve) : LightCurve =
    let mean = Array.average curve.Fluxes
    let deviation = Statistics.StandardDeviation curve.Fluxes

    { curve with
        Fluxes = curve.Fluxes |> Array.map (fun flux -> (flux - mean) / deviation)
        Errors = curve.Errors |> Array.map (fun error -> error / deviation)
    }

/// Replaces points that share a time by their weighted mean, since an interpolation needs one value there.
let mergeRepeats (curve: LightCurve) : LightCurve =
    let merge (time: float, points: int[]) =
        let exact = points |> Array.filter (fun i -> curve.Errors[i] = 0.0)

        if exact.Length > 0 then
            time, exact |> Array.averageBy (fun i -> curve.Fluxes[i]), 0.0
        else
            let weight (i: int) = pown curve.Errors[i] -2
            let total = Array.sumBy weight points
            time, points |> Array.sumBy (fun i -> weight i / total * curve.Fluxes[i]), 1.0 / sqrt total

    let times, fluxes, errors =
        Array.init curve.Times.Length id
        |> Array.groupBy (fun i -> curve.Times[i])
        |> Array.map merge
        |> Array.unzip3

    {
        Times = times
        Fluxes = fluxes
        Errors = errors
    }

/// The indices of each night's exposures. In a campaign of only a few nights, they are those of shorter stretches.
let nights (times: float[]) : int[][] =
    let within = min 0.3 (span times / 200.0)

    let starts =
        times
        |> Array.scan (fun start time -> if time - start > within then time else start) times[0]

    Array.init times.Length id
    |> Array.groupBy (fun i -> starts[i + 1])
    |> Array.map snd

/// One point for each night, since its exposures share its errors.
let byNight (curve: LightCurve) : LightCurve =
    let middle (night: int[]) : float[] =
        Array.create night.Length (Array.averageBy (Array.get curve.Times) night)

    mergeRepeats
        { curve with
            Times = Array.collect middle (nights curve.Times)
        }

/// The independent stream of one task.
let stream (seed: int64) (index: int) : SeededRandom =
    SeededRandom(SeededRandom.Split(uint64 seed, int64 index))

/// `Array.init` on several threads.
let inParallel (threads: int option) (cancellation: CancellationToken) (count: int) (task: int -> 'T) : 'T[] =
    let results = Array.zeroCreate count
    let cores: Cores = { Limit = threads; Stop = cancellation }
    cores.Each(count, fun () -> Action<int>(fun index -> results[index] <- task index))
    results

/// The central 68.3% of the draws, stretched to reach the value where a skewed distribution leaves it outside.
let measurement (value: float) (draws: float[]) : Measurement =
    let quantile (share: float) =
        if draws.Length = 0 then
            value
        else
            Statistics.Quantile(draws, share)

    {
        Measurement.Value = value
        Measurement.Lower = min value (quantile 0.158655)
        Measurement.Upper = max value (quantile 0.841345)
    }

/// Such as "3.79 +0.53 -0.43", with two digits of the error.
let describe (m: Measurement) : string =
    let scale =
        if m.Upper > m.Lower then
            (m.Upper - m.Lower) / 2.0
        else
            abs m.Value / 10.0

    let digits = Math.Clamp(1 - int (floor (log10 (max 1e-6 scale))), 0, 5)
    let text (value: float) : string = value.ToString $"F{digits}"

    if m.Upper > m.Lower then
        $"{text m.Value} +{text (m.Upper - m.Value)} -{text (m.Value - m.Lower)}"
    else
        text m.Value
