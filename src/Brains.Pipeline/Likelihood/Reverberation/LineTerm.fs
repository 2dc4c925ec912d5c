/// Spectra, an integrated line or one profile, as a data term.
module internal Brains.Pipeline.LineTerm

/// A single profile has no reconstruction.
let create
    (campaign: Campaign)
    (observable: Observable)
    (reconstruction: Reconstruction option)
    (setup: LineSetup)
    : Term =
    let names (parameters: Parameter list) = parameters |> List.map _.Name
    let region, walk = names (Model.parameters setup.Model), names Inventory.walk
    let noise = names (Inventory.noise observable setup.Options.Noise)

    {
        Name = ""
        Parameters =
            setup.Coordinates.Parameters
            |> List.ofArray
            |> List.filter (fun (parameter, _) -> not (List.contains parameter.Name walk))
        // An integrated line holds the mass only to have a number for it.
        Shared =
            [
                if observable <> Observable.Line then
                    Parameter.logMass.Name
                "inclination"
            ]
        Noise = noise
        Slow = if setup.Options.Noise = Noise.Robust then noise else []
        Derived = [ LineSetups.MeanLag ]
        Driving =
            reconstruction
            |> Option.map (fun found ->
                {
                    Reconstruction = found
                    Epochs = setup.Data.Times
                    MaxRadius = setup.MaxRadius
                })
        Points = setup.Data.Pixels
        // The region is drawn from its prior. The rest starts neutral: scaled data need a response near 1.
        Start =
            function
            | name when List.contains name region -> None, 0.9
            | "response" -> Some 1.0, 0.0
            | "delta" -> Some 0.0, 0.1
            | _ -> None, 0.0
        SymmetricStarts = SymmetricStarts.find setup
        NewEvaluator = fun placement -> LineEvaluator(setup, placement, hasData = true)
        Line = Some(campaign, observable, setup)
        Host = None
        Phases = None
    }

/// A line whose spectra are added to an earlier one's, whose data and noise serve both.
let blendedInto (host: string) (term: Term) : Term =
    let _, _, setup = term.Line.Value

    let newEvaluator (placement: Placement) =
        let line, others =
            LineEvaluator(setup, placement, hasData = false), placement.Host.Value :?> LineEvaluator

        others.Likelihood.Blends.Add line.Forward.Model

        { new ITermEvaluator with
            member _.Prepare values = (line :> ITermEvaluator).Prepare values

            // The host's guide takes in its blends.
            member _.Guide _ = None
            member _.Evaluate _ = 0.0
            member _.Constraints() = (line :> ITermEvaluator).Constraints()
            member _.ResidualCount = 0
            member _.WhitenedResiduals(_, _, _) = ()
        }

    { term with
        Parameters =
            term.Parameters
            |> List.filter (fun (p, _) -> not (List.contains p.Name term.Noise))
        Noise = []
        Slow = []
        Points = 0
        Start = fun name -> if name = "response" then Some 0.2, 0.3 else term.Start name
        SymmetricStarts = fun _ -> []
        NewEvaluator = newEvaluator
        Line = None
        Host = Some host
    }

/// The same fit, with every line's quadrature finer by a factor.
let refined (factor: float) (joint: Joint) : Joint =
    let refine (term: Term) =
        match term.Line with
        | None -> term
        | Some(campaign, observable, setup) ->
            let finer =
                { setup with
                    Options.Refinement = factor * setup.Options.Refinement
                }

            { term with
                NewEvaluator = fun placement -> LineEvaluator(finer, placement, hasData = true)
                Line = Some(campaign, observable, finer)
            }

    { joint with
        Terms = Array.map refine joint.Terms
    }

/// A matrix of epochs and bins, as rows.
let table (data: Brains.Model.LineData) (matrix: Brains.Model.AlignedMatrix<float32>) : float[][] =
    Array.init data.Epochs (fun epoch -> Array.init data.Bins (fun bin -> float matrix[epoch, bin]))
