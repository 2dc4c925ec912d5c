/// The figures of a weighing: the mass, the data beside simulations, and the coverage.
module internal Brains.Report.WeighFigures

open Brains.Pipeline
open Brains.Report.Series

let private massLabel = "log M/M☉"

let private drawsOf (name: string) (summary: WeighSummary) : float[] option =
    summary.Draws |> List.tryFind (fst >> (=) name) |> Option.map snd

let mass (summary: WeighSummary) : Sketch option =
    drawsOf "log_mass" summary
    |> Option.map (fun masses ->
        let truth, virial =
            summary.Truth.TryFind "log_mass" |> Option.toList, Option.toList summary.LogVirialMass

        let parts =
            [
                for name, part in summary.Parts do
                    for draws in Option.toList (drawsOf "log_mass" part) -> name, draws
            ]

        let range =
            [
                for draws in masses :: List.map snd parts do
                    yield! [ quantile 0.002 draws; quantile 0.998 draws ]
            ]
            @ truth
            @ [ for own in virial -> own.Value ]
            |> Scale.around 0.05

        let marks =
            [
                for own in virial do
                    "Virial mass", Ink.Nth 1, Shape.Vertical own.Value
                for value in truth do
                    "Truth", Ink.Truth, Shape.Vertical value
            ]

        let panel (key: string) (label: string) (first: string * Ink * Shape) : Panel =
            Panel.create key massLabel label (first :: marks) |> Panel.across range

        {
            Name = "mass"
            Title = "The mass"
            Caption =
                "The posterior of the mass. Gas that is seen more nearly face on needs a greater mass to give the same line, so knowing the inclination narrows it."
            Layout =
                Arrangement.Rows
                    [
                        220.0,
                        [
                            panel "mass" "" ("Posterior", Ink.Model, histogram range masses)
                            for angles in Option.toList (drawsOf "inclination" summary) do
                                let few = Array.truncate 1500

                                panel
                                    "inclination"
                                    "Inclination (degrees)"
                                    ("Draws",
                                     Ink.Model,
                                     Shape.Dots(few masses, few angles, few angles |> Array.map (fun _ -> 1.0)))
                        ]
                        for name, draws in parts do
                            60.0, [ panel name "" ("", Ink.Faint, histogram range draws) |> Panel.titled name ]
                    ]
        })

/// The data against the simulations that are most like them, with the residuals below.
let resemblance (summary: WeighSummary) (view: Resemblance) : Sketch =
    let isCurve, continuum = view.Name = "light curve", summary.Continuum

    let start =
        if isCurve then
            floor (min continuum.Times[0] view.Places[0])
        else
            0.0

    let from (places: float[]) : float[] =
        places |> Array.map (fun place -> place - start)

    let x, xLabel =
        from view.Places, (if isCurve then $"Days after %.0f{start}" else Velocity)

    let range =
        Scale.around 0.04 (if isCurve then Array.append x (from continuum.Times) else x)

    let yLabel =
        match view.Name with
        | "light curve" -> "Line, deviation / rms"
        | "lags by velocity" -> LagDays
        | _ -> "Over the data's peak"

    let panel (key: string) (label: string) (zero: float[]) : Panel =
        let less (values: float[]) : float[] = Array.map2 (-) values zero

        let along (values: float[]) : float[] * float[] =
            if isCurve then broken x (less values) else x, less values

        let bars =
            Array.map2 (fun value error -> value - error, value + error) (less view.Data) view.Errors

        [
            "Simulations, central 95%",
            Ink.Faint,
            Shape.Band(fst (along view.Lower), Array.zip (snd (along view.Lower)) (snd (along view.Upper)))
            "Their median", Ink.Model, Shape.Line(along view.Median)
            "Data", Ink.Data, Shape.Points(x, less view.Data, [||], (if isCurve then bars else [||]))
        ]
        |> Panel.create key xLabel label
        |> Panel.across range

    {
        Name = view.Name.Replace(' ', '-')
        Title = $"The {view.Name}"
        Caption =
            $"The data, and the 100 simulations that are most like them. Of simulations that the estimator did not train on, a share of %.2g{view.Probability} are as unusual in this view."
        Layout =
            Arrangement.Rows
                [
                    if isCurve then
                        130.0,
                        [
                            Panel.create
                                "continuum"
                                xLabel
                                "Continuum"
                                [ measured (from continuum.Times) continuum.Fluxes continuum.Errors ]
                            |> Panel.across range
                        ]
                    170.0, [ panel "data" yLabel (Array.zeroCreate x.Length) ]
                    90.0, [ panel "residuals" "Residual" view.Median ]
                ]
    }

let coverage (summary: WeighSummary) : Sketch option =
    let stated, before, after = Array.unzip3 summary.Coverage

    let marks =
        [
            "Exact", Ink.Faint, Shape.Line([| 0.0; 1.0 |], [| 0.0; 1.0 |])
            "As trained", Ink.Nth 1, Shape.Line(stated, before)
            "As corrected", Ink.Model, Shape.Line(stated, after)
        ]

    Some
        {
            Name = "coverage"
            Title = "Coverage"
            Caption =
                "How often an interval of log M holds the truth, for simulations of gas that the estimator did not train on."
            Layout =
                Arrangement.Rows
                    [
                        220.0,
                        [
                            Panel.create "coverage" "Probability of the interval" "Share that it holds" marks
                        ]
                    ]
        }
    |> Option.filter (fun _ -> stated.Length > 0)

/// What shows the data and the checks of one line.
let checks (summary: WeighSummary) : Sketch list =
    List.map (resemblance summary) summary.Resemblances
    @ Option.toList (coverage summary)

/// For a weighing with no mass, which has nothing else to show.
let continuum (summary: WeighSummary) : Sketch =
    let curve = summary.Continuum

    {
        Name = "continuum"
        Title = "The continuum"
        Caption = "The light curve that was searched for in the line. `brains lag --out` shows that search."
        Layout =
            Arrangement.Rows
                [
                    170.0,
                    [
                        Panel.create
                            "continuum"
                            "Time (days)"
                            "Continuum"
                            [ measured curve.Times curve.Fluxes curve.Errors ]
                    ]
                ]
    }
