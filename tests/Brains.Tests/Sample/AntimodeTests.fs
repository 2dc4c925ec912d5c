/// Modes that a thin bridge joins are split, and single peaks of any shape are not.
module Brains.Tests.AntimodeTests

open Xunit
open Brains.Model
open Brains.Pipeline

let private shape: TargetShape =
    (Target.create [ for name in [ "log_mass"; "inclination" ] -> name, Prior.Normal(0.0, 1.0) ] (fun _ -> 0.0)
     |> ok)
        .Shape

// The reported modes of eight chains with about 500 effective draws, which one component covers.
let private modesOf (seed: int) (next: SeededRandom -> float * float) : Mode list =
    let random = SeededRandom(uint64 seed)

    let draw () : Draw =
        let mass, inclination = next random

        {
            Position = [| 0.0; 0.0 |]
            Columns = [| mass; inclination; 0.0 |]
            LogRatio = 0.0
        }

    let chain _ =
        { Chain.start { Position = [||]; Latents = [||] } with
            Draws =
                Array.create 999 ()
                |> Array.scan (fun last () -> if random.Uniform() < 0.15 then draw () else last) (draw ())
        }

    (Convergence.run
        shape
        400
        [| Mixture.whole [| Component.prior 2 1.0 |] |]
        [||]
        (RetainedDraws.ofChains (Array.init 8 chain)))
        .Modes.Value

[<Fact>]
let ``two peaks that a thin bridge joins are two modes`` () =
    let next (random: SeededRandom) =
        match random.Uniform() with
        | u when u < 0.62 -> 6.72 + 0.06 * random.Normal(), 62.0 + 7.0 * random.Normal()
        | u when u < 0.68 -> 6.8 + 0.1 * random.Normal(), 25.0 + 25.0 * random.Uniform()
        | _ -> 7.2 + 0.4 * random.Normal(), abs (15.0 + 7.0 * random.Normal())

    for seed in 1..10 do
        let modes = modesOf seed next
        Assert.Equal(2, modes.Length)
        near 0.08 0.65 modes[0].Weight.Value
        near 0.03 6.72 modes[0].Medians["log_mass"]
        near 0.15 7.17 modes[1].Medians["log_mass"]

[<Fact>]
let ``three peaks are three modes`` () =
    let modes =
        modesOf 1 (fun random -> float (random.Next 3) + 0.12 * random.Normal(), random.Normal())

    Assert.Equal<float list>(
        [ 0.0; 1.0; 2.0 ],
        modes
        |> List.map (fun mode -> abs (round mode.Medians["log_mass"]))
        |> List.sort
    )

let private unimodal: Map<string, SeededRandom -> float> =
    Map
        [
            "flat", (fun (random: SeededRandom) -> random.Uniform())
            "skewed", (fun random -> exp (random.Normal()))
            "piled on a wall", (fun random -> random.Uniform() ** 4.0)
            "heavy-tailed", (fun random -> random.Normal() / random.Normal())
            "a spike on a slab", (fun random -> (if random.Uniform() < 0.5 then 0.03 else 1.0) * random.Normal())
            "a shoulder", (fun random -> float (2 * random.Next 2) + random.Normal())
            "constant", (fun _ -> 1.0)
        ]

let shapes = unimodal.Keys |> Seq.map (fun name -> [| box name |])

[<Theory; MemberData(nameof shapes)>]
let ``one peak is one mode`` (name: string) =
    for seed in 1..15 do
        Assert.Single(modesOf seed (fun random -> unimodal[name] random, unimodal[name] random))
        |> ignore
