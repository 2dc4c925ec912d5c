/// The whole decomposition, calibration without a narrow line, and physical units.
module Brains.Tests.QuasarTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests.Cli

let private template name =
    Template.read (shared $"data/templates/{name}") |> ok

let private real seed setting =
    QuasarMock.observe
        (template "fe_optical.txt", template "fe_uv.txt")
        (template "ssp_5Gyr_z02.spec.gz", template "ssp_900Myr_z02.spec.gz")
        seed
        setting

/// With smooth stand-ins for the templates, so that it needs no shared data.
let private plain seed setting =
    let humps (values: (float * float) list) =
        Template.create [| for at, _ in values -> at |] [| for _, value in values -> value |]
        |> ok

    let iron =
        humps [ 2200.0, 0.0; 2500.0, 1.0; 2700.0, 0.0; 4400.0, 0.0; 4570.0, 1.0; 4700.0, 0.0 ]

    let host = humps [ 2000.0, 0.0; 4500.0, 1.0; 9000.0, 0.8 ]
    QuasarMock.observe (iron, iron) (host, host) seed setting

let private brief line =
    { QuasarMock.usual line with
        Epochs = 14
    }

let private prepare options line photometry (observed: QuasarMock.Observed) =
    Prepare.runWith options "mock" (ok (EmissionLine.named line)) observed.Redshift photometry observed.Spectra
    |> ok

let private curveError (observed: QuasarMock.Observed) (prepared: Prepared) =
    RawMock.mismatch observed.Strengths prepared.Config.Campaign.Line.Value.Fluxes

[<SharedTheory; InlineData("Hbeta"); InlineData("MgII"); InlineData("CIV")>]
let ``a line's flux and width and the nucleus's luminosity are recovered through other templates`` (line: string) =
    let observed = real 1 { brief line with Errors = 0.01, 0.01 }
    let prepared = prepare PrepareOptions.defaults line [] observed

    let (flux, sigma), found =
        QuasarMock.ratios observed prepared, prepared.Separation.Luminosity.Value

    near 0.05 1.0 flux
    near 0.05 1.0 sigma
    near 0.1 observed.LogLuminosity found.Nucleus.Value
    Assert.InRange(observed.LogLuminosity, found.Nucleus.Lower, found.Nucleus.Upper)
    Assert.True(found.Total.Value >= found.Nucleus.Value)
    near 1e-3 found.At5100 prepared.Config.LogLuminosity.Value

[<SharedFact>]
let ``the true templates, given as files, leave little error`` () =
    let observed =
        real
            2
            { brief "Hbeta" with
                Errors = 0.01, 0.01
            }

    let options =
        { PrepareOptions.defaults with
            Iron = [ template "fe_optical.txt"; template "fe_uv.txt" ]
            Host = [ template "ssp_5Gyr_z02.spec.gz"; template "ssp_900Myr_z02.spec.gz" ]
        }

    let prepared = prepare options "Hbeta" [] observed
    near 0.03 1.0 (snd (QuasarMock.ratios observed prepared))
    near 0.04 observed.LogLuminosity prepared.Separation.Luminosity.Value.Nucleus.Value

[<Theory; InlineData("CIII"); InlineData("Lya")>]
let ``the blended ultraviolet lines follow their true light curves`` (line: string) =
    let observed = plain 3 { brief line with Errors = 0.0, 0.0 }
    let prepared = prepare PrepareOptions.defaults line [] observed
    Assert.InRange(curveError observed prepared, 0.0, 0.04)
    near 0.2 1.0 (fst (QuasarMock.ratios observed prepared))

[<Fact>]
let ``a trough is masked, and the rest of the line is kept`` () =
    let observed =
        plain
            4
            { brief "CIV" with
                Errors = 0.0, 0.0
                Trough = Some(-2000.0, 500.0, 0.6)
            }

    let prepared = prepare PrepareOptions.defaults "CIV" [] observed
    let middle = 1549.06 * (1.0 + observed.Redshift) * exp (-2000.0 / 299792.458)

    Assert.Contains(
        prepared.Separation.Defects,
        fun (lower, upper, cause) -> lower < middle - 5.0 && upper > middle + 5.0 && cause = "absorption"
    )

    near 0.05 1.0 (fst (QuasarMock.ratios observed prepared))

[<Fact>]
let ``photometry or a star mends the scale and the colour where no narrow line does`` () =
    let observed =
        plain
            5
            { brief "CIV" with
                Errors = 0.15, 0.15
                Epochs = 20
            }

    let alone = prepare PrepareOptions.defaults "CIV" [] observed
    Assert.Contains(alone.Warnings, fun warning -> warning.Code = "uncalibrated")
    Assert.InRange(curveError observed alone, 0.05, 1.0)

    for prepared, most in
        [
            prepare PrepareOptions.defaults "CIV" observed.Photometry observed, 0.035
            prepare
                { PrepareOptions.defaults with
                    Star = observed.Star
                }
                "CIV"
                []
                observed,
            0.015
        ] do
        Assert.InRange(curveError observed prepared, 0.0, most)
        Assert.InRange(Arrays.deviation [| for night in prepared.Separation.Nights.All -> night.Tilt |], 0.07, 0.25)
        Assert.DoesNotContain(prepared.Warnings, fun warning -> warning.Code = "uncalibrated")

[<Fact>]
let ``another object's photometry scales no night`` () =
    let setting =
        { brief "CIV" with
            Errors = 0.01, 0.01
            Epochs = 30
        }

    let observed = plain 7 setting

    let prepared =
        prepare PrepareOptions.defaults "CIV" (plain 8 setting).Photometry observed

    Assert.Equal(None, prepared.Separation.Nights.Standard)

[<Fact>]
let ``extinction follows the published law, and distances follow astropy`` () =
    // A_λ / A_V at U, V, R, I, J, H and K, from table 3 of Cardelli, Clayton and Mathis (1989).
    for inverse, ratio in
        [
            2.78, 1.569
            1.82, 1.0
            1.43, 0.751
            1.11, 0.479
            0.8, 0.282
            0.63, 0.19
            0.46, 0.114
        ] do
        near 0.003 ratio (Extinction.perReddening (1e4 / inverse) / 3.1)

    // FlatLambdaCDM(70, 0.3).luminosity_distance, in Mpc.
    for z, distance in [ 0.02, 86.9733; 0.456, 2537.4314; 2.5, 20396.3963; 6.0, 57728.4402 ] do
        near 1e-6 1.0 (Cosmology.distance 70.0 0.3 z * pown (1.0 + z) 2 / distance)

    let observed =
        plain
            6
            { brief "CIV" with
                Errors = 0.0, 0.0
                Reddening = 0.1
            }

    let found options =
        (prepare options "CIV" [] observed).Separation.Luminosity.Value.Nucleus.Value

    let corrected =
        { PrepareOptions.defaults with
            Reddening = 0.1
        }

    near 0.03 observed.LogLuminosity (found corrected)
    near 1e-6 (2.0 * log10 2.0) (found { corrected with HubbleConstant = 35.0 } - found corrected)

[<Fact>]
let ``nights are kept, dropped and cut as asked, and the photometry keeps its lead`` () =
    let observed = plain 7 { brief "CIV" with Errors = 0.0, 0.0 }
    let first = observed.Spectra.Head

    let archival =
        RawSpectrum.create "old" 54000.3 first.Wavelengths first.Fluxes first.Errors
        |> ok
        |> RawSpectrum.withVacuum true
        |> RawSpectrum.withFluxUnit 1e-16

    let line = ok (EmissionLine.named "CIV")

    let gathered options =
        Nights.gatherWith options line observed.Redshift (archival :: observed.Spectra)

    let aside options =
        [
            for night in (ok (gathered options)).All do
                if night.SetAside.IsSome then
                    night.Source
        ]

    Assert.Equal<string list>([ "old" ], aside PrepareOptions.defaults)

    Assert.Equal<string list>(
        [ "night-1"; "night-3" ],
        aside
            { PrepareOptions.defaults with
                Keep = [ "54000" ]
                Drop = [ "58098.3"; "night-3" ]
            }
    )

    Assert.Contains(
        "'58001'",
        (faultOf (
            gathered
                { PrepareOptions.defaults with
                    Drop = [ "58001" ]
                }
        ))
            .Cause
    )

    let cut =
        (prepare
            { PrepareOptions.defaults with
                Between = Some(58120.0, 58171.0)
            }
            "CIV"
            observed.Photometry
            observed)
            .Config.Campaign

    near 2.1 (58122.3 - 24.0) cut.Continuum.Times[0]
    near 2.1 58172.0 (Array.last cut.Continuum.Times)

[<Fact>]
let ``a band is known by a telescope's name`` () =
    let middle name =
        Template.filter name |> Option.map (_.Wavelengths >> Array.average)

    Assert.Equal<float option list>(
        [ Some 4700.0; Some 6200.0; Some 5475.0; None; None ],
        List.map middle [ "cfht_g_a1"; "ztf.csv zr"; "V"; "lick.txt"; "night2" ]
    )

[<SharedFact>]
let ``RM 17 keeps its bright nights, and its components and figures are saved`` () =
    use scratch = new Scratch()

    Tool.brains
        0
        [
            "prepare"
            shared "data/sdss-rm17/spectra"
            "--line"
            "Hbeta"
            "--ebv"
            "0.01"
            "--out"
            scratch.Folder
        ]
    |> ignore

    let config = Load.config (scratch.Path "fit.toml") |> ok
    let days = config.Campaign.Spectra.Value.Times |> Array.map int
    Assert.Equal((77, 56396), (days.Length, days[0]))

    Assert.Subset(
        Set.ofArray days |> System.Collections.Generic.HashSet,
        System.Collections.Generic.HashSet [ 57817; 58216; 58289 ]
    )

    Assert.InRange(config.LogLuminosity.Value, 43.9, 44.4)

    for file in
        [
            "components.csv"
            "components-whole.csv"
            "components-nightly.csv"
            "figures/whole.png"
            "figures/set-aside.svg"
        ] do
        Assert.True(File.Exists(scratch.Path file), file)
