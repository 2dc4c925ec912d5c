/// A velocity-delay map, its lags and resolution, and a model beside it.
module internal Brains.Report.MapFigures

open System
open Brains.Pipeline
open Brains.Report.Series

let private unitLabel = "Ψ (data units per day)"

let private shown (map: DelayMap) : Span = 0.0, map.LongestLag

let private overLag (table: float[][]) = Array.map Array.sum table

// Ψ is linear between the lags, so it is drawn so.
let private image (key: string) (title: string) (shading: Shading) (map: DelayMap) (table: float[][]) =
    let rows, lags = divide 60 (shown map), map.Lags

    let at (lower, upper) =
        let lag = 0.5 * (lower + upper)
        let late = lags |> Array.findIndex (fun node -> node >= lag)

        Array.map2
            (fun a b -> Double.Lerp(a, b, (lag - lags[late - 1]) / (lags[late] - lags[late - 1])))
            table[late - 1]
            table[late]

    let columns = cells infinity map.Velocities

    Panel.create key Velocity LagDays [ title, Ink.Model, Shape.Cells(columns, rows, Array.map at rows, shading) ]
    |> Panel.titled title
    |> Panel.across (fst columns[0], snd (Array.last columns))
    |> Panel.upward (shown map)

let private shadingOf (map: DelayMap) =
    let top =
        map.Response |> Array.concat |> Array.map abs |> quantile 0.995 |> max 1e-300

    if map.AllowsNegative then
        Shading.Diverging(top, unitLabel)
    else
        Shading.Sequential(0.0, top, unitLabel)

// The errors of neighbouring bins are not independent, so only one bin's band can be drawn.
let private delays (map: DelayMap) (others: (string * Ink * Shape) list) =
    [
        if map.Velocities.Length = 0 then
            "Map, 68% band", Ink.Faint, Shape.Band(map.Lags, Array.zip (overLag map.Lower) (overLag map.Upper))
        "Map", Ink.Data, Shape.Line(map.Lags, overLag map.Response)
        yield! others
    ]
    |> Panel.create "lag" LagDays "Ψ(τ) (data units per day)"
    |> Panel.across (shown map)

let response (map: DelayMap) : Sketch =
    let errors =
        Array.map2 (Array.map2 (fun lower upper -> 0.5 * (upper - lower))) map.Lower map.Upper

    let errorShading =
        Shading.Sequential(0.0, errors |> Array.concat |> quantile 0.995 |> max 1e-300, "Half the 68% band")

    {
        Name = "map"
        Title = "Velocity-delay map"
        Caption =
            "The line's response to the continuum, by maximum entropy. Compare any feature with the resolution below."
        Layout =
            Arrangement.Rows
                [
                    if map.Velocities.Length > 0 then
                        280.0, [ image "map" "Response" (shadingOf map) map map.Response ]
                        170.0, [ image "error" "Error" errorShading map errors ]

                        170.0,
                        [
                            Panel.create
                                "background"
                                Velocity
                                "Background (data units)"
                                [ "Map", Ink.Data, Shape.Line(map.Velocities, map.Background) ]
                            delays map []
                        ]
                    else
                        280.0, [ delays map [] ]
                ]
    }

let fit (map: DelayMap) : Sketch =
    let data, start =
        map.Observed, floor (min map.Continuum.Times[0] map.Observed.Times[0])

    let days (times: float[]) : float[] =
        times |> Array.map (fun time -> time - start)

    let label, observed, model =
        $"Days after %.0f{start}", FitFigures.lineCurve data, FitFigures.lineCurve map.Model

    let range = Scale.around 0.03 (days (Array.append map.Continuum.Times data.Times))

    let curve (key: string) (yLabel: string) (marks: (string * Ink * Shape) list) : float * Panel list =
        120.0, [ Panel.create key label yLabel marks |> Panel.across range ]

    let residuals =
        (data.Fluxes, map.Model.Fluxes, data.Errors)
        |||> Array.map3 (Array.map3 (fun flux fitted error -> if error > 0.0 then (flux - fitted) / error else nan))

    {
        Name = "map-fit"
        Title = "The map's model against the data"
        Caption =
            "The line that the map predicts, with its own slow variation, and what that leaves of the data. A good fit leaves no pattern."
        Layout =
            Arrangement.Rows
                [
                    curve
                        "continuum"
                        "Continuum"
                        [
                            measured (days map.Continuum.Times) map.Continuum.Fluxes map.Continuum.Errors
                        ]
                    curve
                        "line"
                        "Line"
                        [
                            "Model", Ink.Model, Shape.Line(broken (days model.Times) model.Fluxes)
                            measured (days observed.Times) observed.Fluxes observed.Errors
                        ]
                    curve
                        "line residuals"
                        "Residual"
                        [
                            "", Ink.Faint, Shape.Horizontal 0.0
                            measured (days observed.Times) (Array.map2 (-) observed.Fluxes model.Fluxes) observed.Errors
                        ]
                    if map.Velocities.Length > 0 then
                        let epochs = days data.Times |> cells (2.0 * Epochs.cadence data.Times)
                        let limit = max 4.0 (ceil (quantile 0.99 (Array.concat residuals |> Array.map abs)))

                        let image =
                            Shape.Cells(
                                cells infinity map.Velocities,
                                epochs,
                                residuals,
                                Shading.Diverging(limit, "Residual (σ)")
                            )

                        240.0, [ Panel.create "residuals" Velocity label [ "Residuals", Ink.Data, image ] ]
                ]
    }

let lags (map: DelayMap) : Sketch option =
    let points (series: string) (ink: Ink) (position: float) (pick: MapBin -> Measurement option) =
        let found =
            [|
                for bin in map.Bins do
                    for lag in Option.toList (pick bin) -> (bin.LowerVelocity, bin.UpperVelocity), lag
            |]

        series,
        ink,
        Shape.Points(
            [| for (lower, upper), _ in found -> Double.Lerp(lower, upper, position) |],
            [| for _, lag in found -> lag.Value |],
            Array.map fst found,
            [| for _, lag in found -> lag.Lower, lag.Upper |]
        )

    Some
        {
            Name = "map-lags"
            Title = "Lags in velocity bins"
            Caption = "The median and the mean lag of the response in bins of equal flux, with 68% intervals."
            Layout =
                Arrangement.Rows
                    [
                        240.0,
                        [
                            Panel.create
                                "lags"
                                Velocity
                                LagDays
                                [
                                    points "Median lag" Ink.Data 0.5 _.MedianLag
                                    points "Mean lag" Ink.Model 0.58 _.MeanLag
                                ]
                        ]
                    ]
        }
    |> Option.filter (fun _ -> map.Bins |> List.exists _.MeanLag.IsSome)

let resolution (map: DelayMap) : Sketch option =
    let panel (index: int) (point: PointResponse) =
        let dot =
            "Added response", Ink.Truth, Shape.Points([| point.Velocity |], [| point.Lag |], [||], [||])

        if map.Velocities.Length = 0 then
            [
                "What the map shows", Ink.Model, Shape.Line(map.Lags, overLag point.Shape)
                "Added response", Ink.Truth, Shape.Vertical point.Lag
            ]
            |> Panel.create $"point {index + 1}" LagDays "Over its peak"
            |> Panel.titled $"FWHM %.1f{point.LagWidth} d"
            |> Panel.across (shown map)
        else
            let scaled = point.Shape |> Array.map (Array.map (fun value -> 100.0 * value))

            let drawn =
                image
                    $"point {index + 1}"
                    $"%.1f{point.LagWidth} d × %.0f{point.VelocityWidth} km/s"
                    Shading.Counts
                    map
                    scaled

            { drawn with
                Marks = drawn.Marks @ (Panel.create "" "" "" [ dot ]).Marks
            }

    Some
        {
            Name = "map-resolution"
            Title = "Resolution of the map"
            Caption = "What the map makes of a little more response at one point, with its full widths at half maximum."
            Layout = Arrangement.Grid(3, 130.0, List.mapi panel map.PointResponses)
        }
    |> Option.filter (fun _ -> not map.PointResponses.IsEmpty)

// v² = G M / (c τ), on each side.
let private withEnvelope (logMass: float option) (map: DelayMap) (panel: Panel) =
    let lags = divide 200 (shown map) |> Array.map snd

    let side (mass: float) (direction: float) =
        let speeds =
            lags
            |> Array.map (fun lag -> direction * 1000.0 * 10.0 ** (0.5 * (mass - Formula.logVirialMass lag 1000.0)))

        "Virial envelope", Ink.Truth, Shape.Line(speeds, lags)

    { panel with
        Marks =
            panel.Marks
            @ (Panel.create
                ""
                ""
                ""
                [
                    for mass in Option.toList logMass do
                        yield! List.map (side mass) [ -1.0; 1.0 ]
                ])
                .Marks
    }

let beside (study: Study) : Result<Sketch, Fault> =
    study.Map
    |> Result.map (fun (map, comparison) ->
        let mass =
            Summarize.quantity "log_mass" study.Posterior
            |> Result.toOption
            |> Option.map _.Estimate.Median

        let drawn key title shading table =
            image key title shading map table |> withEnvelope mass map

        {
            Name = "map"
            Title = "The model beside the map"
            Caption =
                "The data's maximum-entropy map, which assumes no geometry, and the map that the model's own echo would give. "
                + $"A difference is significant beyond %.1f{comparison.Threshold}σ."
                + (if map.Velocities.Length > 0 then
                       " The virial envelope is v² = GM/cτ."
                   else
                       "")
            Layout =
                Arrangement.Rows
                    [
                        if map.Velocities.Length > 0 then
                            170.0, [ drawn "map" "Data" (shadingOf map) map.Response ]
                            170.0, [ drawn "model" "Model, blurred" (shadingOf map) comparison.Blurred ]

                            170.0,
                            [
                                drawn
                                    "difference"
                                    "Data less model"
                                    (Shading.Diverging(1.25 * comparison.Threshold, "σ"))
                                    comparison.Sigmas
                            ]
                        else
                            260.0,
                            [
                                delays
                                    map
                                    [
                                        "Model, blurred", Ink.Model, Shape.Line(map.Lags, overLag comparison.Blurred)
                                    ]
                            ]
                    ]
        })
