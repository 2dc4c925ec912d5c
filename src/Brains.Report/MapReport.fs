namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module MapReport =
    let figures (map: DelayMap) =
        MapFigures.response map
        :: MapFigures.fit map
        :: List.choose id [ MapFigures.lags map; MapFigures.resolution map ]
        |> List.map (fun sketch ->
            Figure.ofSketch $"""{sketch.Title}{if map.HasEcho then "" else " (no echo)"}: {map.Name}""" sketch)

    let private body (map: DelayMap) (notes: string list) (shown: Html list) =
        let row (name: string) (bin: MapBin) =
            let sign = [ "negative"; "not detected"; "positive" ][bin.Sign + 1]

            [
                text name
                text sign
                Cells.measurement bin.MedianLag
                Cells.measurement bin.MeanLag
            ]

        [
            words "h1" map.Name
            yield!
                Cells.outcome
                    (DelayMap.headline map)
                    map.HasEcho
                    (EchoTest.verdict map.Echo)
                    (List.map string map.Warnings @ notes)
            words
                "p"
                $"""A maximum-entropy map {if map.AllowsNegative then
                                               "of either sign"
                                           else
                                               "that is nowhere negative"}, smoothed as its evidence prefers."""
            table
                [ "Velocity (km/s)"; "Response"; "Median lag (days)"; "Mean lag (days)" ]
                (row "All" map.Total
                 :: [
                     for bin in map.Bins ->
                         row ($"%.0f{bin.LowerVelocity} to %.0f{bin.UpperVelocity}".Replace("-", "−")) bin
                 ])
            yield! shown
            if not map.Notes.IsEmpty then
                words "h2" "Notes on the data"
                bullets map.Notes
            words "footer" $"Made by Brains.Fun {Run.version}."
        ]

    let write (folder: string) (map: DelayMap) =
        Report.writePage "map" folder map.Name (figures map) (body map)
