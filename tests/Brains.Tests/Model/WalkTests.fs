module Brains.Tests.WalkTests

open System
open Brains.Model
open Brains.Tests.Dense

// A small random problem, with a repeated epoch, a node on an epoch, and nodes on both sides of the data.
let private problem seed =
    let random = SeededRandom seed
    let order = random.Next 3

    let times =
        Array.init (8 + random.Next 20) (fun _ -> 100.0 * random.Uniform())
        |> Array.sort

    times[3] <- times[2]
    let fluxes = times |> Array.map (fun _ -> 1.0 + 0.1 * random.Normal())
    let errors = times |> Array.map (fun _ -> 0.01 + 0.03 * random.Uniform())

    let nodes =
        Array.init 14 (fun i -> if i = 0 then times[5] else 150.0 * random.Uniform() - 30.0)
        |> Array.sort

    let sigma, tau, extra =
        0.005 + 0.05 * random.Uniform(), 10.0 ** (3.0 * random.Uniform()), random.Uniform()

    let walk = DampedRandomWalk(times, fluxes, errors, order, nodes)
    walk.Update(sigma, tau, extra) |> ignore

    let kernel (a: float[]) (b: float[]) =
        matrix a.Length b.Length (fun i j -> sigma ** 2.0 * tau * exp (-abs(a[i] - b[j]) / tau))

    let trend (at: float[]) =
        matrix at.Length (order + 1) (fun i j ->
            pown ((2.0 * at[i] - times[0] - Array.last times) / (Array.last times - times[0])) j)

    // Rybicki and Press (1992), with the conditional process at the nodes.
    let noise =
        matrix times.Length times.Length (fun i j ->
            if i = j then
                errors[i] ** 2.0 + (extra * Array.average errors) ** 2.0
            else
                0.0)

    let c, l, y = kernel times times + noise, trend times, vector fluxes
    let cq = (l.Transpose() * c.Solve l).Inverse()
    let q = cq * (l.Transpose() * c.Solve y)
    let gain = c.Solve(kernel times nodes).Transpose()
    let leak = trend nodes - gain * l

    {|
        Walk = walk
        Likelihood = logNormal c (y - l * q) + 0.5 * log ((Math.Tau * cq).Determinant())
        Mean = gain * y + leak * q
        Covariance = kernel nodes nodes - gain * kernel times nodes + leak * cq * leak.Transpose()
    |}

// The covariance of a curve that is linear in standard normal numbers.
let private covarianceOf (walk: DampedRandomWalk) (draw: float[] -> float[]) =
    let columns =
        Array.init walk.Latents (fun k -> draw (Array.init walk.Latents (fun j -> if j = k then 1.0 else 0.0)))

    let root =
        matrix walk.Mean.Length walk.Latents (fun i k -> columns[k][i] - walk.Mean[i])

    root * root.Transpose()

[<Seeded>]
let ``the likelihood and the mean equal dense algebra`` seed =
    let p = problem seed
    near (1e-8 * max 1.0 (abs p.Likelihood)) p.Likelihood p.Walk.LogLikelihood
    near 1e-8 0.0 ((p.Mean - vector p.Walk.Mean).InfinityNorm())

[<Seeded>]
let ``conditional draws have the dense covariance`` seed =
    let p = problem seed

    let draw normals =
        let curve = Array.zeroCreate p.Walk.Mean.Length
        p.Walk.Draw(ReadOnlySpan(normals: float[]), Span curve)
        curve

    near (1e-8 * p.Covariance.InfinityNorm()) 0.0 ((covarianceOf p.Walk draw - p.Covariance).InfinityNorm())

[<Seeded>]
let ``anchors and bridges together have the dense covariance`` seed =
    let p = problem seed
    let anchors = [| 0; 1; 4; 6; 11; 13 |]
    let levels = TwoLevelCurve(p.Walk, anchors)
    levels.Update()

    let draw (normals: float[]) =
        let bridges, curve, offsets =
            Array.zeroCreate 14, Array.zeroCreate 14, Array.zeroCreate (anchors.Length + 1)

        for k = anchors.Length - 1 downto 0 do
            offsets[k] <-
                levels.Memory[k] * offsets[k + 1]
                + normals[anchors[k]] / levels.InverseDeviation[k]

        levels.DrawBridges(ReadOnlySpan normals, Span bridges)
        levels.Compose(ReadOnlySpan bridges, ReadOnlySpan offsets, Span curve)
        curve

    near (1e-8 * p.Covariance.InfinityNorm()) 0.0 ((covarianceOf p.Walk draw - p.Covariance).InfinityNorm())
