/// What every mock draws first, and the active nucleus that a family makes of it.
module Families.Source

#load "variability.fsx"

open Brains.Model
open Families.Gas
open Families.Variability

/// In km/s, at a radius in light-days.
let circularSpeed (logMass: float) (radius: float) : float =
    sqrt (1.32712440018e11 * 10.0 ** logMass / (radius * 299792.458 * 86400.0))

/// The truths and the dates of a mock. Angles are in radians, and times in rest-frame days from the first spectrum.
type Setting =
    {
        LogMass: float
        Inclination: float
        Opening: float
        MeanLag: float
        Redshift: float
        /// The fractional rms of the observed continuum.
        Rms: float
        ContinuumTimes: float[]
        SpectrumTimes: float[]
    }

    member setting.Observer: Vector =
        vector (sin setting.Inclination) 0.0 (cos setting.Inclination)

/// The clear nights from a first one on. Weather lasts: a night is more often clear after a clear one.
let private clearNights (random: SeededRandom) (staysClear: float) (first: int) : float seq =
    (first, true)
    |> Seq.unfold (fun (night, clear) ->
        Some((night, clear), (night + 1, random.Uniform() < (if clear then staysClear else 0.45))))
    |> Seq.filter snd
    |> Seq.map (fun (night, _) -> float night + random.Between(-0.08, 0.08))

module Setting =
    let draw (random: SeededRandom) : Setting =
        let logMass, redshift = random.Between(6.5, 8.0), random.Between(0.01, 0.05)
        let spectra = clearNights random 0.75 0 |> Seq.take 50 |> Seq.toArray

        let continuum =
            clearNights random 0.83 -30
            |> Seq.takeWhile (fun night -> night < Array.last spectra + 0.5)
            |> Seq.toArray

        // The heaviest black holes get no short lags, which would make lines broader than are seen.
        let shortest = max 3.0 (pown (circularSpeed logMass 1.0 / 9000.0) 2)

        {
            LogMass = logMass
            Inclination = acos (random.Between(cos (radians 60.0), cos (radians 10.0)))
            Opening = radians (random.Between(5.0, 45.0))
            MeanLag = random.Between(shortest, 9.0)
            Redshift = redshift
            Rms = random.Between(0.1, 0.2)
            ContinuumTimes = continuum |> Array.map (fun night -> night / (1.0 + redshift))
            SpectrumTimes = spectra |> Array.map (fun night -> night / (1.0 + redshift))
        }

/// Clouds that answer the continuum by one law.
[<NoComparison; NoEquality>]
type Population =
    {
        Clouds: Cloud[]
        /// Their flux at the mean level of the continuum. That of the whole line is 1.
        Flux: float
        /// A cloud's brightness over its weight, at a radius, when the light that left the centre at a time reaches it.
        Brightness: float -> Curve
    }

module Population =
    /// Enough clouds that their shot noise is about that of the mean spectrum.
    let create (flux: float) (brightness: float -> Curve) (cloud: unit -> Cloud) : Population =
        {
            Clouds = Array.init 600_000 (fun _ -> cloud ())
            Flux = flux
            Brightness = brightness
        }

[<NoComparison; NoEquality>]
type Source =
    {
        /// The continuum that the telescope sees.
        Continuum: Curve
        Line: Population list
        /// Other lines, each at a velocity in units of half the window. They are no part of the true mean lag.
        Blends: (float * Population) list
        /// In light-days. Clouds beyond it are left out.
        MaxRadius: float
    }

module Source =
    let create (continuum: Curve) (line: Population list) : Source =
        {
            Continuum = continuum
            Line = line
            Blends = []
            MaxRadius = 140.0
        }

/// A continuum of that rms whose logarithm is a damped random walk, with a time scale of 20 to 100 days.
let walkingContinuum (random: SeededRandom) (setting: Setting) (rms: float) : Curve =
    walk random (random.LogBetween(20.0, 100.0)) |> flux setting.ContinuumTimes rms

/// A brightness that is a power of the driver, near the first, at every radius.
let following (random: SeededRandom) (driver: Curve) : float -> Curve =
    let power = random.Between(0.8, 1.2)
    fun _ time -> driver time ** power
