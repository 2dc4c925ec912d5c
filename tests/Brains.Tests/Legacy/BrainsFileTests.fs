module Brains.Tests.Legacy.BrainsFileTests

open System.IO
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Legacy.Project

let private has (name: string) (expected: Prior) (priors: Map<string, Prior>) =
    Assert.Equal(Prior.describe expected, Prior.describe priors[name])

let private mentions (text: string) (notes: string list) =
    Assert.Contains(text, String.concat "\n" notes)

[<Fact>]
let ``a fit of spectra gets BRAINS's priors`` () =
    let fit = config []
    Assert.Equal((Observable.Spectra, "M1", Some 150), (fit.Observable, fit.Model.Kind, fit.Drw.Nodes))
    Assert.Equal(Resolution.Constant 220.0, fit.Likelihood.Resolution)
    fit.Priors |> has "log_mass" (Prior.Uniform(5.0, 9.0))
    fit.Priors |> has "inclination" (Prior.UniformCosine(0.0, 90.0))
    fit.Priors |> has "mu" (Prior.LogUniform(0.1, 15.0))
    fit.Priors |> has "sigma_turb" (Prior.LogUniform(1e-4, 0.1))
    fit.Priors |> has "extra_noise" (Prior.Fixed 0.0)
    fit.Priors |> has "delta" (Prior.Uniform(-1.0, 3.0))
    fit.Priors |> has "resolution" (Prior.Fixed 220.0)
    fit.Drw.Priors |> has "drw_sigma" (Prior.LogUniform(exp -15.0, exp -1.0))
    fit.Drw.Priors |> has "drw_tau" (Prior.LogUniform(1.0, 80.0))

[<Theory;
  InlineData("-1", "-1", 30.0);
  InlineData("12", "4", 12.0);
  InlineData("99", "-1", 30.0);
  InlineData("-1", "4", 12.0)>]
let ``the largest radius is BRAINS's`` (limit: string, back: string, expected: float) =
    near 1e-9 expected (config [ "RCloudMax", limit; "TimeBack", back ]).Model.MaxRadius.Value

[<Fact>]
let ``flags turn on trends, noises and the second law of tilts`` () =
    let on =
        [
            "FlagTrend"
            "FlagFixVar"
            "FlagConSysErr"
            "FlagLineSysErr"
            "FlagThetaSample"
        ]

    let fit =
        config ([ "FlagTrendDiff", "2"; "FlagNonlinear", "0" ] @ [ for key in on -> key, "1" ])

    Assert.Equal(
        (1, true, 2, TiltLaw.TowardMidplane),
        (fit.Drw.TrendOrder, fit.Drw.FixVariability, fit.Model.TrendOrder, fit.Model.Tilts)
    )

    fit.Priors |> has "trend_slope" (Prior.Uniform(-1.0 / 80.0, 1.0 / 80.0))
    fit.Priors |> has "trend_2" (Prior.Uniform(-1.0 / 6400.0, 1.0 / 6400.0))
    fit.Priors |> has "delta" (Prior.Fixed 0.0)
    fit.Priors |> has "extra_noise" (Prior.ModifiedJeffreys 10.0)
    fit.Drw.Priors |> has "continuum_noise" (Prior.ModifiedJeffreys 10.0)

[<Fact>]
let ``fixed values are converted from BRAINS's units`` () =
    let fit =
        config
            [
                "FlagBLRModel", "7"
                "BLRParFix", "10010000100001"
                "BLRParFixVal", "2.0:0.5:0.8:2.302585093"
            ]

    for name, value in [ "mu", exp 2.0; "inclination", 60.0; "rho_I", 0.2; "log_mass", 7.0 ] do
        fit.Priors |> has name (Prior.Fixed value)

[<Fact>]
let ``broadening and line centres can differ by epoch`` () =
    (config [ "FlagInstRes", "1" ]).Priors
    |> has "resolution" (Prior.Normal(220.0, 20.0))

    (config [ "FlagInstRes", "2" ]).Priors
    |> has "resolution_7" (Prior.Normal(220.0, 20.0))

    (config [ "FlagLineCenter", "1"; "LineCenterErr", "50" ]).Priors
    |> has "line_shift" (Prior.Normal(0.0, 50.0))

    let fit =
        config [ "FlagInstRes", "3"; "FlagLineCenter", "-1"; "LineCenterErr", "50" ]

    Assert.Equal(Resolution.ByEpoch [| 200.0 .. 206.0 |], fit.Likelihood.Resolution)
    Assert.True fit.Likelihood.ShiftByEpoch
    fit.Priors |> has "resolution_1" (Prior.Fixed 200.0)
    fit.Priors |> has "resolution_7" (Prior.Normal(206.0, 6.0))
    fit.Priors |> has "line_shift_7" (Prior.Normal(0.0, 50.0))

let private narrow flag =
    [
        "FlagNarrowLine", flag
        "FluxNarrowLine", "1.5"
        "FluxNarrowLineErr", "0.5"
        "WidthNarrowLine", "90"
        "WidthNarrowLineErr", "9"
        "ShiftNarrowLine", "-30"
    ]

[<Fact>]
let ``the narrow line keeps the unit of its flux`` () =
    for flag, flux, width in
        [
            "1", Prior.Fixed 1.5, Prior.Fixed 90.0
            "2", Prior.Normal(1.5, 0.5), Prior.Normal(90.0, 9.0)
            "3", Prior.LogUniform(0.1, 100.0), Prior.Normal(90.0, 9.0)
        ] do
        let fit = config (narrow flag)
        Assert.True fit.Model.NarrowLine
        fit.Priors |> has "narrow_flux" flux
        fit.Priors |> has "narrow_width" width
        fit.Priors |> has "narrow_shift" (Prior.Fixed -30.0)

[<Fact>]
let ``wavelengths can be blue edges`` () =
    Assert.Equal<float>([| 9930.0..20.0..10090.0 |], (config [ "FlagBinType", "1" ]).Campaign.Spectra.Value.Wavelengths)

[<Fact>]
let ``spectra that hold only the rest wavelength are redshifted, with a note`` () =
    let campaign = (config [ "LineCenter", "10000" ]).Campaign
    Assert.Equal<float>([| 19840.0..40.0..20160.0 |], campaign.Spectra.Value.Wavelengths)
    campaign.Notes |> mentions "set Redshift to 0"

[<Fact>]
let ``every model loads for every FlagDim`` () =
    let kinds =
        "elliptical near-circular power-law-flow power-law-bound M2 M1 M3 disk-wind circular".Split ' '

    for index, kind in Array.indexed kinds do
        for dimension in -2 .. 3 do
            let fit = config [ "FlagDim", string dimension; "FlagBLRModel", string (index + 1) ]
            Assert.Equal((if dimension = 0 then "M1" else kind), fit.Model.Kind)

[<Theory;
  InlineData(0, 6);
  InlineData(1, 8);
  InlineData(2, 7);
  InlineData(2, 4);
  InlineData(3, 1);
  InlineData(-1, 9);
  InlineData(-2, 5)>]
let ``a configuration survives conversion to TOML`` (dimension: int, model: int) =
    use scratch = new Scratch()
    let widths = if dimension = 2 then "3" else "1"

    let flags =
        [
            "FlagInstRes", widths
            "FlagLineCenter", "-1"
            "LineCenterErr", "50"
            "FlagTrendDiff", "2"
            "FlagThetaSample", "1"
        ]

    let read =
        config (
            [ "FlagDim", string dimension; "FlagBLRModel", string model ]
            @ flags
            @ narrow "2"
        )

    let withoutNotes (config: Config) =
        { config with
            Campaign = { config.Campaign with Notes = [] }
        }

    ok (Save.config scratch.Folder read)
    Assert.Equal(withoutNotes read, withoutNotes (ok (Load.config (scratch.Path "fit.toml"))))

[<Fact>]
let ``a profile is fitted at a fixed mass, and a line without dynamics`` () =
    let profile = config [ "FlagDim", "3" ]
    Assert.Equal((Observable.Profile, Some 1e4), (profile.Observable, profile.Model.MaxRadius))

    Assert.Equal<float>(
        [| 1.0; 2.0; 3.0; 4.0; 5.0; 4.0; 3.0; 2.0; 1.0 |],
        Array.exactlyOne profile.Campaign.Spectra.Value.Fluxes
    )

    profile.Priors |> has "log_mass" (Prior.Fixed 7.0)
    profile.Priors |> has "response" (Prior.LogUniform(exp -1.0, exp 1.0))
    let line = config [ "FlagDim", "1" ]

    Assert.Equal(
        (Observable.Line, 7, false),
        (line.Observable, line.Campaign.Line.Value.Times.Length, line.Priors.ContainsKey "log_mass")
    )

    (config [ "FlagDim", "0" ]).Drw.Priors
    |> has "drw_tau" (Prior.LogUniform(1.0, 60.0))

[<Fact>]
let ``a simulation from scratch is sized by its radius and mass`` () =
    match (ok (load [ "FlagDim", "-2"; "BLRParFix", "01"; "BLRParFixVal", "0.7" ])).Task with
    | BrainsTask.MockFromScratch mock ->
        let spectra = mock.Campaign.Spectra.Value
        Assert.Equal((11, 21, Some 20.0), (spectra.Times.Length, spectra.Wavelengths.Length, mock.Model.MaxRadius))
        near 1e-9 98.0 (Array.last spectra.Times)
        // Twice the quadrature sum of 1600.6 km/s, the circular speed, and 220 km/s.
        near 0.05 (1e4 * (1.0 + 3231.3 / 299792.458)) (Array.last spectra.Wavelengths)

        for name, value in
            [
                "mu", 4.0
                "beta", 0.7
                "inclination", 20.0
                "log_mass", 6.30103
                "drw_tau", 10.0
            ] do
            near 1e-5 value mock.Truth[name]
    | other -> failwith $"%A{other}"

[<Fact>]
let ``a simulation like the data takes a file of values`` () =
    use project = create ()

    let path =
        project.Write("param/param", text [ "FlagDim", "-1"; "FlagBLRModel", "9" ])

    match (ok (BrainsFile.loadWithValues (project.Write("values", "0\n1\n0.2\n0.5\n30\n0\n")) path)).Task with
    | BrainsTask.MockLikeData mock ->
        Assert.Equal((1.0, 60.0, 6.0), (mock.Truth["mu"], mock.Truth["inclination"], mock.Truth["log_mass"]))
        Assert.Equal(61, mock.Campaign.Continuum.Times.Length)
    | other -> failwith $"%A{other}"

[<Fact>]
let ``a prior file is read in BRAINS's order and units`` () =
    let rows =
        """# Par Min Max Prior Fix Val Mean Std
         0 BLR_model_ln(Rblr)     0 3    1 0 -1.797693e+308 1 0.1
         3 BLR_model_Inc          0.5 1  2 0 -1.797693e+308 0 0
         8 BLR_model_ln(Mbh/1e6)  -9 9   1 0 -1.797693e+308 0 0.2302585093
        17 narrow_line            -4 -2  2 0 -1.797693e+308 0 1
        20 line_broaden           -10 10 1 1 1.5 0 1
        21 line_center            0 2    2 0 -1.797693e+308 0 1
        24 sigmad                 -4 -2  1 0 -1.797693e+308 -3 0.2
        28 Ag                     -1 3   2 1 0.25 0 0
        99 time_series            -10 10 1 0 -1.797693e+308 0 1"""

    let file =
        ok (loadWithPriors rows (narrow "3" @ [ "FlagLineCenter", "1"; "LineCenterErr", "50" ]))

    let fit = BrainsFile.config file
    near 1e-6 (exp 1.1) (Prior.quantile fit.Priors["mu"] 0.8413447)
    fit.Priors |> has "inclination" (Prior.UniformCosine(0.0, 60.0))
    fit.Priors |> has "log_mass" (Prior.Normal(6.0, 0.1))
    // The trapezoid rule gives 24 over bins of 10 rest-frame ångströms.
    fit.Priors
    |> has "narrow_flux" (Prior.LogUniform(240.0 * exp -4.0, 240.0 * exp -2.0))

    fit.Priors |> has "resolution" (Prior.Fixed 250.0)
    fit.Priors |> has "line_shift" (Prior.Uniform(0.0, 100.0))
    fit.Priors |> has "delta" (Prior.Fixed 0.25)
    fit.Drw.Priors |> has "drw_sigma" (Prior.LogUniform(exp -4.0, exp -2.0))
    file.Notes |> mentions "'BLR_model_Inc'"

[<Theory>]
[<InlineData("7 BLR_model_ln(Mbh/1e6) 0 1 2 0 0 0 0", "another model")>]
[<InlineData("5 BLR_model_Kappa 0 1 2 0 0 0 0", "between -0.5 and 0.5")>]
[<InlineData("3 BLR_model_cos(Inc) 0 60 2 0 0 0 0", "inclination")>]
[<InlineData("3 BLR_model_cos(Inc) 0 1 2 1 -1.797693e+308 0 0", "no value")>]
[<InlineData("1 BLR_model_beta 0 1 1 0 0 0.5 0", "positive Std")>]
[<InlineData("1 BLR_model_beta 0 1", "9 columns")>]
[<InlineData("999 time_series 0 1 2 0 0 0 0", "from 0 to 174")>]
let ``a bad prior is refused at its line`` (row: string, cause: string) =
    let fault = faultOf (loadWithPriors $"# priors\n{row}" [])
    Assert.Equal(("priors.txt", Some 2), (Path.GetFileName fault.File.Value, fault.Line))
    Assert.Contains(cause, fault.Cause)

[<Theory>]
[<InlineData("FlagBLRModel", "0", "Model.ofClouds")>]
[<InlineData("FlagBLRModel", "-1", "Model.ofTransfer")>]
[<InlineData("FlagBLRModel", "6.5", "whole number")>]
[<InlineData("Redshift", "0,158", "decimal point")>]
[<InlineData("Redshift", "= 0.158", "spaces alone")>]
[<InlineData("Redshift", "0.5", "Redshift")>]
[<InlineData("InstRes", "1 200", "one number")>]
[<InlineData("RCloudMax", "0.1", "largest radius")>]
[<InlineData("BLRParFix", "00 10", "one word")>]
[<InlineData("Redshfit", "1", "Did you mean 'Redshift'")>]
[<InlineData("Line2DFile", "data/absent.txt", "absent.txt, which does not exist")>]
let ``a bad setting is refused at its line`` (key: string, value: string, cause: string) =
    let fault = faultOf (load [ key, value ])
    Assert.Equal(("param", Some 1), (Path.GetFileName fault.File.Value, fault.Line))
    Assert.Contains(cause, fault.Cause)

[<Theory;
  InlineData "Redshift";
  InlineData "FlagDim";
  InlineData "LineCenter";
  InlineData "InstRes";
  InlineData "FlagBLRModel">]
let ``a key that the result depends on must be set`` (key: string) =
    Assert.Contains($"{key} is not set", (faultOf (load [ key, "" ])).Cause)

[<Fact>]
let ``notes tell of FileDir and of the keys that had no effect`` () =
    let notes = (ok (load [ "DA", "500" ])).Notes
    notes |> mentions "'/no/such/folder' was not found"
    notes |> mentions "no longer matter: NLineRecon, NVelRecon, NTau."
    notes |> mentions "no effect: DA, LineFile, LineProfileFile, InstResFile."
    notes |> mentions "OPTIONS2D no longer matter: 'NumberParticles', 'PTol'."

[<Fact>]
let ``FileDir is used where it exists, and the file's place where it does not`` () =
    use project = create ()
    use elsewhere = new Scratch()

    for path in
        [
            elsewhere.Write("param", text [ "FileDir", project.Folder ])
            project.Write("beside", text [])
            project.Write("param/relative", text [ "FileDir", "./" ])
        ] do
        Assert.Equal(61, (BrainsFile.config (ok (BrainsFile.load path))).Campaign.Continuum.Times.Length)

[<Fact>]
let ``parameter files are told from TOML by their content`` () =
    use scratch = new Scratch()
    Assert.True(BrainsFile.recognizes (scratch.Write("fit.toml", text [])))
    Assert.False(BrainsFile.recognizes (scratch.Write("param", "redshift = 0.1\n[data]\ncontinuum = 'c.txt'\n")))
    Assert.False(BrainsFile.recognizes (scratch.Write("curve", "1 2 3\n")))
    Assert.False(BrainsFile.recognizes (scratch.Path "absent"))

[<SharedTheory>]
[<InlineData("param_con", "");
  InlineData("param_line1d", "");
  InlineData("param_line2d", "");
  InlineData("param_sim2", "")>]
[<InlineData("param_lineprofile", "sim_lineprofile.txt"); InlineData("param_sim1", "3C273_con.txt")>]
let ``each example of BRAINS loads, or names the file that it lacks`` (name: string, missing: string) =
    let path = shared $"data/brains-example/param/{name}"
    Assert.True(BrainsFile.recognizes path)

    if missing = "" then
        Assert.Equal(0.158, (BrainsFile.config (ok (BrainsFile.load path))).Campaign.Redshift)
    else
        Assert.Contains($"{missing}, which does not exist", (faultOf (BrainsFile.load path)).Cause)

[<Fact>]
let ``damaged files give a sound configuration or a fault that names a file`` () =
    use project = create ()
    let random = SeededRandom 11UL
    let pick (items: 'T list) = items[random.Next items.Length]

    let words =
        "0 1 -1 2 3 8 0.5 1e308 -1e308 1e-320 9e10 nan inf 1,5 : 111111 1:2:3 -700:700 % # = .. \u0001 é \"x\"".Split
            ' '
        |> List.ofArray

    let damage (text: string) =
        let at = random.Next text.Length

        pick
            [
                text
                text
                text
                text.Substring(0, at)
                text.Remove(at, 1)
                text.Insert(at, pick words)
            ]

    let mutable loaded = 0

    for _ in 1..800 do
        let changes =
            [
                for _ in 0 .. random.Next 3 -> pick Brains.Pipeline.Legacy.KeyNames.all, pick words
            ]

        let run =
            [
                "FlagDim", string (random.Next 6 - 2)
                "FlagBLRModel", string (1 + random.Next 9)
            ]

        let held =
            pick
                [
                    []
                    [ "BLRParFix", pick [ "1"; "0001"; "0000001" ]; "BLRParFixVal", pick words ]
                ]

        let path =
            project.Write("param/param", damage (text (changes @ run @ held @ narrow (string (random.Next 4)))))

        let row =
            $"{random.Next 30} x {pick words} {pick words} {1 + random.Next 2} {random.Next 2} {pick words} 0.5 0.2"

        match
            if random.Next 4 = 0 then
                BrainsFile.loadWithPriors (project.Write("priors", damage row)) path
            else
                BrainsFile.load path
        with
        | Error fault -> Assert.True(fault.File.IsSome && fault.Cause <> "", File.ReadAllText path)
        | Ok file ->
            let fit = BrainsFile.config file
            let priors = [ yield! fit.Priors.Values; yield! fit.Drw.Priors.Values ]

            let grids =
                [
                    for s in Option.toList fit.Campaign.Spectra do
                        yield! s.Times
                        yield! s.Wavelengths
                        yield! s.Fluxes[0]
                ]

            let numbers =
                [ for prior in priors -> Prior.quantile prior 0.3 ]
                @ List.ofSeq fit.Truth.Values
                @ grids

            Assert.True(List.forall System.Double.IsFinite numbers, File.ReadAllText path + row)
            loaded <- loaded + 1

    Assert.InRange(loaded, 80, 720)
