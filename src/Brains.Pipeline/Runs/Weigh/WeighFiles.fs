/// The result files of a weighing.
module internal Brains.Pipeline.WeighFiles

open Brains.Pipeline.Json

let format: int = 2

let private numbers: float[] -> Node = Array.map exact >> List.ofArray >> Items

let private estimate (unit: string) (m: Measurement) : Node =
    Fields
        [
            "median", Number m.Value
            "lower", Number m.Lower
            "upper", Number m.Upper
            "unit", Text unit
        ]

let private estimates (names: (string * string) list) (weighing: Weighing) : (string * Node) list =
    [
        for name, own in Weighing.quantities weighing do
            for _, unit in List.filter (fst >> (=) name) names -> name, estimate unit own.Estimate
    ]

let private parameters =
    [ "log_mass", Parameter.logMass.Unit; "inclination", "degrees" ]

let private derived =
    [
        "mean_lag", "days"
        "log_f", ""
        "log_eddington_ratio", ""
        "log_accretion_rate", ""
    ]

let private summary (weighing: Weighing) (shown: WeighSummary) : Node =
    let virial = Option.toList weighing.Virial

    let coverage (own: Coverage) : Node =
        Fields
            [
                "simulations", Whole own.Count
                "widening", Number own.Widening
                "within_68", Number(Coverage.within 0.6827 own.Ranks)
                "within_95", Number(Coverage.within 0.95 own.Ranks)
            ]

    Fields
        [
            "format", Whole format
            "version", Text shown.Version
            "command", Text "weigh"
            "name", Text shown.Name
            "seed", Whole shown.Seed
            "converged", Flag weighing.Converged
            "outcome", Text shown.Outcome
            "headline", optional Text shown.Headline
            "verdict", Text shown.Verdict
            yield! Warning.fields shown.Warnings
            "notes", texts shown.Notes
            "seconds", Number(System.Math.Round(weighing.Seconds, 3))
            "parameters", Fields(estimates parameters weighing)
            "derived",
            Fields
                [
                    yield! estimates derived weighing
                    for mass in Option.toList shown.LogVirialMass ->
                        "log_virial_mass", estimate Parameter.logMass.Unit mass
                ]
            for mass in Option.toList weighing.LogMass do
                "interval_95", Items [ Number(fst mass.Interval95); Number(snd mass.Interval95) ]
            for limit in Option.toList (Weighing.limit weighing) do
                "log_mass_limit", Number limit
            for own in virial do
                yield! Lag.echoFields own.Echo
                yield! Virial.fields own
            "coverage",
            Fields(
                Seq.zip (List.map fst (parameters @ derived)) (Seq.map coverage weighing.Coverage)
                |> List.ofSeq
            )
            "resemblance", Fields [ for view in shown.Resemblances -> view.Name, Number view.Probability ]
            if not weighing.Lines.IsEmpty then
                "lines",
                Fields
                    [
                        for name, line in weighing.Lines ->
                            name,
                            Fields(
                                ("outcome", Text(Weighing.outcome line))
                                :: estimates (parameters @ derived) line
                            )
                    ]
            "truth", named Number shown.Truth
        ]

let private checks (shown: WeighSummary) : Node =
    let view (own: Resemblance) : Node =
        Fields
            [
                "name", Text own.Name
                "probability", Number own.Probability
                "places", numbers own.Places
                "data", numbers own.Data
                "errors", numbers own.Errors
                "median", numbers own.Median
                "lower", numbers own.Lower
                "upper", numbers own.Upper
            ]

    Fields
        [
            "format", Whole format
            "rows", Items [ for name, value in shown.Rows -> texts [ name; value ] ]
            "continuum",
            Items(List.map numbers [ shown.Continuum.Times; shown.Continuum.Fluxes; shown.Continuum.Errors ])
            "views", Items(List.map view shown.Resemblances)
            "coverage",
            Items
                [
                    for probability, before, after in shown.Coverage -> numbers [| probability; before; after |]
                ]
        ]

/// The summary comes last, so that whatever waits for it finds the others.
let rec contents (weighing: Weighing) : (string * byte[]) list =
    let shown = Weighing.summarize weighing

    [
        for name, line in weighing.Lines do
            for file, bytes in contents line do
                $"{Folder.lines}/{name}/{file}", bytes
        if not shown.Draws.IsEmpty then
            "posterior.csv", DrawFiles.table (List.map fst shown.Draws) (Array.transpose (List.map snd shown.Draws))
        Folder.checksName, toBytes (checks shown)
        SummaryFile.name, toBytes (summary weighing shown)
    ]
