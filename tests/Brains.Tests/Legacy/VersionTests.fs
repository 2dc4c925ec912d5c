/// Parameter files of BRAINS's older releases, and of its resp branch.
module Brains.Tests.Legacy.VersionTests

open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Legacy.Project

let private notes (file: BrainsFile) = String.concat "\n" file.Notes

let private has (name: string) (expected: Prior) (config: Config) =
    Assert.Equal(Prior.describe expected, Prior.describe config.Priors[name])

[<Theory>]
[<InlineData("2", "data/widths.txt", "each epoch's row of InstResFile: change it to 3")>]
[<InlineData("0 % 0, uniform prior, epoch-independent", "", "change it to 1")>]
[<InlineData("1 % 0, uniform prior, epoch-independent", "", "at each epoch: change it to 2")>]
[<InlineData("2", "", "")>]
[<InlineData("3", "data/widths.txt", "")>]
[<InlineData("1 % 0, fixed to InstRes", "data/widths.txt", "")>]
let ``a FlagInstRes that may have the older numbering is questioned`` (flag: string, file: string, advice: string) =
    let said = load [ "FlagInstRes", flag; "InstResFile", file ] |> ok |> notes
    Assert.Equal(advice <> "", said.Contains "numbering changed")
    Assert.Contains(advice, said)

[<Theory>]
[<InlineData("1")>]
[<InlineData("2")>]
let ``each kind of responsivity has a counterpart for clouds that are not in zones`` (dimension: string) =
    let resp (flag: string) =
        load
            [
                "FlagDim", dimension
                "FlagBLRModel", "1"
                "FlagFixResponsivity", flag
                "ResponsivityMaxVal", "1.25"
            ]
        |> ok

    let unit, uniform, radial = resp "2", resp "1", resp "0"
    BrainsFile.config unit |> has "delta" (Prior.Fixed 0.0)
    BrainsFile.config uniform |> has "delta" (Prior.Uniform(-1.0, 0.25))
    BrainsFile.config radial |> has "delta" (Prior.Uniform(-1.0, 0.25))
    Assert.Contains("to first order", notes uniform)
    Assert.Contains("the masses can differ", notes radial)

    for file, isRadial in [ unit, false; uniform, false; radial, true ] do
        let fit = BrainsFile.config file |> Likelihood.ofConfig |> ok
        Assert.Equal(isRadial, fit.Parameters |> List.exists (fun (p, _) -> p.Name = "responsivity_index"))
        Assert.DoesNotContain("ResponsivityMaxVal", notes file)

[<Theory>]
[<InlineData("1", "6", "M1")>]
[<InlineData("2", "5", "M2")>]
[<InlineData("2", "7", "M3")>]
let ``zones take the resp branch's own law`` (dimension: string) (number: string) (kind: string) =
    let resp (flag: string) =
        config
            [
                "FlagDim", dimension
                "FlagBLRModel", number
                "FlagFixResponsivity", flag
                "ResponsivityMinVal", "-0.25"
            ]

    Assert.Equal(kind, (resp "2").Model.Kind)
    resp "1" |> has "eta1" (Prior.Fixed 0.0)
    let radial = resp "0"
    Assert.Equal($"{kind}+responsivity", radial.Model.Kind)

    let priors =
        Map
            [
                for p, prior in (Likelihood.ofConfig radial |> ok).Parameters -> p.Name, prior
            ]

    for name, expected in
        [
            "eta0", Prior.Uniform(0.0, 1.5)
            "eta1", Prior.Uniform(0.0, 1.5)
            "eta_alpha", Prior.Uniform(0.0, 5.0)
            "eta_min", Prior.Fixed -0.25
            "eta_max", Prior.Fixed 1.5
            "delta", Prior.Fixed 0.0
        ] do
        Assert.Equal(Prior.describe expected, Prior.describe priors[name])

[<Fact>]
let ``fixed values and prior files count the resp branch's three more places`` () =
    // Model 6 has eta0, eta1 and eta_alpha at 8 to 10, and then the mass and f_ellip.
    let marked =
        config
            [
                "FlagFixResponsivity", "0"
                "BLRParFix", "0000000011011"
                "BLRParFixVal", "0.75:0:0:0.3"
            ]

    marked |> has "eta0" (Prior.Fixed 0.75)
    marked |> has "log_mass" (Prior.Fixed 6.0)
    marked |> has "f_ellip" (Prior.Fixed 0.3)
    Assert.False marked.Model.RadialResponsivity

    let priors =
        "8 BLR_model_eta0 0.5 1 2 0 0 0 0\n12 BLR_model_fellip 0.1 0.2 2 0 0 0 0\n27 Fcon_mean 0 1 2 0 0 0 0\n"

    let file = loadWithPriors priors [ "FlagFixResponsivity", "1" ] |> ok
    BrainsFile.config file |> has "eta0" (Prior.Uniform(0.5, 1.0))
    BrainsFile.config file |> has "f_ellip" (Prior.Uniform(0.1, 0.2))
    Assert.DoesNotContain("by its number", notes file)
    let withoutZones = [ "FlagFixResponsivity", "0"; "FlagBLRModel", "1" ]
    Assert.Contains("not used", loadWithPriors "6 BLR_model_eta0 0.5 1 2 0 0 0 0\n" withoutZones |> ok |> notes)

    let mock =
        load
            [
                "FlagDim", "-2"
                "FlagFixResponsivity", "0"
                "BLRParFix", "000000000001"
                "BLRParFixVal", "0"
            ]
        |> ok

    near 1e-9 6.0 (BrainsFile.config mock).Truth["log_mass"]
    near 1e-9 0.3 (BrainsFile.config mock).Truth["eta1"]
    BrainsFile.config mock |> has "eta_max" (Prior.Fixed 1.5)
    Assert.Contains("responsivity of 1", load (("FlagDim", "-2") :: withoutZones) |> ok |> notes)

[<Fact>]
let ``keys of both branches, and crossed limits, are refused at their lines`` () =
    for changes in
        [
            [ "FlagNonlinear", "1"; "FlagFixResponsivity", "0" ]
            [ "ResponsivityMinVal", "2"; "ResponsivityMaxVal", "1" ]
            [ "FlagFixResponsivity", "3" ]
        ] do
        let fault = load changes |> faultOf
        Assert.Equal(Some 1, fault.Line)
        Assert.Contains(fst changes.Head, fault.Cause)
