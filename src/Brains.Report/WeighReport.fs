namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html

[<RequireQualifiedAccess>]
module WeighReport =
    let figures (summary: WeighSummary) =
        let titled (subject: string) (sketch: Sketch) : Figure =
            Figure.ofSketch $"{sketch.Title}: {subject}" sketch

        [
            titled
                summary.Name
                (WeighFigures.mass summary
                 |> Option.defaultWith (fun () -> WeighFigures.continuum summary))
            yield! WeighFigures.checks summary |> List.map (titled summary.Name)
            for index, (name, part) in List.indexed summary.Parts do
                for sketch in WeighFigures.checks part do
                    titled
                        name
                        { sketch with
                            Name = $"{sketch.Name}-{index + 1}"
                        }
        ]

    let private body (summary: WeighSummary) (notes: string list) (shown: Html list) : Html list =
        [
            words "h1" summary.Name
            yield!
                Cells.outcome
                    summary.Headline
                    (summary.Outcome = "mass")
                    summary.Verdict
                    (List.map string summary.Warnings @ notes)
            if not summary.Rows.IsEmpty then
                Cells.named summary.Rows
            for name, part in summary.Parts do
                words "h2" name
                words "p" $"{defaultArg part.Headline part.Outcome}. {part.Verdict}"
                Cells.named part.Rows
            yield! shown
            if not summary.Notes.IsEmpty then
                words "h2" "Notes"
                bullets summary.Notes
            words "footer" $"Weighed by Brains.Fun {summary.Version}, with seed {summary.Seed}."
        ]

    let private page (folder: string) (summary: WeighSummary) : Result<Report, Fault> =
        Report.writePage "weigh" folder summary.Name (figures summary) (body summary)

    let write (folder: string) (weighing: Weighing) =
        page folder (Weighing.summarize weighing)

    let rewrite (folder: string) =
        Weigh.load folder |> Result.bind (page folder)
