/// Runs the example scripts and the scripting guide under `dotnet fsi`, and checks what they print.
module Brains.Tests.Scripts.ScriptTests

open System
open System.Diagnostics
open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Tests

let private fsiWith (arguments: string list) (scratch: Scratch) (script: string) =
    let start =
        ProcessStartInfo(
            "dotnet",
            [ "fsi"; script ] @ arguments,
            WorkingDirectory = scratch.Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true
        )

    use child = Process.Start start

    let output, errors =
        child.StandardOutput.ReadToEndAsync(), child.StandardError.ReadToEndAsync()

    if not (child.WaitForExit(TimeSpan.FromMinutes 15.0)) then
        child.Kill true

    child.WaitForExit()
    Assert.True((child.ExitCode = 0), $"{output.Result}\n{errors.Result}")
    Assert.DoesNotContain("warning FS", errors.Result)
    output.Result

let private fsi = fsiWith [ "--quick" ]

let private inScripts (name: string) =
    Path.Combine(root, "scripts", name + ".fsx")

let private guide () =
    Regex.Matches(File.ReadAllText(Path.Combine(root, "docs", "scripting.md")), "(?s)```fsharp\n(.*?)```")
    |> Seq.map _.Groups[1].Value
    // The example that loads a package is run where the packages are checked.
    |> Seq.filter (fun block -> not (block.Contains "#r \"nuget:"))
    |> String.concat "\n"
    |> _.Replace("#load \"scripts/", $"#load @\"{root}/scripts/")

/// One process runs all but the first script, since starting fsi takes longer than most of them.
let private outputs =
    lazy
        (use scratch = new Scratch()

         let scripts =
             "paper-workflow mock-recovery forward-model plan-campaign batch custom-model custom-prior sampler two-lines astrometry own-gas"
                 .Split
                 ' '
             |> Array.map inScripts
             |> Array.append [| scratch.Write("guide.fsx", guide ()) |]

         let load (path: string) =
             $"printfn \"@@{Path.GetFileNameWithoutExtension path}\"\n#load @\"{path}\"\n"

         fsi scratch (scratch.Write("all.fsx", scripts |> Seq.map load |> String.concat ""))
         |> _.Split("@@", StringSplitOptions.RemoveEmptyEntries)
         |> Array.map (fun part -> part.Split('\n')[0], part)
         |> Map)

/// The numbers at the #s of a pattern, wherever it matches.
let private found (pattern: string) (text: string) : float[] list =
    let matches = Regex.Matches(text, pattern.Replace("#", @"(-?\d+(?:\.\d+)?)"))
    Assert.True(matches.Count > 0, $"Expected {pattern} in:\n{text}")

    [
        for one in matches -> [| for group in Seq.tail one.Groups -> float group.Value |]
    ]

let private printed (script: string) (pattern: string) = found pattern outputs.Value[script]

/// The widest 68% half-width of a mass that counts as measured. The narrowest prior here has 0.68.
let private widest = 0.2

/// The median and the half-width of the first mass after a label, in a line of its own or in a posterior's table.
let private massIn (label: string) (text: string) : float * float =
    if Regex.IsMatch(text, label + "log_mass = ") then
        let mass = (found (label + @"log_mass = # \+# -#") text).Head
        mass[0], 0.5 * (mass[1] + mass[2])
    else
        let mass = (found (label + "log_mass +# +# +#") text).Head
        mass[0], 0.5 * (mass[2] - mass[1])

// Several scripts' true mass is the median of its prior, so only the width shows that the data were used.
let private weighsAfter (label: string) (truth: float) (text: string) =
    let median, halfWidth = massIn label text
    near 0.25 truth median
    Assert.InRange(halfWidth, 0.001, widest)

let private weighs = weighsAfter ""

[<Fact>]
let ``the first fit finds the mass and writes its report`` () =
    use scratch = new Scratch()
    fsi scratch (inScripts "first-fit") |> weighs 7.0
    Assert.Contains("<img", File.ReadAllText(scratch.Path "runs/first-fit/report.html"))

[<Theory>]
[<InlineData("guide", 7.0)>]
[<InlineData("mock-recovery", 6.7)>]
[<InlineData("custom-model", 7.0)>]
[<InlineData("custom-prior", 7.0)>]
[<InlineData("two-lines", 6.6)>]
let ``a script recovers its mock's mass`` (script: string, truth: float) = weighs truth outputs.Value[script]

[<Fact>]
let ``a script of 15 lines weighs with gas of its own`` () =
    Assert.InRange(File.ReadAllLines(inScripts "own-gas").Length, 1, 15)
    let interval = (printed "own-gas" "95%: # to #").Head
    Assert.InRange((printed "own-gas" "true log M is #").Head[0], interval[0], interval[1])

[<Fact>]
let ``the custom model obeys the laws`` () =
    Assert.Contains("The model obeys the laws.", outputs.Value["custom-model"])

[<Fact>]
let ``the paper's workflow gives three masses and their virial factors`` () =
    Assert.Equal(3, (printed "paper-workflow" @"M\d: log_mass = #").Length)
    weighsAfter "M3: " 6.8 outputs.Value["paper-workflow"]
    Assert.Equal(12, (printed "paper-workflow" @"\nlog_f\w+ = #").Length)

[<Fact>]
let ``the forward model agrees with its clouds, and inflow's red wing leads`` () =
    let means = printed "forward-model" "mean lag is #" |> List.map Array.head
    near 0.1 means[0] means[2]

    let lagsAt (velocity: int) =
        printed "forward-model" $@" {velocity} +\S+ +#" |> List.map Array.head

    Assert.True((lagsAt 2500)[0] < (lagsAt -2500)[0])
    Assert.True((lagsAt 2500)[1] > (lagsAt -2500)[1])

[<Fact>]
let ``a dense campaign has a lag and a mass, and a sparse one has neither`` () =
    let dense = (printed "plan-campaign" @"\n +1.5 +80 +# +#").Head
    Assert.InRange(dense[0], 0.6, 1.0)
    Assert.InRange(dense[1], 0.15, 0.5)
    Assert.Matches(@"15.0 +8 +0.00 +none", outputs.Value["plan-campaign"])

[<Fact>]
let ``the batch weighs each object`` () =
    for name, truth in [ "light", 6.5; "heavy", 7.2 ] do
        weighsAfter $"{name}: " truth outputs.Value["batch"]
        Assert.Matches($"{name}: .*converged: True", outputs.Value["batch"])

[<Fact>]
let ``the sampler finds a known evidence and both peaks`` () =
    near 0.1 (-log 400.0) (printed "sampler" "ln Z = #").Head[0]
    near 0.08 0.7 (printed "sampler" "has weight #").Head[0]

[<Fact>]
let ``two lines with one mass keep radii of their own`` () =
    let radius = (printed "two-lines" @"mu = # \+# -#").Head
    let error = 0.5 * (radius[1] + radius[2])
    Assert.InRange(error, 0.01, 0.5)
    near (3.0 * error) 3.0 radius[0]

    // With one mass, the lines' widths fix the ratio far better than the lags fix either radius.
    near 0.2 2.0 ((printed "two-lines" "mu_Halpha = #").Head[0] / radius[0])

[<Fact>]
let ``the families of mocks are written as campaigns that load`` () =
    use scratch = new Scratch()
    let write = Path.Combine(root, "scripts", "families", "write.fsx")

    let folders =
        (fsiWith [ "held-out"; "1"; "mocks" ] scratch write).Split('\n', StringSplitOptions.RemoveEmptyEntries)

    Assert.Equal(5, folders.Length)

    for folder in folders do
        let config = Brains.Pipeline.Load.config (scratch.Path $"{folder}/fit.toml") |> ok
        Assert.InRange(config.Truth["log_mass"], 5.0, 9.0)

[<Fact>]
let ``astrometry measures the mass, the position angle and the distance`` () =
    weighsAfter "" 8.5 outputs.Value["astrometry"]
    near 8.0 210.0 (printed "astrometry" "position_angle = #").Head.[0]
    near 150.0 550.0 (printed "astrometry" "distance = #").Head.[0]
