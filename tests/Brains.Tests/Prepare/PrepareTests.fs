module Brains.Tests.PrepareTests

open System
open Xunit
open Brains.Pipeline

let private hbeta: EmissionLine = ok (EmissionLine.named "Hbeta")

let private observed: Lazy<RawMock.Observed> =
    lazy (RawMock.observe 3L RawMock.usual RawMock.region)

let private run (spectra: RawSpectrum list) : Result<Prepared, Fault> =
    Prepare.run "mock" hbeta 0.05 [] spectra

let private prepared: Lazy<Prepared> = lazy (ok (run observed.Value.Spectra))

let private altered (change: float -> float * float -> float * float) (spectrum: RawSpectrum) : RawSpectrum =
    let fluxes, errors =
        Array.zip spectrum.Fluxes spectrum.Errors
        |> Array.map2 (fun w -> change (w / 1.05)) spectrum.Wavelengths
        |> Array.unzip

    RawSpectrum.create spectrum.Source spectrum.Time spectrum.Wavelengths fluxes errors
    |> ok
    |> RawSpectrum.withVacuum true

[<Fact>]
let ``the nights' scales and shifts are recovered`` () =
    let nights = prepared.Value.Separation.Nights
    Assert.Equal(30, (RawMock.kept nights).Length)
    Assert.InRange(RawMock.scaleError observed.Value nights, 0.0, 0.01)

    Assert.InRange(
        Arrays.deviation
            [|
                for n, night in RawMock.kept nights -> night.Shift - observed.Value.Shifts[n]
            |],
        0.0,
        5.0
    )

    Assert.InRange(nights.Checks.Head.After, 0.0, 0.3 * nights.Checks.Head.Before)

[<Fact>]
let ``cosmic rays are masked, and little else`` () =
    let nights = RawMock.kept prepared.Value.Separation.Nights

    let found =
        [
            for n, night in nights do
                for ray in observed.Value.Rays[n] -> night.Outliers |> Array.exists (fun w -> abs (w - ray) < 0.1)
        ]

    Assert.InRange((List.filter id found).Length, 114, 120)
    Assert.InRange(nights |> List.sumBy (fun (_, night) -> night.Outliers.Length), 114, 240)

[<Fact>]
let ``the broad line's profile and light curve are recovered`` () =
    let campaign, truth = prepared.Value.Config.Campaign, observed.Value.Broad
    let profile = Arrays.interpolate truth.Wavelengths (Spectra.sharedProfile truth)

    let scale =
        Arrays.median
            [
                for n, night in RawMock.kept prepared.Value.Separation.Nights ->
                    night.Scale.Value * observed.Value.Gains[n]
            ]

    for wavelength, flux in Array.zip campaign.Spectra.Value.Wavelengths (Spectra.sharedProfile campaign.Spectra.Value) do
        near 0.07 (profile wavelength) (flux / scale)

    Assert.InRange(RawMock.mismatch (Spectra.integrate truth).Fluxes campaign.Line.Value.Fluxes, 0.0, 0.012)
    Assert.True(prepared.Value.Weighable, prepared.Value.Verdict)

[<Fact>]
let ``what is saved loads as the same fit, and asks for the robust likelihood`` () =
    use scratch = new Scratch()
    Prepare.save scratch.Folder 1.0 prepared.Value |> ok
    Prepare.save scratch.Folder 1.0 prepared.Value |> ok
    let config = Load.config (scratch.Path "fit.toml") |> ok
    Assert.Equal(prepared.Value.Config.Campaign.Spectra, config.Campaign.Spectra)
    Assert.Equal(Noise.Robust, (ok (Likelihood.ofConfig config)).Options.Noise)
    Assert.Contains("# Scaled by [O III] 5007", IO.File.ReadAllText(scratch.Path "fit.toml"))

    let variances = observed.Value.Seeings |> Array.map (fun seeing -> seeing * seeing)

    match config.Likelihood.Resolution with
    | Resolution.Constant dispersion ->
        near 10.0 (sqrt (105.0 * 105.0 + Array.max variances - Arrays.median variances)) dispersion
    | other -> Assert.Fail $"{other}"

[<Fact>]
let ``each kind of bad night is set aside by name, in any flux unit`` () =
    let random = Brains.Model.SeededRandom 1UL

    let spoil (index: int) : float -> float * float -> float * float =
        match index with
        | 3 -> fun _ (flux, error) -> flux + 12.0 * error * random.Normal(), 12.0 * error
        | 8 -> fun rest (flux, error) -> flux, (if abs (rest - 4862.0) < 60.0 then -1.0 else error)
        | 13 -> fun _ (_, error) -> 1.0 + error * random.Normal(), error
        | 18 -> fun _ (flux, error) -> flux + 0.4, error
        | _ -> fun _ pixel -> pixel

    let small (_: float) (flux: float, error: float) : float * float = 1e-16 * flux, 1e-16 * error

    let spectra =
        observed.Value.Spectra
        |> List.mapi (fun index -> altered (spoil index) >> altered small)

    let result = ok (run (spectra @ [ spectra[25] ]))

    let aside =
        [
            for night in result.Separation.Nights.All do
                for why in Option.toList night.SetAside -> night.Source, why
        ]

    Assert.Equal<string list>([ "night-3"; "night-8"; "night-13"; "night-18"; "night-25" ], List.map fst aside)

    List.iter2
        (fun (word: string) (_, why: string) -> Assert.Contains(word, why))
        [ "noisy"; "masked"; "not seen"; "agree with each other"; "repeats" ]
        aside

    Assert.Contains("Set aside night-18", Prepare.toText result)
    Assert.Contains("do not give the resolution", Prepare.toText result)

[<Fact>]
let ``a line that does not vary is not called weighable`` () =
    let still =
        RawMock.observe 2L { RawMock.usual with Epochs = 20 } (RawMock.region.Add("drw_sigma", 0.001))

    let result = ok (run still.Spectra)
    Assert.False result.Weighable
    Assert.Contains(result.Warnings, fun warning -> warning.Text.Contains "There is no echo")

[<Fact>]
let ``a strong narrow line's peak is no cosmic ray, and Fe II is no narrow line`` () =
    let calibrated (seed: int64) (setting: RawMock.Setting) : RawMock.Observed * Nights =
        let mock = RawMock.observe seed setting RawMock.region

        mock,
        Nights.gather hbeta 0.05 mock.Spectra
        |> Result.bind Nights.clean
        |> Result.bind Nights.calibrate
        |> ok

    Assert.InRange(
        calibrated
            11L
            { RawMock.usual with
                Oxygen = 15.0
                SignalToNoise = 150.0
            }
        ||> RawMock.scaleError,
        0.0,
        0.003
    )

    Assert.Equal(None, (snd (calibrated 12L { RawMock.usual with Oxygen = 0.0 })).Calibrator)

[<Fact>]
let ``a script can replace the scales and leave out a night`` () =
    let index (night: Night) : int = int night.Source[6..]

    let separation =
        Nights.gather hbeta 0.05 observed.Value.Spectra
        |> Result.bind Nights.clean
        |> Result.bind (Nights.withScales (fun night -> 1.0 / observed.Value.Gains[index night], 0.0))
        |> Result.bind (Nights.setAside (fun night -> if index night = 0 then Some "cloud" else None))
        |> Result.bind Separation.ofNights
        |> ok

    let line (separation: Separation) : float[] =
        (ok (Prepared.ofSeparation "a" [] separation)).Config.Campaign.Line.Value.Fluxes

    Assert.InRange(RawMock.mismatch (Spectra.integrate observed.Value.Broad).Fluxes[1..] (line separation), 0.0, 0.015)
    let doubled (rows: float[][]) : float[][] = Array.map (Array.map ((*) 2.0)) rows

    let own =
        { separation.Spectra with
            Fluxes = doubled separation.Spectra.Fluxes
            Errors = doubled separation.Spectra.Errors
        }

    near 0.01 2.0 ((line (ok (Separation.withSpectra own separation)))[0] / (line separation)[0])

    Assert.Contains(
        "times",
        (faultOf (Separation.withContinuum (LightCurve.shift 1.0 separation.Continuum) separation)).Cause
    )

[<Fact>]
let ``a wrong redshift is refused or named`` () =
    let at (redshift: float) : Result<Prepared, Fault> =
        Prepare.run "mock" hbeta redshift [] (List.take 10 observed.Value.Spectra)

    Assert.Contains("does not resolve", (faultOf (at 0.5)).Cause)
    Assert.Contains("suggests a redshift of 0.0", String.concat " " (List.map string (ok (at 0.053)).Warnings))

    for redshift in [ 0.02; 0.08 ] do
        match at redshift with
        | Ok result -> Assert.Contains("redshift", String.concat " " (List.map string result.Warnings))
        | Error fault -> Assert.NotEmpty fault.Cause

[<SharedFact>]
let ``SDSS's spectra are scaled, and a line that was not used scatters less`` () =
    let result =
        RawSpectrum.read [ shared "data/sdss-rm840" ]
        |> Result.bind (Prepare.run "RM 840" hbeta 0.244 [])
        |> ok

    let check = result.Separation.Nights.Checks.Head
    Assert.Equal("[O III] 4959", check.Line)

    let excess (scatter: float) : float =
        scatter * scatter - check.Noise * check.Noise

    Assert.True(excess check.After < 0.5 * excess check.Before)
    Assert.InRange(result.Separation.Spectra.Times.Length, 63, 70)
    Assert.Contains(result.Notes, fun note -> note.Contains "only the day")
