/// A library's public types and members, as text.
module Brains.Tests.Surface.Listing

open System
open System.Reflection
open System.Runtime.CompilerServices
open FSharp.Reflection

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

/// The kinds of type to which nothing can be added, since users construct, match or implement them.
let private closedKind (t: Type) =
    if FSharpType.IsUnion t then " (union)"
    elif FSharpType.IsRecord t then " (record)"
    elif t.IsInterface then " (interface)"
    elif t.IsEnum then " (enum)"
    else ""

let private listing (heading: Type -> string) (types: Type seq) =
    [
        for t in types |> Seq.sortBy _.FullName do
            if not (t.IsNested && FSharpType.IsUnion t.DeclaringType) then
                yield heading t + "\n"

                for line in members t -> $"    {line}\n"
    ]
    |> String.concat ""

/// Each type's name, with its members indented below it.
let ofLibrary (assembly: Assembly) : string =
    listing _.FullName (assembly.GetExportedTypes())

/// What a release promises: the same, with the kind of each closed type, and without the compiler's anonymous records.
let promised (types: Type seq) : string =
    types
    |> Seq.filter (fun t -> not (t.Name.StartsWith '<'))
    |> listing (fun t -> t.FullName + closedKind t)
