/// Every known line, in simple spectra from the ultraviolet to the infrared.
module Brains.Tests.OtherLineTests

open Xunit
open Brains.Pipeline

[<Theory>]
[<InlineData("Hα", 6562.80)>]
[<InlineData("hb", 4861.32)>]
[<InlineData("H-gamma", 4340.46)>]
[<InlineData("He II", 4685.71)>]
[<InlineData("MgII", 2799.12)>]
[<InlineData("CIV", 1549.06)>]
[<InlineData("Paa", 18750.98)>]
let ``a line is known by its usual names, and in air`` (name: string, air: float) =
    let line = ok (EmissionLine.named name)
    near 0.02 air line.Air
    near 1e-4 line.Vacuum (LineList.toVacuum line.Air)

[<Theory>]
[<InlineData("Halpha", "[S II] 6716, 6731")>]
[<InlineData("Hgamma", "[O III] 5007")>]
[<InlineData("HeII", "[O III] 5007")>]
[<InlineData("MgII", "[O II] 3727")>]
[<InlineData("CIV", "")>]
[<InlineData("Paalpha", "")>]
let ``each line's light curve is recovered from spectra in air`` (name: string, calibrator: string) =
    let line, random, redshift =
        ok (EmissionLine.named name), Brains.Model.SeededRandom 4UL, 0.6

    let rests = Array.init 1500 (fun i -> 0.88 * line.Vacuum * exp (3e-4 * float i))

    let bell (width: float) (rest: float) (place: float, peak: float) : float =
        peak * exp (-0.5 * pown (3e5 * log (rest / place) / width) 2)

    let broad =
        [
            1549.06, 2.0
            1640.4, 0.2
            2799.94, 1.0
            4341.68, 0.5
            4687.02, 0.3
            4862.68, 1.0
            6564.61, 3.0
            18756.1, 1.0
        ]

    let narrow =
        [
            3728.48, 2.0
            4341.68, 0.2
            4364.44, 0.3
            4687.02, 0.1
            4862.68, 0.5
            4960.3, 1.68
            5008.24, 5.0
            6549.86, 0.5
            6564.61, 1.5
            6585.27, 1.48
            6718.29, 0.9
            6732.67, 0.7
            18756.1, 0.3
        ]

    let strengths = Array.init 12 (fun n -> 1.0 + 0.2 * sin (0.5 * float n - 1.0))

    let night (n: int) (strength: float) : RawSpectrum =
        let gain = if calibrator = "" then 1.0 else exp (0.1 * random.Normal())

        let flux (rest: float) : float =
            (1.0 + 0.2 * sin (0.5 * float n)) * line.Vacuum / rest
            + strength * List.sumBy (bell 1600.0 rest) broad
            + List.sumBy (bell 170.0 rest) narrow
            + 0.01 * random.Normal()

        let observed =
            rests |> Array.map (fun rest -> LineList.toAir (rest * (1.0 + redshift)))

        RawSpectrum.create
            ""
            (float n)
            observed
            (rests |> Array.map (flux >> (*) gain))
            (Array.create 1500 (0.01 * gain))
        |> ok
        |> RawSpectrum.withVacuum false

    let prepared =
        Prepare.run name line redshift [] (List.ofArray (Array.mapi night strengths))
        |> ok

    let campaign = prepared.Config.Campaign
    Assert.Equal(calibrator, prepared.Separation.Nights.Calibrator |> Option.fold (fun _ -> fst) "")
    Assert.InRange(RawMock.mismatch strengths campaign.Line.Value.Fluxes, 0.0, 0.025)

    let own =
        (campaign.LineCenter * (1.0 + redshift)), (broad |> List.find (fun (place, _) -> place = line.Vacuum) |> snd)

    let profile =
        Array.zip campaign.Spectra.Value.Wavelengths (Spectra.sharedProfile campaign.Spectra.Value)

    for wavelength, flux in profile |> Array.filter (snd >> System.Double.IsFinite) do
        near (0.12 * snd own) (Array.average strengths * bell 1600.0 wavelength own) flux
