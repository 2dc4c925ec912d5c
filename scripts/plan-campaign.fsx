// Planning a campaign: the precision of the mass against the cadence, in a season of fixed length.
//   dotnet fsi scripts/plan-campaign.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let season, cadences =
    if Script.quick then
        32.0, [ 2.0; 4.0 ]
    else
        90.0, [ 1.0; 2.0; 3.0; 6.0 ]

printfn "cadence  spectra  error of log_mass"

for cadence in cadences do
    let survey =
        { Script.survey with
            Cadence = cadence
            Epochs = int (season / cadence)
        }

    // Each row has one random continuum. Average over several seeds before you write the proposal.
    let mock = Script.mock 1L survey [ "log_mass", 7.0; "mu", 4.0 ] Model.m1
    let model = Model.m1 |> Script.shrink [ "log_mass"; "mu" ] mock.Truth
    let mass = Script.fit model mock.Campaign |> Fault.orFail |> Script.mass
    printfn $"%7.1f{cadence} %8d{survey.Epochs} %10.3f{0.5 * (mass.Upper - mass.Lower)}"
