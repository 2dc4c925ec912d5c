/// Mock pairs of light curves, for the echo test and the lag. They share no code with either.
module Pairs

#load "../brains.fsx"

open System
open Brains.Model
open Brains.Pipeline

let private between (random: SeededRandom) (lower: float) (upper: float) : float =
    lower * (upper / lower) ** random.Uniform()

/// A curve of unit variance, from 1,500 sinusoids. Its power is flat below the break, and falls by the slope above.
let private red (random: SeededRandom) (slope: float) (breakTime: float) : (float * float * float)[] =
    let waves =
        Array.init 1500 (fun k ->
            let frequency = 2e-4 * 3e4 ** ((float k + random.Uniform()) / 1500.0)
            let power = frequency / (1.0 + (frequency * breakTime) ** slope)
            frequency, sqrt (-power * log (random.Uniform())), Math.Tau * random.Uniform())

    let total = sqrt (waves |> Array.sumBy (fun (_, size, _) -> size * size / 2.0))

    waves
    |> Array.map (fun (frequency, size, phase) -> frequency, size / total, phase)

/// The curve's echo through a response that is uniform within a half-width of the lag.
let private echo (waves: (float * float * float)[]) (lag: float) (halfWidth: float) (time: float) : float =
    waves
    |> Array.sumBy (fun (frequency, size, phase) ->
        let x = frequency * halfWidth + 1e-9
        size * sin x / x * cos (frequency * (time - lag) + phase))

/// Nights in seasons a year apart, with a third lost to weather.
let private nights (random: SeededRandom) (first: float) (seasons: int, length: float) (cadence: float) : float[] =
    [|
        for season in 0 .. seasons - 1 do
            for day in first .. cadence / 1.5 .. length do
                if random.Uniform() < 2.0 / 3.0 then
                    365.25 * float season + day + 0.1 * random.Uniform()
    |]

/// The noise is a share of the curve's own deviation. The quoted errors are up to a third off, and 1 point in 100 is wild.
let private observe (random: SeededRandom) (noise: float) (times: float[]) (flux: float -> float) : LightCurve =
    let fluxes = Array.map flux times
    let mean = Array.average fluxes

    let deviation =
        sqrt (fluxes |> Array.averageBy (fun value -> pown (value - mean) 2))

    let errors =
        times |> Array.map (fun _ -> noise * deviation * between random 0.7 1.4)

    let wrong = between random 0.8 1.3

    let scatter (error: float) : float =
        wrong * error * random.Normal() * (if random.Uniform() < 0.01 then 5.0 else 1.0)

    {
        Times = times
        Fluxes = Array.map2 (fun value error -> 10.0 + value + scatter error) fluxes errors
        Errors = errors
    }

/// Two independent curves, of one season or several, with spectral slopes of 2, 3 or 4.
let unrelated (seed: int) : LightCurve * LightCurve =
    let random = SeededRandom(uint64 seed)

    let seasons =
        (if seed % 2 = 0 then 1 else 2 + random.Next 4), between random 60.0 200.0

    let slope, cadence = float (2 + seed % 3), snd seasons / between random 15.0 60.0

    let curve (first: float) (cadence: float) (noise: float) : LightCurve =
        echo (red random slope (between random 10.0 300.0)) 0.0 0.0
        |> observe random noise (nights random first seasons cadence)

    curve -20.0 (cadence / between random 1.0 2.0) (between random 0.03 0.3),
    curve 0.0 cadence (between random 0.05 0.5)

/// An echo as in Arp 151: 43 spectra in 65 days, and a lag of 2 to 6 days, which comes last.
let nearby (seed: int) : LightCurve * LightCurve * float =
    let random = SeededRandom(uint64 seed)

    let waves, lag =
        red random (2.0 + 0.6 * random.Uniform()) (between random 15.0 80.0), between random 2.0 6.0

    observe random 0.12 (nights random -28.0 (1, 65.0) 1.4) (echo waves 0.0 0.0),
    observe random 0.12 (nights random 0.0 (1, 65.0) 1.5) (echo waves lag (0.8 * lag)),
    lag

/// An echo as in SDSS-RM: seven seasons, of which the first is densest, a trend in each curve, and a lag of 5 to 400 days.
let survey (seed: int) : LightCurve * LightCurve * float =
    let random = SeededRandom(uint64 seed)

    let waves, lag =
        red random (2.0 + 0.5 * random.Uniform()) (between random 100.0 600.0), between random 5.0 400.0

    let times (dense: float) (sparse: float) : float[] =
        nights random 0.0 (7, 180.0) sparse
        |> Array.filter (fun time -> time > 300.0)
        |> Array.append (nights random 0.0 (1, 180.0) dense)

    let withTrend (size: float) (flux: float -> float) : float -> float =
        let slope, bend = size * random.Normal(), size * random.Normal() / 2.0
        fun time -> flux time + slope * (time / 1200.0 - 1.0) + bend * pown (time / 1200.0 - 1.0) 2

    echo waves 0.0 0.0
    |> withTrend 0.2
    |> observe random (between random 0.08 0.25) (times 1.5 4.0),
    echo waves lag (between random 0.2 0.9 * lag)
    |> withTrend 0.6
    |> observe random (between random 0.15 0.5) (times 5.6 18.0),
    lag
