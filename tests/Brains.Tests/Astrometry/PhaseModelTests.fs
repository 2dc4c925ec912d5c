module Brains.Tests.Astrometry.PhaseModelTests

open System
open System.IO
open System.Text.Json
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Astrometry.Interferometers

let private usual = alone 235.0 (channels 20 500.0 three)

let private phases values model joint =
    (Phases.simulate values model joint |> ok).Values |> Array.concat

let private largest (values: float[]) = values |> Array.map abs |> Array.max

let private agree (share: float) (expected: float[]) (actual: float[]) =
    Assert.True(largest expected > 0.0)
    near (share * largest expected) 0.0 (largest (Array.map2 (-) expected actual))

/// M1 anywhere in its prior, at a quasar's size and mass.
let private drawn (seed: uint16) =
    [ "mu"; "log_mass"; "position_angle"; "distance" ]
    |> List.fold
        (fun (values: Map<_, _>) name -> values.Add(name, quasar[name]))
        (Simulate.fromPrior (int64 seed) Model.m1 |> ok)

[<Fact>]
let ``phases and profiles match BRAINS's models 6 and 9 within the noise of its clouds`` () =
    let cases =
        JsonDocument
            .Parse(File.ReadAllText(Path.Combine(__SOURCE_DIRECTORY__, "brains-phases.json")))
            .RootElement.GetProperty
            "cases"

    Assert.Equal(6, cases.GetArrayLength())

    for case in cases.EnumerateArray() do
        let numbers (name: string) =
            [| for item in case.GetProperty(name).EnumerateArray() -> item.GetDouble() |]

        let values =
            Map
                [
                    for pair in case.GetProperty("values").EnumerateObject() -> pair.Name, pair.Value.GetDouble()
                ]

        let model =
            if case.GetProperty("model").GetInt32() = 9 then
                Catalog.circular
            else
                Model.m1

        let ours = Phases.simulate values model (alone 0.0 (channels 20 500.0 three)) |> ok

        let sigmas =
            Array.map3
                (fun own mean scatter -> (own - mean) / (scatter + 2e-4))
                (Array.concat (Array.append ours.Profiles ours.Values))
                (numbers "mean")
                (numbers "scatter")

        Assert.True(largest sigmas < 3.0 && Array.averageBy (fun z -> z * z) sigmas < 1.0, $"%A{values}: %A{sigmas}")

[<Seeded(MaxTest = 12)>]
let ``phases scale as the baseline over the distance`` (seed: uint16) =
    let longer =
        alone 235.0 (channels 20 500.0 [ for east, north in three -> 3.0 * east, 3.0 * north ])

    agree
        1e-5
        (phases (drawn seed) Model.m1 usual |> Array.map ((*) 1.5))
        (phases ((drawn seed).Add("distance", 1100.0)) Model.m1 longer)

[<Seeded(MaxTest = 12)>]
let ``half a turn changes the sign of every phase`` (seed: uint16) (angle: byte) =
    let at turn =
        phases ((drawn seed).Add("position_angle", float angle + turn)) Model.m1 usual

    agree 1e-5 (Array.map (~-) (at 0.0)) (at 180.0)

[<Seeded(MaxTest = 12)>]
let ``an isotropic sphere has no phases`` (seed: uint16) =
    let sphere =
        Model.ofZone
            "sphere"
            { Zone.standard with
                Geometry = Geometry.sphere
                Emissivity = Emissivity.isotropic
            }

    let names =
        "position_angle" :: "distance" :: (Model.parameters sphere |> List.map _.Name)

    let values = drawn seed |> Map.filter (fun name _ -> List.contains name names)
    Assert.InRange(largest (phases values sphere usual), 0.0, 0.01 * largest (phases quasar Catalog.circular usual))

[<Fact>]
let ``a thin ring's photocentre is its radius times the velocity over the projected orbital speed`` () =
    let ring =
        [
            "beta", 0.001
            "F", 0.999
            "opening", 0.01
            "log_mass", 7.0
            "position_angle", 0.0
        ]
        |> List.fold (fun (all: Map<_, _>) pair -> all.Add pair) quasar

    let data = channels 40 20.0 [ 100.0, 0.0 ]
    let found = Phases.simulate ring Catalog.circular (alone 0.0 data) |> ok
    let speed = sqrt (1.32712440e11 * 1e7 / (150.0 * 299792.458 * 86400.0)) * 0.5

    for channel in [ 10; 14; 25; 29 ] do
        let flux, velocity = found.Profiles[0][channel], 20.0 * (float channel - 19.5)

        let radians =
            150.0 * 299792.458 * 86400.0 / (550.0 * 3.0856776e19) * velocity / speed

        let expected =
            -360.0 * flux / (1.0 + flux) * 100.0 * radians
            / (1e-6 * data.Wavelengths[channel])

        near (0.03 * abs expected) expected found.Values[0].[channel]

/// The flux and its moments of many clouds, each broadened, and then divided.
let private ofClouds (resolution: float) (data: Interferometry) (values: Map<string, float>) (model: Model) =
    let clouds =
        Simulate.clouds
            600_000
            1L
            (values.Remove("position_angle").Remove "distance")
            (Model.withMaxRadius 2000.0 model)
        |> ok

    let flux, east, north =
        Array.zeroCreate 20, Array.zeroCreate 20, Array.zeroCreate 20

    let random, (struct (sin, cos)) =
        SeededRandom 7UL, Double.SinCosPi(values["position_angle"] / 180.0)

    for cloud in clouds do
        let bin =
            int (floor ((cloud.Velocity + resolution * random.Normal()) / 500.0 + 10.0))

        if bin >= 0 && bin < 20 then
            flux[bin] <- flux[bin] + cloud.Weight
            east[bin] <- east[bin] + cloud.Weight * (cloud.X * cos + cloud.Y * sin)
            north[bin] <- north[bin] + cloud.Weight * (cloud.Y * cos - cloud.X * sin)

    let scale = 0.2 / Array.average flux

    [|
        for b in data.Baselines do
            for k in 0..19 ->
                -0.30221 * scale * (b.East * east[k] + b.North * north[k])
                / ((1.0 + scale * flux[k]) * data.Wavelengths[k] * values["distance"])
    |]

[<Theory;
  InlineData("M1");
  InlineData("M2");
  InlineData("M3");
  InlineData("M1+wind");
  InlineData("M1+responsivity");
  InlineData("elliptical");
  InlineData("power-law-flow")>]
let ``the phases of each kind of model are those of its clouds, broadened before they are divided`` (kind: string) =
    let model = Catalog.model { Catalog.defaults with Kind = kind } |> ok

    let names =
        "position_angle" :: "distance" :: (Model.parameters model |> List.map _.Name)

    let values =
        Map
            [
                yield! Map.toList quasar
                "r0", 100.0
                "r_in", 60.0
                "mu_I", 300.0
                "kappa", -0.3
                "xi", 0.4
                "f_flow", 0.2
                "eta1", 1.0
            ]
        |> Map.filter (fun name _ -> List.contains name names)

    // Phases weigh by emissivity, and M1's clouds carry no responsivity.
    let emitting =
        if kind = "M1+responsivity" then
            ofClouds 400.0 usual.Interferometry.Value (values.Remove "eta1") Model.m1
        else
            ofClouds 400.0 usual.Interferometry.Value values model

    agree 0.05 emitting (phases values model (alone 400.0 usual.Interferometry.Value))

[<Fact>]
let ``an offset of the continuum adds a phase in the shape of the line`` () =
    let plain, moved =
        Phases.simulate quasar Catalog.circular usual |> ok,
        Phases.simulate (quasar.Add("continuum_east", 50.0)) Catalog.circular usual
        |> ok

    let expected =
        plain.Profiles[0]
        |> Array.mapi (fun k flux ->
            0.30221 * flux / (1.0 + flux) * 100.0 * 50.0
            / (usual.Interferometry.Value.Wavelengths[k] * 550.0))

    agree 1e-3 expected (Array.map2 (-) moved.Values[0] plain.Values[0])

[<Fact>]
let ``a model given by its transfer function is refused`` () =
    let flat = Model.ofTransfer "flat" [] (fun _ _ _ -> 1.0)
    Assert.Contains("no positions", (faultOf (Likelihood.ofConfig { usual with OwnModel = Some flat })).Cause)

[<Fact>]
let ``distances agree with astropy's for a flat universe`` () =
    near 0.05 562.99 (Cosmology.distance 70.0 0.3 0.158)
    near 0.2 1726.6 (Cosmology.distance 70.0 0.3 2.0)
    near 1e-9 70.0 (Cosmology.hubbleConstant (Cosmology.distance 70.0 0.3 0.5) 0.3 0.5)
