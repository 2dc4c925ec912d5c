module Brains.Tests.Several.PhaseFileTests

open System.Diagnostics
open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.AstropyTests
open Brains.Tests.Astrometry.Interferometers

let private load (scratch: Scratch) (keys: string) =
    scratch.Write("fit.toml", $"redshift = 0.158\n[astrometry]\ncenter = 18751\nresolution = 235\n{keys}\n")
    |> Load.config

let private dataOf loaded =
    (ok loaded: Config).Interferometry.Value

let private oifits (scratch: Scratch) (kind: string) =
    use child =
        Process.Start(
            "/usr/bin/python3",
            [
                Path.Combine(__SOURCE_DIRECTORY__, "oifits.py")
                scratch.Path $"{kind}.fits"
                kind
            ]
        )

    child.WaitForExit()
    Assert.Equal(0, child.ExitCode)

[<AstropyFact>]
let ``an OIFITS file gives its target's phases, baselines, flags and profile`` () =
    use scratch = new Scratch()
    oifits scratch "differential"
    Assert.Contains("'quasar', 'star'", (faultOf (load scratch "file = 'differential.fits'")).Cause)

    let data =
        dataOf (load scratch "files = 'diff*.fits'\ntarget = 'quasar'\nwindow = [2.119, 2.221]")

    Assert.Equal(51, data.Wavelengths.Length)
    near 1e-6 2.12 data.Wavelengths[0]
    Assert.Equal<_ list>([ 10.0, -20.0; 20.0, -40.0; 30.0, -60.0 ], [ for b in data.Baselines -> b.East, b.North ])

    for row, baseline in List.indexed data.Baselines do
        for k, wavelength in Array.indexed data.Wavelengths do
            let flagged = row = 1 && k = 40
            Assert.Equal((if flagged then -1.0 else 0.25), baseline.Errors[k])
            near 1e-6 (if flagged then 0.0 else float row + wavelength) baseline.Values[k]
            near 1e-3 (0.5 * exp (-0.5 * ((wavelength - 2.17) / 0.008) ** 2.0)) data.Profiles.Fluxes[0].[k]

    oifits scratch "absolute"
    Assert.Contains("absolute", (faultOf (load scratch "file = 'absolute.fits'\ntarget = 'quasar'")).Cause)

let private same (tolerance: float) (expected: Interferometry) (actual: Interferometry) =
    let numbers (data: Interferometry) =
        Array.concat
            [
                yield!
                    [
                        data.Wavelengths
                        data.Continua
                        data.Profiles.Times
                        Array.concat data.Profiles.Fluxes
                        Array.concat data.Profiles.Errors
                    ]
                for b in data.Baselines do
                    yield! [ [| b.East; b.North; float b.Epoch |]; b.Values; b.Errors ]
            ]

    Array.iter2 (fun a -> near (tolerance * abs a) a) (numbers expected) (numbers actual)

[<SharedFact>]
let ``3C 273's tables and its BRAINS layout are the same data`` () =
    use scratch = new Scratch()
    let path name = shared $"data/3c273/{name}.txt"

    let tables =
        dataOf (load scratch (sprintf "phases = '%s'\nprofile = '%s'" (path "phases") (path "profile")))

    Assert.Equal((24, 40), (tables.Baselines.Length, tables.Wavelengths.Length))
    same 1e-3 (fst (Load.interferometry (path "brains-layout") |> ok)) tables

let private mock =
    alone 235.0 (channels 20 500.0 three) |> Mock.like 1L quasar |> ok

[<Theory>]
[<InlineData("m", "um", "deg"); InlineData("Mlambda", "nm", "rad"); InlineData("m", "Angstrom", "deg")>]
let ``a table's units are converted, and its rows may be in any order``
    (length: string)
    (wave: string)
    (angle: string)
    =
    use scratch = new Scratch()
    let data = mock.Interferometry.Value

    let w, a =
        (match wave with
         | "um" -> 1.0
         | "nm" -> 1e3
         | _ -> 1e4),
        (if angle = "rad" then System.Math.PI / 180.0 else 1.0)

    let rows =
        [
            for k, wavelength in Array.rev (Array.indexed data.Wavelengths) do
                for b in data.Baselines do
                    let unit = if length = "m" then 1.0 else wavelength
                    $"{w * wavelength},{b.East / unit},{b.North / unit},{a * b.Values[k]},{a * b.Errors[k]}\n"
        ]

    scratch.Write(
        "p.csv",
        $"wavelength[{wave}],u[{length}],v[{length}],phase[{angle}],phase_err[{angle}]\n"
        + String.concat "" rows
    )
    |> ignore

    scratch.Write(
        "f.txt",
        Array.map2 (fun w flux -> $"{w} {1.0 + flux} 0.01\n") data.Wavelengths data.Profiles.Fluxes[0]
        |> String.concat ""
    )
    |> ignore

    same 1e-9 data (dataOf (load scratch "phases = 'p.csv'\nprofile = 'f.txt'"))

[<Fact>]
let ``saved phases load as they were, with their priors and cosmology`` () =
    use scratch = new Scratch()

    let joint =
        mock
        |> Config.withCosmology 67.0 0.31
        |> Config.withPhasePrior "position_angle" (Prior.Normal(70.0, 5.0))

    Save.config scratch.Folder joint |> ok
    let loaded = Load.config (scratch.Path "fit.toml") |> ok
    same 0.0 joint.Interferometry.Value loaded.Interferometry.Value

    let priors (own: Config) =
        [
            for parameter, prior in (Likelihood.ofConfig own |> ok).Parameters -> parameter.Name, prior
        ]

    Assert.Equal<string * Prior>(priors joint, priors loaded)
    Assert.Contains(("distance", Prior.Fixed(Cosmology.distance 67.0 0.31 0.158)), priors loaded)

[<Theory>]
[<InlineData(0, "# 1 20 4", 87, "ends here");
  InlineData(0, "# 1 20 2", 67, "goes on");
  InlineData(25, "2.15 x 0.1", 26, "'x'");
  InlineData(25, "2.5 0.1 0.1", 26, "same")>]
let ``a damaged file in BRAINS's layout is refused at its line``
    (index: int)
    (text: string)
    (line: int)
    (cause: string)
    =
    use scratch = new Scratch()
    Save.config scratch.Folder mock |> ok
    let path = scratch.Path "phases.txt"
    File.WriteAllLines(path, File.ReadAllLines path |> Array.updateAt index text)
    let fault = faultOf (Load.interferometry path)
    Assert.Contains(cause, fault.Cause)
    Assert.Equal(Some line, fault.Line)
