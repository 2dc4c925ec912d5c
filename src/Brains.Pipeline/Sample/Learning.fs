/// Fits a mixture of bent bumps to draws. The fit only shapes proposals, so its errors cost time and nothing else.
module internal Brains.Pipeline.Learning

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// The most axes of a bump whose products may bend it.
[<Literal>]
let private MostCurved = 14

let private penalties = [| 1e-3; 1e-2; 0.1; 1.0; 1e3 |]

// Weighted sums of the products of every two series, on and below the diagonal.
let private moments (series: float[][]) (weights: float[]) : float[][] =
    series
    |> Array.mapi (fun i row ->
        let weighted = times row weights in Array.init (i + 1) (fun j -> dot weighted series[j]))

// The points that a bump is responsible for: their indices and weights.
let private members (shares: float[]) : int[] * float[] =
    let chosen =
        [|
            for n in 0 .. shares.Length - 1 do
                if shares[n] > 0.02 then
                    n
        |]

    chosen, chosen |> Array.map (fun n -> shares[n])

// The floor on the variances keeps a bump on a few repeated draws from collapsing.
let private fitGaussian (slow: int) (floor: float[]) (points: float[][]) (shares: float[]) : Bump =
    let chosen, weights = members shares
    let total = Array.sum weights

    let series =
        floor |> Array.mapi (fun k _ -> chosen |> Array.map (fun n -> points[n][k]))

    let mean = series |> Array.map (fun row -> dot row weights / total)

    for k in 0 .. mean.Length - 1 do
        Numerics.Tensors.TensorPrimitives.Subtract(ReadOnlySpan series[k], mean[k], Span series[k])

    moments series weights
    |> Array.mapi (fun i -> Array.mapi (fun j sum -> sum / total + (if i = j then floor[i] else 0.0)))
    |> Bump.gaussian slow (total / float points.Length) mean

// Regresses each axis on the features of those before it. The two folds test each other, which picks the ridge penalty
// and gives a spread that allows for the error of the fit.
let private bend (points: float[][]) (folds: bool[]) (shares: float[]) (straight: Bump) : Bump =
    let size = straight.Mean.Length

    let bump =
        { straight with
            CurvedTo = min (size - 1) (straight.CurvedFrom + MostCurved) |> max straight.CurvedFrom
        }

    let count, work = Bump.featureCount bump size, BumpWork [| straight |]
    let y, features = Array.zeroCreate size, Array.create count 1.0

    let gram fold =
        let chosen, weights =
            shares
            |> Array.mapi (fun n share -> if folds[n] = fold then share else 0.0)
            |> members

        let series = Array.init count (fun _ -> Array.zeroCreate chosen.Length)

        for m in 0 .. chosen.Length - 1 do
            work.Standardise(straight, points[chosen[m]], y) |> ignore<float>

            for k in 0 .. size - 1 do
                Bump.addFeatures bump y k features

            for f in 0 .. count - 1 do
                series[f][m] <- features[f]

        moments series weights

    let first, second = gram true, gram false
    let both = Array.map2 (Array.map2 (+)) first second
    let total, linear = both[0][0], Array.create count false
    linear[0] <- true

    for k in 0 .. size - 1 do
        linear[Bump.featureCount bump k] <- true

    let factor (sums: float[][]) penalty =
        let ridge i =
            total * (if linear[i] then 1e-4 else penalty)

        sums
        |> Array.mapi (fun i row -> row |> Array.updateAt i (row[i] + ridge i))
        |> cholesky

    let factors =
        penalties
        |> Array.map (fun p -> factor first p, factor second p, lazy (factor both p))

    let axis k =
        let own = Bump.featureCount bump k

        let error (train: float[][]) lower (test: float[][]) =
            let c =
                solve lower train[own].[.. own - 1]
                |> Array.map (~-)
                |> fun c -> Array.append c [| 1.0 |]

            Seq.sum (seq { for i in 0..own -> c[i] * (2.0 * dot test[i] c - test[i][i] * c[i]) })

        let errors =
            factors
            |> Array.map (fun (a, b, _) -> (error first a second + error second b first) / total)

        let best = Array.IndexOf(errors, Array.min errors) |> max 0
        let _, _, whole = factors[best]
        solve whole.Value both[own].[.. own - 1], sqrt (Math.Clamp(errors[best], 1e-4, 2.0))

    let bends, spreads = Array.init size axis |> Array.unzip

    { bump with
        Bends = bends
        Spreads = spreads
        LogScale = bump.LogScale - Array.sumBy log spreads
    }

// Each bump's share of each point.
let private responsibilities (points: float[][]) (bumps: Bump[]) : float[][] =
    let work, standard, shares =
        BumpWork bumps, Array.zeroCreate points[0].Length, Array.zeroCreate bumps.Length

    let table = bumps |> Array.map (fun _ -> Array.zeroCreate points.Length)

    for n in 0 .. points.Length - 1 do
        work.Shares(points[n], standard, shares) |> ignore<float>

        for b in 0 .. bumps.Length - 1 do
            table[b][n] <- shares[b]

    table

// k-means++ (Arthur and Vassilvitskii 2007), with the two sides of a switch far apart.
let private seedClusters (roles: Role[]) (count: int) (random: SeededRandom) (points: float[][]) : float[][] =
    let spaced =
        points
        |> Array.map (Array.mapi (fun k x -> if roles[k] = Role.Switch then 2.0 * float (sign x) else x))

    let norms = spaced |> Array.map (fun p -> dot p p)

    let nearest, labels =
        Array.create points.Length infinity, Array.zeroCreate points.Length

    for cluster in 0 .. count - 1 do
        let cumulative =
            nearest
            |> Array.scan (fun sum d -> sum + (if cluster = 0 then 1.0 else d * d)) 0.0

        let pick = random.Uniform() * Array.last cumulative

        let centre =
            Math.Clamp(Array.FindLastIndex(cumulative, fun sum -> sum <= pick), 0, points.Length - 1)

        for n in 0 .. points.Length - 1 do
            let distance = norms[n] + norms[centre] - 2.0 * dot spaced[n] spaced[centre]

            if distance < nearest[n] then
                nearest[n] <- distance
                labels[n] <- cluster

    Array.init count (fun cluster -> labels |> Array.map (fun label -> if label = cluster then 1.0 else 0.0))

/// At most `count` bumps by expectation-maximisation, with their cross-validated mean log density, less a constant.
/// Draws in different folds should be nearly independent.
let fit (shape: TargetShape) (count: int) (random: SeededRandom) (points: float[][]) (folds: bool[]) : float * Bump[] =
    let size, all = shape.Roles.Length, Array.create points.Length 1.0
    let whole = fitGaussian 0 (Array.create size 1e-10) points all

    let floor =
        Array.init size (fun k -> 1e-3 / (whole.Whiten |> Array.sumBy (fun row -> row[k] * row[k])))

    let supported (shares: float[][]) =
        match shares |> Array.filter (fun row -> Array.sum row > 2.0 * float size + 4.0) with
        | [||] -> [| all |]
        | rows -> rows

    let straight = fitGaussian shape.Slow floor points

    let bent shares =
        straight shares |> bend points folds shares

    let improve refit shares =
        shares |> Array.map refit |> responsibilities points |> supported

    let shares =
        [
            yield! List.replicate (if count = 1 then 0 else 8) straight
            if count > 1 then
                yield bent
        ]
        |> List.fold
            (fun shares refit -> improve refit shares)
            (seedClusters shape.Roles count random points |> supported)

    let bumps = Array.map bent shares
    let total = bumps |> Array.sumBy _.Weight

    let entropy =
        shares
        |> Array.sumBy (Array.sumBy (fun share -> if share > 1e-6 then -share * log share else 0.0))

    (bumps
     |> Array.sumBy (fun b -> b.Weight / total * (log (b.Weight / total) + b.LogScale)))
    + entropy / float points.Length,
    bumps
    |> Array.map (fun b -> Bump.withTails { b with Weight = b.Weight / total })
