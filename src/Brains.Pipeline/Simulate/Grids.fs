/// The grids in time, lag and velocity, chosen from a campaign's sampling.
module internal Brains.Pipeline.Grids

open System
open MathNet.Numerics.Statistics
open Brains.Model

// Past these counts the grids coarsen, which bounds the cost of an evaluation.
[<Literal>]
let private MostNodes = 6000

[<Literal>]
let private MostAnchors = 400

[<Literal>]
let private MostCells = 512.0

/// The typical gap between nights. Repeated exposures within a night do not count, nor do seasonal gaps weigh.
let cadence (times: float[]) : float =
    match
        times
        |> Array.pairwise
        |> Array.map (fun (a, b) -> b - a)
        |> Array.filter (fun gap -> gap > 0.0)
    with
    | [||] -> 1.0
    | gaps ->
        let shortest = 0.2 * Statistics.Quantile(gaps, 0.8)
        gaps |> Array.filter (fun gap -> gap >= shortest) |> Statistics.Median

/// The driving curve's nodes: half a cadence apart among the data, and ever wider away from them.
let nodes (count: int option) (maxRadius: float) (continuum: float[]) (line: float[]) : float[] =
    let first, last = line[0] - 2.0 * maxRadius, Array.last line
    let epochs = Array.append continuum line |> Array.sort

    let rec march spacing =
        let step time =
            let before = Echo.Interval(epochs, time)
            let distance = min (abs (time - epochs[before])) (abs (time - epochs[before + 1]))
            spacing + 0.2 * max 0.0 (distance - 2.0 * spacing)

        let later =
            last
            |> Array.unfold (fun time ->
                if time > first + 0.1 * spacing then
                    Some(time, time - step time)
                else
                    None)

        if later.Length > MostNodes then
            march (1.25 * spacing)
        else
            Array.append [| first |] (Array.rev later)

    match count with
    | Some n -> Array.init n (fun i -> Double.Lerp(first, last, float i / float (n - 1)))
    | None ->
        march (
            Math.Clamp(cadence continuum / 2.0, cadence line / 8.0, cadence line / 2.0)
            |> min maxRadius
        )

/// How closely the line data guide the continuum. It changes the cost of an evaluation, and no posterior.
[<RequireQualifiedAccess>]
type Guidance =
    /// Few enough for a dense matrix: at most one a night, and ever fewer before a season.
    | Sparse
    /// About one a night.
    | Nightly
    /// Two or three a night.
    | Fine

/// The nodes that the line data guide.
let anchors (guidance: Guidance) (line: float[]) (nodes: float[]) : int[] =
    let most, cadences, growth =
        match guidance with
        | Guidance.Sparse -> 96, 0.8, 0.15
        | Guidance.Nightly -> MostAnchors, 0.8, 0.0
        | Guidance.Fine -> 2 * MostAnchors, 0.3, 0.0

    // Only the smooth tail of Ψ reaches the continuum long before an epoch.
    let untilNext (time: float) =
        let found = Array.BinarySearch(line, time)
        max 0.0 (line[min (line.Length - 1) (if found < 0 then ~~~found else found)] - time)

    let rec choose spacing =
        let keep chosen node =
            let widened =
                if growth > 0.0 then
                    spacing + growth * untilNext nodes[node]
                else
                    spacing

            if node = nodes.Length - 1 || nodes[node] - nodes[List.head chosen] >= widened then
                node :: chosen
            else
                chosen

        let chosen = Seq.fold keep [ 0 ] (seq { 1 .. nodes.Length - 1 })

        if chosen.Length > most then
            choose (1.1 * spacing)
        else
            chosen |> List.rev |> Array.ofList

    choose (cadences * cadence line)

/// Lags to twice the largest radius, for a curve whose closest nodes are that far apart.
let lags (refinement: float) (maxRadius: float) (nodeSpacing: float) : LagGrid =
    LagGrid(nodeSpacing / (4.0 * refinement), 0.13 / refinement, 2.0 * maxRadius)

/// Velocities that resolve the least broadening, over the window and all that can be broadened or shifted into it.
let velocities (refinement: float) (edges: float[]) (least: float, most: float) (shift: float) : VelocityGrid =
    let narrowest =
        edges |> Array.pairwise |> Array.map (fun (a, b) -> b - a) |> Array.min

    let reach = Array.last edges - edges[0] + 2.0 * (4.0 * most + shift)
    let step = List.max [ 0.5 * least; narrowest / 4.0; reach / MostCells ] / refinement
    let count = int (ceil (reach / step)) + 7
    VelocityGrid(0.5 * (edges[0] + Array.last edges - step * float (count - 1)), step, count)
