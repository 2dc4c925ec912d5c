module Brains.Tests.NoiseTests

open System
open Brains.Model
open Brains.Tests.Dense

// Uneven nights and bins, and in half the cases a tenth of the pixels masked. One case in four is an integrated line, and one is large enough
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

    let masked = random.Next 2 = 0

    let errors =
        table (fun epoch _ ->
            if masked && epoch > 0 && random.Next 10 = 0 then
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

let private alignedOf (data: LineData) (residuals: float[][]) =
    let matrix = data.Fluxes.Like()

    residuals
    |> Array.iteri (fun e -> Array.iteri (fun b value -> matrix[e, b] <- float32 value))

    matrix

let private logLikelihood (noise: NoiseModel) (levels: NoiseLevels) data residuals =
    noise.Update(&levels)
    noise.LogLikelihood(alignedOf data residuals)

// The continuum starts after the first night, and has a repeated epoch.
let private basisOf (data: LineData) =
    let times = Array.append [| 0.5 |] [| 0.5..1.3..30.0 |]
    NoiseBasis(data, times, times |> Array.map (fun time -> 1.0 + 0.3 * sin (0.4 * time)))

let private covariance (data: LineData) (levels: NoiseLevels) (pixels: (int * int)[]) =
    let basis = basisOf data

    let nightly =
        [|
            levels[NoiseLevel.NightScale]
            levels[NoiseLevel.NightShift]
            levels[NoiseLevel.NightBlur] ** 2.0
            levels[NoiseLevel.NightPedestal]
            levels[NoiseLevel.NightSlope]
        |]

    let nights = basis.Nights |> Array.map (fun night -> night.Apply(&levels))

    let correlations =
        [|
            for struct (noise, _) in nights do
                let apart = Array.zeroCreate data.Bins
                noise.Correlate(Span apart)
                apart
        |]

    let among (shapes: AlignedMatrix<float32>) first count correlation =
        let part = matrix data.Bins count (fun bin k -> float shapes[bin, first + k])
        part * matrix count count correlation * part.Transpose()

    let lasting first count =
        among basis.Lasting first count (fun a b -> if a = b then 1.0 else 0.0)

    let calibration =
        among basis.Passing 0 5 (fun a b -> if a = b then nightly[a] ** 2.0 else 0.0)

    let mismatch =
        among basis.Passing 5 (basis.MismatchCorrelations.GetLength 0) (fun a b -> basis.MismatchCorrelations[a, b])

    let unchanging =
        levels[NoiseLevel.Static] ** 2.0 * lasting 0 basis.StaticTerms
        + levels[NoiseLevel.Defects] ** 2.0 * lasting basis.StaticTerms basis.DefectTerms

    let responding =
        lasting (basis.StaticTerms + basis.DefectTerms) (min 1 basis.Echoes.Length * basis.ResponseTerms)

    matrix pixels.Length pixels.Length (fun i j ->
        let (e, a), (f, b) = pixels[i], pixels[j]
        let struct (_, scale) = nights[e]

        let errors =
            scale ** 2.0 * sqrt (float data.Variances[e, a] * float data.Variances[f, b])

        Array.sum
            [|
                if i = j then
                    (levels[NoiseLevel.Extra] * data.MeanError) ** 2.0
                    + (levels[NoiseLevel.Defects] * basis.Defects[a]) ** 2.0
                if e = f then
                    errors * correlations[e][abs (a - b)] + calibration[a, b]
                unchanging[a, b]
                for echo in basis.Echoes do
                    levels[NoiseLevel.ResponseMismatch] ** 2.0
                    * echo[e]
                    * echo[f]
                    * responding[a, b]
                levels[NoiseLevel.Mismatch] ** 2.0
                * mismatch[a, b]
                * exp (-abs(data.Times[e] - data.Times[f]) / levels[NoiseLevel.MismatchTime])
            |])

[<Seeded>]
let ``the bins' noise runs from an exponential correlation to a Gaussian one`` seed =
    let q = 0.95 * SeededRandom(seed).Uniform()

    for smoothness, power in [ 0.0, 1.0; q, 2.0 ] do
        let apart = Array.zeroCreate (BinNoise.Order + 1)
        BinNoise(q, smoothness).Correlate(Span apart)
        apart |> Array.iteri (fun bins -> near 1e-9 (q ** (float bins ** power)))

[<Seeded>]
let ``spikes are found beside a far brighter line`` seed =
    let random = SeededRandom seed
    let places = [| 1 + random.Next 25; 34 + random.Next 25 |]

    let profile =
        Array.init 60 (fun bin ->
            exp (-0.5 * (float (bin - 30) / 4.0) ** 2.0)
            + (if Array.contains bin places then 0.02 else 0.0))

    Xunit.Assert.Superset(Collections.Generic.HashSet places, Collections.Generic.HashSet(Shapes.Spikes(profile, 4)))

[<Xunit.Fact>]
let ``the echo of a sinusoid is delayed and damped as an exponential's transform has it`` () =
    let times, epochs =
        [| 0.0..0.05..200.0 |], Array.init 40 (fun i -> 100.0 + Math.Tau * float i / 20.0)

    Shapes.Echo(times, Array.map sin times, epochs, 1.0)
    |> Array.iter2 (fun time -> near 0.02 (sin (time - Math.PI / 4.0) / sqrt 2.0)) epochs

[<Seeded(MaxTest = 60)>]
let ``the structured likelihood, its gradient and its lasting flux equal the dense Gaussian's`` seed =
    let random = SeededRandom seed
    let data, pixels, residuals = campaign random
    let upTo limit = limit * random.Uniform()

    let levels =
        [
            NoiseLevel.Extra, max 0.0 (upTo 2.0 - 1.0)
            NoiseLevel.ErrorScale, 0.5 + upTo 1.0
            NoiseLevel.BinCorrelation, upTo 1.1 - 0.2
            NoiseLevel.BinSmoothness, upTo 1.1 - 0.3
            NoiseLevel.NightScale, upTo 0.1
            NoiseLevel.NightShift, upTo 100.0
            NoiseLevel.NightBlur, upTo 200.0
            NoiseLevel.NightPedestal, upTo 0.05
            NoiseLevel.NightSlope, upTo 0.05
            NoiseLevel.Static, upTo 0.2
            NoiseLevel.Defects, upTo 0.1
            NoiseLevel.ResponseMismatch, upTo 0.5
            NoiseLevel.Mismatch, upTo 0.1
            NoiseLevel.MismatchTime, 1.0 + upTo 20.0
            NoiseLevel.NightNoise, upTo 1.0
        ]
        |> List.fold (fun (levels: NoiseLevels) (level, value) -> levels.With(level, value)) NoiseLevels.Off

    let noise =
        Kernels.OfWidth(128 <<< random.Next 3).NewRobustNoise(data, basisOf data)

    // Nothing of other levels may stay in the caches.
    for level in Enum.GetValues<NoiseLevel>() do
        let other = levels.With(level, 0.3)
        noise.Update(&other)

    let actual = logLikelihood noise levels data residuals

    let c, r =
        covariance data levels pixels, vector [| for e, b in pixels -> residuals[e][b] |]

    let expected, gradient = logNormal c r, c.Solve r
    near (1e-5 * (abs expected + float pixels.Length)) expected actual

    let nightly =
        covariance
            data
            ([
                NoiseLevel.Static
                NoiseLevel.Defects
                NoiseLevel.ResponseMismatch
                NoiseLevel.Mismatch
             ]
             |> List.fold (fun (own: NoiseLevels) level -> own.With(level, 0.0)) levels)
            pixels

    let defects, lasting = (basisOf data).Defects, noise.Lasting()

    for (e, b), flux, pull in Seq.zip3 pixels ((c - nightly) * gradient) gradient do
        near (1e-2 * r.InfinityNorm()) (flux - (levels[NoiseLevel.Defects] * defects[b]) ** 2.0 * pull) lasting[e].[b]

    let numbers, whitened =
        Array.zeroCreate noise.ResidualCount, alignedOf data residuals

    let chiSquare = r.DotProduct gradient
    noise.WhitenedResiduals(Span numbers, 2.0)
    near (1e-4 * chiSquare) chiSquare (Array.sumBy (fun x -> x * x / 4.0) numbers)
    noise.Whiten whitened
    near (1e-3 * chiSquare) chiSquare (whitened.All.ToArray() |> Array.sumBy (fun x -> float x ** 2.0))
    noise.Weigh whitened

    near
        (1e-4 * gradient.InfinityNorm())
        0.0
        ((vector [| for e, b in pixels -> float whitened[e, b] |] - gradient).InfinityNorm())

[<Seeded>]
let ``with its terms off, the structured likelihood is the paper's`` seed =
    let random = SeededRandom seed
    let data, pixels, residuals = campaign random

    let off = NoiseLevels.Off.With(NoiseLevel.Extra, 2.0 * random.Uniform())

    let expected =
        logNormal (covariance data off pixels) (vector [| for e, b in pixels -> residuals[e][b] |])

    for noise in
        [
            IndependentNoise(data, Kernels.Best) :> NoiseModel
            Kernels.Best.NewRobustNoise(data, basisOf data)
        ] do
        near (1e-5 * float pixels.Length) expected (logLikelihood noise off data residuals)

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

        NightNoise.Measure data

    Xunit.Assert.All(measure (fun _ -> false), fun night -> near 0.0 0.0 night.LogSize)

    let nights = measure (fun epoch -> epoch % 2 = 0)

    for epoch, night in Array.indexed nights do
        Xunit.Assert.Equal(epoch % 2 = 0, night.LogSize < 0.0)
        Xunit.Assert.Equal(epoch % 2 = 0, night.Correlation > 0.0)
