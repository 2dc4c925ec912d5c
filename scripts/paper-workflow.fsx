// The workflow of Li et al. (2018): fit three models, compare them, and derive the virial factors.
//   dotnet fsi scripts/paper-workflow.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let mock =
    Script.mock 2L Script.survey [ "log_mass", 6.8; "mu", 5.0; "mu_I", 2.0; "rho_I", 0.4 ] Model.m3

// log₁₀ of λL_λ at 5100 Å in erg/s, from which the accretion rate follows.
let luminosity = Some 43.5

let posteriors =
    [
        for model in [ Model.m1; Model.m2; Model.m3 ] do
            let shrunk = Script.shrink [ "log_mass"; "mu"; "r0" ] mock.Truth model
            model.Name, Script.fit shrunk mock.Campaign |> Fault.orFail |> Derived.add luminosity
    ]

Compare.posteriors posteriors |> Fault.orFail |> Script.show

for name, posterior in posteriors do
    printfn $"\n{name}: log_mass = {Script.text (Script.mass posterior)}"
    List.iter Script.show posterior.Derived
