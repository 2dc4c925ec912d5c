namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module MapReport =
    let figures (map: DelayMap) =
        MapFigures.response map
        :: List.choose id [ MapFigures.lags map; MapFigures.resolution map ]
        |> List.map (fun sketch ->
            Figure.ofSketch $"""{sketch.Title}{if map.HasEcho then "" else " (no echo)"}: {map.Name}""" sketch)

    let private body (map: DelayMap) (notes: string list) (shown: Html list) =
        let row (name: string) (bin: MapBin) =
            [ text name; Cells.measurement bin.MedianLag; Cells.measurement bin.MeanLag ]

        [
            words "h1" map.Name
            if map.HasEcho then
                element
                    "p"
                    [ "id", "result" ]
                    [
                        text "Median lag = "
                        Cells.measurement map.Total.MedianLag
                        text " rest-frame days"
                    ]
            words
                "p"
                ($"""A maximum-entropy map {if map.AllowsNegative then
                                                "of either sign"
                                            else
                                                "that is nowhere negative"}, smoothed as its evidence prefers. """
                 + $"The log Bayes factor for an echo is {Words.decimals 1 map.LogEchoEvidence}.")
            if not (map.Warnings @ notes).IsEmpty then
                element "div" [ "class", "box doubt" ] [ bullets (map.Warnings @ notes) ]
            table
                [ "Velocity (km/s)"; "Median lag (days)"; "Mean lag (days)" ]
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
        Report.writePage folder map.Name (figures map) (body map)
