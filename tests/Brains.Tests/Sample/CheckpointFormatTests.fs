/// The stored runs under Runs/Fixtures pin the keys of checkpoint format 1, and this pins those of format 2.
module Brains.Tests.CheckpointFormatTests

open System.Text
open FSharp.Reflection
open Xunit
open Brains.Pipeline

// Every record and union that a checkpoint holds, with its fields and their types.
let private layout: string list =
    let seen = System.Collections.Generic.HashSet()

    let rec name (kind: System.Type) : string =
        if kind.IsArray then
            name (nonNull (kind.GetElementType())) + "[]"
        elif kind.IsGenericType then
            name kind.GenericTypeArguments[0] + "?"
        else
            kind.Name

    let rec describe (kind: System.Type) : string list =
        if kind.IsArray then
            describe (nonNull (kind.GetElementType()))
        elif kind.IsGenericType then
            describe kind.GenericTypeArguments[0]
        elif not (seen.Add kind) then
            []
        elif FSharpType.IsRecord(kind, true) then
            [
                for field in FSharpType.GetRecordFields(kind, true) do
                    yield $"{kind.Name}.{field.Name}: {name field.PropertyType}"
                    yield! describe field.PropertyType
            ]
        elif FSharpType.IsUnion(kind, true) then
            [
                for case in FSharpType.GetUnionCases(kind, true) -> $"{kind.Name}.{case.Name}"
            ]
        else
            []

    describe typeof<Checkpoint> |> List.sort

[<Fact>]
let ``the sampler's records are those of format 2`` () =
    let pinned =
        System.IO.File.ReadAllLines(System.IO.Path.Combine(__SOURCE_DIRECTORY__, "checkpoint-format-2.txt"))

    Assert.Equal<string>(pinned, layout)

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
