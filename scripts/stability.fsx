// Weighs a campaign as it is configured, then with a sixth of its window trimmed, with half as many bins, and with
// another seed. A mass that can be trusted moves by less than half its error.
//   dotnet fsi scripts/stability.fsx CONFIG...
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let withSpectra (change: Spectra -> Result<Spectra, Fault>) (config: Config) : Config =
    { config with
        Config.Campaign.Spectra = Some(change config.Campaign.Spectra.Value |> Fault.orFail)
    }

let trim (spectra: Spectra) : Result<Spectra, Fault> =
    let first, last = spectra.Wavelengths[0], Array.last spectra.Wavelengths
    Spectra.window (first + (last - first) / 12.0) (last - (last - first) / 12.0) spectra

let weigh (label: string) (config: Config) : Measurement option =
    let weighing = Weigh.run config |> Fault.orFail

    let virial =
        weighing.Virial.Value.LogMass |> Option.fold (fun _ -> Script.text) "none"

    printfn
        $"""{label}: {defaultArg (Weighing.headline weighing) "no mass"}; {Weighing.outcome weighing}; virial mass {virial}"""

    weighing.LogMass |> Option.map _.Estimate

if Script.arguments.IsEmpty then
    eprintfn "Usage: stability.fsx CONFIG..."
    exit 2

for path in Script.arguments do
    let config = Load.config path |> Fault.orFail

    for mass in Option.toList (weigh path config) do
        for label, changed in
            [
                "trimmed", withSpectra trim config
                "rebinned", withSpectra (Spectra.rebin 2) config
                "reseeded",
                { config with
                    Sampling.Seed = config.Sampling.Seed + 1L
                }
            ] do
            for other in Option.toList (weigh $"  {label}" changed) do
                let shift = other.Value - mass.Value
                printfn $"    It moves by %+.2f{shift} dex, or %+.2f{2.0 * shift / (mass.Upper - mass.Lower)} errors."
