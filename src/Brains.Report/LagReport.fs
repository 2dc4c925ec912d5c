namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module LagReport =
    let figures (study: LagStudy) =
        [
            LagFigures.curves study
            LagFigures.correlation study.Lag
            LagFigures.falseAlarm study.Lag.Echo
            yield!
                LagFigures.parts "seasons" "Lags by season" "Time (days)" study.Seasons
                |> Option.toList
            yield!
                LagFigures.parts "binned-lags" "Lags by velocity" Series.Velocity study.Bins
                |> Option.toList
        ]
        |> List.map (fun sketch -> Figure.ofSketch $"{sketch.Title}: {study.Name}" sketch)

    let private body (study: LagStudy) (notes: string list) (shown: Html list) : Html list =
        let echo = study.Lag.Echo

        [
            words "h1" study.Name
            yield!
                Cells.outcome
                    (echo.Lag |> Option.map (fun lag -> $"Lag: {EchoTest.describe lag}"))
                    echo.Lag.IsSome
                    (EchoTest.verdict echo)
                    (List.map string (LagStudy.warnings study) @ notes)
            Cells.named (LagStudy.rows study)
            for heading, parts in [ "Season", study.Seasons; "Velocity (km/s)", study.Bins ] do
                match LagStudy.table heading parts with
                | header :: (_ :: _ as rows) -> table header (List.map (List.map text) rows)
                | _ -> ()
            yield! shown
            words "footer" $"Made by Brains.Fun {Run.version}."
        ]

    let write (folder: string) (study: LagStudy) =
        Store.write "lag" folder [ "summary.json", System.Text.Encoding.UTF8.GetBytes(LagStudy.toJson study) ]
        |> Result.bind (fun _ -> Report.writePage "lag" folder study.Name (figures study) (body study))
