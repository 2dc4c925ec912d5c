// Saves seeds 1 to COUNT of each family of mocks as FOLDER/FAMILY-SEED/fit.toml, with the data and the truths.
//   dotnet fsi scripts/families/write.fsx design|held-out|clean COUNT FOLDER
#load "../build.fsx"
#load "clean.fsx" "design.fsx" "held-out.fsx"

open System
open System.IO
open Brains.Pipeline
open Families

let halves: Map<string, string list * (string -> int -> Config)> =
    Map
        [
            "design", (Design.families, Design.mock)
            "held-out", (HeldOut.families, HeldOut.mock)
            "clean", (Clean.families, Clean.mock)
        ]

let refuse (message: string) : unit =
    eprintfn $"{message}"
    Environment.Exit 2

let (|Count|_|) (text: string) : int option =
    match Int32.TryParse text with
    | true, count when count > 0 -> Some count
    | _ -> None

match List.ofArray fsi.CommandLineArgs[1..] with
| [ half; Count count; folder ] when halves.ContainsKey half ->
    let families, mock = halves[half]

    for family in families do
        for seed in 1..count do
            let path = Path.Combine(folder, $"{family}-{seed}")

            match Save.config path (mock family seed) with
            | Ok() -> printfn $"{path}"
            | Error fault -> refuse (Fault.describe fault)
| _ -> refuse "Usage: write.fsx design|held-out|clean COUNT FOLDER, where COUNT is a whole number of seeds, 1 or more."
