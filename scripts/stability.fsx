// Weighs a campaign as it is configured, then with a sixth of its window trimmed, with half as many bins, and with the
// continuum's zero point shifted. A mass that can be trusted moves by less than its error.
//   dotnet fsi scripts/stability.fsx NAME CONFIG
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let withSpectra (change: Spectra -> Result<Spectra, Fault>) (campaign: Campaign) : Campaign =
    Campaign.withSpectra campaign.LineCenter (change campaign.Spectra.Value |> Fault.orFail) campaign

let trim (spectra: Spectra) : Result<Spectra, Fault> =
    let first, last = spectra.Wavelengths[0], Array.last spectra.Wavelengths
    Spectra.window (first + (last - first) / 12.0) (last - (last - first) / 12.0) spectra

/// As if the host gave as much light again as the mean flux.
let addHost (campaign: Campaign) : Campaign =
    let fluxes = campaign.Continuum.Fluxes

    { campaign with
        Continuum.Fluxes = fluxes |> Array.map ((+) (Array.average fluxes))
    }

let weigh (name: string) (config: Config) : Estimate =
    let options =
        { Run.defaults with
            MaxMinutes = Some 10.0
        }

    let weighing = Weigh.inFolder options (Script.folder name) config |> Fault.orFail
    printfn $"{name}: {Script.text weighing.LogMass}, {weighing.Outcome}, in %.0f{weighing.Seconds} s"
    weighing.LogMass

let error (mass: Estimate) : float = 0.5 * (mass.Upper - mass.Lower)

match Script.arguments with
| [ name; path ] ->
    let config = Load.config path |> Fault.orFail
    let mass = weigh name config

    for label, change in
        [
            "trimmed", withSpectra trim
            "rebinned", withSpectra (Spectra.rebin 2)
            "shifted", addHost
        ] do
        let other =
            weigh
                $"{name}-{label}"
                { config with
                    Campaign = change config.Campaign
                }

        printfn
            $"  It moves by %+.2f{(other.Median - mass.Median) / error mass} errors, and its error is %.2f{error other / error mass} times as large."
| _ ->
    eprintfn "Usage: stability.fsx NAME CONFIG"
    exit 2
