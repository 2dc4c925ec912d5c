/// Light curves as functions of rest-frame days from the first spectrum.
module Families.Variability

#load "gas.fsx"

open System
open Brains.Model
open Families.Gas

type Curve = float -> float

let private first, step = -300.0, 0.1
let private times = Array.init 4800 (fun i -> first + step * float i)

let private interpolate (values: float[]) : Curve =
    fun time ->
        let place = Math.Clamp((time - first) / step, 0.0, float values.Length - 1.001)
        let i = int place
        values[i] + (place - float i) * (values[i + 1] - values[i])

/// A damped random walk of unit variance.
let walk (random: SeededRandom) (timescale: float) : Curve =
    let memory = exp (-step / timescale)

    times[1..]
    |> Array.scan (fun x _ -> memory * x + sqrt (1.0 - memory * memory) * random.Normal()) (random.Normal())
    |> interpolate

/// A Gaussian process with a power spectrum over cycles a day, as a sum of waves with periods of 0.5 to 500 days.
let ofPowerSpectrum (random: SeededRandom) (power: float -> float) : Curve =
    let wave index =
        let frequency = 0.002 * 1000.0 ** ((float index + random.Uniform()) / 300.0)
        // The frequencies are even in the logarithm, so each stands for a band in proportion to itself.
        let amplitude = sqrt (-2.0 * log (random.Uniform()) * power frequency * frequency)
        amplitude, 2.0 * Math.PI * frequency, random.Azimuth()

    let waves = Array.init 300 wave

    times
    |> Array.map (fun time ->
        waves
        |> Array.sumBy (fun (size, rate, phase) -> size * cos (rate * time + phase)))
    |> interpolate

/// The curve shifted and scaled to a mean of 0 and a variance of 1 at some times.
let standardize (observed: float[]) (curve: Curve) : Curve =
    let mean = Array.averageBy curve observed

    let deviation =
        sqrt (observed |> Array.averageBy (fun t -> pown (curve t - mean) 2))

    fun time -> (curve time - mean) / deviation

/// A positive flux with a mean of 1 and about that rms at some times, whose logarithm follows the curve.
let flux (observed: float[]) (rms: float) (curve: Curve) : Curve =
    let standard = standardize observed curve
    let mean = observed |> Array.averageBy (fun time -> exp (rms * standard time))
    times |> Array.map (fun time -> exp (rms * standard time) / mean) |> interpolate
