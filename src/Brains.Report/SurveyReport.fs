namespace Brains.Report

open System.Text
open Brains.Pipeline

[<RequireQualifiedAccess>]
module SurveyReport =
    let private csv (catalogue: Catalogue) : string =
        let cell (row: CatalogueRow) (column: CatalogueColumn) : string =
            match column.Text with
            | Some text -> Words.csv (text row)
            | None -> row.Values.TryFind column.Name |> Option.fold (fun _ value -> $"%.6g{value}") ""

        [
            List.map (fun (column: CatalogueColumn) -> column.Name) Catalogue.columns
            for row in catalogue.Rows do
                List.map (cell row) Catalogue.columns
        ]
        |> List.map (fun cells -> String.concat "," cells + "\n")
        |> String.concat ""

    let private latex (catalogue: Catalogue) : string =
        let cell (row: CatalogueRow) (column: string) : string =
            match SurveyPage.limit column row, Catalogue.estimate column row with
            | Some(sign, value), _ -> $"${sign}{Words.latexNumber (Words.short value)}$"
            | _, Some own when own.Upper > own.Lower ->
                let centre, up, down = Words.interval own.Value own.Lower own.Upper
                $"${{{Words.latexNumber centre}}}^{{+{Words.latexNumber up}}}_{{-{Words.latexNumber down}}}$"
            | _, Some own -> $"${Words.latexNumber (Words.decimals 2 own.Value)}$"
            | _ -> @"\ldots"

        // The braces keep a name that opens with a bracket or a star from being read with the \\ before it.
        let line (row: CatalogueRow) : string =
            [ for text in [ row.Name; row.Line; row.Outcome ] -> $"{{{Words.latex text}}}" ]
            @ List.map
                (cell row)
                [
                    "lag"
                    "rms_sigma"
                    "log_luminosity"
                    "log_virial_mass"
                    "log_mass"
                    "log_eddington_ratio"
                ]
            |> String.concat " & "

        [
            "% Brains.Fun catalogue, format 1. It needs the longtable package."
            @"\begin{longtable}{lllcccccc}"
            @"Name & Line & Outcome & $\tau$ (d) & $\sigma_\mathrm{rms}$ (km\,s$^{-1}$) & $\log \lambda L_\lambda$ & $\log M_\mathrm{vir}$ & $\log M$ & $\log L/L_\mathrm{Edd}$ \\"
            @"\hline\endhead"
            for row in catalogue.Rows do
                line row + @" \\"
            "\\end{longtable}\n"
        ]
        |> String.concat "\n"

    let private adding (hasPages: bool) (options: CatalogueOptions) : CatalogueOptions =
        { options with
            Files =
                fun catalogue ->
                    let page, figures = SurveyPage.make hasPages catalogue

                    options.Files catalogue
                    @ figures
                    @ [
                        for name, text in
                            [
                                "catalogue.csv", csv catalogue
                                "catalogue.tex", latex catalogue
                                "survey.html", page
                            ] -> name, Encoding.UTF8.GetBytes text
                    ]
        }

    let withTables options = adding false options

    /// The plotting library keeps fonts in shared state.
    let private drawing: obj = obj ()

    let withPages options =
        let write (prepared: (string * Prepared) option) (folder: string, weighing: Weighing) : unit =
            lock drawing (fun () ->
                for place, own in Option.toList prepared do
                    PreparePage.write place own |> Fault.orFail |> ignore<Report>

                WeighReport.write folder weighing |> Fault.orFail |> ignore<Report>)

        { adding true options with
            OnLine = Some write
        }
