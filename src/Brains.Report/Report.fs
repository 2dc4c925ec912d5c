namespace Brains.Report

open System
open System.IO
open System.Text
open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
type Report = { Path: string; Notes: string list }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Report =
    let private encoded (text: string) : byte[] = Encoding.UTF8.GetBytes text

    // A figure's place in the page, and its files. As an image, an SVG keeps its ids to itself.
    let place (font: Result<SkiaSharp.SKTypeface, Fault>) (figure: Figure) : Html * (string * byte[]) list =
        let picture, drawn =
            match font with
            | Ok face ->
                use drawing = Canvas.record face figure.Heading figure.Layout
                let svg = encoded (Canvas.toSvg drawing)
                let source = "data:image/svg+xml;base64," + Convert.ToBase64String svg
                [ image [ "alt", figure.Heading; "src", source ] ], [ "svg", svg; "png", Canvas.toPng drawing ]
            | Error _ -> [], []

        let formats = drawn @ [ "csv", encoded (Figure.toCsv figure) ]

        let caption =
            [
                words "b" $"{figure.Title}. "
                text (
                    if font.IsOk then
                        figure.Caption + " "
                    else
                        "Not drawn; its numbers are saved. "
                )
                for format, _ in formats do
                    element "a" [ "href", $"figures/{figure.Name}.{format}" ] [ text (format.ToUpperInvariant()) ]
            ]

        element "figure" [ "id", $"figure-{figure.Name}" ] (picture @ [ element "figcaption" [] caption ]),
        [ for format, bytes in formats -> $"figures/{figure.Name}.{format}", bytes ]

    let private body truth (notes: string list) (study: Study) (figures: Map<string, Html>) =
        let shown names = List.choose figures.TryFind names

        let sections =
            [
                "modes", "Modes", Sections.modes study
                "residuals", "Residual checks", Sections.residuals study
                "parameters", "Parameters", Sections.parameters truth study
                "lines", "The lines", JointSections.lines study @ shown [ "own-masses"; "lag-and-width" ]
                "phases",
                "Spectro-astrometry",
                JointSections.phases study @ shown [ "mean-phase"; "photocentres"; "phases" ]
                "line", "Line measures", DataSections.lineMeasures study @ shown [ "mean-and-rms" ]
                "lags",
                "Cross-correlation",
                DataSections.crossCorrelation study
                @ shown [ "cross-correlation"; "binned-lags" ]
                "fit", "The fit", shown [ "spectra"; "profiles"; "light-curves" ]
                "region", "The broad-line region", shown [ "transfer"; "binned-light-curves"; "clouds" ]
                "map", "The map", JointSections.map study @ shown [ "map" ]
                for line, own in List.skip (min 1 study.Lines.Length) study.Lines do
                    $"line-{line}",
                    $"The line {line}",
                    JointSections.map own @ shown [ for name in Figure.ofLine -> $"{name}-{line}" ]
                "posterior", "The posterior", shown [ "parameters"; "derived"; "corner"; "temperature" ]
                "run", "The run", shown [ "sampler" ] @ Sections.run study
            ]
            |> List.filter (fun (_, _, content) -> not content.IsEmpty)

        [
            element "header" [] (Sections.lead truth notes study)
            element
                "nav"
                []
                [
                    for id, title, _ in sections -> element "a" [ "href", $"#{id}" ] [ text title ]
                ]
            for id, title, content in sections do
                element "section" [ "id", id ] (words "h2" title :: content)
            words "footer" "Made by Brains.Fun. The method is that of Li et al. (2018)."
        ]

    let notesOf (font: Result<SkiaSharp.SKTypeface, Fault>) =
        match font with
        | Ok _ -> []
        | Error fault -> [ Fault.describe fault ]

    let store
        (command: string)
        (folder: string)
        (notes: string list)
        (others: (string * byte[]) list)
        (name: string, page: string)
        =
        let isStale (file: string) : bool =
            file.StartsWith "figures/" && not (List.exists (fst >> (=) file) others)

        Store.write command folder (others @ [ name, encoded page ])
        |> Result.bind (fun () -> Store.remove command folder isStale)
        |> Result.map (fun () ->
            {
                Report.Path = Path.Combine(folder, name)
                Report.Notes = notes
            })

    let writeWith (font: Result<SkiaSharp.SKTypeface, Fault>) (folder: string) truth (posterior: Posterior) =
        let study, notes = Study posterior, notesOf font

        let placed =
            [
                for name, made in Figure.ofStudy truth study do
                    for figure in Option.toList (Result.toOption made) -> name, place font figure
            ]

        let tables =
            [
                "parameters.csv", encoded (ParameterTable.toCsv truth posterior)
                "parameters.tex", encoded (ParameterTable.toLatex truth posterior)
            ]

        let content =
            body truth notes study (Map [ for name, (shown, _) in placed -> name, shown ])

        store "fit" folder notes (tables @ List.collect (snd >> snd) placed) ("report.html", page study.Subject content)

    let write folder truth posterior =
        writeWith Typeface.current.Value folder truth posterior

    let writePage
        (command: string)
        (folder: string)
        (title: string)
        (figures: Figure list)
        (content: string list -> Html list -> Html list)
        =
        let notes, (shown, files) =
            notesOf Typeface.current.Value, figures |> List.map (place Typeface.current.Value) |> List.unzip

        store command folder notes (List.concat files) ("report.html", page title (content notes shown))
