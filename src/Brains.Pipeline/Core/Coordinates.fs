namespace Brains.Pipeline

open System
open System.Collections.Generic

/// Maps the sampler's coordinates, which are standard normal under the prior, to the values of named parameters.
/// `extras` names further slots, which the caller fills.
type internal Coordinates(parameters: (Parameter * Prior)[], extras: string list) =
    let names = [| for parameter, _ in parameters -> parameter.Name |]

    let slots =
        Dictionary(Seq.append names extras |> Seq.mapi (fun slot name -> KeyValuePair(name, slot)))

    let priors = Array.map snd parameters

    let where condition =
        Array.init priors.Length id |> Array.filter (fun slot -> condition priors[slot])

    let free = where Prior.isFree
    let tied = where _.IsTied
    let limits = [| for parameter, _ in parameters -> parameter.Limits |]

    member _.Parameters: (Parameter * Prior)[] = parameters
    member _.Slots: Dictionary<string, int> = slots

    /// The slots of the free parameters, in the order of the coordinates.
    member _.Free: int[] = free

    /// The slots of the parameters that vary: the free and the tied.
    member val Varying: int[] = where (fun prior -> not prior.IsFixed)

    /// A buffer of values, with every parameter at its prior's median.
    member this.NewValues() : float[] =
        let values = Array.zeroCreate slots.Count

        priors
        |> Array.iteri (fun slot prior -> values[slot] <- Prior.quantile prior 0.5)

        this.Tie values |> ignore<bool>
        values

    /// Computes the tied parameters. False if one falls outside its limits.
    member _.Tie(values: float[]) : bool =
        let mutable inside = true

        for slot in tied do
            match priors[slot] with
            | Prior.Tied rule ->
                let least, greatest = limits[slot]
                values[slot] <- rule (Values(slots, values))
                inside <- inside && values[slot] >= least && values[slot] <= greatest
            | _ -> ()

        inside

    /// Fills the values for a position. False if a tied parameter falls outside its limits.
    member this.Decode(position: float[], values: float[]) : bool =
        for k in 0 .. free.Length - 1 do
            let least, greatest = limits[free[k]]

            values[free[k]] <-
                match priors[free[k]] with
                | Prior.Normal(mean, deviation) -> mean + deviation * position[k]
                | prior -> Math.Clamp(Prior.quantile prior (NormalCdf.at position[k]), least, greatest)

        this.Tie values

    /// The coordinate at which a free parameter takes a value, by bisection, inside ±3.
    member _.Encode(coordinate: int, value: float) : float =
        let rec narrow lower upper =
            let middle = 0.5 * (lower + upper)

            if upper - lower < 1e-6 then
                middle
            elif Prior.quantile priors[free[coordinate]] (NormalCdf.at middle) < value then
                narrow middle upper
            else
                narrow lower middle

        narrow -3.0 3.0
