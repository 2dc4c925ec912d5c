/// The manual's examples: every F# block compiles, and every command line has a command and options that exist.
module Brains.Tests.Scripts.ManualTests

open System
open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Tests

let private pages =
    Path.Combine(root, "README.md")
    :: List.ofArray (Directory.GetFiles(Path.Combine(root, "docs"), "*.md"))

let private blocks (language: string) (page: string) =
    [
        for block in Regex.Matches(File.ReadAllText page, $"(?s)```{language}\n(.*?)```") -> block.Groups[1].Value
    ]

/// What the pages take to be at hand already.
let private prelude =
    """open Brains.Model
open Brains.Pipeline
open Brains.Report
let config, samples, posterior, fit, model =
    Unchecked.defaultof<Config * Samples<Fit> * Posterior * Fit * Model>
let times, wavelengths, fluxes, errors = Unchecked.defaultof<float[] * float[] * float[][] * float[][]>
let m1, m3, campaign, options = posterior, posterior, config.Campaign, config.Likelihood
"""

[<Fact>]
let ``every F# block compiles`` () =
    use scratch = new Scratch()

    // The scripting guide is run, and not only compiled, by ScriptTests.
    let modules =
        [
            for page in pages |> List.filter (fun page -> not (page.EndsWith "scripting.md")) do
                let lines = ("()\n" + String.concat "\n" (blocks "fsharp" page)).Split '\n'

                $"module ``{Path.GetFileNameWithoutExtension page}`` =\n    "
                + String.Join("\n    ", lines)
        ]

    let references =
        [
            for name in [ "Model"; "Pipeline"; "Report" ] -> $"#r @\"{AppContext.BaseDirectory}Brains.{name}.dll\""
        ]

    let script =
        scratch.Write("manual.fsx", String.concat "\n" (references @ prelude :: modules))

    use child =
        new Cli.Tool.Child([], [ Cli.Tool.command.Head; "fsi"; "--typecheck-only"; script ])

    let outcome = child.Finish()
    Assert.True(outcome.Code = 0 && not (outcome.Errors.Contains "error FS"), outcome.Errors)

[<Fact>]
let ``every command line names a command and its options`` () =
    // "brains param" is how BRAINS itself is started.
    let uses =
        [
            for page in pages do
                for found in
                    Regex.Matches(File.ReadAllText page, @"(?m)(?:^|`|\d |launch )brains (?!param)([a-z]+)([^`#\n]*)") do
                    found.Groups[1].Value,
                    [ for flag in Regex.Matches(found.Groups[2].Value, "--[a-z-]+") -> flag.Value ]
        ]

    Assert.InRange(uses.Length, 40, 400)

    for command, own in List.groupBy fst uses do
        let help = (Cli.Tool.brains 0 [ command; "--help" ]).Output

        for flag in List.collect snd own do
            Assert.Matches($@"{flag}\b(?!-)", help)

[<Fact>]
let ``the manual lists the code of every warning, and no other`` () =
    let found (pattern: string) (text: string) =
        set [ for hit in Regex.Matches(text, pattern) -> hit.Groups[1].Value ]

    let used =
        Directory.GetFiles(Path.Combine(root, "src", "Brains.Pipeline"), "*.fs", SearchOption.AllDirectories)
        |> Seq.map (File.ReadAllText >> found "Warning\\.create\\s+\"([a-z-]+)\"")
        |> Set.unionMany

    let listed =
        File.ReadAllLines(Path.Combine(root, "docs", "warnings.md"))
        |> Seq.filter _.StartsWith("| `")
        |> Seq.map (fun row -> found "`([a-z-]+)`" (row.Split('|')[1]))
        |> Set.unionMany

    Assert.Equal<string>(used, listed)
