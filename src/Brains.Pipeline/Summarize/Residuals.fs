/// Tests the whitened residuals of posterior draws. A test fails only if its excess is both significant, at about five
/// standard deviations, and large enough to matter to an error bar.
module internal Brains.Pipeline.Residuals

open System
open MathNet.Numerics.Statistics

let private seen (values: float seq) =
    values |> Seq.filter Double.IsFinite |> Array.ofSeq

let private meanSquare (values: float seq) =
    match seen values with
    | [||] -> nan
    | finite -> finite |> Array.averageBy (fun value -> value * value)

// Between neighbours along the rows.
let private correlation (rows: float[][]) =
    match rows |> Seq.collect (Array.pairwise >> Array.map (fun (a, b) -> a * b)) |> seen with
    | [||] -> 0.0
    | products -> Array.average products / meanSquare (Array.concat rows)

// Each row's component along a shape: standard normal if the row is.
let private along (shape: float[]) (rows: float[][]) =
    let component' (row: float[]) =
        let pairs = Array.zip shape row |> Array.filter (snd >> Double.IsFinite)

        (pairs |> Array.sumBy (fun (s, r) -> s * r))
        / sqrt (pairs |> Array.sumBy (fun (s, _) -> s * s))

    Array.map component' rows

// Wilson and Hilferty (1931): how many standard deviations a mean of that many squares lies above 1.
let private significance (count: int) (mean: float) =
    let variance = 2.0 / (9.0 * float count)
    (Math.Cbrt mean - 1.0 + variance) / sqrt variance

/// `predictions` are draws from the posterior of a fit to `observed`.
let check (observed: Spectra) (predictions: Prediction[]) : ResidualCheck =
    let epochs, bins = observed.Times.Length, observed.Fluxes[0].Length
    let points = (seen (Array.concat predictions[0].Whitened)).Length

    let typical (statistic: Prediction -> float) =
        predictions |> Array.map statistic |> Statistics.Median

    let byBin (p: Prediction) = Array.transpose p.Whitened

    let profile (p: Prediction) =
        p.Spectra.Fluxes |> Array.transpose |> Array.map Array.average

    let variation (p: Prediction) =
        let totals = Array.map Array.sum p.Spectra.Fluxes
        totals |> Array.map ((+) -(Array.average totals))

    let quoted (p: Prediction) =
        (observed.Fluxes, p.Spectra.Fluxes, observed.Errors)
        |||> Array.map3 (Array.map3 (fun flux model error -> if error > 0.0 then (flux - model) / error else nan))
        |> Array.concat
        |> meanSquare

    let total (fluxes: float[][]) =
        Array.map2
            (fun flux error -> if error > 0.0 then flux else 0.0)
            (Array.concat fluxes)
            (Array.concat observed.Errors)
        |> Array.sum

    let observedFlux = total observed.Fluxes

    let standsOut epoch =
        let count = (seen predictions[0].Whitened[epoch]).Length

        count > 0
        && (typical (fun p -> significance count (meanSquare p.Whitened[epoch])) > 5.0
            || typical (fun p -> abs (along (profile p) [| p.Whitened[epoch] |]).[0]) > 5.0)

    let measured =
        {
            QuotedChiSquare = typical quoted
            UnmodelledShare = typical (fun p -> total p.Unmodelled / observedFlux)
            ChiSquare = typical (_.Whitened >> Array.concat >> meanSquare)
            BinCorrelation = typical (_.Whitened >> correlation)
            EpochCorrelation = typical (byBin >> correlation)
            MeanProfileChiSquare = typical (byBin >> along (Array.create epochs 1.0) >> meanSquare)
            RmsProfileChiSquare =
                if epochs < 3 then
                    nan
                else
                    typical (fun p -> along (variation p) (byBin p) |> meanSquare)
            NightFluxChiSquare = typical (fun p -> along (profile p) p.Whitened |> meanSquare)
            OutlyingNights =
                [
                    for epoch in 0 .. epochs - 1 do
                        if epochs > 1 && standsOut epoch then
                            observed.Times[epoch]
                ]
            Failures = []
        }

    let worstBin () =
        let offsets = predictions[0] |> byBin |> along (Array.create epochs 1.0)

        let worst =
            [ 0 .. bins - 1 ]
            |> List.maxBy (fun bin ->
                if Double.IsFinite offsets[bin] then
                    abs offsets[bin]
                else
                    0.0)

        if observed.Wavelengths.Length > worst then
            $", and most at %.1f{observed.Wavelengths[worst]} Å"
        else
            ""

    let correlated value =
        abs value > max 0.1 (4.5 / sqrt (float points))

    let excessive count least value =
        value > least && significance count value > 4.5

    { measured with
        Failures =
            [
                if excessive points 1.2 measured.ChiSquare then
                    $"χ² is %.2f{measured.ChiSquare} a point even with the fitted noise"
                if correlated measured.BinCorrelation then
                    $"neighbouring bins correlate at %.2f{measured.BinCorrelation}"
                if correlated measured.EpochCorrelation then
                    $"neighbouring epochs correlate at %.2f{measured.EpochCorrelation}"
                if excessive bins 1.5 measured.MeanProfileChiSquare then
                    $"the mean profile is missed, with χ² %.1f{measured.MeanProfileChiSquare} a bin{worstBin ()}"
                if excessive bins 1.5 measured.RmsProfileChiSquare then
                    $"the rms profile is missed, with χ² %.1f{measured.RmsProfileChiSquare} a bin"
                if excessive epochs 1.5 measured.NightFluxChiSquare then
                    $"the nightly fluxes scatter, with χ² %.1f{measured.NightFluxChiSquare} a night"
                if not measured.OutlyingNights.IsEmpty then
                    let times =
                        measured.OutlyingNights
                        |> List.truncate 6
                        |> List.map (sprintf "%.2f")
                        |> String.concat ", "

                    let more =
                        if measured.OutlyingNights.Length > 6 then
                            " and others"
                        else
                            ""

                    $"the nights at {times}{more} stand out"
            ]
    }
