/// A command replaces only what the same command wrote and nobody has changed.
module Brains.Tests.StoreTests

open System.IO
open System.Text
open Xunit
open Brains.Model
open Brains.Pipeline

/// Every file but the store's own, with its checksum.
let private snapshot (folder: string) = InputFiles.checksums folder

[<Seeded(MaxTest = 25)>]
let ``no order of writing, removing and editing loses what another made`` (seed: uint64) =
    use scratch = new Scratch()

    let random, authors =
        SeededRandom seed, System.Collections.Generic.Dictionary<string, string * string>()

    let pick (items: string list) = items[random.Next items.Length]
    let names = [ "a.txt"; "b.txt"; "figures/c.txt" ]
    Directory.CreateDirectory(scratch.Path "figures") |> ignore

    for step in 1..12 do
        let command, chosen =
            pick [ "map"; "lag" ], List.distinct [ pick names; pick names ]

        let isOwn name =
            authors.ContainsKey name && fst authors[name] = command

        match random.Next 4 with
        | 0 -> authors[chosen.Head] <- "user", File.ReadAllText(scratch.Write(chosen.Head, $"edit {step}"))
        | 1 ->
            Store.remove command scratch.Folder (fun name -> List.contains name chosen)
            |> ok

            chosen |> List.filter isOwn |> List.iter (authors.Remove >> ignore)
        | _ ->
            let outcome =
                Store.write command scratch.Folder [ for name in chosen -> name, Encoding.UTF8.GetBytes $"{step}" ]

            match
                chosen
                |> List.tryFind (fun name -> authors.ContainsKey name && not (isOwn name))
            with
            | Some name -> Assert.Equal(Some(scratch.Path name), (faultOf outcome).File)
            | None -> chosen |> List.iter (fun name -> authors[name] <- command, $"{step}")

        Assert.Equal<Map<string, string>>(
            Map [ for pair in authors -> pair.Key, snd pair.Value ],
            snapshot scratch.Folder
            |> Map.map (fun name _ -> File.ReadAllText(scratch.Path name))
        )

/// The words of each writing command but for its folder, on small inputs.
let private commands (scratch: Scratch) =
    let tiny = Runs.Tiny.spectra

    let still =
        { tiny with
            Config.Campaign.Continuum.Fluxes = Array.rev tiny.Campaign.Continuum.Fluxes
        }

    let file, curve = Cli.Tool.saved scratch still, scratch.Path "data/continuum.txt"

    let spectra =
        (RawMock.observe 5L { RawMock.usual with Epochs = 8 } RawMock.region).Spectra
        |> List.mapi (fun k spectrum ->
            let rows =
                Array.map3 (sprintf "%g %g %g") spectrum.Wavelengths spectrum.Fluxes spectrum.Errors

            scratch.Write($"{k}.txt", $"# MJD = {spectrum.Time}\n" + String.concat "\n" rows))

    [
        [ "simulate"; file; "--seed"; "3" ]
        [ "convert"; file ]
        [
            "prepare"
            yield! spectra
            "--line"
            "Hbeta"
            "--redshift"
            $"{RawMock.usual.Redshift}"
            "--no-report"
        ]
        [ "weigh"; file; "--no-report" ]
        [ "intercalibrate"; curve; "--no-report" ]
        [ "continuum"; curve; "--no-report" ]
        [ "map"; file; "--integrated"; "--no-report" ]
        [ "lag"; file; "--resamplings"; "10" ]
    ]

[<Fact>]
let ``no command loses an edited file, another command's results, or a folder that is held`` () =
    use scratch = new Scratch()
    let all, random = commands scratch, SeededRandom 1UL

    for first, second in List.pairwise (all @ [ all.Head ]) do
        let out = scratch.Path first.Head
        let into (words: string list) = words @ [ "--out"; out; "--overwrite" ]
        Cli.Tool.brains 0 (into first) |> ignore
        let written = snapshot out

        using (FolderLock.take out) (fun _ ->
            Assert.Contains("Another process", (Cli.Tool.brains 2 (into first)).Errors))

        Assert.Equal<Map<string, string>>(written, snapshot out)

        let recorded = Seq.toArray (Contents.read out).Keys
        let edited = recorded[random.Next recorded.Length]
        File.AppendAllText(Path.Combine(out, edited), "\n# mine")
        let before = snapshot out
        using (Cli.Tool.start (into first)) _.Finish() |> ignore
        Assert.Equal(before[edited], (snapshot out)[edited])

        let before = snapshot out
        using (Cli.Tool.start (into second)) _.Finish() |> ignore
        Assert.Equal<Map<string, string>>(before, snapshot out |> Map.filter (fun name _ -> before.ContainsKey name))

[<Fact>]
let ``no command replaces its own input, or a figure that it did not draw`` () =
    use scratch = new Scratch()
    let out = scratch.Path "out"
    let into (words: string list) = words @ [ "--out"; out; "--overwrite" ]

    Cli.Tool.brains 0 (into [ "simulate"; "--epochs"; "12"; "--bins"; "8" ])
    |> ignore

    Cli.Tool.brains 0 (into [ "intercalibrate"; Path.Combine(out, "continuum.txt"); "--no-report" ])
    |> ignore

    let before = snapshot out

    for words in
        [
            [ "simulate"; Path.Combine(out, "..", "out", "fit.toml"); "--seed"; "2" ]
            [ "intercalibrate"; Path.Combine(out, "merged.txt") + ",time_offset=1" ]
        ] do
        Assert.Contains("This input would be replaced", (Cli.Tool.brains 2 (into words)).Errors)

    Assert.Equal<Map<string, string>>(before, snapshot out)
    Directory.CreateDirectory(scratch.Path "figures") |> ignore
    let mine = scratch.Write("figures/map.png", "mine")
    Assert.Contains(mine, (Cli.Tool.brains 0 [ "map"; Path.Combine(out, "fit.toml"); "--out"; scratch.Folder ]).Errors)
    Assert.Equal("mine", File.ReadAllText mine)

[<Fact>]
let ``a record cannot name a file outside its folder`` () =
    use scratch = new Scratch()

    scratch.Write(Contents.name, """{"format": 1, "files": {"../x": {"command": "map", "sha256": []}}}""")
    |> ignore

    Assert.Contains("damaged", (Store.remove "map" scratch.Folder (fun _ -> true) |> faultOf).Cause)
