namespace Brains.Pipeline

open System

/// A configuration's line, reduced to what it says of Ψ with no geometry assumed.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal LineResponse =
    {
        /// As it is fitted: with no zero point of its own.
        Campaign: Campaign
        Response: FreeResponse
        /// That of the response.
        Setup: LineSetup
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal LineResponse =
    // One shift and one resolution stand for the epochs', and the nightly terms of the noise take the differences.
    let private optionsOf (config: Config) : LikelihoodOptions =
        { config.Likelihood with
            Noise = Noise.Robust
            Temperature = 1.0
            ShiftByEpoch = false
            Resolution = Resolution.Constant config.Likelihood.Resolution.Mean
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

    /// The spacing of the long lags over their size.
    [<Literal>]
    let private Growth = 0.2

    /// Of the spectra, or of the integrated line.
    let create (observable: Observable) (config: Config) : Result<LineResponse, Fault> =
        result {
            let! spectra = LineInput.select observable config.Campaign
            let epochs, bins = spectra.Times.Length, spectra.Wavelengths.Length

            do!
                if observable = Observable.Line then
                    Fault.require (epochs >= 8) $"A map needs at least 8 epochs of the line, and there are {epochs}."
                else
                    Fault.require
                        (epochs >= 8 && bins >= 6)
                        $"A map needs at least 8 spectra of 6 bins, and there are {epochs} of {bins}."

            do!
                Fault.require
                    (config.Campaign.Continuum.Times.Length > 0)
                    "A map needs the light curve of the continuum."

            let difference =
                Catalog.hasPart "difference" config.Model.Kind
                || not (Pixels.hasConstantPart spectra)

            let! centred = Standardise.continuum config.Campaign
            let! campaign = if difference then Standardise.line centred else Ok centred
            let! reconstruction = Reconstruct.continuum config.Drw campaign
            let! configured = Config.model config |> Result.map withoutEpochs

            let model =
                if difference then
                    withoutNarrowLine configured
                else
                    configured

            // The free response takes the place of these. In one bin, so does the line's own variation of the rest.
            let replaced =
                [
                    "static_profile"
                    "response_mismatch"
                    if observable = Observable.Line then
                        yield! [ "mismatch"; "extra_noise" ]
                ]

            let! free =
                replaced
                |> List.fold (fun model name -> Model.fix name 0.0 model) model
                |> fun model -> LineSetups.create observable (optionsOf config) model config.Drw.Nodes [] campaign

            return
                {
                    LineResponse.Campaign = campaign
                    Response = FreeResponse.fit Growth reconstruction free
                    Setup = free
                }
        }
