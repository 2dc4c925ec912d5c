/// catalogue.ecsv and summary.json.
module internal Brains.Pipeline.CatalogueFiles

open Brains.Pipeline.Json

let private format: int = 1

let ecsv (catalogue: Catalogue) : byte[] =
    let quoted (text: string) : string =
        "\"" + text.Replace("\"", "\"\"") + "\""

    let cell (row: CatalogueRow) (column: CatalogueColumn) : string =
        match column.Text with
        | Some text -> quoted (text row)
        | None ->
            row.Values.TryFind column.Name
            |> Option.fold (fun _ value -> $"%.6g{value}") (quoted "")

    [
        "# %ECSV 1.0"
        "# ---"
        "# datatype:"
        for column in CatalogueColumns.all do
            let unit = if column.Unit = "" then "" else $" unit: {column.Unit},"

            let kind =
                if column.Text.IsSome then "string"
                elif column.Name = "epochs" then "int64"
                else "float64"

            $"""# - {{name: {column.Name},{unit} datatype: {kind}, description: {quoted column.Description}}}"""
        $"# meta: {{format: {format}, version: '{Release.version}', expected_false_detections: %.3f{catalogue.FalseDetections}}}"
        "# schema: astropy-2.0"
        CatalogueColumns.all |> List.map _.Name |> String.concat " "
        for row in catalogue.Rows do
            CatalogueColumns.all |> List.map (cell row) |> String.concat " "
        ""
    ]
    |> String.concat "\n"
    |> System.Text.Encoding.UTF8.GetBytes

let warnings (catalogue: Catalogue) : Warning list =
    [
        for row in catalogue.Rows do
            if row.Outcome = "failed" then
                Warning.create "object-failed" $"""{$"{row.Name} {row.Line}".Trim()}: {row.Reason}"""
    ]

let summary (seconds: float) (catalogue: Catalogue) : byte[] =
    let estimate = Lag.measured "median"

    let relation (own: RadiusLuminosity) : Node =
        Fields
            [
                "line", Text own.Line
                "wavelength", Number own.Wavelength
                "lags", Whole own.Lags
                "limits", Whole own.Limits
                "intercept", estimate own.Intercept
                "slope", estimate own.Slope
                "scatter", estimate own.Scatter
                "published",
                Items
                    [
                        for source, intercept, slope, scatter in own.Published ->
                            Fields
                                [
                                    "source", Text source
                                    "intercept", Number intercept
                                    "slope", Number slope
                                    "scatter", Number scatter
                                ]
                    ]
            ]

    let factor (own: SampleFactor) : Node =
        Fields
            [
                "objects", Whole own.Objects
                "mean", estimate own.Mean
                "scatter", estimate own.Scatter
                "population_mean", Number(fst own.Population)
                "population_scatter", Number(snd own.Population)
                "measured_share", Number own.Measured
                "verdict", Text own.Verdict
            ]

    Fields
        [
            "format", Whole format
            "version", Text Release.version
            "command", Text "survey"
            "converged", Flag true
            "seconds", Number(System.Math.Round(seconds, 3))
            yield! Warning.fields (warnings catalogue)
            "outcomes",
            Fields
                [
                    for outcome, count in catalogue.Rows |> List.countBy _.Outcome -> outcome, Whole count
                ]
            "expected_false_detections", Number catalogue.FalseDetections
            "radius_luminosity", Items(List.map relation catalogue.Relations)
            "log_f", optional factor catalogue.Factor
        ]
    |> toBytes
