/// Both cloud forms against transfer functions measured from BRAINS.
module Brains.Tests.ReferenceTests

open System
open System.IO
open System.Text.Json
open Xunit
open Brains.Model
open Brains.Pipeline

let cases =
    [
        "m1-keplerian"
        "m1-inflow"
        "m1-outflow"
        "m1-hot-massive"
        "m2-outflow"
        "m2-mixed"
        "m3-two-zone"
    ]
    |> Seq.map (fun name -> [| box name |])

let private read (name: string) =
    let case =
        JsonDocument.Parse(File.ReadAllText(shared "reference/transfer-functions.json")).RootElement.GetProperty name

    let get (key: string) = case.GetProperty key

    let options =
        { Catalog.defaults with
            Kind = (get "model").GetString()
            MaxRadius = Some((get "max_radius").GetDouble())
        }

    {|
        Model = Catalog.model options |> ok
        Values = (get "parameters").Deserialize<Map<string, float>>()
        LagEdges = (get "lag_edges").Deserialize<float[]>()
        VelocityEdges = (get "velocity_edges").Deserialize<float[]>()
        Fractions = (get "fractions").Deserialize<float[][]>()
        MeanLag = (get "mean_lag").GetDouble()
    |}

let private cellOf (edges: float[]) value =
    let found = Array.BinarySearch(edges, value)
    if found < 0 then ~~~found else found

let private assertCells (expected: float[][]) (cells: float[][]) =
    let total = cells |> Array.sumBy Array.sum

    near
        3e-4
        0.0
        (Array.map2 (Array.map2 (fun e c -> abs (c / total - e))) expected cells
         |> Array.concat
         |> Array.max)

[<SharedTheory; MemberData(nameof cases)>]
let ``explicit clouds match BRAINS`` name =
    let case, cells = read name, Array.init 8 (fun _ -> Array.zeroCreate 12)
    let mutable moment = 0.0

    for seed in 1L .. 40L do
        for cloud in Simulate.clouds 200_000 seed case.Values case.Model |> ok do
            let row, column =
                cells[cellOf case.LagEdges cloud.Lag], cellOf case.VelocityEdges cloud.Velocity

            row[column] <- row[column] + cloud.Weight
            moment <- moment + cloud.Weight * cloud.Lag

    assertCells case.Fractions cells
    // Lags scatter by up to twice their mean, so this is four standard errors of the two samples.
    near (0.0035 * case.MeanLag) case.MeanLag (moment / (cells |> Array.sumBy Array.sum))

[<SharedTheory; MemberData(nameof cases)>]
let ``the quadrature matches BRAINS`` name =
    // The reference has sharp cell edges and no broadening, so the rule must be finer than a fit needs.
    let case, cells = read name, Array.init 8 (fun _ -> Array.zeroCreate 12)

    let map =
        TransferMap(LagGrid(0.002, 0.01, 120.0), VelocityGrid(-44995.0, 10.0, 9000))

    let names, values = case.Values |> Map.toArray |> Array.unzip
    Emitters.filler Kernels.Best 6.0 60.0 (fun name -> Array.IndexOf(names, name)) case.Model.Emitter [| map |] values
    let lags = map.Lags.Lags

    // Each lag stands for the interval midway to its neighbours.
    let below k edge =
        let lower, upper =
            0.5 * (lags[max 0 (k - 1)] + lags[k]), 0.5 * (lags[k] + lags[min (lags.Length - 1) (k + 1)])

        Math.Clamp((edge - lower) / (upper - lower), 0.0, 1.0)

    let columns =
        Array.init map.Velocities.Count (map.Velocities.Centre >> cellOf case.VelocityEdges)

    for k in 0 .. lags.Length - 1 do
        for row, (lower, upper) in [| -1.0; yield! case.LagEdges; 1e3 |] |> Array.pairwise |> Array.indexed do
            let share = below k upper - below k lower

            if share > 0.0 then
                columns
                |> Array.iteri (fun cell column ->
                    cells[row][column] <- cells[row][column] + share * float map.Weights[k, cell])

    assertCells case.Fractions cells
    near (0.002 * case.MeanLag) case.MeanLag map.MeanLag

    near
        (0.002 * case.MeanLag)
        case.MeanLag
        (Simulate.transfer Likelihood.paper [||] case.Values case.Model |> ok).MeanLag
