// A first fit, stage by stage: simulate a campaign, weigh its black hole, and write the report.
//   dotnet fsi scripts/first-fit.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline
open Brains.Report

// For your own data: let campaign = Load.campaign "fit.toml" |> Fault.orFail
let mock =
    Script.mock 1L Script.survey [ "log_mass", 7.0; "mu", 4.0; "inclination", 35.0 ] Model.m1

let campaign = mock.Campaign
let model = Model.m1 |> Script.shrink [ "log_mass"; "mu" ] mock.Truth
Script.show campaign

let posterior =
    result {
        let! continuum = Reconstruct.continuum Script.drw campaign

        let! fit =
            Likelihood.spectra (Likelihood.paper |> Likelihood.withResolution 250.0) model continuum

        let! samples = Sample.run (Sample.defaults |> Sample.withSeed 1L) fit
        return Summarize.posterior samples
    }
    |> Fault.orFail

Script.show (Posterior.toText mock.Truth posterior)

let report =
    Derived.add None posterior
    |> Report.write (Script.folder "first-fit") mock.Truth
    |> Fault.orFail

List.iter Script.show report.Notes
printfn $"The report is {report.Path}."
