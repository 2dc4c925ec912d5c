// Outside knowledge: a MathNet distribution as a prior, a tied parameter, and an added likelihood term.
//   dotnet fsi scripts/custom-prior.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open MathNet.Numerics.Distributions
open Brains.Pipeline

let mock =
    Script.mock 1L Script.survey [ "log_mass", 7.0; "mu", 4.0; "inclination", 30.0; "opening", 30.0 ] Model.m1

let model =
    Model.m1
    |> Script.shrink [ "log_mass"; "mu"; "inclination" ] mock.Truth
    // The radius–luminosity relation suggests 4 light-days, to a factor of 1.6.
    |> Model.withPrior "mu" (Prior.ofDistribution (LogNormal(log 4.0, log 1.6)))
    // We look along the edge of the disk's opening.
    |> Model.tie "opening" (fun p -> p["inclination"])
    // A radio jet gives the inclination as 30° ± 2°.
    |> Model.withTerm (fun p -> Normal.PDFLn(30.0, 2.0, p["inclination"]))

Script.fit model mock.Campaign
|> Fault.orFail
|> Posterior.toText mock.Truth
|> Script.show
