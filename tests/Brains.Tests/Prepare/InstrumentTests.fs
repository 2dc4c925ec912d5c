/// Files as observatories deliver them, and what users do by accident.
module Brains.Tests.InstrumentTests

open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Pipeline
open Brains.Tests.Cli

let private case (name: string) = shared $"data/instruments/{name}"
let private mistake (name: string) = shared $"data/mistakes/{name}"
let private campaign (path: string) = Load.campaign path |> ok
let private hbeta = EmissionLine.named "Hbeta" |> ok

let private variation (curve: LightCurve) =
    let mean, rms = Standardise.moments curve
    rms / mean

let private masked (errors: float[]) =
    (errors |> Array.filter (fun error -> error < 0.0)).Length

[<SharedTheory>]
[<InlineData("aat-utmjd", 8, 4600.0, 0)>]
[<InlineData("cos-two-segments", 8, 4600.0, 0)>]
[<InlineData("desi-coadd", 8, 4600.0, 0)>]
[<InlineData("iraf-cunit-deg", 8, 4600.0, 0)>]
[<InlineData("lamost-five-rows", 8, 4600.0, 0)>]
[<InlineData("lamost-local-time", 8, 4600.0, 0)>]
[<InlineData("later-extensions-ignored", 16, 4600.0, 0)>]
[<InlineData("line-in-second-arm", 8, 3900.0, 0)>]
[<InlineData("mjd-contradicts-date", 8, 4600.0, 0)>]
[<InlineData("pypeit-mask-one-is-good", 8, 4600.0, 3)>]
[<InlineData("pypeit-spec1d", 8, 4600.0, 3)>]
[<InlineData("rows-named-by-ROWn", 8, 4600.0, 0)>]
[<InlineData("text-two-columns", 8, 4600.0, 0)>]
[<InlineData("text-wavelen-name", 8, 4600.0, 0)>]
[<InlineData("text-zero-error", 8, 4600.0, 3)>]
let ``each layout gives its times, wavelengths, errors and mask, to prepare and to a fit alike``
    (name: string, count: int, first: float, bad: int)
    =
    let files = Directory.GetFiles(case name, "night*") |> Array.sort |> List.ofArray
    let spectra = RawSpectrum.read files |> ok
    let loaded, _ = Load.exposures SpectraOptions.defaults files |> ok
    Assert.Equal(count, spectra.Length)

    for index, spectrum in List.indexed spectra do
        near 1e-4 (59000.25 + 4.0 * float (index * 8 / count) + 0.06 * float (index % (count / 8))) spectrum.Time
        near 0.01 first spectrum.Wavelengths[0]
        near 8.0 5498.0 (Array.last spectrum.Wavelengths)
        Assert.Equal(bad, masked spectrum.Errors)
        Assert.Equal<float[]>(spectrum.Errors, loaded.Errors[index])

        // The errors are the noise.
        Assert.InRange(
            Arrays.median spectrum.Errors
            / Arrays.median (Exposures.scatterOf spectrum.Fluxes),
            0.6,
            1.5
        )

    Assert.Equal(count, (Prepare.run name hbeta 0.03 [] spectra |> ok).Config.Campaign.Spectra.Value.Times.Length)

[<SharedTheory; InlineData("error-unit"); InlineData("specutils-std")>]
let ``errors in another unit or extension are found`` (name: string) =
    for spectrum in RawSpectrum.read [ case name ] |> ok do
        Assert.DoesNotContain(spectrum.Notes, _.Contains("estimated"))

        Assert.InRange(
            Arrays.median spectrum.Errors
            / Arrays.median (Exposures.scatterOf spectrum.Fluxes),
            0.7,
            2.0
        )

[<SharedFact>]
let ``SDSS's harmless bits mask nothing, and its times are its exposures'`` () =
    Assert.InRange(masked (campaign (case "sdss-camera-bit/fit.toml")).Spectra.Value.Errors[0], 0, 20)
    Assert.Equal(0, masked (campaign (case "sdss-emission-bit/fit.toml")).Spectra.Value.Errors[0])

    let spectra =
        RawSpectrum.read [ shared "data/sdss-rm17/spectra/spec-7338-56717-0779.fits.gz" ]
        |> ok

    near 0.005 56717.335 spectra.Head.Time
    near 0.003 0.456 (RawSpectrum.redshift spectra).Value

[<SharedFact>]
let ``photometry means what its columns say`` () =
    Assert.Equal(20, (campaign (case "backslash-quote/fit.toml")).Continuum.Times.Length)
    near 1e-9 56000.5 (campaign (case "time-of-bin-start/fit.toml")).Continuum.Times[0]

    for name in [ "fit.toml"; "bare.toml" ] do
        near 0.002 0.061 (variation (campaign (case $"ztf-forced-photometry/{name}")).Continuum)

    let curves, _ =
        Load.lightCurves [ case "timezeri-ignored/continuum.fits"; case "timezeri-ignored/line.fits" ]
        |> ok

    List.iter2 (fun first (curve: LightCurve) -> near 1e-3 first curve.Times[0]) [ 59000.275; 59010.3 ] curves

    let read name =
        Load.lightCurve (case $"ztf-alert-difference-magnitudes/{name}") |> ok |> fst

    Array.iter2
        (fun wanted found -> near 0.2 wanted (1000.0 * found))
        (read "expected.csv").Fluxes
        (read "alerts.csv").Fluxes

[<SharedFact>]
let ``mistakes in phases are told`` () =
    Assert.Contains("CALSTAT", (faultOf (Load.config (case "oifits-response-taken-as-line/fit.toml"))).Cause)

    for name, count, note in [ "empty-baseline", 23, "no usable value"; "phases-twice", 24, "given twice" ] do
        let config = Load.config (mistake $"{name}/fit.toml") |> ok
        Assert.Equal(count, config.Interferometry.Value.Baselines.Length)
        Assert.Contains(config.Notes, _.Contains(note: string))

[<SharedFact>]
let ``the resp branch's places come before the mass of an interferometer's line`` () =
    let read name =
        BrainsFile.load (case $"brains-resp-phases/param/{name}") |> ok

    let mass name =
        (BrainsFile.config (read name)).Priors["log_mass"]

    Assert.True(Prior.isFree (mass "eta0"))
    Assert.Contains((read "eta0").Notes, _.Contains("eta0 is fixed at 1"))

    for name in [ "mass"; "m1-mass" ] do
        Assert.True((mass name).IsFixed)
        near 1e-4 8.4755 (Prior.quantile (mass name) 0.5)

[<SharedFact>]
let ``mixed units are converted, and another object's spectra or photometry are not used`` () =
    let prepared name photometry =
        RawSpectrum.read [ mistake $"{name}/spectra" ]
        |> Result.bind (Prepare.run name hbeta 0.03 photometry)

    let other =
        Intercalibration.readAll true [ mistake "unrelated-photometry/other.txt" ]
        |> ok
        |> fst

    let mixed, unrelated =
        ok (prepared "mixed-units" []), ok (prepared "unrelated-photometry" other)

    for own in [ mixed; unrelated ] do
        near 0.5 7.4 own.Lag.Value.Centroid.Value

    Assert.Equal(
        ("unrelated-photometry", true),
        (unrelated.Warnings.Head.Code, unrelated.Warnings.Head.Text.Contains "other.txt")
    )

    Assert.Matches("NGC 1111.*Mrk 2222", (faultOf (prepared "two-objects" [])).Cause)

let private rows (heading: string) (row: int -> string) =
    String.concat "\n" (heading :: List.init 60 row)

let private wave (k: int) = 100.0 + 20.0 * sin (0.2 * float k)

[<Fact>]
let ``flagged and repeated rows are dropped, and unlabelled magnitudes refused`` () =
    use scratch = new Scratch()

    let ztf =
        rows "hjd,mjd,mag,magerr,catflags" (fun k ->
            $"{2458000.503 + float k},{58000 + k},{wave k / 6.0},0.02,{if k = 7 then 32768 else 0}")

    let count (argument: string) =
        (Load.lightCurves [ argument ] |> ok |> fst).Head.Times.Length

    let path = scratch.Write("ztf.csv", ztf + "\n" + ztf)
    Assert.Equal((59, 60), (count path, count (path + ",catflags=*")))

    let bare =
        scratch.Write("bare.txt", rows "" (fun k -> $"{k} {14.0 + wave k / 100.0} 0.02"))

    Assert.Contains("magnitudes = true or false", (faultOf (Load.lightCurve bare)).Cause)
    Assert.Equal(60, count (bare + ",magnitudes=true"))

[<Fact>]
let ``telescopes and zero points in one file are put on one scale, unless they are on one`` () =
    use scratch = new Scratch()

    let worst (text: string) =
        (Load.lightCurve (scratch.Write("a.txt", text)) |> ok |> fst).Fluxes
        |> Array.mapi (fun k flux -> abs (flux / wave k - 1.0))
        |> Array.max

    let telescopes scale =
        rows "mjd flux err telescope" (fun k ->
            if k % 3 = 1 then
                $"{k} {scale * wave k} {0.5 * scale} b"
            else
                $"{k} {wave k} 0.5 a")

    Assert.InRange(worst (telescopes 1.3), 0.0, 0.01)
    Assert.Equal(0.0, worst (telescopes 1.0))

    let counts applied =
        rows "mjd flux err zp" (fun k ->
            $"{k} {wave k * 10.0 ** (applied * 0.2 * float (k % 3 - 1))} 1 {25.0 + 0.5 * float (k % 3 - 1)}")

    Assert.InRange(max (worst (counts 1.0)) (worst (counts 0.0)), 0.0, 1e-12)

[<Fact>]
let ``the half day between a Julian date and an MJD is mended or asked about`` () =
    use scratch = new Scratch()

    let curve (heading: string) (origin: float) =
        scratch.Write($"{heading}.txt", rows $"{heading} flux err" (fun k -> $"{origin + float k} {wave k} 1"))

    let start (other: string) =
        Load.lightCurves [ curve "MJD" 58000.0; other ]
        |> Result.map (fun (all, _) -> all[1].Times[0])

    for other in
        [
            curve "JD" 2458000.5
            curve "HJD-2450000" 8000.5
            curve "HJD" 58000.5 + ",time_offset=-0.5"
            curve "BJD" 58000.0 + ",time_unit=MJD"
        ] do
        near 1e-9 58000.0 (ok (start other))

    Assert.Contains("half a day", (faultOf (start (curve "HJD" 58000.5))).Cause)

[<Fact>]
let ``contradicting dates, a range inside the line and too many pixels are refused`` () =
    use scratch = new Scratch()

    let pixels =
        rows "" (fun k -> $"{4800 + 2 * k} {1.0 + 3.0 * exp (-pown (float (k - 30) / 8.0) 2)} 0.1")

    let dated =
        scratch.Write("a.txt", "# MJD-OBS = 58000.25\n# DATE-OBS = 2019-01-01T06:00:00\n" + pixels)

    let fault = faultOf (RawSpectrum.read [ dated ])
    Assert.Equal((Some dated, true), (fault.File, fault.Cause.Contains "contradict"))

    let subtracted range =
        Load.spectraWith
            { SpectraOptions.defaults with
                ObservedCenter = Some 4860.0
                ContinuumWindows = [ 4800.0, 4810.0; range ]
            }
            (SpectraSource.File(scratch.Write("b.txt", pixels)))

    Assert.Contains("inside the line", (faultOf (subtracted (4872.0, 4876.0))).Cause)
    Assert.True((subtracted (4905.0, 4918.0)).IsOk)
    let huge = scratch.Path "huge.fits"

    File.WriteAllBytes(
        huge,
        Array.append
            (FitsBytes.header [ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "1"; "NAXIS1", "6000000" ])
            (Array.zeroCreate 6_000_000)
    )

    let before = System.GC.GetAllocatedBytesForCurrentThread()
    Assert.Contains("limit is 5000000", (faultOf (Load.spectra huge)).Cause)
    Assert.InRange(System.GC.GetAllocatedBytesForCurrentThread() - before, 0L, 20_000_000L)

[<Fact>]
let ``every option that a reader advises can be given on the command line`` () =
    let advised (folders: string list) =
        set
            [
                for folder in folders do
                    for file in Directory.GetFiles(Path.Combine(root, "src/Brains.Pipeline", folder), "*.fs") do
                        for text in Regex.Matches(File.ReadAllText file, "\"[A-Z$ ].{30,}\"") do
                            for key in
                                Regex.Matches(
                                    text.Value,
                                    @"(?<=(?:[Ss]et|as in|with|or|;) )([a-z_]+) = |(?<=(?:[Ss]et|the|a|and|or|in|;) )'([a-z_]+)'"
                                ) -> key.Groups[1].Value + key.Groups[2].Value
            ]

    let keys =
        advised [ "Load/Tables"; "Load/Curves"; "Load/Fits"; "Load/Spectra"; "Prepare" ]
        - set [ "isdiffpos"; "zpdiff" ]

    Assert.InRange(keys.Count, 15, 40)
    Assert.Empty(keys - set (DataEntry.curveKeys @ DataEntry.spectraKeys))

[<Fact>]
let ``the advice of each command that reads tables can be followed`` () =
    use scratch = new Scratch()

    let bands =
        scratch.Write(
            "a.csv",
            rows "mjd,flux,err,band" (fun k -> $"""{58000 + k},{wave k},1,{if k % 2 = 0 then "g" else "r"}""")
        )

    let line =
        scratch.Write("b.csv", rows "mjd,flux,err" (fun k -> $"{58000 + k},{wave (k - 3)},1"))

    for command in
        [
            (fun file -> [ "lag"; file; line; "--redshift"; "0" ])
            (fun file -> [ "intercalibrate"; file; "--no-report"; "--out"; scratch.Path "out" ])
        ] do
        let errors = (Tool.brains 2 (command bands)).Errors
        Assert.Contains("after a comma", errors)

        Tool.brains 0 (command (bands + "," + Regex.Match(errors, "where = {.*?}").Value))
        |> ignore
