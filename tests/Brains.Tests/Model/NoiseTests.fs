module Brains.Tests.NoiseTests

open System
open Brains.Model
open Brains.Tests.Dense

// Uneven nights and bins, and a tenth of the pixels masked. One case in four is an integrated line, and one is large enough
// for each night's own noise to be measured.
let private campaign (random: SeededRandom) =
    let epochs, bins =
        match random.Next 4 with
        | 0 -> 2 + random.Next 6, 1
        | 1 -> 9, 44
        | _ -> 2 + random.Next 6, 2 + random.Next 18

    let ascending count step =
        Array.init count (fun _ -> step * (0.2 + random.Uniform()))
        |> Array.scan (+) 0.0

    let table value =
        Array.init epochs (fun epoch -> Array.init bins (value epoch))

    let white = table (fun _ _ -> 0.02 * random.Normal())

    let fluxes =
        table (fun epoch bin ->
            exp (-0.5 * (float (bin - bins / 2) / 3.0) ** 2.0)
            + white[epoch][bin]
            + float (epoch % 3) * white[epoch][max 0 (bin - 1)])

    let errors =
        table (fun epoch _ ->
            if epoch > 0 && random.Next 10 = 0 then
                -1.0
            else
                0.02 + 0.03 * random.Uniform())

    let data =
        LineData(ascending (epochs - 1) 3.0, (if bins = 1 then [||] else ascending bins 200.0), fluxes, errors)

    let pixels =
        [|
            for e in 0 .. epochs - 1 do
                for b in 0 .. bins - 1 do
                    if errors[e][b] > 0.0 then
                        e, b
        |]

    data, pixels, table (fun _ _ -> 0.05 * random.Normal())

let private sheetOf (data: LineData) (residuals: float[][]) =
    let sheet = data.Fluxes.Like()

    residuals
    |> Array.iteri (fun e -> Array.iteri (fun b value -> sheet[e, b] <- float32 value))

    sheet

let private logLikelihood (noise: NoiseModel) (levels: NoiseLevels) data residuals =
    let sheet = sheetOf data residuals
    noise.Update(&levels)
    noise.Whiten sheet

    sheet,
    noise.LogNormalisation
    - 0.5 * (sheet.All.ToArray() |> Array.sumBy (fun x -> float x ** 2.0))

let private covariance (data: LineData) (levels: NoiseLevels) (pixels: (int * int)[]) =
    let basis = NoiseBasis data

    let nightly =
        [|
            levels.NightScale
            levels.NightShift
            levels.NightPedestal
            levels.NightSlope
        |]

    let nights =
        NightNoise.Measure(data, basis) |> Array.map (fun night -> night.Apply(&levels))

    let correlation =
        [|
            for struct (rho, partial, _, _) in nights ->
                (1.0, rho)
                |> Seq.unfold (fun (a, b) -> Some(a, (b, rho * (1.0 - partial) * b + partial * a)))
                |> Seq.take (data.Bins + 1)
                |> Array.ofSeq
        |]

    let design =
        matrix data.Bins basis.Count (fun bin term -> float basis.Design[bin, term])

    let smooth from count =
        let part = design.SubMatrix(0, data.Bins, from, count)

        part
        * matrix count count (fun a b -> basis.Correlations[from + a, from + b])
        * part.Transpose()

    let mismatch, unchanging =
        smooth 4 basis.MismatchTerms, smooth (4 + basis.MismatchTerms) basis.StaticTerms

    matrix pixels.Length pixels.Length (fun i j ->
        let (e, a), (f, b) = pixels[i], pixels[j]

        let struct (_, _, scale, blur) = nights[e]
        let apart (bins: int) = correlation[e][abs bins]

        let errors =
            scale ** 2.0 * sqrt (float data.Variances[e, a] * float data.Variances[f, b])

        let night =
            errors
            * ((1.0 + blur * blur) * apart (a - b)
               + blur * (apart (a - b - 1) + apart (a - b + 1)))
            + Seq.sum [ for k in 0..3 -> nightly[k] ** 2.0 * design[a, k] * design[b, k] ]

        (if i = j then
             (levels.Extra * data.MeanError) ** 2.0
         else
             0.0)
        + (if e = f then night else 0.0)
        + levels.Static ** 2.0 * unchanging[a, b]
        + levels.Mismatch ** 2.0
          * mismatch[a, b]
          * exp (-abs(data.Times[e] - data.Times[f]) / levels.MismatchTime))

[<Seeded(MaxTest = 60)>]
let ``the structured likelihood and its gradient equal the dense Gaussian's`` seed =
    let random = SeededRandom seed
    let data, pixels, residuals = campaign random
    let upTo limit = limit * random.Uniform()

    let levels =
        NoiseLevels(
            upTo 1.0,
            0.5 + upTo 1.0,
            upTo 1.1 - 0.2,
            upTo 1.0 - 0.7,
            upTo 0.1,
            upTo 100.0,
            upTo 0.05,
            upTo 0.05,
            upTo 0.2,
            upTo 0.1,
            1.0 + upTo 20.0,
            upTo 1.0
        )

    let noise = StructuredNoise(data, Kernels.Best)
    let whitened, actual = logLikelihood noise levels data residuals

    let c, r =
        covariance data levels pixels, vector [| for e, b in pixels -> residuals[e][b] |]

    let expected, gradient = logNormal c r, c.Solve r
    near (1e-5 * (abs expected + float pixels.Length)) expected actual
    noise.WhitenTransposed whitened

    near
        (1e-4 * gradient.InfinityNorm())
        0.0
        ((vector [| for e, b in pixels -> float whitened[e, b] |] - gradient).InfinityNorm())

[<Seeded>]
let ``with its terms off, the structured likelihood is the paper's`` seed =
    let random = SeededRandom seed
    let data, pixels, residuals = campaign random

    let off =
        NoiseLevels(2.0 * random.Uniform(), 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0)

    let expected =
        logNormal (covariance data off pixels) (vector [| for e, b in pixels -> residuals[e][b] |])

    for noise in
        [
            IndependentNoise(data, Kernels.Best) :> NoiseModel
            StructuredNoise(data, Kernels.Best)
        ] do
        near (1e-5 * float pixels.Length) expected (snd (logLikelihood noise off data residuals))

[<Seeded(MaxTest = 10)>]
let ``nights that were blurred are told from the rest, and nights that are alike are left alone`` seed =
    let random = SeededRandom seed

    let measure (blurred: int -> bool) =
        let night epoch =
            let white = Array.init 72 (fun _ -> 0.01 * random.Normal())

            Array.init 70 (fun bin ->
                (1.0 + 0.2 * sin (float epoch)) * exp (-0.5 * (float (bin - 35) / 6.0) ** 2.0)
                + (if blurred epoch then
                       (white[bin] + 2.0 * white[bin + 1] + white[bin + 2]) / 4.0
                   else
                       white[bin]))

        let data =
            LineData(
                [| 0.0 .. 29.0 |],
                [| 0.0..100.0..7000.0 |],
                Array.init 30 night,
                Array.create 30 (Array.create 70 0.01)
            )

        NightNoise.Measure(data, NoiseBasis data)

    Xunit.Assert.All(measure (fun _ -> false), fun night -> near 0.0 0.0 night.LogSize)

    let nights = measure (fun epoch -> epoch % 2 = 0)

    for epoch, night in Array.indexed nights do
        Xunit.Assert.Equal(epoch % 2 = 0, night.LogSize < 0.0)

    Xunit.Assert.InRange(
        nights
        |> Array.filter (fun night -> night.LogSize < 0.0)
        |> Array.averageBy _.Blur,
        0.4,
        0.9
    )
