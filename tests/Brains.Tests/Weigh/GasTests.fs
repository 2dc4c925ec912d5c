/// The population: its cloud kernel against explicit clouds, and its kinds.
module Brains.Tests.Weigh.GasTests

#nowarn "9"

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests

let draw (count: int) (population: Population) =
    Population.drawOn Cores.All count 1L population

/// A thin ring of unit radius.
let ring =
    Gas.ofClouds "ring" (fun random () ->
        let struct (s, c) = Math.SinCos(Math.Tau * random.Uniform())
        GasCloud(c, s, 0.0, -s, c, 0.0, 1.0, 1.0))

[<Fact>]
let ``a ring has the virial factor 2 over the square of the sine of its inclination`` () =
    let regions = draw 20 (Population.only ring)

    for k in 0..19 do
        near 0.04 (log10 (2.0 / pown (sin (Double.DegreesToRadians(regions.Inclination k))) 2)) (regions.LogFactor k)

/// The region and the log f of the clouds in a batch.
let private reduce (fill: CloudBatch -> unit) =
    let batch, rows = CloudBatch(), AlignedMatrix<float32>(1, CloudBatch.RegionLength)
    fill batch
    let struct (_, logFactor) = batch.Reduce rows[0]
    Rows.Unpack(rows, 0), logFactor

[<Seeded(MaxTest = 15)>]
let ``the kernel's flowing, beamed disk is that of explicit clouds`` (seed: uint64) =
    let random = SeededRandom seed

    let between lower upper =
        lower + (upper - lower) * random.Uniform()

    let inclination, opening, kappa, midplane =
        between 10.0 70.0, between 0.2 1.0, between -0.5 0.5, between 0.0 1.0

    let share, outward, slope = between 0.0 1.0, between -1.4 1.4, between -0.3 0.6
    let struct (sinView, cosView) = Math.SinCos(Double.DegreesToRadians inclination)

    let zone =
        GasZone(
            LogRadii =
                Array.init (CloudKernel.RadialSteps + 1) (fun k ->
                    2.0f * float32 k / float32 CloudKernel.RadialSteps - 1.0f),
            UpperTilt = opening / Math.Tau,
            Anisotropy = kappa,
            Midplane = midplane,
            FlowShare = share,
            FlowOutward = outward,
            FlowAround = 0.3,
            ResponseSlope = slope
        )

    let cloud () =
        let r, tilt, node, phase =
            exp (between -1.0 1.0), acos (between (cos opening) 1.0), between 0.0 Math.Tau, between 0.0 Math.Tau

        let along angle =
            let x, y = cos angle, sin angle * cos tilt

            [|
                x * cos node - y * sin node
                x * sin node + y * cos node
                sin angle * sin tilt
            |]

        let out, forward = along phase, along (phase + Math.PI / 2.0)
        let radial, around = if random.Uniform() < share then outward, 0.3 else 0.0, 1.0
        let v = Array.map2 (fun a b -> (radial * a + around * b) / sqrt r) out forward

        let light =
            (0.5 + kappa * (out[0] * sinView + out[2] * cosView))
            * (if out[2] < 0.0 then midplane else 1.0)

        GasCloud(r * out[0], r * out[1], r * out[2], v[0], v[1], v[2], light, r ** slope)

    let mean (fill: CloudBatch -> unit) =
        let regions, factors = Array.init 20 (fun _ -> reduce fill) |> Array.unzip
        Array.transpose regions |> Array.map Array.average, Array.average factors

    let expected, expectedFactor =
        mean (fun batch -> batch.Fill(Func<_> cloud, inclination))

    let found, foundFactor =
        mean (fun batch -> CloudKernel.Fill(batch, [| zone |], inclination, random))

    near 0.02 expectedFactor foundFactor

    // Ψ and the mean profile each add up to 1, and the clouds' own noise leaves about 0.06.
    Assert.InRange(Array.map2 (fun a b -> abs (a - b)) expected found |> Array.sum, 0.0, 0.12)

[<Fact>]
let ``every kind is drawn in its share, and the threads change nothing`` () =
    let regions = draw 2000 Population.defaults

    let alone =
        Population.drawOn { Cores.All with Limit = Some 1 } 2000 1L Population.defaults

    Assert.Equal<float>(Array.init 2000 regions.LogFactor, Array.init 2000 alone.LogFactor)
    let counts = Array.init 2000 regions.Kind |> Array.countBy id |> Map

    for share, gas in Population.defaults.Kinds do
        near 0.005 share (float counts[gas.Name] / 2000.0)

[<Fact>]
let ``a prior on the inclination takes the place of the torus`` () =
    let regions =
        Population.defaults
        |> Population.withInclination (Prior.Uniform(75.0, 80.0))
        |> draw 100

    Assert.All(Array.init 100 regions.Inclination, fun degrees -> Assert.InRange(degrees, 75.0, 80.0))

[<Fact>]
let ``gas that cannot be weighed, and a name that is not there, are refused`` () =
    let cause (work: unit -> 'T) = (Refuse.catch work |> faultOf).Cause

    let still =
        Gas.ofClouds "still" (fun _ () -> GasCloud(1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0))

    Assert.Contains("'still' cannot be weighed", cause (fun () -> draw 4 (Population.only still)))
    Assert.Contains("polar wind", cause (fun () -> Population.without "wind" Population.defaults))
    Assert.Contains("at most 1", cause (fun () -> Population.add 2.0 ring Population.defaults))
