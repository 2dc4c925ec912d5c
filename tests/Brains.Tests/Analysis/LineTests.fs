module Brains.Tests.LineTests

open System
open Xunit
open MathNet.Numerics.Statistics
open Brains.Model
open Brains.Pipeline
open Brains.Tests.AnalysisCurves

let private redshift, center = 0.2, 4861.0
let private velocities = [| -5950.0 .. 100.0..5950.0 |]
let private gaussian (sigma: float) (v: float) = exp (-0.5 * pown (v / sigma) 2)
let private fwhmPerSigma = sqrt (8.0 * log 2.0)

let private spectraOf (seed: int) count error (flux: float -> float -> float) : Spectra =
    let random = SeededRandom(uint64 seed)
    let times = epochs random count

    {
        Times = times
        Wavelengths =
            velocities
            |> Array.map (fun v -> center * (1.0 + redshift) * (1.0 + v / Gravity.LightSpeed))
        Fluxes =
            [|
                for t in times -> [| for v in velocities -> flux t v + error * random.Normal() |]
            |]
        Errors = [| for _ in times -> Array.create velocities.Length error |]
    }

let private breathing t v = (5.0 + smooth t) * gaussian 1300.0 v

/// Masks pixels, and spoils their fluxes so that any use of them shows.
let private mask (hidden: int -> int -> bool) (spectra: Spectra) : Spectra =
    let replace value =
        Array.mapi (fun epoch -> Array.mapi (fun pixel old -> if hidden epoch pixel then value else old))

    { spectra with
        Fluxes = replace nan spectra.Fluxes
        Errors = replace -1.0 spectra.Errors
    }

let private measure resolution spectra =
    LineMeasures.ofSpectra 1L (Resolution.Constant resolution) redshift center spectra
    |> ok

[<Fact>]
let ``the widths of Gaussians are recovered, less the resolution`` () =
    let measures =
        spectraOf 1 20 0.0 (fun t v -> 1e6 * gaussian 1300.0 v + smooth t * gaussian 625.0 v)
        |> measure 500.0

    near 1.0 1200.0 measures.MeanWidths.Dispersion.Value.Value
    near 3.0 (1200.0 * fwhmPerSigma) measures.MeanWidths.Fwhm.Value.Value
    near 1.0 375.0 measures.RmsWidths.Dispersion.Value.Value
    // The peak falls between two pixels, which widens the FWHM by under 1%.
    near 9.0 (375.0 * fwhmPerSigma) measures.RmsWidths.Fwhm.Value.Value
    Assert.Empty measures.Warnings

[<Fact>]
let ``a double-peaked line is measured across both peaks`` () =
    let twin _ v =
        gaussian 400.0 (v - 2000.0) + 0.9 * gaussian 400.0 (v + 2000.0)

    near 60.0 (4000.0 + 400.0 * fwhmPerSigma) (spectraOf 1 1 0.0 twin |> measure 0.0).MeanWidths.Fwhm.Value.Value

[<Fact>]
let ``subtracting the noise brings the rms spectrum closer to the truth`` () =
    let measures = spectraOf 2 100 0.2 breathing |> measure 0.0
    near 0.01 0.2 (Array.average measures.Rms[..9])
    Assert.InRange(Array.average measures.ExcessRms[..9], 0.0, 0.06)
    near 150.0 (1300.0 * fwhmPerSigma) measures.ExcessRmsWidths.Fwhm.Value.Value
    Assert.True(measures.ExcessRmsWidths.Dispersion.Value.Value < measures.RmsWidths.Dispersion.Value.Value - 300.0)

[<Fact>]
let ``noise in the rms spectrum is warned of, and is not taken for a line that overfills the window`` () =
    for seed in 1..3 do
        let warning =
            Assert.Single (spectraOf seed 60 0.3 breathing |> measure 0.0).Warnings

        Assert.StartsWith("Noise widens", warning.Text)

    let broad t v =
        50.0 * gaussian 1300.0 v + smooth t * gaussian 4000.0 v

    let warning = Assert.Single (spectraOf 1 60 0.1 broad |> measure 0.0).Warnings
    Assert.StartsWith("The rms spectrum is above a fifth", warning.Text)

[<Theory; InlineData(1); InlineData(15)>]
let ``the bootstrap error matches the scatter between campaigns`` count =
    let found =
        Array.init 20 (fun seed -> (spectraOf seed count 0.05 breathing |> measure 0.0).MeanWidths.Dispersion.Value)

    let halfWidth =
        found |> Array.averageBy (fun width -> (width.Upper - width.Lower) / 2.0)

    Assert.InRange(halfWidth / Statistics.StandardDeviation(found |> Array.map _.Value), 0.65, 1.5)

[<Fact>]
let ``the error includes the choice of window, and the noise is measured`` () =
    let winged t v =
        breathing t v + (1.0 + 0.2 * smooth t) * gaussian 6000.0 v

    let spectra = spectraOf 1 40 0.02 winged
    let whole = (measure 0.0 spectra).MeanWidths.Dispersion.Value

    let trimmed =
        Spectra.window spectra.Wavelengths[10] spectra.Wavelengths[109] spectra
        |> ok
        |> measure 0.0

    near (1.5 * (whole.Value - whole.Lower)) whole.Value trimmed.MeanWidths.Dispersion.Value.Value
    Assert.InRange(whole.Value - trimmed.MeanWidths.Dispersion.Value.Value, 100.0, 500.0)

    near
        0.15
        2.0
        (measure
            0.0
            { spectra with
                Errors = spectra.Errors |> Array.map (Array.map ((*) 0.5))
            })
            .NoiseScale

[<Fact>]
let ``masked pixels count in no measure`` () =
    let measures =
        spectraOf 3 30 0.0 breathing
        |> mask (fun epoch pixel -> pixel = 50 || (epoch = 3 && pixel > 70))
        |> measure 0.0

    Assert.Equal(velocities.Length - 1, measures.Velocities.Length)
    near 5.0 1300.0 measures.MeanWidths.Dispersion.Value.Value
    near 15.0 1300.0 measures.RmsWidths.Dispersion.Value.Value

[<Fact>]
let ``an unresolved line has no width, and a warning`` () =
    let measures = spectraOf 3 10 0.0 breathing |> measure 2000.0
    Assert.Equal(None, measures.MeanWidths.Fwhm)
    Assert.Contains("unresolved", measures.Warnings.Head.Text)

[<Fact>]
let ``bad spectra and bins are refused`` () =
    let spectra = spectraOf 3 10 0.1 breathing

    let cause resolution spectra =
        (LineMeasures.ofSpectra 1L resolution redshift center spectra |> faultOf).Cause

    Assert.Contains("2 resolutions for 10", cause (Resolution.ByEpoch [| 1.0; 2.0 |]) spectra)
    Assert.Contains("unmasked", cause (Resolution.Constant 0.0) (mask (fun _ _ -> true) spectra))
    Assert.Contains("ascending", (VelocityBin.lightCurves [| 1.0; 0.0 |] redshift center spectra |> faultOf).Cause)
    Assert.Contains("outside", (VelocityBin.lightCurves [| 7e3; 8e3 |] redshift center spectra |> faultOf).Cause)

[<Fact>]
let ``F_var removes the noise, and its error matches the scatter`` () =
    let times = Array.init 100 float
    let signal = times |> Array.map (fun t -> if t % 2.0 = 0.0 then 1.0 else -1.0)

    let measured error seed =
        observe (SeededRandom(uint64 (seed: int))) error times signal

    let found =
        Array.init 400 (fun seed -> (LineMeasures.fractionalVariability (measured 0.7 seed)).Value)

    let scatter = Statistics.StandardDeviation(found |> Array.map _.Value)
    near 0.001 (0.1 * sqrt (100.0 / 99.0)) (found |> Array.averageBy _.Value)
    near (0.1 * scatter) scatter (found |> Array.averageBy (fun f -> f.Upper - f.Value))

    Assert.Equal(
        None,
        LineMeasures.fractionalVariability
            { measured 0.0 1 with
                Errors = Array.create 100 2.0
            }
    )

[<Fact>]
let ``bins of equal flux divide the line's integral`` () =
    let spectra = spectraOf 4 10 0.0 breathing
    let edges = VelocityBin.equalFlux 4 redshift center spectra |> ok
    let whole = VelocityBin.integrated redshift center spectra |> ok
    let area = 1300.0 * sqrt Math.Tau * center / Gravity.LightSpeed
    near 2.0 (0.6745 * 1300.0) edges[3]
    near 0.01 ((5.0 + smooth spectra.Times[7]) * area) whole.Fluxes[7]

    for bin in VelocityBin.lightCurves edges redshift center spectra |> ok do
        near 1e-9 (whole.Fluxes[7] / 4.0) bin.Curve.Fluxes[7]

[<Fact>]
let ``a partly masked epoch is filled in, and a mostly masked one is dropped`` () =
    let spectra = spectraOf 4 60 0.001 breathing
    let curve = VelocityBin.integrated redshift center >> ok
    let whole = curve spectra

    let masked =
        spectra
        |> mask (fun epoch pixel -> (epoch = 5 && pixel < 55) || (epoch = 9 && pixel < 65))
        |> curve

    Assert.Equal<float[]>(Array.removeAt 9 whole.Times, masked.Times)
    near (0.005 * whole.Fluxes[5]) whole.Fluxes[5] masked.Fluxes[5]
    Assert.True(masked.Errors[5] > whole.Errors[5])

[<Fact>]
let ``each velocity bin has its own lag`` () =
    let spectra =
        spectraOf 5 120 0.0 (fun t v -> breathing (t - (if v < 0.0 then 9.0 else 3.0)) v)

    let continuum, _ = echoPair 6 120 0.02 0.0
    let edges = VelocityBin.equalWidth 2 redshift center spectra |> ok
    let bins = VelocityBin.lightCurves edges redshift center spectra |> ok

    let lags =
        VelocityBin.lags { Lag.defaults with Resamplings = 0 } redshift continuum bins
        |> Array.map ok

    near 0.2 (9.0 / 1.2) lags[0].Centroid.Value
    near 0.2 (3.0 / 1.2) lags[1].Centroid.Value
