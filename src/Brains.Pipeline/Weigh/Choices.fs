namespace Brains.Pipeline

/// One way in which a careful analyst might fit a line.
[<NoComparison; NoEquality>]
type internal Choice =
    {
        Name: string
        Description: string
        /// From the configured model.
        Model: Model -> Model
        /// The prior of the size of Ψ's discrepancy, as a share of Ψ's own Gaussian process. It stops at a half: beyond
        /// that, a model could fit any small part of the line and leave the rest to the discrepancy.
        ResponseDiscrepancy: Prior
        /// The same for the mean profile, as a share of its peak. None leaves the mean profile out.
        ProfileDiscrepancy: Prior option
    }

/// The choices over which a weighing is stacked, with equal weights.
module internal Choices =
    let private has (name: string) (model: Model) =
        Model.parameters model |> List.exists (fun p -> p.Name = name)

    // The user's own prior always stands.
    let private unlessGiven (name: string) (prior: Prior) (model: Model) =
        if has name model && not (model.Priors.ContainsKey name) then
            Model.withPrior name prior model
        else
            model

    let private onlyIf (condition: Model -> bool) (change: Model -> Model) (model: Model) =
        if condition model then change model else model

    // The scatter reaches the virial speed: a second component that had to be slow would weigh the black hole by that rule.
    let private withWind =
        onlyIf
            (fun model -> model.Emitter.IsZones && has "inclination" model && not (has "wind_share" model))
            (Model.withWind
             >> unlessGiven "wind_hollow" (Prior.Fixed 0.4)
             >> unlessGiven "wind_scatter" (Prior.LogUniform(0.1, 1.0)))

    let private withTurbulence = unlessGiven "sigma_turb" (Prior.LogUniform(0.001, 0.5))

    // Ψ's amplitude is free, so one slope in radius says all that the data can.
    let private withResponsivity =
        onlyIf
            (fun model -> model.Emitter.IsZones && not (has "eta1" model))
            (Model.withResponsivity
             >> unlessGiven "eta_alpha" (Prior.Fixed 1.0)
             >> unlessGiven "eta0" (Prior.Tied(fun p -> 1.0 - p["eta1"])))

    /// The mass that the gravitational redshift would need, apart from the one that the orbits feel.
    let redshiftMass: Parameter =
        { Parameter.logMass with
            Name = "log_mass_of_redshift"
        }

    // Inflow and obscuration also redden the inner gas. Read as gravity, that calls for a huge mass seen face-on.
    let withFreeRedshift (model: Model) =
        let own = Part.create [ redshiftMass ] (fun p -> p[redshiftMass.Name])

        let free (zone: Zone) =
            { zone with
                Emissivity =
                    Part.map2
                        (fun (law: Brains.Model.EmissionLaw) logMass -> law.WithRedshiftMass logMass)
                        zone.Emissivity
                        own
            }

        match model.Priors.TryFind Parameter.logMass.Name with
        | Some prior -> Model.mapZones free model |> unlessGiven redshiftMass.Name prior
        | None -> Model.mapZones free model

    /// What every choice does first. A disk's thickness is a scale, not known to a factor of ten. A few percent of scatter
    /// in speed is lost in any discrepancy, and a redshift is never known so well that a shift of the line could weigh the
    /// black hole.
    let common (model: Model) : Model =
        model
        |> unlessGiven "opening" (Prior.LogUniform(3.0, 90.0))
        |> unlessGiven "sigma_rho_circ" (Prior.Fixed 0.01)
        |> unlessGiven "sigma_rho_rad" (Prior.Fixed 0.01)
        |> onlyIf
            (fun m -> not (m.Priors.ContainsKey "line_shift"))
            (Model.withPrior "line_shift" (Prior.Normal(0.0, 100.0)))

    /// The first trusts the configured model most.
    let all: Choice list =
        [
            {
                Name = "plain"
                Description = "the configured model, on the mean profile and the variation"
                Model = id
                ResponseDiscrepancy = Prior.LogUniform(0.05, 0.5)
                ProfileDiscrepancy = Some(Prior.LogUniform(0.02, 0.5))
            }
            {
                Name = "extended"
                Description = "with a polar wind, wide turbulence and a responsivity of its own"
                Model = withFreeRedshift >> withWind >> withTurbulence >> withResponsivity
                ResponseDiscrepancy = Prior.LogUniform(0.1, 0.5)
                ProfileDiscrepancy = Some(Prior.LogUniform(0.05, 0.5))
            }
            {
                Name = "variation"
                Description = "with the wind and turbulence, on the variation's broad features alone"
                Model = withFreeRedshift >> withWind >> withTurbulence
                ResponseDiscrepancy = Prior.Fixed 0.3
                ProfileDiscrepancy = None
            }
        ]
