/// Simulated raw spectra of Hβ, for the tests and for scripts/prepare-mocks.fsx. Their shapes are deliberately not the ones
/// that `prepare` fits: narrow lines have exponential tails, Fe II has wide wings and random ratios, and seeing has a flat top.
module Brains.Tests.RawMock

open System
open Brains.Model
open Brains.Pipeline

type Setting =
    {
        Epochs: int
        Cadence: float
        Redshift: float
        /// The continuum's signal-to-noise ratio in a pixel of 69 km/s.
        SignalToNoise: float
        /// The peak of [O III] 5007 over the continuum.
        Oxygen: float
        /// The rms error of the nights' flux scales.
        FluxError: float
        /// The rms by which the narrow lines' flux changes against the nucleus's, as an extended source's does.
        ApertureError: float
    }

let usual: Setting =
    {
        Epochs = 30
        Cadence = 1.5
        Redshift = 0.05
        SignalToNoise = 60.0
        Oxygen = 4.0
        FluxError = 0.1
        ApertureError = 0.0
    }

/// The region that emits the broad line.
let region: Map<string, float> =
    Map
        [
            "log_mass", 7.2
            "inclination", 35.0
            "opening", 30.0
            "mu", 5.0
            "beta", 0.8
            "F", 0.3
            "f_ellip", 0.7
            "f_flow", 0.25
            "kappa", -0.1
            "gamma", 2.0
            "xi", 0.5
            "theta_e", 25.0
            "sigma_rho_circ", 0.02
            "sigma_rho_rad", 0.02
            "sigma_theta_circ", 0.05
            "sigma_theta_rad", 0.05
            "sigma_turb", 0.05
            "drw_sigma", 0.035
            "drw_tau", 40.0
        ]

type Observed =
    {
        Spectra: RawSpectrum list
        /// The factor by which each night's flux is wrong at [O III], and its shift in km/s.
        Gains: float[]
        Shifts: float[]
        /// Each night's dispersion in km/s. The spectra all claim 105.
        Seeings: float[]
        /// The observed wavelength of each cosmic ray, by night.
        Rays: float[][]
        /// The broad line without noise or blur, in the spectra's unit.
        Broad: Spectra
        /// The nucleus's continuum without noise, from 20 days before the first spectrum.
        Continuum: LightCurve
    }

let private c: float = Gravity.LightSpeed
let private centre: float = 4862.68
let private pixel: float = 1e-4 * log 10.0 * c

/// The spectra are built on a grid three times as fine as their pixels.
let private fine: float[] =
    Array.init 2700 (fun i -> 4440.0 * exp (float i * pixel / 3.0 / c))

let private drawn (shape: float -> float) (lines: (float * float) list) : float[] =
    fine
    |> Array.map (fun rest -> lines |> List.sumBy (fun (place, peak) -> peak * shape (c * log (rest / place))))

let private bell (width: float) (v: float) : float = exp (-0.5 * pown (v / width) 2)

let private interpolated (nodes: float[]) (values: float[]) (x: float) : float =
    match Array.BinarySearch(nodes, x) with
    | at when at >= 0 -> values[at]
    | at when ~~~at = 0 || ~~~at = nodes.Length -> 0.0
    | at ->
        let i = ~~~at in

        values[i - 1]
        + (values[i] - values[i - 1]) * (x - nodes[i - 1]) / (nodes[i] - nodes[i - 1])

let private echo (seed: int64) (setting: Setting) (values: Map<string, float>) (times: float[]) : Campaign =
    let wavelengths =
        Array.init 121 (fun i -> centre * (1.0 + setting.Redshift) * (1.0 + float (i - 60) * 150.0 / c))

    let watched = Array.append [| times[0] - 20.0 .. times[0] - 0.5 |] times
    let flat (value: float) (like: float[]) : float[] = Array.create like.Length value

    let rows (value: float) : float[][] =
        times |> Array.map (fun _ -> flat value wavelengths)

    Campaign.create
        "mock"
        setting.Redshift
        (Fault.orFail (LightCurve.create watched (flat 1.0 watched) (flat 1e-6 watched)))
    |> Campaign.withSpectra centre (Fault.orFail (Spectra.create times wavelengths (rows 1.0) (rows 1e-6)))
    |> Simulate.campaign
        (Likelihood.withResolution 60.0 Likelihood.paper)
        seed
        values
        (Model.withMaxRadius 20.0 Model.m1)
    |> Fault.orFail
    |> _.Campaign

let observe (seed: int64) (setting: Setting) (values: Map<string, float>) : Observed =
    let random = SeededRandom(SeededRandom.Split(uint64 seed, 77L))

    let between (lower: float) (upper: float) : float =
        lower + (upper - lower) * random.Uniform()

    let times =
        Array.init setting.Epochs (fun n -> 58000.3 + setting.Cadence * (float n + between -0.2 0.2))

    let campaign = echo seed setting values times
    let exact, driver = campaign.Spectra.Value, campaign.Continuum
    let peak = exact.Fluxes |> Array.averageBy Array.max

    let broad =
        { exact with
            Fluxes = exact.Fluxes |> Array.map (Array.map (fun flux -> 1.2 * flux / peak))
        }

    let mean, core, ironWidth, ironPeak =
        Array.average driver.Fluxes, between 90.0 160.0, between 700.0 1200.0, between 0.05 0.15

    let narrow =
        [
            5008.24, 1.0
            4960.3, 0.335
            centre, between 0.07 0.15
            4687.02, 0.025
            5200.5, 0.015
        ]
        |> drawn (fun v ->
            setting.Oxygen
            * (0.8 * bell core v
               + 0.2 / cosh (min 50.0 (abs (v + 80.0) / (if v < -80.0 then 230.0 else 130.0)))))

    let iron =
        [
            4473.0
            4492.0
            4510.0
            4522.0
            4551.0
            4557.0
            4585.0
            4630.0
            4668.0
            4925.3
            5019.8
            5170.5
            5199.0
            5236.0
            5277.0
            5318.0
            5364.0
        ]
        |> List.map (fun place -> place, ironPeak * between 0.6 1.2)
        |> drawn (fun v -> (1.0 + pown (v / ironWidth) 2 / 5.0) ** -3.0)

    let host =
        [
            5176.0, 0.22
            5271.0, 0.1
            5329.0, 0.06
            centre, 0.12
            4532.0, 0.06
            4669.0, 0.05
            5016.0, 0.04
        ]
        |> drawn (bell 400.0)
        |> Array.map2 (fun rest depth -> 0.3 * (rest / 5100.0) * (1.0 - depth)) fine

    let helium = drawn (bell 2800.0) [ (4685.0, 0.08) ]

    let night (n: int) (time: float) : RawSpectrum * (float * (float * float) * float[]) =
        let level = interpolated driver.Times driver.Fluxes time / mean

        let gain, shift, seeing =
            exp (setting.FluxError * random.Normal()), 60.0 * random.Normal(), between 60.0 150.0

        let tilt, aperture =
            0.1 * random.Normal(), exp (setting.ApertureError * random.Normal())

        let strength = Array.max broad.Fluxes[n] / 1.2

        let sky =
            fine
            |> Array.mapi (fun i rest ->
                0.7 * level * (rest / 5100.0) ** (-1.5 - 0.5 * (level - 1.0))
                + host[i] * (1.0 + 0.1 * (seeing - 105.0) / 45.0)
                + aperture * narrow[i]
                + iron[i] * (1.0 + 0.3 * (strength - 1.0))
                + helium[i] * level * level
                + interpolated broad.Wavelengths broad.Fluxes[n] (rest * (1.0 + setting.Redshift)))

        let kernel =
            Array.init 41 (fun k -> exp -((abs (float (k - 20)) * pixel / 3.0 / (1.64 * seeing)) ** 3.0))

        let total = Array.sum kernel
        let pixels = [| 20 + random.Next 3 .. 3 .. fine.Length - 21 |]

        let seen (i: int) : float =
            Seq.sum (Seq.init 41 (fun k -> kernel[k] * sky[i + k - 20])) / total

        let clean =
            pixels |> Array.map (fun i -> gain * (fine[i] / 5008.24) ** tilt * seen i)

        let noise = between 0.8 1.3 / setting.SignalToNoise
        let errors = clean |> Array.map (fun flux -> noise * sqrt flux)

        let fluxes =
            Array.map2 (fun flux error -> flux + error * random.Normal()) clean errors

        let wavelengths =
            pixels
            |> Array.map (fun i -> fine[i] * (1.0 + setting.Redshift) * exp (shift / c))

        let hits = Array.init 4 (fun _ -> random.Next(fluxes.Length - 1))

        for hit in hits do
            let height = errors[hit] * 10.0 ** between 1.0 2.5
            fluxes[hit] <- fluxes[hit] + height
            fluxes[hit + 1] <- fluxes[hit + 1] + height * max 0.0 (between -0.7 0.7)

        RawSpectrum.create $"night-{n}" time wavelengths fluxes errors
        |> Fault.orFail
        |> RawSpectrum.withVacuum true
        |> RawSpectrum.withResolution 105.0,
        (gain, (shift, seeing), hits |> Array.map (Array.get wavelengths))

    let spectra, truths = times |> Array.mapi night |> Array.unzip
    let gains, blurs, rays = Array.unzip3 truths

    {
        Spectra = List.ofArray spectra
        Gains = gains
        Shifts = Array.map fst blurs
        Seeings = Array.map snd blurs
        Rays = rays
        Broad = broad
        Continuum =
            { driver with
                Fluxes = driver.Fluxes |> Array.map (fun flux -> 0.7 * flux / mean)
            }
    }

/// The rms by which values differ from being proportional to others.
let mismatch (truth: float seq) (found: float seq) : float =
    let logs = Seq.map2 (fun a b -> log (a / b)) truth found |> Array.ofSeq
    let mean = Array.average logs
    sqrt (logs |> Array.averageBy (fun value -> pown (value - mean) 2))

/// Each kept night's place among the observed.
let kept (nights: Nights) : (int * Night) list =
    nights.All
    |> List.indexed
    |> List.filter (fun (_, night) -> night.SetAside.IsNone)

/// The rms error of the kept nights' scales.
let scaleError (observed: Observed) (nights: Nights) : float =
    mismatch [ for n, _ in kept nights -> 1.0 / observed.Gains[n] ] [ for _, night in kept nights -> night.Scale.Value ]
