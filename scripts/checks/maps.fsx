// Maps mocks of known response, and counts how often the lags and the bands hold the truth.
//   dotnet fsi scripts/checks/maps.fsx FIRST_SEED LAST_SEED
#load "../build.fsx"
#load "../brains.fsx"

open Brains.Pipeline

let common = [ "log_mass", 7.0; "mu", 6.0; "inclination", 45.0; "drw_sigma", 0.035 ]
let disk = [ "beta", 0.8; "F", 0.25; "opening", 20.0 ]

let inflow =
    [
        "beta", 0.6
        "opening", 60.0
        "f_ellip", 0.0
        "f_flow", 0.2
        "theta_e", 10.0
        "xi", 1.0
    ]

// The gas inside 0.6 of the mean radius dims as the continuum brightens.
let negative =
    [
        "f_ellip", 1.0
        "xi", 1.0
        "eta0", -1.2
        "eta1", 2.0
        "eta_alpha", 1.0
        "eta_min", -1.0
    ]

let cases =
    [
        "ring", Catalog.circular, [ "beta", 0.1; "F", 0.5; "opening", 5.0 ]
        "disk", Catalog.circular, disk
        "inflow", Model.m1, inflow
        "partly negative", Model.withResponsivity Model.m1, disk @ negative
        "no response", Catalog.circular, ("delta", -1.0) :: disk
    ]

/// The true mean and median lag between two velocities.
let lagsOf (truth: TransferFunction) (bin: MapBin) : float list =
    let step = truth.Velocities[1] - truth.Velocities[0]

    let within velocity =
        max
            0.0
            (min (velocity + 0.5 * step) bin.UpperVelocity
             - max (velocity - 0.5 * step) bin.LowerVelocity)

    let light =
        truth.Shares
        |> Array.map (
            Array.map2 (fun velocity share -> within velocity * share) truth.Velocities
            >> Array.sum
        )

    let reached =
        Array.scan (+) 0.0 light |> Array.map (fun sum -> sum / Array.sum light)

    let k = Array.findIndex (fun sum -> sum >= 0.5) reached - 1

    [
        Array.sum (Array.map2 (*) light truth.Lags) / Array.sum light
        truth.Lags[k]
        + truth.LagWidths[k] * ((0.5 - reached[k]) / (reached[k + 1] - reached[k]) - 0.5)
    ]

let first, last =
    match List.map int64 Script.arguments with
    | [ a; b ] -> a, b
    | _ -> 1L, 10L

for name, model, values in cases do
    let means, medians, bands, echoes, flagged =
        ResizeArray(), ResizeArray(), ResizeArray(), ResizeArray(), ResizeArray()

    for seed in first..last do
        let mock =
            Script.mock
                seed
                { Survey.defaults with
                    Epochs = 80
                    Lead = 25.0
                    Bins = 20
                    HalfWindow = 6000.0
                }
                (common @ values)
                model

        let map =
            DelayMap.create MapOptions.defaults (Config.create mock.Campaign)
            |> Fault.orFail

        echoes.Add map.HasEcho

        if name <> "no response" then
            let truth =
                Simulate.transfer Script.options map.Velocities (Map(common @ values)) model
                |> Fault.orFail

            let comparison = MapComparison.create truth map |> Fault.orFail

            let sigmas (m: Measurement) (value: float) =
                (m.Value - value)
                / (if value > m.Value then
                       m.Upper - m.Value
                   else
                       m.Value - m.Lower)

            flagged.Add(not comparison.Differences.IsEmpty)

            for bin in map.Bins |> List.filter _.MeanLag.IsSome do
                means.Add(sigmas bin.MeanLag.Value (lagsOf truth bin).[0])
                medians.Add(sigmas bin.MedianLag.Value (lagsOf truth bin).[1])

            // Pixels with a twentieth of the peak or more, since the rest are covered trivially or not at all.
            let blurred = Array.concat comparison.Blurred

            for value, lower, upper in Array.zip3 blurred (Array.concat map.Lower) (Array.concat map.Upper) do
                if abs value > 0.05 * Array.max blurred then
                    bands.Add(lower <= value && value <= upper)

    let percent (flags: bool seq) =
        100.0 * Seq.averageBy (fun flag -> if flag then 1.0 else 0.0) flags

    let cover (all: float seq) =
        $"%.0f{percent (all |> Seq.map (fun z -> abs z < 1.0))}%% in 1σ, %.0f{percent (all |> Seq.map (fun z -> abs z < 2.0))}%% in 2σ, mean %+.1f{Seq.average all}σ"

    printfn $"{name}: an echo in %.0f{percent echoes}%%"

    if bands.Count > 0 then
        printfn $"  {means.Count} bins: mean lags {cover means}; median lags {cover medians}"
        printfn $"  bands %.0f{percent bands}%%; the true model was said to differ in %.0f{percent flagged}%%"
