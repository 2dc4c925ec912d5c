namespace Brains.Pipeline.Legacy

open Brains.Pipeline

/// One of BRAINS's cloud models.
type internal BrainsModel =
    {
        /// Its FlagBLRModel.
        Number: int
        /// Its name in `Catalog`.
        Kind: string
        /// Its parameters in BRAINS's order, with BRAINS's priors.
        Slots: Slot list
        /// How many of the first slots a fit of the integrated line has.
        LineSlots: int
        /// The values that BRAINS simulates with, slot by slot, in our units.
        Mock: float list
    }

/// The order, names, units and default priors of the parameters of BRAINS's cloud models.
module internal BrainsModels =
    let private flat (label: string) (name: string) (scale: Scale) (lower: float) (upper: float) : Slot =
        Slot.create $"BLR_model_{label}" name scale (Belief.Flat(lower, upper))

    let private plain (label: string) (name: string) (lower: float) (upper: float) : Slot =
        flat label name Scale.same lower upper

    let private logged (label: string) (name: string) (lower: float) (upper: float) : Slot =
        flat label name (Scale.Log 1.0) (log lower) (log upper)

    let private share (label: string) (name: string) : Slot = plain label name 0.0 1.0
    let private angle (label: string) (name: string) : Slot = plain label name 0.0 90.0
    let private inclination: Slot = flat "cos(Inc)" "inclination" Scale.Cosine 0.0 1.0
    let private view: Slot list = [ inclination; angle "Opn" "opening" ]
    let private kappa: Slot = plain "Kappa" "kappa" -0.5 0.5

    let private disk: Slot list =
        view @ [ kappa; plain "gamma" "gamma" 1.0 5.0; share "xi" "xi" ]

    let private mass: Slot =
        flat "ln(Mbh/1e6)" "log_mass" (Scale.Linear(6.0, 1.0 / log 10.0)) (log 0.1) (log 1000.0)

    let private orbits: Slot list =
        [
            share "fellip" "f_ellip"
            share "fflow" "f_flow"
            logged "ln(sigr_circ)" "sigma_rho_circ" 0.001 0.1
            logged "ln(sigthe_circ)" "sigma_theta_circ" 0.001 1.0
            logged "ln(sigr_rad)" "sigma_rho_rad" 0.001 0.1
            logged "ln(sigthe_rad)" "sigma_theta_rad" 0.001 1.0
            angle "theta_rot" "theta_e"
        ]

    let private turbulence (least: float) : Slot =
        logged "ln(sig_turb)" "sigma_turb" least 0.1

    let private gammaProfile (largest: float) (margin: float) : Slot list =
        [
            logged "ln(Rblr)" "mu" 0.1 (largest / 2.0)
            plain "beta" "beta" 0.001 2.0
            plain "F" "F" margin (1.0 - margin)
        ]

    let private powerLaw (largest: float) (fastest: float) : Slot list =
        [
            logged "ln(Rin)" "r_in" 0.1 (largest / 2.0)
            // BRAINS gives this the range of a logarithm, and then uses it as it is.
            plain "F" "f_out" 0.0 (log 100.0)
            plain "alpha" "alpha" -3.0 3.0
            yield! view
            kappa
            mass
            plain "xi" "flow_speed" 0.0 fastest
            share "fq" "f_flow"
        ]

    let private doublePowerLaw (largest: float) : Slot list =
        [
            logged "ln(Rblr)" "r0" 0.1 (largest / 2.0)
            share "Fin" "f_in"
            logged "log(Fout)" "f_out" 1.0 10.0
            plain "alpha" "alpha" 1.0 3.0
        ]

    let private upperZone (largest: float) : Slot list =
        [
            flat "fsh" "rho_I" (Scale.Linear(1.0, -1.0)) 0.0 1.0
            logged "ln(Rblr_un)" "mu_I" 0.1 (largest / 2.0)
            plain "beta_un" "beta_I" 0.001 2.0
            share "F_un" "F_I"
            angle "opn_un" "opening_I"
        ]

    let private wind (largest: float) : Slot list =
        [
            plain "theta_min" "wind_angle" 20.0 90.0
            angle "dtheta_max" "wind_spread"
            logged "ln(r_min)" "r_in" 0.1 (largest / 4.0)
            flat "ln(fr_max)" "f_out" (Scale.Log 1.0) 1.0 10.0
            plain "gamma" "wind_angle_index" 0.0 3.0
            plain "alpha" "wind_speed_index" 0.0 3.0
            plain "lambda" "wind_density_index" -3.0 0.0
            plain "k" "kappa" -0.5 0.5
            share "xi" "f_below"
            logged "ln(Rv)" "wind_length" 10.0 50.0
            logged "ln(Rblr)" "wind_radius" 10.0 (largest / 2.0)
            inclination
            mass
        ]

    /// Models 1 to 9, given the largest radius in light-days.
    let all (largest: float) : BrainsModel list =
        let millions count = 6.0 + log10 count
        let opaque = gammaProfile largest 0.001 @ view @ [ kappa; mass ]
        let opaqueMock = [ 4.0; 0.9; 0.2; 20.0; 40.0; 0.0; millions 3.0 ]
        let powerLawMock = [ 3.0; log 5.0; -1.0; 20.0; 40.0; 0.0; millions 3.0; 0.5; 0.5 ]

        let orbitsMock flow =
            [ millions 2.0; 0.5; flow; 0.01; 0.1; 0.01; 0.1; 0.0 ]

        let model number kind lineSlots slots mock =
            {
                Number = number
                Kind = kind
                Slots = slots
                LineSlots = lineSlots
                Mock = mock
            }

        [
            model
                1
                Catalog.elliptical.Name
                6
                (opaque @ [ plain "Lambda" "orbit_spread" 0.0 1.5; share "fq" "f_inflow" ])
                (opaqueMock @ [ 0.1; 0.5 ])
            // BRAINS passes the logarithms of these two scatters, which lie outside its own prior.
            model
                2
                Catalog.nearCircular.Name
                6
                (opaque
                 @ [ share "sig_r" "sigma_rho_circ"; share "sig_theta" "sigma_theta_circ" ])
                (opaqueMock @ [ 0.01; 0.1 ])
            model 3 Catalog.powerLawFlow.Name 6 (powerLaw largest 1.0) powerLawMock
            model 4 Catalog.powerLawBound.Name 6 (powerLaw largest (sqrt 0.5)) powerLawMock
            model
                5
                Model.m2.Name
                9
                (doublePowerLaw largest @ disk @ [ mass ] @ orbits @ [ turbulence 0.001 ])
                ([ 4.0; 0.5; 2.0; 1.5; 20.0; 40.0; 0.5; 2.0; 0.5 ] @ orbitsMock 0.5 @ [ 0.001 ])
            model
                6
                Model.m1.Name
                8
                (gammaProfile largest 0.0 @ disk @ [ mass ] @ orbits @ [ turbulence 0.0001 ])
                ([ 4.0; 1.0; 0.25; 20.0; 40.0; 0.0; 1.0; 1.0 ] @ orbitsMock 0.4 @ [ 0.001 ])
            model
                7
                Model.m3.Name
                13
                (gammaProfile largest 0.0
                 @ disk
                 @ upperZone largest
                 @ [ mass ]
                 @ orbits
                 @ [ share "fellip_un" "f_ellip_I"; share "fflow_un" "f_flow_I"; turbulence 0.001 ])
                ([ 4.0; 0.8; 0.1; 20.0; 40.0; 0.0; 1.0; 0.0; 0.5; 8.0; 1.2; 0.1; 20.0 ]
                 @ orbitsMock 0.4
                 @ [ 0.5; 0.4; 0.001 ])
            model
                8
                Catalog.diskWind.Name
                13
                (wind largest)
                [
                    50.0
                    20.0
                    1.0
                    4.0
                    1.0
                    1.0
                    -2.0
                    -0.5
                    0.0
                    30.0
                    20.0
                    30.0
                    millions 4.0
                ]
            model
                9
                Catalog.circular.Name
                5
                (gammaProfile largest 0.001 @ view @ [ mass ])
                [ 4.0; 1.0; 0.2; 30.0; 30.0; millions 4.0 ]
        ]

    /// The model with a FlagBLRModel from 1 to 9.
    let byNumber (number: int) (largest: float) : BrainsModel =
        all largest |> List.find (fun model -> model.Number = number)

    /// BRAINS's unit of velocity in km/s: the circular speed at one light-day from 10⁶ M☉, by its own constants.
    let velocityUnit: float = sqrt (6.672e-8 * 1.989e39 / (2.9979e10 * 86400.0)) / 1e5
