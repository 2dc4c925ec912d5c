namespace Brains.Report

open Brains.Pipeline
open Brains.Report.Html
open Brains.Report.Series

[<RequireQualifiedAccess>]
module WeighReport =
    let private massesOf (choice: WeighedChoice) =
        (choice.Quantities |> List.find (fun quantity -> quantity.Name = "log_mass")).Draws
        |> Array.concat

    let figure (weighing: Weighing) =
        let truth = weighing.Truth.TryFind "log_mass" |> Option.toList
        let ends = quantile 0.002 weighing.Draws :: quantile 0.998 weighing.Draws :: truth
        let range = List.min ends - 0.1, List.max ends + 0.1

        let panel (name: string) (ink: Ink) (draws: float[]) =
            let named series = if name = "stacked" then series else ""

            [
                named "Draws", ink, histogram range draws
                named "68% interval to quote", Ink.Data, Shape.Vertical weighing.LogMass.Lower
                named "68% interval to quote", Ink.Data, Shape.Vertical weighing.LogMass.Upper
                for value in truth do
                    named "Truth", Ink.Truth, Shape.Vertical value
            ]
            |> Panel.create name "log M/M☉" ""
            |> Panel.titled name
            |> Panel.across range

        Figure.ofSketch
            ($"The mass under each choice: {weighing.Name}"
             + (if weighing.Converged then "" else " (not converged)"))
            {
                Name = "choices"
                Title = "The mass under each choice"
                Caption =
                    "The first panel is the mass to quote, which stacks the others with equal weights and adds the error that they share."
                Layout =
                    Arrangement.Grid(
                        1,
                        60.0,
                        panel "stacked" Ink.Model weighing.Draws
                        :: [
                            for choice in weighing.Choices -> panel choice.Name Ink.Faint (massesOf choice)
                        ]
                    )
            }

    let private body (weighing: Weighing) (notes: string list) (shown: Html list) =
        let estimate (e: Estimate) = interval e.Median e.Lower e.Upper
        let lower, upper = weighing.Interval95

        let box (doubt: bool) =
            element "div" [ "class", (if doubt then "box doubt" else "box") ]

        let cell (choice: WeighedChoice) (name: string) =
            choice.Quantities
            |> List.tryFind (fun quantity -> quantity.Name = name)
            |> Option.map (_.Estimate >> estimate)
            |> Option.defaultValue (text "–")

        let columns =
            [
                "log_mass", "log M"
                "inclination", "Inclination"
                "mean_lag", "Mean lag"
                "response_discrepancy", "Ψ's discrepancy"
                "profile_discrepancy", "Profile's"
            ]

        [
            words "h1" weighing.Name
            element "p" [ "id", "result" ] [ text "log M/M☉ = "; estimate weighing.LogMass ]
            box (weighing.Outcome <> "mass") [ words "p" weighing.Verdict ]
            if not (weighing.Warnings @ notes).IsEmpty then
                box true [ bullets (weighing.Warnings @ notes) ]
            table
                [ "Quantity"; "Value" ]
                [
                    [
                        text "95% interval of log M"
                        text $"{Words.decimals 2 lower} to {Words.decimals 2 upper}"
                    ]
                    [
                        text "Statistical error, dex"
                        text (Words.decimals 2 weighing.StatisticalError)
                    ]
                    [ text "The model's error, dex"; text (Words.decimals 2 weighing.ModelError) ]
                    for inclination in Option.toList weighing.Inclination do
                        [ text "Inclination, degrees"; estimate inclination ]
                    [ text "Mean lag, days"; estimate weighing.MeanLag ]
                    for product in Option.toList weighing.LogVirialProduct do
                        [
                            text "log virial product, c τ σ²/G"
                            interval product.Value product.Lower product.Upper
                        ]
                    [
                        text "ln Bayes factor for an echo"
                        text (Words.decimals 1 weighing.LogEchoEvidence)
                    ]
                ]
            if not weighing.Lines.IsEmpty then
                table
                    [ "Line"; "log M"; "Mean lag, days" ]
                    [
                        for line, mass, lag in weighing.Lines -> [ text line; estimate mass; estimate lag ]
                    ]
            words "h2" "The choices"
            yield! shown
            table
                ("Choice" :: List.map snd columns)
                [
                    for choice in weighing.Choices -> text choice.Name :: [ for name, _ in columns -> cell choice name ]
                ]
            bullets [ for choice in weighing.Choices -> $"{choice.Name}: {choice.Description}." ]
            if not weighing.Notes.IsEmpty then
                words "h2" "Notes on the data"
                bullets weighing.Notes
            words "footer" $"Made by Brains.Fun {Run.version}, with seed {weighing.Seed}."
        ]

    let write (folder: string) (weighing: Weighing) =
        Report.writePage folder weighing.Name [ figure weighing ] (body weighing)
