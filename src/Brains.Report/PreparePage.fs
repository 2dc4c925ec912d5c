namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module PreparePage =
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

    let private telescopes (drawn: Sketch -> Html) (merged: Intercalibration) : Html list =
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
        (body: (Sketch -> Html) -> Html list)
        : Result<Report, Fault> =
        let files = ResizeArray<string * byte[]>()

        let drawn (sketch: Sketch) : Html =
            let shown, own = Report.place Typeface.current.Value (Figure.ofSketch "" sketch)
            files.AddRange own
            shown

        let content = page title (words "h1" title :: body drawn)
        Report.store command folder (Report.notesOf Typeface.current.Value) (List.ofSeq files) (name, content)

    let write (folder: string) (prepared: Prepared) : Result<Report, Fault> =
        let separation, nights = prepared.Separation, prepared.Separation.Nights

        let body (drawn: Sketch -> Html) : Html list =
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
                yield! PrepareFigures.setAside separation |> Option.map drawn |> Option.toList
                words "h2" "Separating the broad line"
                drawn (PrepareFigures.whole separation)
                drawn (PrepareFigures.decomposition separation)
                drawn (PrepareFigures.broadLine prepared)
                words "h2" "Light curves"
                if prepared.Intercalibration.Telescopes.Length > 1 then
                    yield! telescopes drawn prepared.Intercalibration
                drawn (PrepareFigures.lightCurves prepared)
            ]

        body
        |> saved "prepare" folder "prepare.html" $"{prepared.Config.Campaign.Name}: preparing {nights.Line.Title}"

    let writeIntercalibration (folder: string) (intercalibration: Intercalibration) : Result<Report, Fault> =
        (fun drawn -> warned intercalibration.Warnings @ telescopes drawn intercalibration)
        |> saved "intercalibrate" folder "intercalibration.html" "Intercalibration"
