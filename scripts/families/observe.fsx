/// From a source to a campaign: the echo, the spectrograph and the noise. It shares no code with the fitted models.
module Families.Observe

#load "source.fsx"

open System
open System.Collections.Generic
open MathNet.Numerics.Distributions
open Brains.Model
open Brains.Pipeline
open Families.Gas
open Families.Source

let private lightSpeed, lineCenter = 299792.458, 4861.0
let private bins, cellsInBin, marginBins = 32, 8, 4
let private cells = (bins + 2 * marginBins) * cellsInBin
let private lagStep, shellStep = 0.1, 0.2

/// A cloud as it is seen: the lag in days, and the velocity in km/s. Its radius is still without scale.
[<Struct>]
type private Seen =
    {
        Radius: float
        Lag: float
        Speed: float
        Flux: float
    }

let private delay (observer: Vector) (cloud: Cloud) : float =
    length cloud.Position - dot cloud.Position observer

/// The light-days in a unit of radius that give the line its mean lag.
let private radiusUnit (setting: Setting) (source: Source) : float =
    let observer = setting.Observer

    let meanDelay (clouds: Cloud[]) =
        (clouds |> Array.sumBy (fun cloud -> cloud.Weight * delay observer cloud))
        / (clouds |> Array.sumBy _.Weight)

    setting.MeanLag
    / (source.Line |> List.sumBy (fun part -> part.Flux * meanDelay part.Clouds))

let private project (setting: Setting) (scale: float) (maxRadius: float) (part: Population) : Seen[] =
    let observer, speedAtOne = setting.Observer, circularSpeed setting.LogMass 1.0
    let horizon = 2.0 * pown (speedAtOne / lightSpeed) 2

    let clouds =
        part.Clouds
        |> Array.filter (fun cloud -> horizon + scale * length cloud.Position < maxRadius)

    let total = clouds |> Array.sumBy _.Weight

    clouds
    |> Array.map (fun cloud ->
        let radius = horizon + scale * length cloud.Position
        let recession = -(dot cloud.Velocity observer) * speedAtOne / sqrt radius
        let b = Math.Clamp(recession / lightSpeed, -0.9999, 0.9999)

        {
            Radius = length cloud.Position
            Lag = radius * delay observer cloud / length cloud.Position
            Speed = lightSpeed * (sqrt ((1.0 + b) / (1.0 - b) / (1.0 - horizon / radius)) - 1.0)
            Flux = part.Flux * cloud.Weight / total
        })

/// The speed within which that share of the line's flux lies, from a thinned sample of its clouds.
let private speedWithin (share: float) (line: Seen[] list) : float =
    let sample =
        [|
            for clouds in line do
                for i in 0..50 .. clouds.Length - 1 -> clouds[i]
        |]
        |> Array.sortBy (fun cloud -> abs cloud.Speed)

    let sums = sample |> Array.scan (fun sum cloud -> sum + cloud.Flux) 0.0
    abs sample[Array.findIndex (fun sum -> sum >= share * Array.last sums) sums - 1].Speed

/// The velocity at a place on the fine cells, which reach beyond the window so that light is broadened into it.
let private cellSpeed (halfWindow: float) (cell: float) : float =
    (cell - 0.5 * float cells) * 2.0 * halfWindow / float (bins * cellsInBin)

/// The flux in each fine cell at a time. Clouds of one shell and one lag are summed first, since they vary together.
let private echo (halfWindow: float) (offset: float) (part: Population) (clouds: Seen[]) : float -> float[] =
    let rows = Dictionary<struct (int * int), float[]>()
    let start = cellSpeed halfWindow 0.0
    let width = cellSpeed halfWindow 1.0 - start

    for cloud in clouds do
        let cell = int (floor ((cloud.Speed + offset * halfWindow - start) / width))

        if cell >= 0 && cell < cells then
            let key =
                struct (int (round (log cloud.Radius / shellStep)), int (cloud.Lag / lagStep))

            if not (rows.ContainsKey key) then
                rows[key] <- Array.zeroCreate cells

            rows[key][cell] <- rows[key][cell] + cloud.Flux

    fun time ->
        let sum: float[] = Array.zeroCreate cells

        for KeyValue(struct (shell, lag), row) in rows do
            let brightness =
                part.Brightness (exp (shellStep * float shell)) (time - lagStep * (float lag + 0.5))

            for cell in 0 .. cells - 1 do
                sum[cell] <- sum[cell] + brightness * row[cell]

        sum

/// The flux in each bin, after a Gaussian broadening and a shift in km/s.
let private disperse (halfWindow: float) (resolution: float) (shift: float) (fine: float[]) : float[] =
    let below (edge: int) =
        let speed = halfWindow * (2.0 * float edge / float bins - 1.0) - shift

        fine
        |> Array.mapi (fun cell flux -> flux * Normal.CDF(cellSpeed halfWindow (float cell + 0.5), resolution, speed))
        |> Array.sum

    Array.init (bins + 1) below |> Array.pairwise |> Array.map (fun (a, b) -> b - a)

/// What the quoted errors leave out.
type Systematics =
    {
        /// Between the noise of neighbouring bins.
        Correlation: float
        /// The nightly scatter of the flux scale.
        Calibration: float
        /// The nightly scatter of the wavelength scale, over the resolution.
        Shift: float
        /// The fractional nightly scatter of the resolution.
        Seeing: float
        /// The true errors of the spectra over the quoted ones.
        LineErrors: float
        /// The same for the continuum.
        ContinuumErrors: float
    }

module Systematics =
    let none (_: SeededRandom) : Systematics =
        {
            Correlation = 0.0
            Calibration = 0.0
            Shift = 0.0
            Seeing = 0.0
            LineErrors = 1.0
            ContinuumErrors = 1.0
        }

    let realistic (random: SeededRandom) : Systematics =
        {
            Correlation = random.Between(0.2, 0.5)
            Calibration = random.Between(0.01, 0.02)
            Shift = random.Between(0.05, 0.15)
            Seeing = random.Between(0.02, 0.06)
            LineErrors = random.LogBetween(0.8, 1.4)
            ContinuumErrors = random.LogBetween(0.8, 1.4)
        }

let private dates (setting: Setting) (times: float[]) : float[] =
    times |> Array.map (fun time -> 1000.0 + time * (1.0 + setting.Redshift))

let private photometry (random: SeededRandom) (flaws: Systematics) (setting: Setting) (source: Source) : LightCurve =
    let level = random.Between(0.01, 0.02)

    let errors =
        setting.ContinuumTimes
        |> Array.map (fun _ -> level * exp (0.2 * random.Normal()))

    {
        Times = dates setting setting.ContinuumTimes
        Fluxes =
            (setting.ContinuumTimes, errors)
            ||> Array.map2 (fun time error -> source.Continuum time + error * random.Normal())
        Errors = errors |> Array.map (fun error -> error / flaws.ContinuumErrors)
    }

/// The fluxes and quoted errors of each night. The subtracted continuum gives 40% of the variance at the line's peak.
let private addNoise (random: SeededRandom) (flaws: Systematics) (exact: float[][]) : (float[] * float[])[] =
    let peak = exact |> Array.averageBy Array.max
    let level = peak / random.Between(22.0, 32.0)
    let fresh = sqrt (1.0 - pown flaws.Correlation 2)

    exact
    |> Array.map (fun fluxes ->
        let scale = 1.0 + flaws.Calibration * random.Normal()
        let tonight = level * exp (0.15 * random.Normal())

        let errors =
            fluxes |> Array.map (fun flux -> tonight * sqrt (0.4 + 0.6 * flux / peak))

        let noise =
            fluxes[1..]
            |> Array.scan (fun last _ -> flaws.Correlation * last + fresh * random.Normal()) (random.Normal())

        Array.map3 (fun flux error z -> scale * flux + error * z) fluxes errors noise,
        errors |> Array.map (fun error -> error / flaws.LineErrors))

/// A kind of source, by name.
type Family = string * (SeededRandom -> Setting -> Source)

/// One campaign of a family, with default priors. Its `Truth` holds `log_mass`, `inclination` and `mean_lag`, which
/// weighs the line's clouds by their light at the mean level of the continuum.
let mock (systematics: SeededRandom -> Systematics) (families: Family list) (family: string) (seed: int) : Config =
    let make =
        match List.tryFind (fst >> (=) family) families with
        | Some(_, make) -> make
        | None -> invalidArg (nameof family) $"""'{family}' is none of {String.Join(", ", List.map fst families)}."""

    let random =
        SeededRandom(
            family
            |> Seq.fold (fun state letter -> SeededRandom.Split(state, int64 letter)) (uint64 seed)
        )

    let setting, flaws = Setting.draw random, systematics random
    let source = make random setting
    let see = project setting (radiusUnit setting source) source.MaxRadius
    let line = List.map see source.Line

    // For a Gaussian line, these speeds are 1 and 2.3 times its dispersion.
    let resolution = round (random.Between(0.12, 0.22) * speedWithin 0.683 line)
    let halfWindow = random.Between(1.0, 1.15) * speedWithin 0.98 line + resolution

    let echoes =
        List.map2 (echo halfWindow 0.0) source.Line line
        @ [ for offset, part in source.Blends -> echo halfWindow offset part (see part) ]

    let night (time: float) =
        echoes
        |> List.map (fun at -> at time)
        |> List.reduce (Array.map2 (+))
        |> disperse
            halfWindow
            (resolution * exp (flaws.Seeing * random.Normal()))
            (resolution * flaws.Shift * random.Normal())

    let fluxes, errors =
        setting.SpectrumTimes |> Array.map night |> addNoise random flaws |> Array.unzip

    let wavelength (bin: int) =
        let speed = halfWindow * (float (2 * bin + 1) / float bins - 1.0)
        lineCenter * (1.0 + setting.Redshift) * (1.0 + speed / lightSpeed)

    let config =
        photometry random flaws setting source
        |> Campaign.create $"{family}-{seed}" setting.Redshift
        |> Campaign.withSpectra
            lineCenter
            {
                Times = dates setting setting.SpectrumTimes
                Wavelengths = Array.init bins wavelength
                Fluxes = fluxes
                Errors = errors
            }
        |> Config.create

    { config with
        Likelihood = Likelihood.withResolution resolution config.Likelihood
        Truth =
            Map
                [
                    "log_mass", setting.LogMass
                    "inclination", setting.Inclination * 180.0 / Math.PI
                    "mean_lag", line |> List.sumBy (Array.sumBy (fun cloud -> cloud.Flux * cloud.Lag))
                ]
    }
