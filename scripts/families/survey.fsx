// Writes a mock survey for `brains survey`: objects of all ten families on a radius–luminosity relation, a third of them with no echo.
//   dotnet fsi scripts/families/survey.fsx COUNT FOLDER
// log τ = 1.5 + 0.5 (log L − 44), with a scatter of 0.2 dex. The manifest's further columns hold the truth.
#load "../build.fsx"
#load "../brains.fsx"
#load "clean.fsx" "design.fsx" "held-out.fsx"

open System.IO
open Brains.Model
open Brains.Pipeline
open Families

let count, folder = int Script.arguments[0], Script.arguments[1]

let makers =
    [
        for families, mock in [ Design.families, Design.mock; HeldOut.families, HeldOut.mock ] do
            for family in families -> mock family
    ]

let write (index: int) : string =
    let random, config =
        SeededRandom(uint64 index), makers[index % makers.Length](200 + index)

    let luminosity = 42.0 + 3.0 * random.Uniform()
    let lag = 10.0 ** (1.5 + 0.5 * (luminosity - 44.0) + 0.2 * random.Normal())

    // With all times and the mass scaled alike, the velocities stay as they are.
    let factor, own = lag / config.Truth["mean_lag"], config.Campaign
    let stretched: float[] -> float[] = Array.map ((*) factor)

    let walk =
        own.Continuum.Times
        |> Array.pairwise
        |> Array.scan (fun x (a, b) -> x * exp ((a - b) / 50.0) + 0.02 * sqrt (b - a) * random.Normal()) 0.0
        |> Array.map2 (fun error x -> 1.0 + x + error * random.Normal()) own.Continuum.Errors

    let hasEcho, name = index % 3 <> 2, $"mock-{index}"

    { config with
        LogLuminosity = Some luminosity
        Truth = Map.empty
        Campaign =
            { own with
                Continuum =
                    { own.Continuum with
                        Times = stretched own.Continuum.Times
                        Fluxes = if hasEcho then own.Continuum.Fluxes else walk
                    }
                Spectra =
                    own.Spectra
                    |> Option.map (fun spectra ->
                        { spectra with
                            Times = stretched spectra.Times
                        })
            }
    }
    |> Save.config (Path.Combine(folder, name))
    |> Fault.orFail

    $"""{name},{name}/fit.toml,{hasEcho},{lag},{config.Truth["log_mass"] + log10 factor},{config.Truth["inclination"]}"""

Directory.CreateDirectory folder |> ignore

File.WriteAllLines(
    Path.Combine(folder, "manifest.csv"),
    Array.append
        [| "name,spectra,true_echo,true_lag,true_log_mass,true_inclination" |]
        (Array.Parallel.init count write)
)
