/// Public names are permanent, so each library's are checked in beside this file.
module Brains.Tests.Surface.SurfaceTests

open System
open System.IO
open System.Reflection
open System.Runtime.CompilerServices
open FSharp.Reflection
open Xunit

let rec private nameOf (t: Type) : string =
    let stem = t.Name.Split('`')[0]

    match stem, t.GetGenericArguments() |> Array.map nameOf with
    | _ when t.IsArray -> nameOf (t.GetElementType()) + "[]"
    | "FSharpFunc", [| input; output |] -> $"({input} -> {output})"
    | _, [||] -> stem
    | _, arguments -> $"""{stem.Replace("FSharp", "")}<{String.Join(", ", arguments)}>"""

let private listed (parameters: ParameterInfo[]) =
    String.Join(", ", [ for p in parameters -> $"{p.Name}: {nameOf p.ParameterType}" ])

let private describe (item: MemberInfo) =
    match item with
    | :? ConstructorInfo as c -> Some $"new({listed (c.GetParameters())})"
    | :? MethodInfo as m when not m.IsSpecialName ->
        Some $"{m.Name}({listed (m.GetParameters())}): {nameOf m.ReturnType}"
    | :? PropertyInfo as p -> Some $"{p.Name}: {nameOf p.PropertyType}"
    | :? FieldInfo as f when not f.IsSpecialName -> Some $"{f.Name}: {nameOf f.FieldType}"
    | _ -> None

/// Cases and fields keep their order, which callers' patterns depend on.
let private members (t: Type) =
    let field (p: PropertyInfo) = $"{p.Name}: {nameOf p.PropertyType}"

    let declared =
        BindingFlags.Public
        ||| BindingFlags.Instance
        ||| BindingFlags.Static
        ||| BindingFlags.DeclaredOnly

    if FSharpType.IsUnion t then
        [|
            for case in FSharpType.GetUnionCases t ->
                $"""| {case.Name}({String.Join(", ", Array.map field (case.GetFields()))})"""
        |]
    elif FSharpType.IsRecord t then
        FSharpType.GetRecordFields t |> Array.map field
    else
        t.GetMembers declared
        |> Array.filter (fun item -> not (item.IsDefined typeof<CompilerGeneratedAttribute>))
        |> Array.choose describe
        |> Array.sort

let private surface (assembly: Assembly) =
    [
        for t in assembly.GetExportedTypes() |> Array.sortBy _.FullName do
            if not (t.IsNested && FSharpType.IsUnion t.DeclaringType) then
                yield t.FullName + "\n"

                for line in members t -> $"    {line}\n"
    ]
    |> String.concat ""

[<Theory>]
[<InlineData("Brains.Model")>]
[<InlineData("Brains.Pipeline")>]
[<InlineData("Brains.Report")>]
[<InlineData("Brains.Laws")>]
let ``the public surface is the one checked in`` (library: string) =
    let path, actual =
        Path.Combine(__SOURCE_DIRECTORY__, library + ".txt"), surface (Assembly.Load library)

    if Environment.GetEnvironmentVariable "ACCEPT_SURFACE" = "1" then
        File.WriteAllText(path, actual)

    let expected = File.ReadAllText(path).ReplaceLineEndings "\n"

    let only (sign: string) (first: string) (second: string) =
        first.Split '\n' |> Array.except (second.Split '\n') |> Array.map ((+) sign)

    let changes =
        String.Join('\n', Array.append (only "- " expected actual) (only "+ " actual expected))

    Assert.True(
        (expected = actual),
        $"{changes}\nIf this is meant, accept it: ACCEPT_SURFACE=1 dotnet test -c Release --filter SurfaceTests"
    )
