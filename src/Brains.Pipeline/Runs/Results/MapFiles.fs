namespace Brains.Pipeline

open Brains.Pipeline.Json

[<RequireQualifiedAccess>]
module MapFiles =
    let private measured (unit: string) (m: Measurement) =
        Fields
            [
                "median", Number m.Value
                "lower", Number m.Lower
                "upper", Number m.Upper
                "unit", Text unit
            ]

    let private measures (bin: MapBin) =
        [
            "mean_lag", optional (measured "days") bin.MeanLag
            "median_lag", optional (measured "days") bin.MedianLag
            "response", measured "" bin.Response
            "sign", Whole bin.Sign
        ]

    let private summary (map: DelayMap) =
        let bin (own: MapBin) =
            Fields(
                [
                    "lower_velocity", Number own.LowerVelocity
                    "upper_velocity", Number own.UpperVelocity
                ]
                @ measures own
            )

        let point (own: PointResponse) =
            Fields
                [
                    "velocity", Number own.Velocity
                    "lag", Number own.Lag
                    "velocity_fwhm", Number own.VelocityWidth
                    "lag_fwhm", Number own.LagWidth
                ]

        Fields
            [
                "format", Whole 1L
                "version", Text Release.version
                "command", Text "map"
                "name", Text map.Name
                "seed", Whole map.Seed
                "negative", Flag map.AllowsNegative
                "converged", Flag map.Converged
                "echo", Flag map.HasEcho
                yield! Warning.fields map.Warnings
                "notes", texts map.Notes
                "seconds", Number(System.Math.Round(map.Seconds, 3))
                "log_echo_evidence", Number map.LogEchoEvidence
                "false_alarm_probability", Number map.Echo.FalseAlarmProbability
                match map.Bound with
                | LagBound.Measured -> ()
                | LagBound.LowerLimit limit -> "lag_lower_limit", Number limit
                | LagBound.UpperLimit limit -> "lag_upper_limit", Number limit
                "derived", Fields(measures map.Total)
                "bins", Items(List.map bin map.Bins)
                "resolution", Items(List.map point map.PointResponses)
            ]

    let write (folder: string) (map: DelayMap) =
        Refuse.catch (fun () ->
            let velocities =
                Array.indexed (
                    if map.Velocities.Length = 0 then
                        [| 0.0 |]
                    else
                        map.Velocities
                )

            let response =
                [
                    for k, lag in Array.indexed map.Lags do
                        for bin, velocity in velocities ->
                            [| lag; velocity; map.Response[k][bin]; map.Lower[k][bin]; map.Upper[k][bin] |]
                ]

            let background =
                [ for bin, velocity in velocities -> [| velocity; map.Background[bin] |] ]

            [
                "map.csv", DrawFiles.table [ "lag"; "velocity"; "response"; "lower"; "upper" ] response
                "background.csv", DrawFiles.table [ "velocity"; "background" ] background
                SummaryFile.name, toBytes (summary map)
            ]
            |> Store.write "map" folder
            |> Fault.orFail

            Folder.clearReport "map" folder)
