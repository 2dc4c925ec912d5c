/// One line of a joint fit as a fit of its own, with the joint fit's draws. All that describes one line then applies.
module internal Brains.Pipeline.LineView

/// Those of the line at an index among the terms, and of any blends and phases that depend on it. Raises its fault.
let samples (index: int) (whole: Samples<Fit>) : Samples<Fit> =
    let joint = whole.Problem.Joint.Value

    let members =
        index
        :: [
            for other, term in Array.indexed joint.Terms do
                if other > index && term.Host = Some joint.Terms[index].Name then
                    other
        ]

    let fit = Likelihood.ofTerms [ for k in members -> joint.Terms[k] ] |> Fault.orFail
    let own, columns = fit.Joint.Value, (fit :> IProblem).Target.Shape.Columns

    let sources =
        Map
            [
                for placement, k in Seq.zip own.Placements members do
                    let term = joint.Terms[k]
                    let walk = if term.Driving.IsSome then Inventory.walk else []

                    for name in
                        List.map (fun (p: Parameter) -> p.Name) (List.map fst term.Parameters @ walk)
                        @ term.Derived -> placement.Slots[name], joint.Placements[k].Slots[name]
            ]

    let slots =
        columns[.. columns.Length - 2]
        |> Array.map (fun name -> sources[own.Coordinates.Slots[name]])

    let renamed (draw: float[]) =
        let values = Joint.valuesIn joint.Coordinates whole.Columns draw
        Array.append (Array.map (Array.get values) slots) [| Array.last draw |]

    { whole with
        Problem = fit
        Columns = columns
        Chains = whole.Chains |> Array.map (Array.map renamed)
        Weighted =
            { whole.Weighted with
                Draws = Array.map renamed whole.Weighted.Draws
            }
        Modes = []
    }
