// Saves seeds 1 to COUNT of each family of mocks as FOLDER/FAMILY-SEED/fit.toml, with the data and the truths.
//   dotnet fsi scripts/families/write.fsx design|held-out|clean COUNT FOLDER
#load "../build.fsx"
#load "clean.fsx" "design.fsx" "held-out.fsx" "halves.fsx"

open System.IO
open Brains.Pipeline
open Families

match List.ofArray fsi.CommandLineArgs[1..] with
| [ Halves.Half(families, mock); Halves.Count count; folder ] ->
    for family in families do
        for seed in 1..count do
            let path = Path.Combine(folder, $"{family}-{seed}")

            match Save.config path (mock family seed) with
            | Ok() -> printfn $"{path}"
            | Error fault -> Halves.refuse (Fault.describe fault)
| _ ->
    Halves.refuse
        "Usage: write.fsx design|held-out|clean COUNT FOLDER, where COUNT is a whole number of seeds, 1 or more."
