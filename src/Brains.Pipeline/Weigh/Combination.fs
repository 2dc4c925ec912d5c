/// One mass and one inclination from several lines or seasons, whose gas may be alike.
module internal Brains.Pipeline.Combination

open System
open MathNet.Numerics.Distributions

/// The weights of least variance that are not negative and add up to 1, by multiplicative steps.
let private leastVariance (covariance: float[][]) : float[] =
    let improve (weights: float[]) (_: int) : float[] =
        let next =
            Array.map2 (fun weight row -> weight / sqrt (LeastSquares.dot row weights)) weights covariance

        next |> Array.map (fun weight -> weight / Array.sum next)

    List.fold improve (Array.create covariance.Length (1.0 / float covariance.Length)) [ 1..500 ]

/// Each line's estimator was tested on the same regions, so the correlation of their errors is that of one gas seen by all.
/// The result is the weighted mean of the lines' quantiles, with the error that this correlation leaves, and with any
/// scatter between the lines beyond what it predicts.
let private shared (parameter: int) (pick: Weighing -> Weighed option) (lines: Weighing[]) : Weighed =
    let own = lines |> Array.map (pick >> Option.get)

    let errors, medians =
        own |> Array.map (Weighed.error >> max 1e-9), own |> Array.map _.Estimate.Value

    let distances =
        lines
        |> Array.map (fun line ->
            line.Coverage[parameter].Ranks
            |> Array.map (fun rank -> Normal.InvCDF(0.0, 1.0, Math.Clamp(rank, 1e-6, 1.0 - 1e-6))))

    let covariance =
        Array.map2
            (fun a first ->
                Array.map2
                    (fun b second -> a * b * max 0.0 (MathNet.Numerics.Statistics.Correlation.Pearson(first, second)))
                    errors
                    distances)
            errors
            distances

    let weights = leastVariance covariance
    let mean (values: float[]) : float = LeastSquares.dot weights values
    let centre, variance = mean medians, mean (Array.map mean covariance)
    let scatter = mean (medians |> Array.map (fun median -> pown (median - centre) 2))
    let expected = mean (Array.map2 (*) errors errors) - variance
    let factor = sqrt (variance + max 0.0 (scatter - expected)) / mean errors

    let quantiles =
        own
        |> Array.map (_.Draws >> Array.sort)
        |> Array.transpose
        |> Array.map (fun values -> centre + factor * (mean values - centre))

    // In the order of the weightiest line's draws, so that the mass and the inclination stay paired.
    let order =
        own[Array.IndexOf(weights, Array.max weights)].Draws
        |> Array.indexed
        |> Array.sortBy snd
        |> Array.map fst

    Array.Sort(order, quantiles)
    Weighed.ofDraws quantiles

/// The lines that give a mass are combined. If none does, the one that says most speaks for all.
let ofLines (config: Config) (lines: (string * Weighing) list) : Weighing =
    let tightest (line: Weighing) : float =
        match Weighing.limit line with
        | Some limit ->
            if line.Outcome = WeighOutcome.LowerLimit then
                -limit
            else
                100.0 + limit
        | None -> line.LogMass |> Option.fold (fun _ mass -> Weighed.error mass - 100.0) infinity

    let used =
        match lines |> List.filter (fun (_, line) -> line.Outcome = WeighOutcome.Mass) with
        | [] -> [ lines |> List.minBy (snd >> tightest) ]
        | some -> some

    let first, all = snd used.Head, used |> List.map snd |> Array.ofList

    let combined =
        if all.Length = 1 then
            { first with
                Verdict = $"{fst used.Head}: {first.Verdict}"
            }
        else
            let inclination = shared 1 _.Inclination all

            { first with
                Verdict =
                    $"""{String.Join(", ", List.map fst used)} share this mass. Its error allows for their gas being alike. Quote it with that error."""
                LogMass = Some(shared 0 _.LogMass all)
                Inclination =
                    Some(
                        Weighed.ofDraws (inclination.Draws |> Array.map (fun degrees -> Math.Clamp(degrees, 0.0, 90.0)))
                    )
            }

    { combined with
        Name = config.Campaign.Name
        Config = config
        Virial = None
        Coverage = [||]
        Resemblances = []
        Lines = lines
        Notes = lines |> List.collect (snd >> _.Notes) |> List.distinct
        Warnings =
            [
                for name, line in lines do
                    if not (List.exists (fst >> (=) name) used) then
                        Warning.create "line-left-out" $"{name} is left out. {line.Verdict}"

                    yield! line.Warnings |> List.map (Warning.about name)
            ]
    }
