/// How often a line that is unrelated to the continuum would look as much like its echo.
module internal Brains.Pipeline.FalseAlarm

open System
open Brains.Model

let private trials = 3999
let private lags = 95

let private standardize (values: float[]) : float[] =
    let mean, deviation = Array.average values, Arrays.deviation values + 1e-9
    values |> Array.map (fun value -> (value - mean) / deviation)

/// The continuum's echo at the line's times, for each lag of the search, and the log of each one's prior. A lag counts
/// by the square of its overlap, since an echo of what was not seen cannot be recognised.
let private echoes (range: LagRange.Range) (walk: FittedWalk.Walk) (times: float[]) : float[][] * float32[] =
    let reach = { range with Longest = range.Searched }
    let first = times[0] - 2.0 * reach.Longest
    let count = min 50000 (int ((Array.last times - first) / (range.Cadence / 3.0))) + 2
    let step = (Array.last times - first) / float (count - 1)
    let grid = Array.init count (fun k -> first + float k * step)
    let driver = FittedWalk.mean walk grid

    let tried =
        Array.init lags (fun k -> LagRange.quantile reach ((float k + 0.5) / float lags))

    let weights =
        tried
        |> Array.map (LagRange.overlap walk.Curve.Times times >> fun share -> 0.02 + share * share)

    let smooth (time: float) (values: float[]) : float[] =
        let kept, result = time / (time + step), Array.copy values

        for i in 1 .. count - 1 do
            result[i] <- kept * result[i - 1] + (1.0 - kept) * values[i]

        result

    // Every third response falls exponentially from a lag of 0, as a disk's does. The others are nearly symmetric.
    let echo (index: int) (lag: float) : float[] =
        let rise, fall =
            if index % 3 = 1 then
                0.02 * lag, 0.95 * lag
            else
                0.25 * lag, 0.3 * lag

        let smoothed = driver |> smooth fall |> Array.rev |> smooth rise |> Array.rev

        times
        |> Array.map (fun time -> Arrays.interpolate grid smoothed (time - lag - rise + fall))
        |> standardize

    Array.mapi echo tried, weights |> Array.map (fun weight -> float32 (log (weight / Array.sum weights)))

/// What the line may do on its own: from white noise to 300 times the noise, with spectral slopes from 2 to 4.
/// With each comes the log of its prior beside an echo, where large and smooth variations of its own are rarer.
let private processes (line: LightCurve) : (LineProcess * float)[] =
    let typical = Arrays.median line.Errors |> max 1e-3
    let noise = line.Errors |> Array.map (fun error -> 0.1 + pown (error / typical) 2)

    let shortest, longest =
        3.0 * Series.cadence line.Times, 2.0 * Series.span line.Times

    [|
        SmoothedWalk(0.0, longest, shortest), 0.0
        for time in 0..4 do
            let damping = shortest * (longest / shortest) ** (float time / 4.0)

            for smoothing in [ 0.002; 0.1; 1.0 ] do
                for amplitude in 0..7 do
                    SmoothedWalk(pown (0.5 * pown 2.5 amplitude) 2, damping, smoothing * damping),
                    -0.25 * float amplitude - sqrt smoothing
    |]
    |> Array.map (fun (walk, logPrior) -> LineProcess(walk, line.Times, noise), logPrior)

let private columns (series: float[][]) : AlignedMatrix<float32> =
    Rows.Pack(Array.transpose series, series.Length)

/// The search's statistic for the line, and for unrelated lines that vary as it does. The statistic is the log of the
/// likelihood with an echo over that without, each summed over the line's own processes.
let statistics
    (options: LagOptions)
    (range: LagRange.Range)
    (walk: FittedWalk.Walk)
    (line: LightCurve)
    : float * float[] =
    let own, ownPriors = Array.unzip (processes line)
    let shapes, lagPriors = echoes range walk line.Times
    let offset = log (float own.Length) - Algebra.logSumExp ownPriors

    let templates =
        columns (Array.append shapes [| Array.create line.Times.Length 1.0 |])

    let search (lines: float[][]) : float[][] * float[] =
        let packed = columns (Array.map standardize lines)

        use work =
            new Threading.ThreadLocal<_>(fun () -> LineProcess.Workspace(templates, packed))

        let alone, withEcho =
            Series.inParallel options.Threads options.Cancellation own.Length (fun k ->
                own[k].Evidence(templates, lagPriors, packed, work.Value).ToTuple())
            |> Array.unzip

        let alone = Array.transpose alone

        alone,
        Array.map2
            (fun without echo ->
                Algebra.logSumExp (Array.map2 (+) echo ownPriors) + offset
                - Algebra.logSumExp without)
            alone
            (Array.transpose withEcho)

    let alone, observed = search [| line.Fluxes |]
    let top = Array.max alone[0]

    let unrelated =
        alone[0]
        |> Array.map (fun value -> exp (value - top))
        |> Tempering.resample (Series.stream options.Seed -1) trials
        |> Array.mapi (fun trial k -> own[k].Draw(Series.stream options.Seed (-2 - trial)))

    observed[0], snd (search unrelated)
