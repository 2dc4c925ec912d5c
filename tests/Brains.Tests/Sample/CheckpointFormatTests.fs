/// Checkpoint format 1 outlives changes to the sampler. The stored runs under Runs/Fixtures pin its keys.
module Brains.Tests.Format1Tests

open System.Text
open Xunit
open Brains.Pipeline

[<Fact>]
let ``stored weights and counts follow their moves into another menu`` () =
    let stored, menu =
        [| Move.Independence; Move.Latents; Move.Coordinate |], [| Move.Coordinate; Move.ShortStep; Move.Independence |]

    Assert.Equal<float>([| 7.0; 0.0; 5.0 |], Format1.reorder stored menu [| 5.0; 6.0; 7.0 |])
    Assert.Equal<float>([| 0.75; 0.0; 0.25 |], Format1.reorderWeights stored menu [| 0.125; 0.5; 0.375 |])

[<Fact>]
let ``a snapshot that is damaged, or from a later version, is refused in words`` () =
    let cause (text: string) =
        (Snapshot.FromBytes(Encoding.UTF8.GetBytes text) |> faultOf).Cause

    Assert.Contains("format 99", cause """{"Format":99}""")

    for text in
        [
            ""
            "[]"
            """{"Format":1}"""
            """{"Format":1,"Seed":"x"}"""
            """{"Format":1.5}"""
        ] do
        Assert.Contains("damaged", cause text)
