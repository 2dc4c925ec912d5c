/// The result files of a weighing.
module internal Brains.Pipeline.WeighFiles

open System.IO
open Brains.Pipeline.Json

let private summary (weighing: Weighing) : Node =
    let quantity name unit (estimate: Estimate) : Quantity =
        {
            Name = name
            Unit = unit
            Estimate = estimate
            Draws = [||]
        }

    let choice (own: WeighedChoice) =
        Fields
            [
                "name", Text own.Name
                "description", Text own.Description
                "converged", Flag own.Verdict.Converged
                "reasons", texts own.Verdict.Reasons
                "parameters", SummaryFile.quantities own.Quantities
            ]

    let measured (m: Measurement) =
        Fields [ "median", Number m.Value; "lower", Number m.Lower; "upper", Number m.Upper ]

    Fields
        [
            "format", Whole 1L
            "version", Text Manifest.version
            "command", Text "weigh"
            "name", Text weighing.Name
            "seed", Whole weighing.Seed
            "converged", Flag weighing.Converged
            "outcome", Text weighing.Outcome
            "verdict", Text weighing.Verdict
            "warnings", texts weighing.Warnings
            "notes", texts weighing.Notes
            "seconds", Number(System.Math.Round(weighing.Seconds, 3))
            "evaluations", Whole weighing.Evaluations
            "parameters",
            SummaryFile.quantities
                [
                    quantity Parameter.logMass.Name Parameter.logMass.Unit weighing.LogMass
                    for inclination in Option.toList weighing.Inclination do
                        quantity "inclination" "degrees" inclination
                ]
            "derived", SummaryFile.quantities [ quantity LineSetups.MeanLag "days" weighing.MeanLag ]
            "interval_95", Items [ Number(fst weighing.Interval95); Number(snd weighing.Interval95) ]
            "statistical_error", Number weighing.StatisticalError
            "model_error", Number weighing.ModelError
            "log_virial_product", optional measured weighing.LogVirialProduct
            "log_echo_evidence", Number weighing.LogEchoEvidence
            "choices", Items(List.map choice weighing.Choices)
            if not weighing.Lines.IsEmpty then
                "lines",
                Fields
                    [
                        for line, mass, lag in weighing.Lines ->
                            line,
                            SummaryFile.quantities
                                [
                                    quantity Parameter.logMass.Name Parameter.logMass.Unit mass
                                    quantity LineSetups.MeanLag "days" lag
                                ]
                    ]
            "truth", named Number weighing.Truth
        ]

/// The summary comes last, so that whatever waits for it finds the others.
let write (folder: string) (weighing: Weighing) : unit =
    for choice in weighing.Choices do
        choice.Quantities
        |> List.map (_.Draws >> Array.concat)
        |> Array.transpose
        |> DrawFiles.table (choice.Quantities |> List.map _.Name)
        |> Disk.write (Path.Combine(folder, "choices", choice.Name, "posterior.csv"))

    DrawFiles.table [ Parameter.logMass.Name ] (Array.map Array.singleton weighing.Draws)
    |> Disk.write (Path.Combine(folder, "posterior.csv"))

    Disk.write (Path.Combine(folder, SummaryFile.name)) (toBytes (summary weighing))
