module Brains.Tests.TransferTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

let private window = [| for bin in -30 .. 30 -> 200.0 * float bin |]

let private transfer values model =
    Simulate.transfer options window values model |> ok

let private largestDifference (a: float[][]) (b: float[][]) =
    Array.map2 (fun x y -> abs (x - y)) (Array.concat a) (Array.concat b)
    |> Array.max

let private dispersion (t: TransferFunction) =
    let shares = TransferFunction.overVelocity t

    let moment power =
        Array.map2 (fun share v -> share * v ** power) shares t.Velocities |> Array.sum

    sqrt (moment 2.0 - moment 1.0 ** 2.0)

[<Seeded>]
let ``the transfer function is normalised, and nowhere negative`` seed =
    let model = pick seed papers
    let t = transfer (anyValues seed model) model
    near 1e-9 1.0 (t.Shares |> Array.sumBy Array.sum)
    Assert.True(Array.concat t.Shares |> Array.forall (fun share -> share >= 0.0))

// The public shares are cut at zero and rescaled, so this looks at what a fit really uses.
[<Seeded>]
let ``a constant continuum of 1 gives a line of 1, with next to no negative flux`` seed =
    let model = pick seed papers
    let pinned = Map.foldBack Model.fix (anyValues seed model) model

    let setup =
        (LineSetups.create Observable.Spectra options pinned None [] campaign |> ok)

    let forward = Forward setup
    Assert.True(forward.Update(setup.Coordinates.NewValues()))
    forward.Model.Synthesise(ReadOnlySpan(Array.create setup.Nodes.Length 1.0))
    let profile = forward.Model.Spectra.Row(3).ToArray() |> Array.map float
    near 1e-4 1.0 (Array.sum profile)
    Assert.True(Array.min profile > -2e-3 * Array.max profile)

[<Seeded>]
let ``a cloud's lag lies between 0 and twice its radius, inside the largest radius`` seed =
    let model = pick seed papers

    for cloud in Simulate.clouds 300 (int64 seed) (anyValues seed model) model |> ok do
        Assert.InRange(cloud.Radius - cloud.Z, -1e-12, 2.0 * cloud.Radius + 1e-12)
        Assert.InRange(cloud.Radius, 0.0, 20.0 + 1e-9)

[<Seeded(MaxTest = 30)>]
let ``the quadrature's mean lag is the clouds'`` seed =
    let model = pick seed papers
    let values = anyValues seed model
    let clouds = Simulate.clouds 40_000 1L values model |> ok

    let total, expected =
        clouds |> Array.sumBy _.Weight, (transfer values model).MeanLag

    let error =
        sqrt (clouds |> Array.sumBy (fun c -> (c.Weight * (c.Lag - expected)) ** 2.0))
        / total

    near (5.0 * error + 1e-3 * expected) expected ((clouds |> Array.sumBy (fun c -> c.Weight * c.Lag)) / total)

[<Seeded(MaxTest = 30)>]
let ``speeds scale as the square root of the mass`` seed =
    // Masses this low leave relativity out of it.
    let values = anyValues seed model |> Map.add "F" 0.5 |> Map.add "mu" 4.0
    let at logMass = values.Add("log_mass", logMass)

    for light, heavy in
        Array.zip (Simulate.clouds 50 1L (at 2.0) model |> ok) (Simulate.clouds 50 1L (at 4.0) model |> ok) do
        near 0.25 (10.0 * light.Velocity) heavy.Velocity

    let width logMass scale =
        Simulate.transfer
            (Likelihood.withResolution (3.0 * scale) options)
            (window |> Array.map ((*) (scale / 80.0)))
            (at logMass)
            model
        |> ok
        |> dispersion

    near 0.01 10.0 (width 4.0 10.0 / width 2.0 1.0)

[<Seeded(MaxTest = 30)>]
let ``M3 with no clouds in zone I is M1`` seed =
    let values = anyValues seed papers[2] |> Map.add "rho_I" 0.0
    let own = values |> Map.filter (fun name _ -> not (name.EndsWith "_I"))
    Assert.Equal(transfer own papers[0], transfer values papers[2])

let private thin geometry =
    Model.ofZone
        "thin"
        { Zone.standard with
            Geometry = geometry
            Orbits = Orbits.circular
            Emissivity = Emissivity.isotropic
        }
    |> Model.withMaxRadius 20.0

// The share of the light before each lag's upper edge, and the edges.
let private cumulative (t: TransferFunction) =
    let shares = t.Shares |> Array.map Array.sum |> Array.scan (+) 0.0 |> Array.tail

    t.Lags
    |> Array.pairwise
    |> Array.mapi (fun k (a, b) -> 0.5 * (a + b), shares[k])

let private fine =
    { Likelihood.paper with
        Refinement = 4.0
    }

let private speedAt radius =
    Gravity.CircularSpeed(Gravity.SchwarzschildRadius 6.0, radius)

[<Seeded(MaxTest = 10)>]
let ``a thin shell has flat lags from 0 to 2r, and a flat profile`` (tenths: byte) =
    let radius = 2.0 + float tenths / 40.0

    let values, shell =
        Map [ "mu", radius; "F", 1.0; "log_mass", 6.0 ], thin Geometry.sphere

    for lag, share in Simulate.transfer fine [||] values shell |> ok |> cumulative do
        near 0.008 (min 1.0 (lag / (2.0 * radius))) share

    let velocities = [| for bin in -40 .. 40 -> speedAt radius * float bin / 30.0 |]

    let profile =
        Simulate.transfer fine velocities values shell
        |> ok
        |> TransferFunction.overVelocity

    for share in profile[14..66] do
        near 3e-4 (1.0 / 60.0) share

[<Seeded(MaxTest = 10)>]
let ``a thin ring has the arcsine law of lags, and a dispersion of v sin i over root 2`` (degrees: byte) =
    let inclination = 20.0 + float degrees / 4.0

    let values =
        Map
            [
                "mu", 5.0
                "F", 1.0
                "log_mass", 6.0
                "opening", 0.0
                "inclination", inclination
                "xi", 1.0
            ]

    let sine, ring = Double.SinPi(inclination / 180.0), thin Geometry.disk

    for lag, share in Simulate.transfer fine [||] values ring |> ok |> cumulative do
        let x = (lag / 5.0 - 1.0) / sine

        if abs x < 0.8 then
            near 0.015 (0.5 + Double.AsinPi x) share

    // Unbroadened, the profile's horns are infinite, and cutting their ringing at zero would widen it by 2%.
    let t =
        Simulate.transfer
            (Likelihood.withResolution 60.0 Likelihood.paper)
            [| for bin in -90 .. 90 -> 15.0 * float bin |]
            values
            ring
        |> ok

    near 1e-3 5.0 t.MeanLag
    near 1e-3 1.0 (sqrt (dispersion t ** 2.0 - 3600.0) / (speedAt 5.0 * sine / sqrt 2.0))

[<Fact>]
let ``a custom density on the fast path equals the built-in law that it copies`` () =
    let copy =
        Radial.ofDensity [ Parameter.radius "mu" ] (fun p -> 0.0, 12.0 * p["mu"]) (fun p ->
            let scale = p["mu"] / 4.0
            fun r -> r ** 3.0 * exp (-r / scale))

    let values = Map [ "mu", 3.0; "log_mass", 6.5 ]

    let custom =
        Model.ofZone "copy" { Zone.standard with Radial = copy }
        |> Model.withMaxRadius 20.0

    near
        1e-4
        0.0
        (largestDifference
            (transfer values custom).Shares
            (transfer (values.Add("beta", 0.5).Add("F", 0.0)) model).Shares)

[<Fact>]
let ``an analytic transfer function keeps its lag and its width, and a shift moves it to the red`` () =
    let gaussian =
        Model.ofTransfer "gaussian" [] (fun _ v lag -> exp (-0.5 * ((v / 900.0) ** 2.0 + (lag - 8.0) ** 2.0)))

    let t = transfer (Map [ "line_shift", 400.0 ]) gaussian
    near 1e-3 8.0 t.MeanLag
    near 1.0 (sqrt (900.0 ** 2.0 + 300.0 ** 2.0 + 200.0 ** 2.0 / 12.0)) (dispersion t)
    near 0.5 400.0 (Array.map2 (*) (TransferFunction.overVelocity t) window |> Array.sum)
