/// BRAINS's parameter files for spectro-astrometry.
module Brains.Tests.Several.BrainsPhaseTests

open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Astrometry.Interferometers

let private write (scratch: Scratch) (keys: string) =
    let demo, data = (Mock.demo 1L |> ok).Campaign, channels 12 800.0 three
    let stretch = 1.02 / (1.0 + redshift)

    let single =
        Interferometry.stretched stretch (alone 235.0 data |> Mock.like 1L quasar |> ok).Interferometry.Value

    let epochs =
        [
            for time in [ 20.0; 30.0; 40.0 ] ->
                time, 1.0, single.Profiles.Fluxes[0] |> Array.map ((*) (1.0 + time / 100.0)), single.Profiles.Errors[0]
        ]

    let timed =
        Interferometry.ofEpochs single.Wavelengths epochs (List.mapi Baseline.atEpoch single.Baselines)
        |> ok

    Save.lightCurve (scratch.Path "c.txt") demo.Continuum |> ok

    Save.lightCurve (scratch.Path "l.txt") (Spectra.integrate demo.Spectra.Value)
    |> ok

    Save.spectra (scratch.Path "s.txt") demo.Spectra.Value |> ok
    scratch.Write("sa.txt", PhaseBlocks.text string single) |> ignore
    scratch.Write("sarm.txt", PhaseBlocks.text string timed) |> ignore

    "Redshift 0.02;LineCenter 4861;ContinuumFile c.txt;LineFile l.txt;Line2DFile s.txt;FlagBLRModel 9;FlagSABLRModel 9;FlagInstRes 0;InstRes 250;SAInstRes 235;"
    + keys
    |> _.Replace(';', '\n')
    |> fun text -> scratch.Write("param", text)

let private fitOf (priors: string option) (path: string) =
    Option.fold (fun _ -> BrainsFile.loadWithPriors) BrainsFile.load priors path
    |> ok
    |> BrainsFile.config
    |> Likelihood.ofConfig
    |> ok

let private priorsOf (fit: Fit) =
    Map [ for parameter, prior in fit.Parameters -> parameter.Name, prior ]

let private region (prefix: string) =
    [
        for name in [ "ln(Rblr)"; "beta"; "F"; "cos(Inc)"; "Opn"; "ln(Mbh/1e6)" ] -> $"{prefix}BLR_model_{name}"
    ]

let private sky =
    [
        for name in [ "DA"; "PA"; "FA"; "CO"; "AlphaC"; "BetaC" ] -> $"SA_Ext_Par_{name}"
    ]

let private walk = [ "sys_err_con"; "sigmad"; "taud"; "trend"; "A"; "Ag" ]

[<Theory>]
[<InlineData(4, "SAFile sa.txt;DA 80");
  InlineData(5, "SAFile sa.txt");
  InlineData(6, "SAFile sa.txt");
  InlineData(6, "SAFile sa.txt;FlagSAParMutual 1");
  InlineData(7, "SARMFile sarm.txt")>]
let ``each kind of fit loads, converts, and has BRAINS's vector`` (dimension: int) (keys: string) =
    use scratch = new Scratch()
    let path = write scratch $"FlagDim {dimension};{keys}"
    let fit = fitOf None path

    let expected =
        match dimension with
        | 4 -> region "SA_" @ sky
        | 5 -> region "" @ [ "sys_err_line" ] @ sky @ walk
        | 6 ->
            region ""
            @ [ "line_broaden"; "sys_err_line" ]
            @ (if keys.Contains "Mutual" then region "SA_" else [])
            @ sky
            @ walk
        | _ -> region "SA_" @ sky @ walk

    Assert.Equal<string>(expected, Legacy.BrainsVector.ofFit fit |> List.map _.Slot.Label)

    Assert.Equal(
        (if dimension = 4 then
             Prior.Fixed 80.0
         else
             Prior.LogUniform(1.0, 1000.0)),
        (priorsOf fit)["distance"]
    )

    Assert.Equal(Prior.Uniform(5.0, 9.0), (priorsOf fit)["log_mass"])
    Assert.Equal(keys.Contains "Mutual", (priorsOf fit).ContainsKey "mu_infrared")

    Save.config (scratch.Path "converted") (BrainsFile.load path |> ok |> BrainsFile.config)
    |> ok

    Assert.Equal<Map<string, Prior>>(
        priorsOf fit,
        priorsOf (
            Load.config (scratch.Path "converted/fit.toml")
            |> Result.bind Likelihood.ofConfig
            |> ok
        )
    )

[<Fact>]
let ``a prior file and SABLRParFix reach the interferometer's parameters, and a positive CO is a shift to the blue``
    ()
    =
    use scratch = new Scratch()

    let path =
        write scratch "FlagDim 6;SAFile sa.txt;FlagSAParMutual 1;SABLRParFix 01;SABLRParFixVal 0.7"

    let priors =
        scratch.Write("priors", "15 SA_Ext_Par_PA 10 50 2 0 0 0 0\n17 SA_Ext_Par_CO -1 1 2 1 0.001875 0 0\n")

    let found = priorsOf (fitOf (Some priors) path)

    Assert.Equal(
        (Prior.Fixed 0.7, Prior.Uniform(10.0, 50.0), Prior.Fixed -299.792458),
        (found["beta_infrared"], found["position_angle"], found["line_shift_infrared"])
    )

[<Theory>]
[<InlineData("FlagDim 3;SAFile sa.txt", true, "FlagDim 4 today");
  InlineData("FlagDim 6;SARMFile sarm.txt", true, "FlagDim 7 today");
  InlineData("FlagDim 1;SAFile sa.txt", false, "change it to 5")>]
let ``a stale FlagDim is named`` (keys: string) (hasPhases: bool) (note: string) =
    use scratch = new Scratch()
    let joint = BrainsFile.load (write scratch keys) |> ok
    Assert.Equal(hasPhases, (BrainsFile.config joint).Interferometry.IsSome)
    Assert.Contains(joint.Notes, _.Contains(note))

/// The mass's place is that of `mbh` in BRAINS's structures, which the resp branch puts three later.
[<Theory>]
[<InlineData(1, 6);
  InlineData(2, 6);
  InlineData(3, 6);
  InlineData(4, 6);
  InlineData(5, 9);
  InlineData(6, 8);
  InlineData(7, 13);
  InlineData(9, 5)>]
let ``the mass has its place in both branches, for every FlagDim with phases`` (model: int, place: int) =
    use scratch = new Scratch()

    let text =
        System.IO.File.ReadAllText(write scratch "").Replace("Model 9", $"Model {model}")

    for branch, later in [ "", 0; "FlagFixResponsivity 0\n", 3 ] do
        for keys, key in
            [
                "FlagDim 4;SAFile sa.txt", "SABLRParFix"
                "FlagDim 5;SAFile sa.txt", "BLRParFix"
                "FlagDim 6;SAFile sa.txt;FlagSAParMutual 1", "BLRParFix"
                "FlagDim 7;SARMFile sarm.txt", "SABLRParFix"
            ] do
            let marks = String.replicate (place + later) "0" + "1"

            let path =
                scratch.Write("param", text + branch + $"{keys};{key} {marks};{key}Val 2.3026".Replace(';', '\n'))

            let prior = (BrainsFile.config (ok (BrainsFile.load path))).Priors["log_mass"]
            Assert.True(prior.IsFixed, $"{branch}{keys}")
            near 1e-4 7.0 (Prior.quantile prior 0.5)
