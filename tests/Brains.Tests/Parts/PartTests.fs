module Brains.Tests.PartTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Echoes

let private ofKind kind =
    Catalog.model { Catalog.defaults with Kind = kind } |> ok

let private spectraAt values model =
    setupOf options values model |> byQuadrature

[<Theory>]
[<InlineData "M1+responsivity">]
[<InlineData "M1+wind">]
[<InlineData "M2+wind+responsivity">]
[<InlineData "M3+wind+responsivity+turbulence">]
let ``the quadrature gives the spectra of explicit clouds`` kind =
    for seed in 1UL .. 4UL do
        let setup = setupOf options (valuesOf seed (ofKind kind)) (ofKind kind)
        near 0.015 0.0 (difference (byClouds 300_000 setup) (byQuadrature setup))

[<Theory>]
[<InlineData("M1+turbulence", "sigma_turb", 0.5)>]
[<InlineData("M1+wind", "wind_share", 1.0)>]
[<InlineData("M1+responsivity", "eta1", -1.5)>]
let ``the quadrature holds at the ends of the parts' ranges`` kind name value =
    for seed in 1UL .. 3UL do
        let setup =
            setupOf options (valuesOf seed (ofKind kind) |> Map.add name value) (ofKind kind)

        near 0.015 0.0 (difference (byClouds 300_000 setup) (byQuadrature setup))

[<Seeded(MaxTest = 10)>]
let ``a responsivity of 1, an empty wind and a zero point of 0 leave M1`` seed =
    let values = valuesOf seed Model.m1

    let neutral =
        values.Add("eta0", 1.0).Add("eta1", 0.0).Add("wind_share", 0.0).Add("continuum_zero", 0.0)

    let model = ofKind "M1+wind+responsivity" |> Model.withZeroPoint
    near 1e-6 0.0 (difference (spectraAt values Model.m1) (spectraAt neutral model))

[<Seeded(MaxTest = 10)>]
let ``the responsivity leaves the mean profile and the mean lag as they are`` seed =
    let model = ofKind "M1+responsivity"
    let values = valuesOf seed model

    let plain =
        setupOf options (values |> Map.filter (fun name _ -> not (name.StartsWith "eta"))) Model.m1

    let setup = setupOf options values model
    let profile = [| rowOf 0 (prepared plain).EmissivityProfile |]
    near 1e-5 1.0 (Array.sum profile[0])
    near 1e-5 0.0 (difference profile [| rowOf 0 (prepared setup).EmissivityProfile |])

    near
        1e-4
        0.0
        (difference
            profile
            [|
                spectraFor (fun _ -> 1.0) setup |> Array.head |> Array.map (fun f -> f / 1.3)
            |])

    near 1e-12 (prepared plain).Map.MeanLag (prepared setup).Map.MeanLag

[<Fact>]
let ``a constant responsivity scales the variations, in the spectra, by epoch and in the integrated line`` () =
    let values = valuesOf 3UL Model.m1
    let inverse = values.Add("eta0", -0.4).Add("eta1", 0.0)

    let byEpoch =
        { options with
            Resolution = Resolution.ByEpoch(Array.init 8 (fun epoch -> 250.0 + 20.0 * float epoch))
        }

    let integrated values model =
        let pinned = Map.foldBack Model.fix values (Model.withMaxRadius 20.0 model)
        LineSetups.create Observable.Line options pinned (Some 300) [] template |> ok

    for setupAt in [ setupOf options; setupOf byEpoch; integrated ] do
        let plain = setupAt values Model.m1

        let expected =
            (spectraFor (fun _ -> 1.0) plain, byQuadrature plain)
            ||> Array.map2 (Array.map2 (fun mean flux -> mean - 0.4 * (flux - mean)))

        near 1e-4 0.0 (difference expected (byQuadrature (setupAt inverse (ofKind "M1+responsivity"))))

[<Fact>]
let ``a change of any one parameter reaches the spectra as it does from a fresh start`` () =
    let model = ofKind "M1+wind+responsivity" |> Model.withZeroPoint

    let first, second =
        valuesOf 1UL model, valuesOf 2UL model |> Map.add "continuum_zero" 0.3

    let setup = setupOf options first model
    let reused, values = Forward setup, setup.Coordinates.NewValues()

    let spectra (forward: Forward) =
        Assert.True(forward.Update values)
        forward.Model.Synthesise(ReadOnlySpan(Array.map continuum setup.Nodes))
        forward.Model.Spectra.All.ToArray()

    for KeyValue(name, value) in second do
        values[setup.Coordinates.Slots[name]] <- value
        Assert.Equal<float32>(spectra (Forward setup), spectra reused)

[<Fact>]
let ``a narrow wind along the line of sight is prompt and blue, and its far side late and red`` () =
    let model = ofKind "M1+wind"

    let values =
        Map
            [
                "wind_share", 1.0
                "log_mass", 6.0
                "inclination", 0.0
                "mu", 2.0
                "wind_scale", 2.0
                "wind_opening", 0.1
                "wind_xi", 0.5
                "wind_outflow", 1.5
                "wind_scatter", 0.0
            ]

    let clouds = Simulate.clouds 20_000 1L values model |> ok
    near 0.01 0.25 (clouds |> Array.averageBy (fun cloud -> if cloud.Z < 0.0 then 1.0 else 0.0))
    near 0.05 4.0 (clouds |> Array.averageBy _.Radius)

    for cloud in clouds |> Array.filter (fun cloud -> cloud.Radius > 1.0) |> Array.take 200 do
        let speed =
            1.5 * Gravity.CircularSpeed(Gravity.SchwarzschildRadius 6.0, cloud.Radius)

        near 0.02 (-float(sign cloud.Z)) (cloud.Velocity / speed)

    near 0.01 2.0 (Simulate.transfer options [||] values model |> ok).MeanLag

[<Seeded(MaxTest = 20)>]
let ``the coarse rule stays near the fine one`` (seed: uint64) =
    let model =
        ofKind (
            if seed % 2UL = 0UL then
                "M1"
            else
                "M1+wind+responsivity+turbulence"
        )

    let setup = setupOf options (valuesOf seed model) model
    near 0.03 0.0 (difference (byQuadrature (refined 2.0 setup)) (byQuadrature (refined 0.5 setup)))

[<Fact>]
let ``a kind names its parts in any order, and a part that cannot be had is refused`` () =
    let refusal kind =
        (Catalog.model { Catalog.defaults with Kind = kind } |> faultOf).Cause

    let model = ofKind "m1 + Turbulence+wind"
    Assert.Equal("M1+wind+turbulence", model.Name)
    near 1e-9 0.5 (Prior.quantile model.Priors["sigma_turb"] 1.0)
    Assert.Contains("Did you mean 'wind'?", refusal "M1+wnd")
    Assert.Contains("not made of zones", refusal "disk-wind+responsivity")
    Assert.Contains("no turbulence", refusal "circular+turbulence")

[<Fact>]
let ``a law for the tilts and a power of the radius keep the cone and the responsivity`` () =
    let model = ofKind "M1+wind+responsivity"
    let values = valuesOf 4UL model

    let changed =
        model
        |> Model.withRadialResponsivity
        |> Model.mapZones (fun zone ->
            { zone with
                Geometry = Geometry.withTilts TiltLaw.TowardFace zone.Geometry
            })

    Assert.Equal<float[]>(spectraAt values model, spectraAt (values.Add("responsivity_index", 0.0)) changed)

[<Fact>]
let ``a model with every part obeys the laws`` () =
    let violations =
        Brains.Laws.Law.check 12 1L (ofKind "M1+wind+responsivity+turbulence+zero-point")

    Assert.True(violations.IsEmpty, String.Join("\n", violations))

[<Fact>]
let ``an inverse response keeps its sign in the transfer function, and leaves the sizes alone`` () =
    let model = ofKind "M1+wind+responsivity"
    let values = (valuesOf 2UL model).Add("eta0", -0.4).Add("eta1", 0.0)

    let transfer =
        Simulate.transfer options [| -4000.0 .. 500.0..4000.0 |] values model |> ok

    near 0.01 -1.0 (transfer.Shares |> Array.sumBy Array.sum)

    let sizes values =
        let setup = setupOf options values model
        (Sizes.gauge setup).Measure(setup.Coordinates.NewValues())

    Assert.All(sizes values, fun size -> Assert.True(size > 0.0))
    Assert.Equal<float>(sizes (values.Add("eta0", 1.0)), sizes values)
