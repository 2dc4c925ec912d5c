namespace Brains.Report

open System.IO
open Brains.Pipeline

[<Sealed>]
type Figure(sketch: Sketch, heading: string) =
    member _.Name = sketch.Name
    member _.Title = sketch.Title
    member _.Caption = sketch.Caption
    member _.Heading = heading
    member _.Layout = sketch.Layout
    member _.Sketch = sketch

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Figure =
    // A figure may travel without its report, so it carries the verdict.
    let private finish (study: Study) (sketch: Sketch) =
        let doubt =
            if study.Posterior.Samples.Verdict.Converged then
                ""
            else
                " (not converged)"

        Figure(sketch, $"{sketch.Title}{doubt}: {study.Subject}")

    let private make (sketch: Study -> Result<Sketch, Fault>) (posterior: Posterior) =
        let study = Study posterior
        sketch study |> Result.map (finish study)

    let spectra posterior = make FitFigures.spectra posterior

    let profiles epochs posterior =
        make (FitFigures.profiles epochs) posterior

    let lightCurves posterior = make FitFigures.lightCurves posterior
    let transfer posterior = make EchoFigures.transfer posterior
    let binnedLags posterior = make DataFigures.binnedLags posterior

    let binnedLightCurves posterior =
        make EchoFigures.binnedLightCurves posterior

    let clouds posterior = make CloudFigure.clouds posterior

    let histograms names truth posterior =
        make (PosteriorFigures.histograms "histograms" "Posteriors" names truth) posterior

    let corner names truth posterior =
        make (PosteriorFigures.corner names truth) posterior

    let sampler posterior = make RunFigures.sampler posterior

    let massByTemperature posterior =
        make RunFigures.massByTemperature posterior

    let crossCorrelation posterior =
        make DataFigures.crossCorrelation posterior

    let meanAndRms posterior = make DataFigures.meanAndRms posterior

    let compared name (runs: (string * Posterior) list) =
        PosteriorFigures.compared name [ for label, posterior in runs -> label, Study posterior ]
        |> Result.map (fun sketch -> Figure(sketch, sketch.Title))

    let map posterior = make MapFigures.beside posterior

    let phases posterior = make PhaseFigures.baselines posterior

    let meanPhase posterior = make PhaseFigures.averaged posterior

    let photocentres posterior = make PhaseFigures.sky posterior

    let ofLine =
        [ "spectra"; "profiles"; "light-curves"; "transfer"; "binned-lags"; "map" ]

    let private sketches (truth: Map<string, float>) (study: Study) =
        let derived = study.Posterior.Derived |> List.map _.Name

        [
            "spectra", FitFigures.spectra
            "profiles", FitFigures.profiles (FitFigures.notableEpochs study)
            "light-curves", FitFigures.lightCurves
            "transfer", EchoFigures.transfer
            "binned-lags", DataFigures.binnedLags
            "binned-light-curves", EchoFigures.binnedLightCurves
            "clouds", CloudFigure.clouds
            "parameters",
            PosteriorFigures.histograms "parameters" "Parameters" (PosteriorFigures.sharedParameters study) truth
            "derived", PosteriorFigures.histograms "derived" "Derived quantities" derived truth
            "corner", PosteriorFigures.corner (PosteriorFigures.mainQuantities study) truth
            "temperature", RunFigures.massByTemperature
            "sampler", RunFigures.sampler
            "mean-and-rms", DataFigures.meanAndRms
            "cross-correlation", DataFigures.crossCorrelation
            "map", MapFigures.beside
            "phases", PhaseFigures.baselines
            "mean-phase", PhaseFigures.averaged
            "photocentres", PhaseFigures.sky
            "lag-and-width", LineFigures.virial
            "own-masses", LineFigures.ownMasses
        ]

    let ofStudy (truth: Map<string, float>) (study: Study) =
        [
            for name, sketch in sketches truth study do
                name, sketch study |> Result.map (finish study)
            for line, own in List.skip (min 1 study.Lines.Length) study.Lines do
                for name, sketch in
                    sketches Map.empty own
                    |> List.filter (fun (name, _) -> List.contains name ofLine) do
                    let renamed (made: Sketch) =
                        { made with
                            Name = $"{name}-{line}"
                            Title = $"{made.Title} of {line}"
                        }

                    $"{name}-{line}", sketch own |> Result.map (renamed >> finish own)
        ]

    let all truth posterior =
        ofStudy truth (Study posterior) |> List.collect (snd >> Result.toList)

    let ofSketch (heading: string) (sketch: Sketch) = Figure(sketch, heading)

    let named (name: string) (figure: Figure) =
        Figure({ figure.Sketch with Name = name }, figure.Heading)

    let withHeading (heading: string) (figure: Figure) = Figure(figure.Sketch, heading)

    let private draw (encode: SkiaSharp.SKPicture -> 'T) (figure: Figure) =
        Typeface.current.Value
        |> Result.map (fun face ->
            use picture = Canvas.record face figure.Heading figure.Layout
            encode picture)

    let toSvg figure = draw Canvas.toSvg figure
    let toPng figure = draw Canvas.toPng figure
    let toCsv (figure: Figure) = Numbers.toCsv figure.Layout

    let save (folder: string) (figure: Figure) =
        result {
            do!
                if figure.Name = "" || figure.Name.IndexOfAny(Path.GetInvalidFileNameChars()) >= 0 then
                    Error(Fault.create $"'{figure.Name}' cannot be the name of a file.")
                else
                    Ok()

            do!
                if System.String.IsNullOrWhiteSpace folder then
                    Error(Fault.create "The folder's name is empty.")
                else
                    Ok()

            let path (format: string) : string =
                Path.Combine(folder, $"{figure.Name}.{format}")

            do! Store.replace (path "csv") (System.Text.Encoding.UTF8.GetBytes(toCsv figure))

            let! svg, png =
                draw (fun picture -> Canvas.toSvg picture, Canvas.toPng picture) figure

            do! Store.replace (path "svg") (System.Text.Encoding.UTF8.GetBytes(svg: string))
            do! Store.replace (path "png") png
            return List.map path [ "csv"; "svg"; "png" ]
        }
