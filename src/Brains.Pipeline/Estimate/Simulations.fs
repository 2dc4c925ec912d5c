namespace Brains.Pipeline

open Brains.Model

[<Sealed>]
type Simulations
    internal
    (
        source: obj,
        parameters: AlignedMatrix<float32>,
        summaries: AlignedMatrix<float32>,
        heldOut: int,
        labels: string[],
        toValues: float[] -> float[],
        weight: float[] -> float
    ) =
    member _.Source: obj = source
    member _.Parameters = parameters
    member _.Summaries = summaries
    member _.ToValues(point: float[]) : float[] = toValues point
    member _.Weight(point: float[]) : float = weight point
    member _.Count: int = parameters.Rows
    member _.Training: int = parameters.Rows - heldOut

    member _.Truth(index: int) : float[] =
        toValues (Rows.Unpack(parameters, index))

    member _.Summary(index: int) : float[] = Rows.Unpack(summaries, index)
    member _.Kind(index: int) : string = labels[index]
