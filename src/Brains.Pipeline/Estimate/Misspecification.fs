/// Whether data resemble the simulations: they should lie no farther from their nearest than other simulations do.
module internal Brains.Pipeline.Misspecification

open Brains.Model

let private references, trials, neighbours = 6000, 1999, 5

let private features (cores: Cores) (feature: float[] -> float[]) (summaries: float[][]) : AlignedMatrix<float32> =
    let rows =
        Series.inParallel cores.Limit cores.Stop summaries.Length (fun k -> feature summaries[k])

    Rows.Pack(rows, rows[0].Length)

/// For each feature of a summary, the share of held-out simulations that are as isolated in it as the data are.
let probabilities
    (cores: Cores)
    (simulations: Simulations)
    (data: float[])
    (tested: (float[] -> float[]) list)
    : float list =
    let known = Array.init (min references simulations.Training) simulations.Summary

    let others =
        Array.init
            (min trials (simulations.Count - simulations.Training))
            ((+) simulations.Training >> simulations.Summary)

    [
        for feature in tested do
            let distances =
                Rows.Nearest(
                    features cores feature known,
                    features cores feature (Array.append [| data |] others),
                    neighbours,
                    cores.Options
                )
                |> Array.map (fun (struct (_, distance)) -> distance)

            distances
            |> Array.averageBy (fun distance -> if distance < distances[0] then 0.0 else 1.0)
    ]

/// The summaries of the simulations that are most like the data.
let nearest (cores: Cores) (count: int) (simulations: Simulations) (data: float[]) : float[][] =
    let summaries = simulations.Summaries

    let distances =
        Series.inParallel
            cores.Limit
            cores.Stop
            summaries.Rows
            (let row = Array.map float32 data in fun k -> Rows.Distance(summaries, k, row))

    let order = Array.init summaries.Rows id
    System.Array.Sort(distances, order)
    order |> Array.truncate count |> Array.map simulations.Summary
