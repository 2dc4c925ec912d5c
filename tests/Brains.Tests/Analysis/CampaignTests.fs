module Brains.Tests.AnalysisCampaignTests

open Xunit
open MathNet.Numerics.Statistics
open Brains.Pipeline

let private curve (name: string) =
    Load.lightCurve (shared $"data/{name}") |> ok |> fst

let private window lower upper =
    { Lag.defaults with
        MinLag = Some lower
        MaxLag = Some upper
    }

[<SharedTheory>]
[<InlineData("arp151/continuum.txt", "arp151/line.txt", 0.0211, 20.0, 4.22, 0.977)>]
[<InlineData("3c120/3C120Conti.txt", "3c120/3C120Hbeta.txt", 0.03301, 60.0, 26.04, 0.858)>]
let ``real lags match an independent cross-correlation`` continuum line redshift maxLag centroid rMax =
    for options in [ window -10.0 maxLag; Lag.defaults ] do
        let lag = Lag.measure options redshift (curve continuum) (curve line) |> ok
        near 0.2 centroid lag.Centroid.Value
        near 0.005 rMax lag.RMax
        Assert.Empty lag.Correlation.Warnings

[<SharedTheory>]
[<InlineData("arp151/continuum.txt", "arp151/line.txt", 0.0211, 3.99, 0.6)>]
[<InlineData("3c120/3C120Conti.txt", "3c120/3C120Hbeta.txt", 0.03301, 25.6, 2.4)>]
let ``the model's lags agree with the published ones`` continuum line redshift published (error: float) =
    let found =
        (EchoTest.run Lag.defaults redshift (curve continuum) (curve line) |> ok).Lag.Value

    near (1.5 * error) published found.Lag.Value
    Assert.Equal(LagBound.Measured, found.Bound)

[<SharedFact>]
let ``thirteen years of NGC 5548 bring warnings of gaps and trends`` () =
    let lag =
        Lag.measure (window -50.0 100.0) 0.01717 (curve "ngc5548/c5100.txt") (curve "ngc5548/hbeta.txt")
        |> ok

    near 5.0 20.0 lag.Peak.Value
    near 4.0 20.0 lag.Echo.Lag.Value.Lag.Value
    Assert.Contains("Seasonal gaps", Lag.toText lag)
    Assert.Contains("slow trend", Lag.toText lag)

[<SharedFact>]
let ``the spectra of Arp 151 give its line curve, and a red wing that leads the core`` () =
    let campaign = Load.campaign (shared "data/arp151/fit.toml") |> ok

    let z, center, spectra =
        campaign.Redshift, campaign.LineCenter, campaign.Spectra.Value

    let whole = VelocityBin.integrated z center spectra |> ok
    Assert.InRange(Correlation.Pearson(whole.Fluxes, (curve "arp151/line.txt").Fluxes), 0.99, 1.0)

    let bins =
        VelocityBin.lightCurves [| -500.0; 500.0; 1500.0; 3000.0 |] z center spectra
        |> ok

    let lags =
        VelocityBin.lags (window -10.0 20.0) z campaign.Continuum bins |> Array.map ok

    Assert.True(lags[2].Centroid.Upper < lags[0].Centroid.Lower)
