// How well `prepare` recovers a broad line and a luminosity from raw spectra whose Fe II and host are not the built-in ones.
//   dotnet fsi scripts/prepare-quasars.fsx FIRST-SEED COUNT OPTICAL-IRON UV-IRON OLD-HOST YOUNG-HOST
#load "build.fsx"
#load "../tests/Brains.Tests/Prepare/QuasarMock.fs"

open Brains.Pipeline
open Brains.Tests

let first, count = int fsi.CommandLineArgs[1], int fsi.CommandLineArgs[2]

let templates =
    fsi.CommandLineArgs[3..] |> Array.map (Template.read >> Fault.orFail)

let trial (name: string) (seed: int) : float list =
    let observed =
        QuasarMock.observe (templates[0], templates[1]) (templates[2], templates[3]) seed (QuasarMock.usual name)

    let prepared =
        EmissionLine.named name
        |> Result.bind (fun line -> Prepare.run "mock" line observed.Redshift observed.Photometry observed.Spectra)
        |> Fault.orFail

    let (flux, sigma), found =
        QuasarMock.ratios observed prepared, prepared.Separation.Luminosity.Value.Nucleus

    let miss = found.Value - observed.LogLuminosity

    [
        flux - 1.0
        sigma - 1.0
        miss
        miss
        / (if miss > 0.0 then
               found.Value - found.Lower
           else
               found.Upper - found.Value)
    ]

for name in [ "Hbeta"; "MgII"; "CIV" ] do
    let rows = Array.Parallel.init count (fun k -> trial name (first + k))

    for (label, limit), values in
        List.zip
            [ "flux", 0.05; "sigma", 0.05; "log L", 0.1; "log L / error", 1.0 ]
            (List.transpose (List.ofArray rows)) do
        let within = values |> List.filter (fun value -> abs value <= limit) |> List.length
        let rms = sqrt (values |> List.averageBy (fun value -> value * value))

        printfn
            $"%-6s{name} %-14s{label} mean %+.3f{List.average values}, rms %.3f{rms}, worst %+.3f{List.maxBy abs values}; {within} of {count} within {limit}"
