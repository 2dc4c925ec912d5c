/// A data term that a script states as a function.
module internal Brains.Pipeline.ScriptTerm

open System
open Brains.Model

// The continuum in the data's units at an observer-frame time: straight between the nodes.
let private continuumAt (driving: Driving option) (nodes: float[]) (curve: float[]) : float -> float =
    match driving with
    | None -> fun _ -> raise (FaultException(Fault.create "This fit has no continuum for a term to read."))
    | Some found ->
        let campaign = found.Reconstruction.Campaign

        let times, scale =
            RestFrame.observed campaign nodes, RestFrame.continuumScale campaign

        fun time ->
            if not (time >= times[0] - 1e-6 && time <= Array.last times + 1e-6) then
                raise (
                    FaultException(
                        Fault.create
                            $"A term asked for the continuum at %g{time}, but the fit has it from %.1f{times[0]} to %.1f{Array.last times}."
                    )
                )

            let k = Echo.Interval(times, time)

            scale
            * Double.Lerp(curve[k], curve[k + 1], (time - times[k]) / (times[k + 1] - times[k]))

/// `evaluate` takes the values and the continuum, fills the `points` whitened residuals, and gives the log-likelihood.
let create
    (name: string)
    (parameters: (Parameter * Prior) list)
    (points: int)
    (evaluate: Values -> (float -> float) -> float[] -> float)
    (driving: Driving option)
    : Term =
    let newEvaluator (placement: Placement) =
        let residuals, current = Array.zeroCreate points, ref [||]

        { new ITermEvaluator with
            member _.Prepare values =
                current.Value <- values
                true

            member _.Guide _ = None

            member _.Evaluate curve =
                evaluate (Values(placement.Slots, current.Value)) (continuumAt driving placement.Nodes curve) residuals

            member _.Constraints() = 0.0
            member _.ResidualCount = points

            member _.WhitenedResiduals(result, first, scale) =
                residuals |> Array.iteri (fun k value -> result[first + k] <- scale * value)
        }

    {
        Name = name
        Parameters = parameters
        Shared = parameters |> List.map (fst >> _.Name)
        Noise = []
        Slow = []
        Derived = []
        Driving = driving |> Option.map (fun found -> { found with Epochs = [||] })
        Points = points
        Start = fun _ -> None, 0.9
        SymmetricStarts = fun _ -> []
        NewEvaluator = newEvaluator
        Line = None
        Host = None
        Phases = None
    }
