/// The broad-line region's clouds at one posterior draw.
module internal Brains.Report.CloudFigure

open System
open Brains.Model
open Brains.Pipeline
open Brains.Report.Series

// A real draw, since the medians of a curved or many-peaked posterior may together fit badly.
let private typicalDraw (study: Study) (names: string list) : Map<string, float> =
    let samples = study.Posterior.Samples
    let draws = Array.concat samples.Chains

    let columns =
        samples.Columns
        |> Array.indexed
        |> Array.filter (fun (_, name) -> List.contains name names)

    let centres =
        columns
        |> Array.map (fun (column, name) ->
            match samples.Modes with
            | mode :: _ when mode.Medians.ContainsKey name -> column, mode.Medians[name], mode.Deviations[name]
            | _ ->
                let values = draws |> Array.map (Array.item column)
                column, quantile 0.5 values, quantile 0.84 values - quantile 0.5 values)

    let distance (draw: float[]) =
        centres
        |> Array.sumBy (fun (column, centre, spread) ->
            if spread > 0.0 then
                pown ((draw[column] - centre) / spread) 2
            else
                0.0)

    let nearest = Array.minBy distance draws

    Map
        [
            for parameter, prior in study.Fit.Parameters do
                match prior with
                | Prior.Fixed value when List.contains parameter.Name names -> parameter.Name, value
                | _ -> ()
            for column, name in columns do
                name, nearest[column]
        ]

let private sketch (model: Model) (inclination: float option) (clouds: Cloud[]) : Sketch =
    // With no inclination the disk's axis is unknown, and the line of sight stands in for it.
    let struct (sine, cosine) =
        Math.SinCos(Double.DegreesToRadians(defaultArg inclination 0.0))

    let along (cloud: Cloud) = cloud.Z * sine - cloud.Y * cosine
    let height (cloud: Cloud) = cloud.Y * sine + cloud.Z * cosine
    let reach = max 1e-6 (1.1 * quantile 0.97 (clouds |> Array.map _.Radius))
    let meanWeight = clouds |> Array.averageBy _.Weight

    let zoneName (index: int) =
        match model.Emitter with
        | Emitter.Zones(_, []) -> "Clouds"
        | Emitter.Zones(main, others) -> "Zone " + (main :: List.map fst others).[index].Name
        | _ ->
            if clouds |> Array.forall (fun cloud -> cloud.Zone = index) then
                "Clouds"
            else
                $"Zone {index}"

    let view key title (yLabel: string) (y: Cloud -> float) extra =
        [
            for index, (zone, members) in clouds |> Array.groupBy _.Zone |> Array.sortBy fst |> Array.indexed do
                zoneName zone,
                Ink.Nth index,
                Shape.Dots(
                    Array.map along members,
                    Array.map y members,
                    [| for c in members -> c.Weight / meanWeight |]
                )
            yield! extra
        ]
        |> Panel.create key "x (light-days)" yLabel
        |> Panel.titled title
        |> Panel.across (-reach, reach)
        |> Panel.upward (-reach, reach)

    let sight =
        "Toward the observer", Ink.Data, Shape.Line([| 0.0; 2.0 * reach * sine |], [| 0.0; 2.0 * reach * cosine |])

    {
        Name = "clouds"
        Title = "The broad-line region"
        Caption =
            "Clouds at the posterior draw nearest the centre of the main mode. A dot's area follows its weight; the "
            + "outermost 3% may lie outside the frame."
        Layout =
            Arrangement.Squares
                [
                    view "face-on" (if inclination.IsSome then "Face-on" else "On the sky") "y (light-days)" _.X []
                    view
                        "edge-on"
                        (if inclination.IsSome then "Edge-on" else "From the side")
                        "z (light-days)"
                        height
                        [ sight ]
                ]
    }

let clouds (study: Study) : Result<Sketch, Fault> =
    match study.Fit.Model with
    | None -> refuse "A fit of the continuum alone has no clouds."
    | Some model ->
        let names = Model.parameters model |> List.map _.Name
        let values = typicalDraw study names

        let bare =
            { model with
                MaxRadius = Some study.Fit.MaxRadius
                NarrowLine = false
                Priors =
                    model.Priors
                    |> Map.filter (fun name prior -> List.contains name names && not prior.IsTied)
            }

        match Simulate.clouds 2000 study.Posterior.Samples.Options.Seed values bare with
        | Ok [||] -> refuse "The model has no cloud inside the largest radius."
        | drawn -> drawn |> Result.map (sketch model (values.TryFind "inclination"))
