/// Every release's surface is frozen under Released, where no test writes.
module Brains.Tests.Surface.ReleasedSurfaceTests

open System
open System.IO
open System.Reflection
open Xunit

/// The folder of each release.
let releases: string[] =
    Directory.GetDirectories(Path.Combine(__SOURCE_DIRECTORY__, "Released"))

let private types (listing: string) : Map<string, string list> =
    listing.ReplaceLineEndings("\n").Replace("\n    ", "\t").Split('\n', StringSplitOptions.RemoveEmptyEntries)
    |> Array.map (fun line -> List.ofArray (line.Split '\t'))
    |> Array.map (fun parts -> parts.Head, parts.Tail)
    |> Map

/// The ways in which code that was written for the release could stop working.
let private breaches (released: string) (present: string) : string list =
    let now = types present

    [
        for KeyValue(name, members) in types released do
            match now.TryFind name with
            | None -> $"{name} is gone, or is another kind of type"
            | Some found ->
                for item in List.except found members do
                    $"{name} has lost {item}"

                if name.EndsWith ')' then
                    for item in List.except members found do
                        $"{name} has gained {item}"

                    if found <> members && Set found = Set members then
                        $"{name} is in another order"
    ]

[<Theory>]
[<InlineData("Brains.Model")>]
[<InlineData("Brains.Pipeline")>]
[<InlineData("Brains.Report")>]
[<InlineData("Brains.Laws")>]
let ``all that was released is still there, and no closed type has grown`` (library: string) =
    let present = Listing.promised (Assembly.Load(library).GetExportedTypes())
    Assert.NotEmpty releases

    for release in releases do
        let released = File.ReadAllText(Path.Combine(release, library + ".txt"))
        Assert.NotEmpty(types released)
        let found = breaches released present
        Assert.True(found.IsEmpty, $"Users of {Path.GetFileName release} rely on these:\n{String.Join('\n', found)}")

// Each case edits today's listing into that of a release from which today's would differ.
[<Theory>]
[<InlineData("    Peaks: Int32\n    Ess", "    Ess", "Brains.Pipeline.Progress (record) has gained Peaks: Int32")>]
[<InlineData("    | Robust()\n", "", "Brains.Pipeline.Noise (union) has gained | Robust()")>]
[<InlineData("    Rank: Int32\n", "", "Brains.Pipeline.IExchange (interface) has gained Rank: Int32")>]
[<InlineData("    | Paper()\n    | Robust()",
             "    | Robust()\n    | Paper()",
             "Brains.Pipeline.Noise (union) is in another order")>]
[<InlineData("leads(): Boolean", "leads(): Int32", "Brains.Pipeline.Cluster has lost leads(): Int32")>]
[<InlineData("leads(): Boolean",
             "leads(rank: Int32): Boolean",
             "Brains.Pipeline.Cluster has lost leads(rank: Int32): Boolean")>]
[<InlineData("Brains.Pipeline.Fit\n",
             "Brains.Pipeline.Fit (record)\n",
             "Brains.Pipeline.Fit (record) is gone, or is another kind of type")>]
[<InlineData("    leads(): Boolean\n", "", "")>]
let ``a loss, a change and a growth are each found, and a new function is allowed``
    (today: string, before: string, expected: string)
    =
    let present = Listing.promised (Assembly.Load("Brains.Pipeline").GetExportedTypes())
    Assert.Contains(today, present)
    let found = breaches (present.Replace(today, before)) present

    if expected = "" then
        Assert.Empty found
    else
        Assert.Contains(expected, found)
