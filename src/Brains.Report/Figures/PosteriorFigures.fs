/// Histograms and corner plots of the posterior's draws.
module internal Brains.Report.PosteriorFigures

open System
open System.Text.RegularExpressions
open Brains.Pipeline
open Brains.Report.Series

/// A quantity as an axis shows it.
type private Axis =
    {
        Key: string
        Label: string
        Values: float[]
        Truth: float option
        Range: Span
    }

let labelOf (quantity: Quantity) : string =
    if quantity.Unit = "" then
        quantity.Name
    else
        $"{quantity.Name} ({quantity.Unit})"

// A scale whose draws span decades is shown by its logarithm.
let private axis (study: Study) (truth: Map<string, float>) (quantity: Quantity) : Axis =
    let draws, known =
        Array.concat quantity.Draws, truth.TryFind quantity.Name |> Option.filter Double.IsFinite

    let isScale =
        match
            study.Fit.Parameters
            |> List.tryFind (fun (parameter, _) -> parameter.Name = quantity.Name)
        with
        | Some(_, prior) -> prior.IsLogUniform
        | None -> quantity.Unit <> ""

    let isLog =
        isScale
        && Array.min draws > 0.0
        && Option.forall (fun value -> value > 0.0) known
        && quantile 0.98 draws > 12.0 * quantile 0.02 draws

    let shown value = if isLog then log10 value else value
    let values, known = Array.map shown draws, Option.map shown known

    {
        Key = quantity.Name
        Label = (if isLog then "log₁₀ " else "") + labelOf quantity
        Values = values
        Truth = known
        Range = Scale.around 0.06 [ quantile 0.002 values; quantile 0.998 values; yield! Option.toList known ]
    }

let private axes (names: string list) truth (study: Study) : Result<Axis list, Fault> =
    let next name (rest: Result<Axis list, Fault>) =
        result {
            let! quantity = Summarize.quantity name study.Posterior
            let! rest = rest
            return axis study truth quantity :: rest
        }

    if names.IsEmpty then
        refuse "There is no quantity to show."
    else
        List.foldBack next names (Ok [])

let private marginal (axis: Axis) =
    [
        "Posterior", Ink.Model, histogram axis.Range axis.Values
        for share in [ 0.158655; 0.5; 0.841345 ] do
            "Median and 68% interval", Ink.Data, Shape.Vertical(quantile share axis.Values)
        for value in Option.toList axis.Truth do
            "Truth", Ink.Truth, Shape.Vertical value
    ]
    |> Panel.create axis.Key axis.Label ""
    |> Panel.across axis.Range

/// The parameters that vary, without the copies that each epoch may have.
let sharedParameters (study: Study) : string list =
    study.Posterior.Parameters
    |> List.map _.Name
    |> List.filter (fun name -> not (Regex.IsMatch(name, "^(line_shift|resolution)_[0-9]+$")))

/// Up to six quantities that say most about the mass.
let mainQuantities (study: Study) : string list =
    let all =
        sharedParameters study
        @ (study.Posterior.Derived |> List.truncate 1 |> List.map _.Name)

    [
        "log_mass"
        "inclination"
        "distance"
        "position_angle"
        "opening"
        "mean_lag"
        "beta"
        "f_ellip"
    ]
    |> List.filter (fun name -> List.contains name all)
    |> fun leading -> List.distinct (leading @ all)
    |> List.truncate 6

let histograms (name: string) (title: string) (names: string list) truth (study: Study) : Result<Sketch, Fault> =
    axes names truth study
    |> Result.map (fun axes ->
        {
            Name = name
            Title = title
            Caption = "Marginal posterior densities."
            Layout =
                Arrangement.Grid(min 4 axes.Length, (if axes.Length < 3 then 200.0 else 90.0), List.map marginal axes)
        })

let compared (name: string) (runs: (string * Study) list) : Result<Sketch, Fault> =
    let next (label: string, study: Study) (rest: Result<(string * Quantity) list, Fault>) =
        result {
            let! quantity = Summarize.quantity name study.Posterior
            let! rest = rest

            let doubt =
                if study.Posterior.Samples.Verdict.Converged then
                    ""
                else
                    " (not converged)"

            return (label + doubt, quantity) :: rest
        }

    if runs.IsEmpty || runs.Length > 6 then
        refuse "Choose from one to six runs."
    else
        List.foldBack next runs (Ok [])
        |> Result.map (fun found ->
            let draws = [ for label, quantity in found -> label, Array.concat quantity.Draws ]

            let ends (_, values: float[]) =
                [ quantile 0.002 values; quantile 0.998 values ]

            let range = Scale.around 0.06 (List.collect ends draws)

            let panel =
                draws
                |> List.mapi (fun index (label, values) -> label, Ink.Nth index, histogram range values)
                |> Panel.create name (labelOf (snd found.Head)) "Posterior density"

            {
                Name = "compared"
                Title = $"{name} in each run"
                Caption = "Marginal posterior densities."
                Layout = Arrangement.Rows [ 260.0, [ panel ] ]
            })

let private joint (x: Axis) (y: Axis) =
    let count = Math.Clamp(int (sqrt (float x.Values.Length) / 1.5), 8, 30)
    let counts = Array.init count (fun _ -> Array.zeroCreate count)
    let across, upward = occupied x.Range x.Values, occupied y.Range y.Values

    for a, b in Array.zip x.Values y.Values do
        match locate count across a, locate count upward b with
        | Some column, Some row -> counts[row][column] <- counts[row][column] + 1.0
        | _ -> ()

    [
        "Draws", Ink.Model, Shape.Cells(divide count across, divide count upward, counts, Shading.Counts)
        for value in Option.toList x.Truth do
            "Truth", Ink.Truth, Shape.Vertical value
        for value in Option.toList y.Truth do
            "Truth", Ink.Truth, Shape.Horizontal value
    ]
    |> Panel.create $"{x.Key} and {y.Key}" x.Label y.Label
    |> Panel.across x.Range
    |> Panel.upward y.Range

let corner (names: string list) truth (study: Study) : Result<Sketch, Fault> =
    if names.Length < 2 || names.Length > 10 then
        refuse "A corner plot takes from 2 to 10 quantities."
    else
        axes names truth study
        |> Result.map (fun axes ->
            {
                Name = "corner"
                Title = "Correlations"
                Caption = "The draws in pairs of quantities, darker where there are more."
                Layout =
                    Arrangement.Triangle
                        [
                            for row, y in List.indexed axes ->
                                [ for x in List.take row axes -> joint x y ] @ [ marginal y ]
                        ]
            })
