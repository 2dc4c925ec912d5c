/// The continuum data as the prior of the data that echo them.
module internal Brains.Pipeline.ContinuumPrior

/// The walk's parameters, with priors confined to the windows that the continuum data leave.
let parameters (reconstruction: Reconstruction) : (Parameter * Prior) list =
    let confine (parameter: Parameter) (known: WalkParameter) =
        let lower, upper = known.Window

        if reconstruction.Options.FixVariability || not (Prior.isFree known.Prior) then
            parameter, Prior.Fixed known.Median
        else
            parameter, Prior.Quantile(fun share -> Prior.quantile known.Prior (lower + share * (upper - lower)))

    List.map2 confine Inventory.walk reconstruction.Walk

/// ln of the mean of P(continuum | walk) under those priors. Dividing by it makes the evidence P(line | continuum).
let logEvidence (reconstruction: Reconstruction) : float =
    let confined =
        List.map2
            (fun known (_, prior) ->
                { known with
                    Prior = prior
                    Window = 0.0, 1.0
                })
            reconstruction.Walk
            (parameters reconstruction)

    WalkGrid.scan (RestFrame.walk reconstruction.Options reconstruction.Campaign [||]) confined
    |> fst
