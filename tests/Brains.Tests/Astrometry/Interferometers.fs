/// Small interferometers, and the region that they look at.
module Brains.Tests.Astrometry.Interferometers

open Brains.Pipeline
open Brains.Tests

let redshift, center = 0.158, 18750.0

let line (resolution: float) =
    { Config.create
          { Campaign.create "quasar" redshift LightCurve.empty with
              LineCenter = center
          } with
        Model =
            { Catalog.defaults with
                Kind = "circular"
            }
        Likelihood = Likelihood.withResolution resolution Likelihood.paper
    }

/// That many channels of a width in km/s, under a line whose mean is 0.2 of the continuum.
let channels (count: int) (width: float) (baselines: (float * float) list) =
    let level = Array.create count

    let wavelength k =
        center * (1.0 + redshift) / 1e4
        * (1.0 + width * (float k - 0.5 * float (count - 1)) / 299792.458)

    [
        for east, north in baselines -> Baseline.create east north (level 0.0) (level 0.1)
    ]
    |> Interferometry.create (Array.init count wavelength) (level 0.2) (level 0.01)
    |> ok

let three = [ 100.0, 0.0; 0.0, 100.0; -60.0, 80.0 ]

let alone (resolution: float) (data: Interferometry) =
    Config.ofPhases "Paa" (line resolution) data |> ok

let quasar =
    Map
        [
            "mu", 150.0
            "beta", 1.0
            "F", 0.25
            "inclination", 30.0
            "opening", 30.0
            "log_mass", 8.5
            "position_angle", 70.0
            "distance", 550.0
        ]
