// A quasar's mass and distance, from an interferometer's phases and the light curve of a line.
//   dotnet fsi scripts/astrometry.fsx [--quick]
#load "build.fsx"
#load "brains.fsx"

open Brains.Pipeline

let truth =
    Map
        [
            "log_mass", 8.5
            "mu", 150.0
            "inclination", 25.0
            "position_angle", 210.0
            "distance", 550.0
            "drw_sigma", 0.01
            "drw_tau", 300.0
        ]

let survey =
    { Script.survey with
        Redshift = 0.158
        Epochs = 60
        Cadence = 25.0
        Lead = 400.0
    }

let template = Survey.template 1L survey |> Fault.orFail

// With a real campaign, Load.config reads all of this from one file.
let hbeta =
    { Config.create
          { template with
              Line = Some(Spectra.integrate template.Spectra.Value)
              Spectra = None
          } with
        Model =
            { Catalog.defaults with
                Kind = "circular"
            }
        Drw = Script.drw
        Priors =
            if Script.quick then
                Map
                    [
                        "beta", Prior.Fixed 1.0
                        "F", Prior.Fixed 0.3
                        "opening", Prior.Fixed 30.0
                        "inclination", Prior.Fixed 25.0
                    ]
            else
                Map.empty
    }

let paschen =
    { hbeta with
        Campaign = { template with LineCenter = 18751.0 }
        Likelihood = Script.options
    }

// Six baselines, east and north in metres, with errors of 0.05° about 2.171 µm.
let phases =
    Interferometry.template 2.171 0.05 [ 25.0, 50.0; 55.0, 85.0; 115.0, 65.0; 30.0, 35.0; 90.0, 15.0; 60.0, -20.0 ]
    |> Fault.orFail

let posterior =
    hbeta
    |> Config.withPhases "Paa" [ "region" ] paschen phases
    |> Result.bind (Mock.like 1L truth)
    |> Result.bind Likelihood.ofConfig
    |> Result.bind (Sample.run Sample.defaults)
    |> Result.map (Summarize.posterior >> Derived.add None)
    |> Fault.orFail

for name in [ "log_mass"; "position_angle"; "distance"; "hubble_constant" ] do
    Summarize.quantity name posterior |> Fault.orFail |> Script.show

Brains.Report.Figure.photocentres posterior
|> Result.bind (Brains.Report.Figure.save (Script.folder "astrometry"))
|> Fault.orFail
|> List.iter Script.show
