namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LightCurve =
    let empty: LightCurve =
        {
            Times = [||]
            Fluxes = [||]
            Errors = [||]
        }

    let private pick indices (curve: LightCurve) : LightCurve =
        {
            Times = Arrays.pick indices curve.Times
            Fluxes = Arrays.pick indices curve.Fluxes
            Errors = Arrays.pick indices curve.Errors
        }

    let create (times: float seq) (fluxes: float seq) (errors: float seq) =
        Refuse.catch (fun () ->
            let curve: LightCurve =
                {
                    Times = Array.ofSeq times
                    Fluxes = Array.ofSeq fluxes
                    Errors = Array.ofSeq errors
                }

            Valid.curve "the light curve" curve
            pick (Valid.order curve.Times) curve)

    let ofMagnitudes times magnitudes errors =
        create times magnitudes errors
        |> Result.bind (fun curve ->
            // AB magnitude 16.4 is 1 mJy.
            let fluxes =
                curve.Fluxes
                |> Array.map (fun magnitude -> Double.Exp10(-0.4 * (magnitude - 16.4)))

            create
                curve.Times
                fluxes
                (Array.map2 (fun flux error -> 0.4 * log 10.0 * flux * error) fluxes curve.Errors))

    let shift (days: float) (curve: LightCurve) =
        { curve with
            Times = curve.Times |> Array.map ((+) days)
        }

    let between (first: float) (last: float) (curve: LightCurve) =
        pick
            [|
                for index, time in Array.indexed curve.Times do
                    if time >= first && time <= last then
                        index
            |]
            curve
