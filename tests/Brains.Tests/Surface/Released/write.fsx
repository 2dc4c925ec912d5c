// Writes what a release promises: its libraries' public surfaces, and the checksums of its scripts.
// dotnet fsi --lib:FOLDER_OF_THE_RELEASED_LIBRARIES write.fsx FOLDER_OF_THE_RELEASED_SCRIPTS
#r "Brains.Model.dll"
#r "Brains.Pipeline.dll"
#r "Brains.Report.dll"
#r "Brains.Laws.dll"
#load "../Listing.fs"

open System
open System.IO
open System.Security.Cryptography
open Brains.Tests.Surface

let release =
    Path.Combine(__SOURCE_DIRECTORY__, Brains.Pipeline.Run.version.Split('+')[0])

if Directory.Exists release then
    failwith "This release is frozen already."

Directory.CreateDirectory release |> ignore

for known in
    [
        typeof<Brains.Model.Cloud>
        typeof<Brains.Pipeline.Fault>
        typeof<Brains.Report.Figure>
        typeof<Brains.Laws.Violation>
    ] do
    let path = Path.Combine(release, $"{known.Assembly.GetName().Name}.txt")
    File.WriteAllText(path, Listing.promised (known.Assembly.GetExportedTypes()))

File.WriteAllLines(
    Path.Combine(release, "scripts.sha256"),
    [
        for script in Directory.GetFiles(fsi.CommandLineArgs[1], "*.fsx") |> Array.sort ->
            $"{Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes script))}  {Path.GetFileName script}"
    ]
)
