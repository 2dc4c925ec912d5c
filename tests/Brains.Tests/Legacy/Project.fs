/// A small BRAINS project in a scratch folder.
module Brains.Tests.Legacy.Project

open System
open System.IO
open Brains.Pipeline
open Brains.Tests

let private rows count (row: int -> string) =
    String.Join("\n", Seq.init count row) + "\n"

/// At z = 1: a continuum on rest days 0 to 60, a day apart, and a line on days 20 to 80, in 7 epochs of 9 bins.
let private files =
    let bins = rows 9 (fun bin -> $"{9920 + 20 * bin} {5 - abs (bin - 4)} 0.1")

    [
        "data/con.txt", rows 61 (fun day -> $"{2 * day} {10 + day % 5} 0.2")
        "data/line.txt", rows 7 (fun epoch -> $"{40 + 20 * epoch} {7 + epoch % 3} 0.1")
        "data/line2d.txt", "# 7 9\n" + rows 7 (fun epoch -> $"# {40 + 20 * epoch}\n{bins}")
        "data/profile.txt", "# 9\n" + bins
        "data/widths.txt", rows 7 (fun epoch -> $"{200 + epoch} {epoch}")
        "param/OPTIONS2D", "# sampler\nNumberParticles 2\nPTol 0.1"
    ]

let settings =
    [
        "FileDir", "/no/such/folder"
        "FlagDim", "2"
        "FlagBLRModel", "6"
        "Redshift", "1"
        "LineCenter", "5000"
        "ContinuumFile", "data/con.txt"
        "LineFile", "data/line.txt"
        "Line2DFile", "data/line2d.txt"
        "LineProfileFile", "data/profile.txt"
        "NConRecon", "150"
        "NLineRecon", "11"
        "NVelRecon", "21"
        "NTau", "200"
        "FlagInstRes", "0"
        "InstRes", "220"
        "InstResErr", "20"
        "InstResFile", "data/widths.txt"
    ]

/// The settings, one a line, after the changes. A change to "" removes a key.
let text (changes: (string * string) list) =
    changes @ settings
    |> List.distinctBy fst
    |> List.filter (fun (_, value) -> value <> "")
    |> List.map (fun (key, value) -> $"{key}  {value}  %% a comment\n")
    |> String.concat ""

let create () =
    let scratch = new Scratch()

    for folder in [ "data"; "param" ] do
        Directory.CreateDirectory(scratch.Path folder) |> ignore

    for name, content in files do
        scratch.Write(name, content) |> ignore

    scratch

let load changes =
    use project = create ()
    BrainsFile.load (project.Write("param/param", text changes))

let loadWithPriors (priors: string) changes =
    use project = create ()
    BrainsFile.loadWithPriors (project.Write("priors.txt", priors)) (project.Write("param/param", text changes))

let config changes = load changes |> ok |> BrainsFile.config
