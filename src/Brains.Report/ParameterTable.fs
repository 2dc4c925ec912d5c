namespace Brains.Report

open System.Text.RegularExpressions
open Brains.Pipeline

[<RequireQualifiedAccess>]
module ParameterTable =
    let private latexUnit (unit: string) =
        match Regex.Match(unit, @"^([a-z]+)\^(-?[0-9/]+)$") with
        | power when power.Success -> $"{power.Groups[1].Value}$^{{{power.Groups[2].Value}}}$"
        | _ -> (Words.latex unit).Replace("$_1$$_0$", "$_{10}$")

    let toLatex (truth: Map<string, float>) (posterior: Posterior) =
        let hasTruth =
            posterior.Parameters @ posterior.Derived
            |> List.exists (fun q -> truth.ContainsKey q.Name)

        let line (cells: string list) =
            String.concat " & " (List.truncate (if hasTruth then 4 else 3) cells) + @" \\"

        let row (quantity: Quantity) =
            let estimate = quantity.Estimate
            let value, up, down = Words.interval estimate.Median estimate.Lower estimate.Upper

            line
                [
                    $@"\texttt{{{Words.latex quantity.Name}}}"
                    latexUnit quantity.Unit
                    $"${{{Words.latexNumber value}}}_{{-{Words.latexNumber down}}}^{{+{Words.latexNumber up}}}$"
                    (match truth.TryFind quantity.Name with
                     | Some known -> $"${Words.latexNumber (Words.short known)}$"
                     | None -> "")
                ]

        let doubt =
            if posterior.Samples.Verdict.Converged then
                ""
            else
                " The run has not converged."

        // A float cannot break across pages, so a long list becomes several.
        let table (quantities: Quantity list) =
            [
                @"\begin{table}"
                @"\centering"
                $@"\caption{{Medians and 68.3\%% intervals for {Words.latex (Study posterior).Subject}.{doubt}}}"
                @"\renewcommand{\arraystretch}{1.25}"
                (if hasTruth then
                     @"\begin{tabular}{llrr}"
                 else
                     @"\begin{tabular}{llr}")
                @"\hline"
                line [ "Quantity"; "Unit"; "Value"; "Truth" ]
                @"\hline"
                yield! List.map row quantities
                @"\hline"
                @"\end{tabular}"
                @"\end{table}"
            ]

        [
            $"%% Brains.Fun parameter table, format {Words.Format}"
            for quantities in [ posterior.Parameters; posterior.Derived ] do
                yield! List.chunkBySize 34 quantities |> List.collect table
            ""
        ]
        |> String.concat "\n"

    let toCsv (truth: Map<string, float>) (posterior: Posterior) =
        let fit = posterior.Samples.Problem

        let row (kind: string) (name: string) (unit: string) (numbers: float list) =
            let prior =
                fit.Parameters
                |> List.tryPick (fun (p, prior) -> if p.Name = name then Some(Prior.describe prior) else None)

            [
                string Words.Format
                Words.csv fit.Campaign.Name
                Words.csv (fit.Model |> Option.map _.Name |> Option.defaultValue "continuum")
                (if posterior.Samples.Verdict.Converged then
                     "true"
                 else
                     "false")
                Words.csv name
                kind
                Words.csv unit
                yield! List.map Words.csvNumber (numbers @ [ defaultArg (truth.TryFind name) nan ])
                Words.csv (defaultArg prior "")
            ]
            |> String.concat ","

        let estimated kind (quantity: Quantity) =
            let e = quantity.Estimate
            row kind quantity.Name quantity.Unit [ e.Median; e.Lower; e.Upper; e.Ess; e.Rhat ]

        [
            "format,object,model,converged,name,kind,unit,median,lower,upper,ess,rhat,truth,prior"
            yield! List.map (estimated "parameter") posterior.Parameters
            yield! List.map (estimated "derived") posterior.Derived
            for parameter, prior in fit.Parameters do
                match prior with
                | Prior.Fixed value -> row "fixed" parameter.Name parameter.Unit [ value; value; value; nan; nan ]
                | _ -> ()
            ""
        ]
        |> String.concat "\n"
