namespace Brains.Pipeline

open MathNet.Numerics.Statistics
open Brains.Pipeline.Algebra

[<Sealed>]
type MapComparison(blurred: float[][], sigmas: float[][], threshold: float, differences: string list) =
    member _.Blurred = blurred
    member _.Sigmas = sigmas
    member _.Threshold = threshold
    member _.Differences = differences

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module MapComparison =
    // The least-squares coefficients of the hats in lag and the splines in velocity.
    let private coefficients (basis: ResponseBasis) (transfer: TransferFunction) =
        let lags, count = basis.Lags.Lags, basis.Lags.Count

        let gap k =
            if k < 0 || k >= count - 1 then
                0.0
            else
                lags[k + 1] - lags[k]

        let hats =
            Array.init count (fun i ->
                Array.init count (fun j ->
                    if i = j then (gap (i - 1) + gap i) / 3.0
                    elif abs (i - j) = 1 then gap (min i j) / 6.0
                    else 0.0))

        let splines =
            basis.Splines
            |> Array.mapi (fun i a -> basis.Splines |> Array.mapi (fun j b -> dot a b + (if i = j then 1e-6 else 0.0)))
            |> cholesky

        let moments = Array.init count (fun _ -> Array.zeroCreate basis.Splines.Length)

        for lag, shares in Array.zip transfer.Lags transfer.Shares do
            let k = basis.Lags.Locate lag

            let late, own =
                min 1.0 ((lag - lags[k]) / gap k), solve splines (basis.Splines |> Array.map (dot shares))

            addScaled moments[k] (1.0 - late) own
            addScaled moments[k + 1] late own

        Array.transpose moments
        |> Array.map (solve (cholesky hats))
        |> Array.transpose
        |> Array.concat

    // Each connected patch of one sign beyond the threshold, the most significant first.
    let private patches (threshold: float) (sigmas: float[][]) =
        let seen = System.Collections.Generic.HashSet<int * int>()

        let rec grow (side: float) (lag: int, bin: int) =
            if
                lag >= 0
                && lag < sigmas.Length
                && bin >= 0
                && bin < sigmas[0].Length
                && side * sigmas[lag][bin] > threshold
                && seen.Add((lag, bin))
            then
                (lag, bin)
                :: List.collect (grow side) [ lag - 1, bin; lag + 1, bin; lag, bin - 1; lag, bin + 1 ]
            else
                []

        List.allPairs [ 0 .. sigmas.Length - 1 ] [ 0 .. sigmas[0].Length - 1 ]
        |> List.sortByDescending (fun (lag, bin) -> abs sigmas[lag].[bin])
        |> List.map (fun (lag, bin) -> sigmas[lag][bin], grow (float (sign sigmas[lag].[bin])) (lag, bin))
        |> List.filter (snd >> List.isEmpty >> not)

    let private compare (transfer: TransferFunction) (map: DelayMap) =
        let equations, smoothed, lags = map.Free.Equations, map.Smoothed, map.Lags
        let psi = coefficients map.Free.Basis transfer
        let pull = NormalEquations.combine equations.Gram psi

        let data =
            pull
            |> Array.map ((*) (dot psi equations.Pull / (dot psi pull + 1e-300)))
            |> smoothed.DataOf

        let blurred = MapModel.reconstruct smoothed data |> map.Table

        // The threshold comes from copies of its own, since those that gave the scatter lie closer to it than others do.
        let copies, trials =
            MapModel.resample map.Options.Threads (map.Seed + 1L) 200 smoothed data
            |> Array.map map.Table
            |> Array.splitAt 100

        // A floor keeps the faint pixels of a positive map, whose scatter is far from Gaussian, from setting the threshold.
        let scatter =
            blurred
            |> Array.mapi (fun lag ->
                Array.mapi (fun bin value ->
                    copies
                    |> Array.map (fun copy -> copy[lag][bin] - value)
                    |> Statistics.RootMeanSquare))

        let floored =
            scatter
            |> Array.map (fun row -> row |> Array.map (max (0.2 * Array.max row + 1e-300)))

        let sigmasOf =
            Array.map3 (Array.map3 (fun model error value -> (value - model) / error)) blurred floored

        let maxima =
            trials |> Array.map (sigmasOf >> Array.concat >> Array.map abs >> Array.max)

        // The 99th percentile of a Gumbel distribution with the maxima's mean and deviation.
        let threshold, sigmas =
            Statistics.Mean maxima + 3.14 * Statistics.StandardDeviation maxima, sigmasOf map.Response

        let describe (peak: float, cells: (int * int) list) =
            let rows, columns = List.unzip cells

            let velocities =
                if map.Velocities.Length = 0 then
                    ""
                else
                    $"%.0f{map.Velocities[List.min columns]} to %.0f{map.Velocities[List.max columns]} km/s and "

            let early, late =
                lags[max 0 (List.min rows - 1)], lags[min (lags.Length - 1) (List.max rows + 1)]

            $"""At {velocities}%.1f{early} to %.1f{late} days, the data respond {if peak > 0.0 then "more" else "less"} than the model, by up to %.1f{abs peak}σ."""

        MapComparison(blurred, sigmas, threshold, patches threshold sigmas |> List.map describe)

    let create (transfer: TransferFunction) (map: DelayMap) =
        Fault.require
            (transfer.Velocities.Length = map.Velocities.Length
             && Array.forall2 (fun a b -> abs (a - b) < 1.0) transfer.Velocities map.Velocities)
            "The transfer function must have the map's velocities."
        |> Result.map (fun () -> compare transfer map)
