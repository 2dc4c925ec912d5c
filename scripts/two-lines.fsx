// One fit of two lines, with one mass and one continuum, and then with a term of the script's own.
//   dotnet fsi scripts/two-lines.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let truth = [ "log_mass", 6.6; "inclination", 35.0; "mu", 3.0 ]
let hbeta = Script.mock 1L Script.survey truth Model.m1

let continuumOf (campaign: Campaign) =
    Reconstruct.continuum Script.drw campaign |> Fault.orFail

// A second line, from gas twice as far out, echoes the same continuum.
let halpha =
    continuumOf hbeta.Campaign
    |> Simulate.echo Script.options 2L (Map truth |> Map.add "mu" 6.0) Model.m1
    |> Fault.orFail

let fitOf (mock: Mock) =
    continuumOf mock.Campaign
    |> Likelihood.spectra Script.options (Model.m1 |> Script.shrink [ "log_mass"; "mu" ] mock.Truth)
    |> Fault.orFail

// Suppose that a jet gave the inclination.
let jet =
    DataTerm.gaussian "jet" [] [| { Value = 33.0; Error = 5.0 } |] (fun p _ -> [| p["inclination"] |])

let posterior =
    fitOf hbeta
    |> DataTerm.join (DataTerm.ofFit "Halpha" (fitOf halpha))
    |> Result.bind (DataTerm.join jet)
    |> Result.bind (Sample.run Sample.defaults)
    |> Result.map Summarize.posterior
    |> Fault.orFail

for name in [ "log_mass"; "mu"; "mu_Halpha" ] do
    Summarize.quantity name posterior |> Fault.orFail |> Script.show

List.iter Script.show posterior.Warnings
