namespace Brains.Report

open System
open System.Text
open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module PreparePage =
    let private drawn (sketch: Sketch) : Html =
        match Typeface.current.Value with
        | Error _ -> words "p" $"{sketch.Title}: not drawn, for want of a font."
        | Ok face ->
            use drawing = Canvas.record face "" sketch.Layout
            let svg = Convert.ToBase64String(Encoding.UTF8.GetBytes(Canvas.toSvg drawing))

            element
                "figure"
                [ "id", $"figure-{sketch.Name}" ]
                [
                    image [ "alt", sketch.Title; "src", "data:image/svg+xml;base64," + svg ]
                    element "figcaption" [] [ words "b" $"{sketch.Title}. "; text sketch.Caption ]
                ]

    let private box (isDoubt: bool) (title: string) (items: string list) : Html =
        element
            "div"
            [ "class", (if isDoubt then "box doubt" else "box") ]
            [ element "p" [] [ words "b" title ]; bullets items ]

    let private warned (warnings: Warning list) : Html list =
        if warnings.IsEmpty then
            []
        else
            [ box true "Warnings" (List.map string warnings) ]

    let private telescopes (merged: Intercalibration) : Html list =
        let value (measured: Measurement) : Html =
            if measured.Upper > measured.Lower then
                Cells.measurement (Some measured)
            else
                Cells.short measured.Value

        table
            [ "Telescope"; "Points"; "Scale"; "Offset"; "Extra scatter" ]
            [
                for one in merged.Telescopes ->
                    [
                        text one.Name
                        text (string one.Measured.Times.Length)
                        value one.Scale
                        value one.Offset
                        Cells.short one.ExtraScatter
                    ]
            ]
        :: List.map drawn (PrepareFigures.intercalibration merged)

    let private nightly (nights: Nights) : Html =
        let row (night: Night) : Html list =
            [
                text night.Source
                Cells.number 3 night.Time
                match night.SetAside with
                | Some reason -> yield! [ text $"Set aside: {reason}"; text ""; text ""; text "" ]
                | None ->
                    Cells.short night.Scale.Value
                    Cells.number 0 night.Shift
                    Cells.number 0 night.Smoothing
                    text (string night.Outliers.Length)
            ]

        element
            "details"
            []
            [
                words "summary" "Every spectrum"
                table
                    [ "File"; "Time"; "Scale"; "Shift (km/s)"; "Smoothing (km/s)"; "Outliers" ]
                    (List.map row nights.All)
            ]

    let private saved
        (command: string)
        (folder: string)
        (name: string)
        (title: string)
        (body: Html list)
        : Result<Report, Fault> =
        Report.store
            command
            folder
            (Report.notesOf Typeface.current.Value)
            []
            (name, page title (words "h1" title :: body))

    let write (folder: string) (prepared: Prepared) : Result<Report, Fault> =
        let separation, nights = prepared.Separation, prepared.Separation.Nights

        [
            box (not prepared.Weighable) prepared.Verdict []
            yield!
                warned (
                    prepared.Warnings
                    |> List.filter (fun warning -> warning.Text <> prepared.Verdict)
                )
            bullets (Prepare.steps prepared @ prepared.Notes)
            words "h2" "One scale for all nights"
            drawn (PrepareFigures.spectra separation)
            drawn (PrepareFigures.calibration nights)
            nightly nights
            words "h2" "Separating the broad line"
            drawn (PrepareFigures.decomposition separation)
            drawn (PrepareFigures.broadLine prepared)
            words "h2" "Light curves"
            if prepared.Intercalibration.Telescopes.Length > 1 then
                yield! telescopes prepared.Intercalibration
            drawn (PrepareFigures.lightCurves prepared)
        ]
        |> saved "prepare" folder "prepare.html" $"{prepared.Config.Campaign.Name}: preparing {nights.Line.Title}"

    let writeIntercalibration (folder: string) (intercalibration: Intercalibration) : Result<Report, Fault> =
        warned intercalibration.Warnings @ telescopes intercalibration
        |> saved "intercalibrate" folder "intercalibration.html" "Intercalibration"
