namespace Brains.Pipeline

open System

/// A campaign reduced to what it says of Ψ, and the posterior to sample for each choice.
[<NoComparison; NoEquality>]
type internal WeighPlan =
    {
        Config: Config
        /// As it is fitted: with no zero point of its own.
        Campaign: Campaign
        Response: FreeResponse
        /// False if the spectra's constant part was subtracted.
        HasMeanProfile: bool
        Fits: (Choice * Joint * Target) list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal WeighPlan =
    /// Raise it when the same input comes to mean other posteriors. A stored weighing then starts again.
    [<Literal>]
    let Revision = 1

    /// The discrepancy is far larger than this rule's error.
    [<Literal>]
    let private Refinement = 0.5

    // No line varies by half its flux, so such spectra have lost their constant part.
    let private isDifference (spectra: Spectra) =
        let totals = (Spectra.integrate spectra).Fluxes

        let mean, rms =
            Standardise.moments
                { LightCurve.empty with
                    Fluxes = totals
                }

        not (mean > 2.0 * rms)

    // One shift and one resolution stand for the epochs', and the nightly terms of the noise take the differences.
    let private optionsOf (config: Config) : LikelihoodOptions =
        { config.Likelihood with
            Noise = Noise.Robust
            Temperature = 1.0
            ShiftByEpoch = false
            Resolution =
                match config.Likelihood.Resolution with
                | Resolution.ByEpoch values -> Resolution.Constant(Array.average values)
                | constant -> constant
        }

    let private withoutEpochs (model: Model) =
        let ofEpoch (name: string) =
            Text.RegularExpressions.Regex.IsMatch(name, @"^(line_shift|resolution)_\d+$")

        { model with
            Priors = model.Priors |> Map.filter (fun name _ -> not (ofEpoch name))
        }

    let private withoutNarrowLine (model: Model) =
        { model with
            NarrowLine = false
            Priors =
                model.Priors
                |> Map.filter (fun name _ -> Inventory.narrowLine |> List.forall (fun p -> p.Name <> name))
        }

    let private target (joint: Joint) : Target =
        let shape = (JointTarget.create joint).Shape

        Target
            { shape with
                Stacked = Some(Array.IndexOf(joint.Coordinates.Free, joint.Coordinates.Slots[Parameter.logMass.Name]))
                Monitored = [| Array.IndexOf(shape.Columns, Parameter.logMass.Name) |]
            }

    let create (config: Config) : Result<WeighPlan, Fault> =
        result {
            do!
                Fault.require
                    config.Campaign.Spectra.IsSome
                    "A mass needs spectra, and the campaign has none. A line's light curve gives only its lag: use fit, or lag."

            let! spectra = LineInput.select Observable.Spectra config.Campaign

            do!
                Fault.require
                    (spectra.Times.Length >= 8 && spectra.Wavelengths.Length >= 6)
                    $"Weighing needs at least 8 spectra of 6 bins, and there are {spectra.Times.Length} of {spectra.Wavelengths.Length}."

            let difference =
                Catalog.hasPart "difference" config.Model.Kind || isDifference spectra

            let! centred = Standardise.continuum config.Campaign
            let! campaign = if difference then Standardise.line centred else Ok centred
            let! reconstruction = Reconstruct.continuum config.Drw campaign
            let! configured = Config.model config |> Result.map withoutEpochs

            let model =
                if difference then
                    withoutNarrowLine configured
                else
                    configured

            let setupOf model =
                LineSetups.create Observable.Spectra (optionsOf config) model config.Drw.Nodes [] campaign

            let! free =
                model
                |> Model.fix "static_profile" 0.0
                |> Model.fix "response_mismatch" 0.0
                |> setupOf

            do!
                Fault.require
                    (free.Coordinates.Free
                     |> Array.exists (fun slot -> (fst free.Coordinates.Parameters[slot]).Name = Parameter.logMass.Name))
                    "Weighing needs 'log_mass' to be free. Remove its fixed value."

            let response = FreeResponse.fit reconstruction free

            let fitOf (choice: Choice) =
                let profile = choice.ProfileDiscrepancy |> Option.filter (fun _ -> not difference)

                setupOf (choice.Model(Choices.common model))
                |> Result.map (fun setup ->
                    { setup with
                        Options.Refinement = Refinement * setup.Options.Refinement
                    })
                |> Result.map (DiscrepancyTerm.create response (choice.ResponseDiscrepancy, profile))
                |> Result.bind (List.singleton >> Joint.create 1.0 free.Kernels)
                |> Result.map (fun joint -> choice, joint, target joint)

            let! fits = Choices.all |> Seq.map fitOf |> Fault.all

            return
                {
                    Config = config
                    Campaign = campaign
                    Response = response
                    HasMeanProfile = not difference
                    Fits = fits
                }
        }
