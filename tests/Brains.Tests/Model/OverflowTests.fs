/// An evaluator reuses its memory, and a sampler tries absurd places. What overflows there must not reach a later evaluation.
module Brains.Tests.OverflowTests

open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.Mocks

// Odd sizes leave part of the last vector unused, at any width.
let private oddCampaign = campaignOf { survey with Epochs = 21; Bins = 13 } 1L

[<Theory>]
[<InlineData(false, "spectra"); InlineData(true, "spectra")>]
[<InlineData(false, "line"); InlineData(true, "line")>]
let ``an evaluation that overflows changes no later one`` (robust: bool, kind: string) =
    let chosen =
        Likelihood.withNoise (if robust then Noise.Robust else Noise.Paper) options

    let likelihood =
        if kind = "line" then
            Likelihood.line
        else
            Likelihood.spectra

    for model in papers do
        let usual =
            Reconstruct.continuum Drw.defaults oddCampaign
            |> Result.bind (likelihood chosen model)
            |> ok
            |> shapeOf

        for shape in usual :: Option.toList usual.Finer do
            let random, evaluator = SeededRandom 1UL, shape.NewEvaluator()
            let latents = normals random shape.Latents

            let place =
                Seq.initInfinite (fun _ -> shape.Guess random)
                |> Seq.find (fun x -> evaluator.LogWeight(x, latents) > -infinity)

            let evaluate () =
                let weight, residuals =
                    evaluator.LogWeight(place, latents), Array.zeroCreate shape.ResidualCount

                evaluator.WhitenedResiduals residuals
                Array.append [| weight |] residuals

            let expected = evaluate ()

            for size in [ 1e300; infinity; nan ] do
                Assert.Equal(-infinity, evaluator.LogWeight(place, latents |> Array.map ((*) size)))
                Assert.Equal<float>(expected, evaluate ())

            for _ in 1..30 do
                let far = normals random place.Length |> Array.map ((*) 6.0)
                evaluator.LogWeight(far, latents |> Array.map ((*) 30.0)) |> ignore
                Assert.Equal<float>(expected, evaluate ())
