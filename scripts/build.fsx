/// Builds the libraries in Release, unless they are newer than every source. Load it before brains.fsx.
module Build

open System
open System.Diagnostics
open System.IO

let private root = Path.GetDirectoryName __SOURCE_DIRECTORY__

let rec private sources (folder: string) =
    seq {
        yield! Directory.EnumerateFiles folder

        for inner in Directory.EnumerateDirectories folder do
            if not (List.contains (Path.GetFileName inner) [ "bin"; "obj" ]) then
                yield! sources inner
    }

let private isStale () =
    // A missing file's time is the year 1601.
    let built =
        File.GetLastWriteTimeUtc(Path.Combine(root, "scripts/bin/Release/net10.0/built"))

    Seq.append (sources (Path.Combine(root, "src"))) (Directory.EnumerateFiles(root, "*.props"))
    |> Seq.exists (fun file -> File.GetLastWriteTimeUtc file > built)

let private build () =
    eprintfn "Building the libraries. The first time takes a minute or two."

    let arguments =
        [
            "build"
            "scripts/Libraries.csproj"
            "-c"
            "Release"
            "-v"
            "quiet"
            "--disable-build-servers"
        ]

    use dotnet =
        Process.Start(ProcessStartInfo("dotnet", arguments, WorkingDirectory = root, RedirectStandardOutput = true))

    let log = dotnet.StandardOutput.ReadToEnd()
    dotnet.WaitForExit()

    if dotnet.ExitCode <> 0 then
        eprintfn $"{log}"
        Environment.Exit 1

if isStale () then
    build ()
