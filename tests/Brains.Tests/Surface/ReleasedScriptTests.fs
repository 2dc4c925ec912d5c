/// A release's scripts must work unchanged. ScriptTests runs those that scripts/ still holds as they were released. One
/// that has changed since needs a frozen copy beside the release's checksums, and that copy is run here.
module Brains.Tests.Surface.ReleasedScriptTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Cli.Tool

let private today = Path.Combine(root, "scripts")

// It builds the checkout that it lies in, and uses no library.
let private builder = "build.fsx"

// These take minutes to hours, so they are compiled and not run.
let private studies =
    [ "calibration.fsx"; "recovery.fsx"; "spoiled-mocks.fsx"; "trials.fsx" ]

/// Each released script's name, and the file that holds its released text.
let private locate (scripts: string) (release: string) : (string * string option) list =
    let has (checksum: string) (path: string) =
        File.Exists path
        && Disk.checksum (System.Text.Encoding.UTF8.GetBytes(File.ReadAllText(path).ReplaceLineEndings "\n")) = checksum

    [
        for line in File.ReadAllLines(Path.Combine(release, "scripts.sha256")) do
            let checksum, name = line[..63], line[66..]

            if name <> builder then
                name,
                [ Path.Combine(scripts, name); Path.Combine(release, name) ]
                |> List.tryFind (has checksum)
    ]

let private fsi (scratch: Scratch) (options: string list) (names: string list) =
    let loads =
        names |> List.map (fun name -> $"#load \"{name}\"\n") |> String.concat ""

    let driver =
        scratch.Write("all.fsx", $"System.Environment.CurrentDirectory <- __SOURCE_DIRECTORY__\n{loads}")

    use child = new Child([], [ command.Head; "fsi" ] @ options @ [ driver; "--quick" ])
    child.Wait()

let private passes (outcome: Outcome) =
    Assert.True(outcome.Code = 0 && not (outcome.Errors.Contains "warning FS"), outcome.Output + outcome.Errors)

[<Fact>]
let ``released scripts work with today's libraries`` () =
    Assert.NotEmpty ReleasedSurfaceTests.releases

    for release in ReleasedSurfaceTests.releases do
        use scratch = new Scratch()
        let scripts = locate today release

        for name, source in scripts do
            let copy = Path.GetRelativePath(root, Path.Combine(release, name))

            Assert.True(
                source.IsSome,
                $"scripts/{name} has changed since its release. Put the released text in {copy}."
            )

            File.Copy(source.Value, scratch.Path name)

        scratch.Write(builder, "module Build\n") |> ignore

        Directory.CreateSymbolicLink(scratch.Path "bin", Path.Combine(today, "bin"))
        |> ignore

        fsi
            scratch
            [ "--typecheck-only" ]
            (List.map fst scripts |> List.filter (fun name -> List.contains name studies))
        |> passes

        let frozen =
            [
                for name, source in scripts do
                    if source <> Some(Path.Combine(today, name)) && not (List.contains name studies) then
                        name
            ]

        if not frozen.IsEmpty then
            fsi scratch [] frozen |> passes

[<Fact>]
let ``a released script that has changed needs its frozen copy`` () =
    use scripts = new Scratch()
    use release = new Scratch()

    release.Write("scripts.sha256", Disk.checksum "released\n"B + "  a.fsx\n")
    |> ignore

    let found () =
        snd (Assert.Single(locate scripts.Folder release.Folder))

    let unchanged = scripts.Write("a.fsx", "released\r\n")
    Assert.Equal(Some unchanged, found ())
    scripts.Write("a.fsx", "edited\n") |> ignore
    release.Write("a.fsx", "edited\n") |> ignore
    Assert.Equal(None, found ())
    let frozen = release.Write("a.fsx", "released\n")
    Assert.Equal(Some frozen, found ())
