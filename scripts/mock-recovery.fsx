// The paper's test: simulate the line on a campaign's own continuum and epochs, and fit the mock.
//   dotnet fsi scripts/mock-recovery.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

// This stands in for an observed campaign. Only its continuum, epochs, bins and errors are used.
let observed =
    (Script.mock 3L Script.survey [ "mu", 4.0; "beta", 1.0 ] Model.m1).Campaign

let values =
    Map
        [
            "log_mass", 6.7
            "mu", 5.0
            "mu_I", 2.5
            "rho_I", 0.4
            "inclination", 40.0
            "opening", 30.0
        ]

let mock =
    Reconstruct.continuum Drw.defaults observed
    |> Result.bind (Simulate.echo Script.options 4L values Model.m3)
    |> Fault.orFail

let model = Model.m3 |> Script.shrink [ "log_mass"; "mu" ] mock.Truth
let posterior = Script.fit model mock.Campaign |> Fault.orFail
Script.show (Posterior.toText mock.Truth posterior)

// In a calibrated fit, the share of draws below the truth is uniform from 0 to 1.
for quantity in posterior.Parameters do
    for truth in Option.toList (mock.Truth.TryFind quantity.Name) do
        let below =
            Array.concat quantity.Draws
            |> Array.averageBy (fun draw -> if draw < truth then 1.0 else 0.0)

        printfn $"%-18s{quantity.Name} share of draws below the truth: %.3f{below}"
