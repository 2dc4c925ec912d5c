/// Raw spectra of a whole quasar, for the tests and for scripts/prepare-quasars.fsx. Its Fe II and its host come from
/// templates that `prepare` is not given, and its broad lines are skewed, with exponential wings.
module Brains.Tests.QuasarMock

open System
open Brains.Model
open Brains.Pipeline

type Setting =
    {
        Line: string
        Epochs: int
        /// The rms errors of the nights' flux scales, and of their slopes in ln λ.
        Errors: float * float
        /// The velocity, half width and depth of a trough.
        Trough: (float * float * float) option
        Reddening: float
    }

let usual line =
    {
        Line = line
        Epochs = 30
        Errors = 0.05, 0.05
        Trough = None
        Reddening = 0.0
    }

type Observed =
    {
        Redshift: float
        Spectra: RawSpectrum list
        Star: RawSpectrum list
        /// In g and i, every other day.
        Photometry: (string * LightCurve) list
        /// The broad line's mean f_λ at an observed wavelength, and its strength on each night.
        Broad: float -> float
        Strengths: float[]
        /// The mean log λL_λ without the host.
        LogLuminosity: float
    }

let private c = Gravity.LightSpeed

/// Wavelengths and equivalent widths.
let private broadLines =
    [
        1215.67, 90.0
        1240.1, 18.0
        1304.0, 3.0
        1399.4, 9.0
        1549.06, 45.0
        1640.4, 7.0
        1663.5, 4.0
        1860.0, 3.0
        1892.0, 5.0
        1908.73, 16.0
        2326.4, 1.5
        2799.94, 45.0
        4102.9, 9.0
        4341.68, 25.0
        4687.0, 8.0
        4862.68, 75.0
        5877.3, 12.0
        6564.61, 300.0
    ]

let private narrowLines =
    [
        3426.9, 1.0
        3728.5, 2.0
        3869.9, 1.5
        4341.7, 1.0
        4862.68, 2.5
        4960.3, 8.4
        5008.24, 25.0
        6564.6, 12.0
        6585.3, 10.0
        6549.9, 3.4
        6718.3, 3.0
        6732.7, 3.0
    ]

let private at (nodes: float[]) (values: float[]) (x: float) =
    match ~~~Array.BinarySearch(nodes, x) with
    | i when i < 0 -> values[~~~i]
    | i when i = 0 || i = nodes.Length -> 0.0
    | i ->
        values[i - 1]
        + (values[i] - values[i - 1]) * (x - nodes[i - 1]) / (nodes[i] - nodes[i - 1])

/// `iron` is an optical and an ultraviolet template, and `hosts` are two stellar populations.
let observe (iron: Template * Template) (hosts: Template * Template) (seed: int) (setting: Setting) =
    let random = SeededRandom(uint64 seed)

    let between lower upper =
        lower + (upper - lower) * random.Uniform()

    let centre = (Fault.orFail (EmissionLine.named setting.Line)).Vacuum

    let redshift, reference =
        if centre > 4000.0 then between 0.1 0.6, 5100.0
        elif centre > 2300.0 then between 0.7 1.4, 3000.0
        elif centre > 1300.0 then between 1.9 2.8, 1350.0
        else between 2.4 3.0, 1350.0

    let seen = Array.init 4200 (fun i -> 3700.0 * 10.0 ** (1e-4 * float i))
    let rests = seen |> Array.map (fun w -> w / (1.0 + redshift))

    let slope, width, skew =
        between -2.0 -1.2, between 1000.0 2200.0, between -0.15 0.15

    let law rest = (rest / reference) ** slope

    // The Balmer continuum is up to a quarter of the power law at its edge.
    let balmer =
        let height = between 0.0 0.25 * law 3646.0

        fun (rest: float) ->
            height
            * exp (
                if rest < 3646.0 then
                    (rest - 3646.0) / 1000.0
                else
                    -pown ((rest - 3646.0) / 220.0) 2
            )

    let smoothed (speed: float) (own: Template) =
        let kernel =
            [| for k in -30 .. 30 -> float k * speed / 10.0, exp (-0.005 * float (k * k)) |]

        fun (rest: float) ->
            (kernel
             |> Array.sumBy (fun (v, w) -> w * at own.Wavelengths own.Values (rest * (1.0 + v / c))))
            / Array.sumBy snd kernel

    let profile (scale: float) (lean: float) (place: float, strength: float) (rest: float) =
        let v = c * log (rest / place) / scale

        strength * law place * c
        / (2.0 * place * scale)
        / pown (cosh (min 50.0 (abs v / (1.0 + lean * float (sign v))))) 2

    let own = profile (1.1 * width) skew (broadLines |> List.find (fst >> (=) centre))

    let lines =
        rests
        |> Array.map (fun rest -> broadLines |> List.sumBy (fun line -> profile (1.1 * width) skew line rest))

    let narrow =
        rests
        |> Array.map (fun rest -> narrowLines |> List.sumBy (fun line -> profile 220.0 -0.2 line rest))

    // Fe II has 0.2 to 1 times the flux of Hβ, and 1 to 3 times that of Mg II.
    let ironOf (template: Template) (lower, upper) (flux: float) (isOwn: float -> bool) =
        let shape = smoothed (0.7 * width) template
        let sum = [| lower .. 2.0 .. upper |] |> Array.sumBy (fun rest -> 2.0 * shape rest)

        rests
        |> Array.map (fun rest -> if isOwn rest then flux / sum * shape rest else 0.0)

    let blends =
        Array.map2
            (+)
            (ironOf (fst iron) (4434.0, 4684.0) (between 0.2 1.0 * 75.0 * law 4862.0) (fun rest -> rest > 3600.0))
            (ironOf (snd iron) (2250.0, 2650.0) (between 1.0 3.0 * 45.0 * law 2800.0) (fun rest -> rest <= 3600.0))

    // The host has 10% to 50% of the light at 5100 Å, and is up to 70% young.
    let host =
        let share, young = between 0.1 0.5, between 0.0 0.7

        let part (own: Template) =
            let shape = smoothed 200.0 own in fun rest -> shape rest / shape 5100.0

        let a, b = part (fst hosts), part (snd hosts)

        rests
        |> Array.map (fun rest -> share / (1.0 - share) * law 5100.0 * ((1.0 - young) * a rest + young * b rest))

    let days = Array.init (8 * setting.Epochs + 100) (fun day -> 58000.0 + float day)

    let walk =
        days.[1..] |> Array.scan (fun x _ -> 0.99 * x + 0.02 * random.Normal()) 0.0

    let level time = exp (at days walk time)
    let times = Array.init setting.Epochs (fun n -> 58090.3 + 8.0 * float n)

    let strengths =
        times
        |> Array.map (fun time ->
            [ 10.0 .. 30.0 ]
            |> List.averageBy (fun lag -> level (time - lag))
            |> fun own -> own ** 0.8)

    let passed =
        rests
        |> Array.map (fun rest ->
            let dust =
                10.0 ** (0.4 * 3.1 * setting.Reddening * 5500.0 / (rest * (1.0 + redshift)))

            match setting.Trough with
            | Some(place, half, depth) ->
                (1.0 - depth * exp -(pown ((c * log (rest / centre) - place) / half) 4)) / dust
            | None -> 1.0 / dust)

    let sky (brightness: float) (strength: float) (stars: float) =
        rests
        |> Array.mapi (fun i rest ->
            passed[i]
            * (brightness
               * (law rest * (rest / reference) ** (-0.3 * log brightness) + balmer rest)
               + strength * lines[i]
               + sqrt strength * blends[i]
               + narrow[i]
               + stars * host[i]))

    let expose name (time: float) (gain: float, tilt: float) (noise: float) (fluxes: float[]) =
        let clean =
            Array.map2 (fun flux rest -> flux * gain * (rest / centre) ** tilt) fluxes rests

        let errors = clean |> Array.map (fun flux -> noise * sqrt (flux * law centre))

        RawSpectrum.create
            name
            time
            seen
            (Array.map2 (fun flux error -> flux + error * random.Normal()) clean errors)
            errors
        |> Fault.orFail
        |> RawSpectrum.withVacuum true
        |> RawSpectrum.withResolution 65.0
        |> RawSpectrum.withFluxUnit 1e-16

    let faults =
        times
        |> Array.map (fun _ -> exp (fst setting.Errors * random.Normal()), snd setting.Errors * random.Normal())

    let band name (lower, upper) =
        let nights = [| 58040.0 .. 2.0 .. Array.last times + 4.0 |]

        let pixels =
            [|
                for i, w in Array.indexed seen do
                    if w > lower && w < upper then
                        i
            |]

        let flux time =
            let all =
                sky (level time) (at times strengths (Math.Clamp(time, times[0], Array.last times))) 1.0 in

            pixels |> Array.averageBy (Array.get all)

        let exact = Array.map flux nights

        name,
        Fault.orFail (
            LightCurve.create
                nights
                (exact |> Array.map (fun own -> own * (1.0 + 0.01 * random.Normal())))
                (exact |> Array.map ((*) 0.01))
        )

    let distance =
        Cosmology.distance 70.0 0.3 redshift * pown (1.0 + redshift) 2 * 3.0857e24

    let mean = Array.average strengths

    {
        Redshift = redshift
        Spectra =
            [
                for n, time in Array.indexed times ->
                    expose
                        $"night-{n}"
                        time
                        faults[n]
                        0.04
                        (sky (level time) strengths[n] (1.0 + 0.05 * random.Normal()))
            ]
        Star =
            [
                for n, time in Array.indexed times ->
                    expose
                        $"star-{n}"
                        time
                        faults[n]
                        0.03
                        (rests |> Array.map (fun rest -> 3.0 * law centre * centre / rest))
            ]
        Photometry = [ band "g" (4000.0, 5400.0); band "i" (6950.0, 8350.0) ]
        Broad = fun wavelength -> mean * own (wavelength / (1.0 + redshift))
        Strengths = strengths
        LogLuminosity =
            log10 (
                4.0
                * Math.PI
                * distance
                * distance
                * (1.0 + redshift)
                * reference
                * 1e-16
                * (1.0 + balmer reference)
                * Array.averageBy level times
            )
    }

/// The found flux and dispersion of the mean broad line over the true ones, in the bins that are not masked.
let ratios (observed: Observed) (prepared: Prepared) =
    let spectra = prepared.Config.Campaign.Spectra.Value

    let bins =
        [|
            for k in 0 .. spectra.Wavelengths.Length - 1 do
                if spectra.Errors |> Array.exists (fun row -> row[k] > 0.0) then
                    k
        |]

    let moments (flux: int -> float) =
        let sum power origin =
            bins
            |> Array.sumBy (fun k -> flux k * pown (spectra.Wavelengths[k] - origin) power)

        sum 0 0.0, sqrt (sum 2 (sum 1 0.0 / sum 0 0.0) / sum 0 0.0)

    let (flux, sigma), (trueFlux, trueSigma) =
        moments (fun k -> spectra.Fluxes |> Array.averageBy (fun row -> row[k])),
        moments (fun k -> observed.Broad spectra.Wavelengths[k])

    flux / trueFlux, sigma / trueSigma
