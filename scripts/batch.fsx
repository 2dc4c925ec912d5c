// A batch of objects, each in its own folder. A second call resumes, and one bad file stops no other.
//   dotnet fsi scripts/batch.fsx [FIT.toml …] [--quick]
#load "build.fsx"
#load "brains.fsx"

open System.IO
open Brains.Pipeline

// With no files named, two mocks stand in.
let standIn seed (name: string) logMass =
    let mock =
        Script.mock seed { Script.survey with Name = name } [ "log_mass", logMass; "mu", 4.0 ] Model.m1

    let folder = Script.folder (Path.Combine("batch-data", name))

    { Config.create mock.Campaign with
        Drw = Script.drw
        Likelihood = Script.options
        Priors = (Script.shrink [ "log_mass"; "mu" ] mock.Truth Model.m1).Priors
    }
    |> Save.config folder
    |> Fault.orFail

    Path.Combine(folder, "fit.toml")

let files =
    match Script.arguments with
    | [] -> [ standIn 1L "light" 6.5; standIn 2L "heavy" 7.2 ]
    | named -> named

let weigh (file: string) =
    result {
        let! config = Load.config file
        let name = Path.GetFileName config.Campaign.Name
        let! fit = Likelihood.ofConfig config

        let! run =
            Run.sample Run.defaults (Script.folder (Path.Combine("batch", name))) config.Sampling fit

        let! mass = Summarize.quantity "log_mass" run.Posterior
        return $"{name}: {Script.text mass}, converged: {run.Posterior.Samples.Verdict.Converged}"
    }

for file in files do
    weigh file |> Result.defaultWith Fault.describe |> Script.show
