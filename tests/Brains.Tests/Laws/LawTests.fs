module Brains.Tests.Laws.LawTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Laws
open Brains.Tests

let private obeys cases seed model =
    let violations = Law.check cases seed model
    Assert.True(violations.IsEmpty, String.Join("\n", violations))

let kinds = [ for kind in Catalog.kinds -> [| box kind |] ]

[<Theory; MemberData(nameof kinds)>]
let ``every built-in model obeys the laws`` (kind: string) =
    let model = Catalog.model { Catalog.defaults with Kind = kind } |> ok
    obeys 12 1L model

/// An edge-on ring, whose speed and weight a test can spoil.
let private ring (speed: Values -> float -> float) (weight: Values -> float) =
    let parameters =
        [
            Parameter.logMass
            Parameter.radius "r"
            Parameter.fraction "a"
            Parameter.fraction "b"
        ]

    Model.ofClouds "ring" 256 parameters (fun p _ draws ->
        let phase, r = 2.0 * Math.PI * draws.Uniform(), p["r"]
        let circular = Gravity.CircularSpeed(Gravity.SchwarzschildRadius p["log_mass"], r)
        Cloud(r * sin phase, 0.0, r * cos phase, speed p circular * sin phase, weight p, 0))

let private sound = ring (fun _ circular -> circular) (fun _ -> 1.0)

let private unrepeatable () =
    let random = Random 1
    ring (fun _ circular -> circular) (fun _ -> 1.0 + random.NextDouble())

let private broken model = Law.check 30 1L model |> List.map _.Law

[<Fact>]
let ``a sound cloud model passes`` () = obeys 30 1L sound

[<Seeded>]
let ``a law is an FsCheck property`` () = Law.massScaling sound

[<Fact>]
let ``a broken model fails with an example shrunk to the parameter at fault`` () =
    let model = ring (fun _ circular -> circular) (fun p -> sqrt (0.8 - p["a"]))
    let violation = Law.check 30 1L model |> List.find (fun v -> v.Law = "finiteness")
    Assert.Equal<string>([ "a" ], violation.Example.Keys)
    Assert.InRange(violation.Example["a"], 0.8, 1.0)
    Assert.StartsWith("The law of finiteness fails at a = 0.", string violation)

[<Fact>]
let ``each law catches its own fault`` () =
    Assert.Equal<string>([ "determinism"; "sky positions" ], broken (unrepeatable ()))
    Assert.Equal<string>([ "mass scaling" ], broken (ring (fun _ circular -> circular * circular / 1e3) (fun _ -> 1.0)))

    let analytic shape =
        Model.ofTransfer "analytic" [ Parameter.radius "r" ] (fun p velocity lag ->
            exp (-0.5 * (velocity / 1500.0) ** 2.0) * shape (lag / p["r"]))

    Assert.Empty(broken (analytic (fun x -> if x < 0.0 then 0.0 else exp -x)))
    Assert.Equal<string>([ "causality" ], broken (analytic (fun x -> exp (-x * x))))
    Assert.Contains("normalisation", broken (analytic (fun x -> if x < 0.0 then 0.0 else cos x * exp -x)))

[<Fact>]
let ``a fit refuses a model that is not repeatable`` () =
    let reconstruction =
        Reconstruct.continuum Drw.defaults (Mock.demo 1L |> ok).Campaign |> ok

    let fit model =
        Likelihood.spectra (Likelihood.withResolution 250.0 Likelihood.paper) model reconstruction

    Assert.True((fit sound).IsOk)
    Assert.Contains("not repeatable", (fit (unrepeatable ()) |> faultOf).Cause)

[<Fact>]
let ``radial responsivity weighs a generator's clouds`` () =
    let values = Map [ "r", 3.0; "responsivity_index", 2.0 ]

    for cloud in Simulate.clouds 8 1L values (Model.withRadialResponsivity sound) |> ok do
        near 1e-9 9.0 cloud.Weight
