/// docs/reference.md is made from the signature files, and from the files that only declare public types.
module Brains.Tests.Surface.ReferenceTests

open System
open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Tests

let private isPublicFace (path: string) =
    let text = File.ReadAllText path

    path.EndsWith ".fsi"
    || not (File.Exists(path + "i"))
       && text.StartsWith "namespace"
       && not (Regex.IsMatch(text, @"(?m)^ *let "))

/// An internal declaration goes with its comment, its attributes and whatever is indented under it.
let private declarations (path: string) =
    let removed =
        [
            @"(?m)^(?: *(?:///|\[<).*\n)*( *)(?:(?:val|type|member|static member|module|and \S+) )?internal\b.*\n(?:\1 +.*\n|\n(?=\1 ))*"
            @"(?m)^(?:namespace|open|#nowarn| *\[<).*\n"
        ]
        |> List.fold (fun (text: string) pattern -> Regex.Replace(text, pattern, "")) (File.ReadAllText path)

    Regex.Replace(removed, @"\n{3,}", "\n\n").Trim()

let private page () =
    let source = Path.Combine(root, "src")

    let folders =
        [
            for project in [ "Brains.Pipeline"; "Brains.Report"; "Brains.Laws" ] do
                for path in
                    Directory.GetFiles(Path.Combine(source, project), "*.fs*", SearchOption.AllDirectories)
                    |> Array.sort do
                    let parts = Path.GetRelativePath(source, path).Split Path.DirectorySeparatorChar

                    if
                        Regex.IsMatch(path, @"\.fsi?$")
                        && parts[1] <> "obj"
                        && parts[1] <> "bin"
                        && isPublicFace path
                    then
                        (if parts.Length > 2 && project = "Brains.Pipeline" then
                             $"{project}: {parts[1]}"
                         else
                             project),
                        declarations path
        ]

    [
        "# Reference"
        "These are the public types and functions of the F# libraries, by stage. [Scripting](scripting.md) shows how they fit together.\n"
        + "This page is made from the signature files, by `ACCEPT_SURFACE=1 dotnet test -c Release --filter Surface`."
        for title, files in folders |> List.filter (snd >> (<>) "") |> List.groupBy fst do
            $"## {title}"
            "```f#\n" + String.Join("\n\n", List.map snd files) + "\n```"
    ]
    |> String.concat "\n\n"
    |> fun text -> text + "\n"

[<Fact>]
let ``the reference is that of today's signatures`` () =
    let path, expected = Path.Combine(root, "docs", "reference.md"), page ()

    if Environment.GetEnvironmentVariable "ACCEPT_SURFACE" = "1" then
        File.WriteAllText(path, expected)

    Assert.Contains("val runWith: population: Population", expected)
    Assert.Equal(expected, File.ReadAllText path)
