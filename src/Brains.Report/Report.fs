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
    // An earlier report's files must not pass for this one's.
    let private remove (folder: string) (name: string) (extensions: string list) =
        for extension in extensions do
            File.Delete(Path.Combine(folder, $"{name}.{extension}"))

    // Saves a figure's files, and gives its place in the page. As an image, an SVG keeps its ids to itself.
    let save (font: Result<SkiaSharp.SKTypeface, Fault>) (folder: string) (figure: Figure) =
        Files.writeText folder $"{figure.Name}.csv" (Figure.toCsv figure) |> ignore

        let picture, formats =
            match font with
            | Ok face ->
                use drawing = Canvas.record face figure.Heading figure.Layout
                let svg = Encoding.UTF8.GetBytes(Canvas.toSvg drawing)
                Files.write folder $"{figure.Name}.svg" svg |> ignore
                Files.write folder $"{figure.Name}.png" (Canvas.toPng drawing) |> ignore
                let source = "data:image/svg+xml;base64," + Convert.ToBase64String svg
                [ image [ "alt", figure.Heading; "src", source ] ], [ "svg"; "png"; "csv" ]
            | Error _ ->
                remove folder figure.Name [ "svg"; "png" ]
                [], [ "csv" ]

        let caption =
            [
                words "b" $"{figure.Title}. "
                text (
                    if font.IsOk then
                        figure.Caption + " "
                    else
                        "Not drawn; its numbers are saved. "
                )
                for format in formats do
                    element "a" [ "href", $"figures/{figure.Name}.{format}" ] [ text (format.ToUpperInvariant()) ]
            ]

        element "figure" [ "id", $"figure-{figure.Name}" ] (picture @ [ element "figcaption" [] caption ])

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

    let writeWith (font: Result<SkiaSharp.SKTypeface, Fault>) (folder: string) truth (posterior: Posterior) =
        let study = Study posterior

        let notes =
            match font with
            | Ok _ -> []
            | Error fault -> [ Fault.describe fault ]

        Files.attempt folder (fun () ->
            Files.writeText folder "parameters.csv" (ParameterTable.toCsv truth posterior)
            |> ignore

            Files.writeText folder "parameters.tex" (ParameterTable.toLatex truth posterior)
            |> ignore

            let gallery = Directory.CreateDirectory(Path.Combine(folder, "figures")).FullName

            let figures =
                Map
                    [
                        for name, made in Figure.ofStudy truth study do
                            match made with
                            | Ok figure -> name, save font gallery figure
                            | Error _ -> remove gallery name [ "svg"; "png"; "csv" ]
                    ]

            {
                Report.Path =
                    body truth notes study figures
                    |> page study.Subject
                    |> Files.writeText folder "report.html"
                Report.Notes = notes
            })

    let write folder truth posterior =
        writeWith Typeface.current.Value folder truth posterior

    let writePage
        (folder: string)
        (title: string)
        (figures: Figure list)
        (content: string list -> Html list -> Html list)
        =
        let font = Typeface.current.Value

        let notes =
            match font with
            | Ok _ -> []
            | Error fault -> [ Fault.describe fault ]

        Files.attempt folder (fun () ->
            let shown = figures |> List.map (save font (Path.Combine(folder, "figures")))

            {
                Report.Path = content notes shown |> page title |> Files.writeText folder "report.html"
                Report.Notes = notes
            })
