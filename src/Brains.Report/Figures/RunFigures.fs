/// How well a run sampled, and how its mass depends on the temperature.
module internal Brains.Report.RunFigures

open System
open Brains.Pipeline
open Brains.Report.Series
open Brains.Report.PosteriorFigures

// The replicas stand side by side, so that one that disagrees shows as a step.
let private trace (key: string) (label: string) (chains: float[][]) =
    [
        for replica, chain in Array.indexed chains do
            let count = min chain.Length (max 20 (2400 / chains.Length))

            let x =
                Array.init count (fun i -> float replica + 0.5 + (float i + 0.5) / float count)

            let y = Array.init count (fun i -> chain[i * chain.Length / count])
            (if replica % 2 = 0 then "Odd replicas" else "Even replicas"), Ink.Nth(replica % 2), Shape.Thread(x, y)
    ]
    |> Panel.create key "Replica, with its draws in order" label
    |> Panel.across (0.5, float chains.Length + 0.5)

let sampler (study: Study) : Result<Sketch, Fault> =
    let posterior = study.Posterior
    let samples, all = posterior.Samples, posterior.Parameters @ posterior.Derived

    let traced =
        let main = mainQuantities study

        let leading =
            [ "log_mass"; "inclination"; "mean_lag" ]
            |> List.filter (fun name -> List.contains name main)

        List.distinct (leading @ main) |> List.truncate 3

    let estimates =
        posterior.Parameters
        |> List.map _.Estimate
        |> List.filter (fun e -> Double.IsFinite e.Rhat)
        |> Array.ofList

    let levels =
        samples.Levels |> Array.filter (fun level -> Double.IsFinite level.Threshold)

    let panels =
        [
            for name in traced do
                let quantity = all |> List.find (fun quantity -> quantity.Name = name)
                trace name (labelOf quantity) quantity.Draws
            trace "log_likelihood" "ln L" (samples.Chains |> Array.map (Array.map Array.last))
            if estimates.Length > 0 then
                [
                    "", Ink.Faint, Shape.Horizontal 1.0
                    "Parameters",
                    Ink.Data,
                    Shape.Points(estimates |> Array.map _.Ess, estimates |> Array.map _.Rhat, [||], [||])
                ]
                |> Panel.create "mixing" "Effective sample size" "R-hat"
            if estimates.Length > 0 then
                [
                    let share = Array.init estimates.Length (fun i -> float (i + 1))
                    "Parameters", Ink.Data, Shape.Points(share, estimates |> Array.map _.Ess |> Array.sort, [||], [||])
                    "", Ink.Faint, Shape.Horizontal 0.0
                ]
                |> Panel.create "sizes" "Parameters, least mixed first" "Effective sample size"
            if levels.Length > 0 then
                [
                    "Levels",
                    Ink.Model,
                    Shape.Points(levels |> Array.map _.LogVolume, levels |> Array.map _.Threshold, [||], [||])
                ]
                |> Panel.create "levels" "ln (enclosed volume)" "Threshold (natural log)"
        ]

    Ok
        {
            Name = "sampler"
            Title = "Sampler diagnostics"
            Caption =
                "In a converged run the independent replicas look alike, with no drift, and each R-hat is close to 1."
            Layout = Arrangement.Grid(2, 150.0, panels)
        }

let massByTemperature (study: Study) : Result<Sketch, Fault> =
    match Array.ofList study.Posterior.MassByTemperature with
    | points when points.Length < 2 -> refuse "The draws support no other temperature."
    | points ->
        let x = points |> Array.map (_.Temperature >> log10)

        Ok
            {
                Name = "temperature"
                Title = "Mass against temperature"
                Caption = "The mass and its 68% interval, with the draws re-weighted to other temperatures."
                Layout =
                    [
                        "This run", Ink.Faint, Shape.Vertical(log10 study.Fit.Options.Temperature)
                        "Re-weighted",
                        Ink.Model,
                        Shape.Points(x, points |> Array.map _.Median, [||], [| for p in points -> p.Lower, p.Upper |])
                    ]
                    |> Panel.create "mass" "log₁₀ temperature" "log_mass (log₁₀ M☉)"
                    |> fun panel -> Arrangement.Rows [ 200.0, [ panel ] ]
            }
