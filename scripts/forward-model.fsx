// The forward model at chosen parameters: the line's profile and lags, for inflow and for outflow.
//   dotnet fsi scripts/forward-model.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let velocities = [| -4500.0 .. 1000.0..4500.0 |]

let values =
    Map
        [
            "log_mass", 7.2
            "mu", 6.0
            "inclination", 40.0
            "opening", 30.0
            "f_ellip", 0.2
            "theta_e", 20.0
        ]

for flow, side in [ "inflow", 0.25; "outflow", 0.75 ] do
    let psi =
        Simulate.transfer Script.options velocities (values.Add("f_flow", side)) Model.m1
        |> Fault.orFail

    printfn $"\nWith {flow}, the mean lag is %.2f{psi.MeanLag} days.\n    km/s   share  lag (days)"

    for velocity, shares in Array.zip velocities (Array.transpose psi.Shares) do
        let share = Array.sum shares
        let lag = Array.sum (Array.map2 (*) shares psi.Lags) / share
        printfn $"""%8.0f{velocity} %7.3f{share} %6.2f{lag}  {String.replicate (int (100.0 * share)) "#"}"""

let clouds = Simulate.clouds 100_000 1L values Model.m1 |> Fault.orFail

let meanLag =
    Array.sumBy (fun (cloud: Brains.Model.Cloud) -> cloud.Weight * cloud.Lag) clouds
    / Array.sumBy (fun (cloud: Brains.Model.Cloud) -> cloud.Weight) clouds

printfn $"\nFrom {clouds.Length} explicit clouds, the mean lag is %.2f{meanLag} days."
