module Brains.Tests.DerivedTests

open System
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Tests.AnalysisFits

let private names (posterior: Posterior) = posterior.Derived |> List.map _.Name
let private full = lazy (Derived.add (Some 43.0) posterior.Value)

[<Fact>]
let ``Sizes by quadrature are those of explicit clouds, for each zone and with a radial weight`` () =
    let model = Model.m3 |> Model.withRadialResponsivity |> Model.withMaxRadius 30.0
    let values = twoZones.Add("responsivity_index", 0.5)

    let derived =
        spectra model mock.Value.Campaign
        |> scattered 8 0.0 values
        |> Summarize.posterior
        |> Derived.add None

    let clouds = Simulate.clouds 100_000 1L values model |> ok

    for suffix, zones in [ "", [ 0; 1 ]; "_II", [ 0 ]; "_I", [ 1 ] ] do
        for name, size in [ "radius", (fun (c: Cloud) -> c.Radius); "lag", (fun c -> c.Lag) ] do
            let own =
                clouds
                |> Array.filter (fun c -> List.contains c.Zone zones)
                |> Array.sortBy size

            let below = own |> Array.scan (fun sum c -> sum + c.Weight) 0.0 |> Array.tail

            let middle =
                size own[below |> Array.findIndex (fun sum -> sum >= 0.5 * Array.last below)]

            let mean = (own |> Array.sumBy (fun c -> c.Weight * size c)) / Array.last below
            near (0.02 * middle) middle (median $"median_{name}{suffix}" derived)

            if name + suffix <> "lag" then
                near (0.015 * mean) mean (median $"mean_{name}{suffix}" derived)

    near
        1e-9
        (log10 (median "mean_radius_I" derived / median "mean_radius_II" derived))
        (median "log_zone_ratio" derived)

[<Fact>]
let ``Custom models get the sizes that they define, and nothing that needs a mass`` () =
    let derive model =
        spectra model mock.Value.Campaign
        |> posteriorAt (Map [ "size", 5.0 ])
        |> Derived.add (Some 43.0)

    let clouds, analytic = derive ring, derive fading
    Assert.Equal<string list>([ "mean_lag"; "median_lag"; "mean_radius"; "median_radius" ], names clouds)
    Assert.Equal<string list>([ "mean_lag"; "median_lag" ], names analytic)

    for name in List.tail (names clouds) do
        near 0.01 5.0 (median name clouds)

    near 0.05 (5.0 * log 2.0) (median "median_lag" analytic)

[<Fact>]
let ``Virial factors and accretion follow from the mass, the lag and the widths`` () =
    let derived = full.Value

    let lag, widths =
        (Derived.lag derived |> ok).Echo.Lag.Value.Lag, Derived.lineMeasures derived |> ok

    for name, width in
        [
            "log_f_mean_fwhm", widths.MeanWidths.Fwhm
            "log_f_mean_sigma", widths.MeanWidths.Dispersion
            "log_f_rms_fwhm", widths.ExcessRmsWidths.Fwhm
            "log_f_rms_sigma", widths.ExcessRmsWidths.Dispersion
        ] do
        let factor = (Summarize.quantity name derived |> ok).Estimate
        near 0.06 (Formula.logVirialFactor lag.Value width.Value.Value 7.0) factor.Median
        Assert.True(factor.Upper - factor.Lower > 0.7 * log10 (lag.Upper / lag.Lower), name)

    let rate = Formula.logAccretionRate 43.0 35.0 7.0
    near 0.02 rate (median "log_accretion_rate" derived)
    near 0.001 (Formula.radius5100 rate 7.0) (median "radius_5100" derived)
    near 0.01 (Formula.logZoneRatio rate) (median "log_zone_ratio_predicted" derived)

[<Fact>]
let ``The demo's virial factors for the rms spectrum are those of its spectra without their noise`` () =
    let demo = Mock.demo 1L |> ok

    let exact =
        Survey.template
            1L
            { Survey.defaults with
                Epochs = 40
                Bins = 20
                HalfWindow = 6000.0
                LineError = 1e-9
            }
        |> Result.bind (Simulate.campaign demo.Likelihood 1L (demo.Truth.Remove "mean_lag") Model.m1)
        |> Result.bind (fun mock ->
            let campaign = mock.Campaign

            LineMeasures.ofSpectra
                1L
                demo.Likelihood.Resolution
                campaign.Redshift
                campaign.LineCenter
                campaign.Spectra.Value)
        |> ok

    let derived =
        Likelihood.ofConfig demo
        |> ok
        |> scattered 400 0.002 demo.Truth
        |> Summarize.posterior
        |> Derived.add None

    for name, pick in [ "fwhm", (fun (widths: LineWidths) -> widths.Fwhm); "sigma", _.Dispersion ] do
        let ratio = (pick exact.MeanWidths).Value.Value / (pick exact.RmsWidths).Value.Value
        near 0.12 (2.0 * log10 ratio) (median $"log_f_rms_{name}" derived - median $"log_f_mean_{name}" derived)

[<Fact>]
let ``A virial factor is no better mixed than its mass`` () =
    let samples = posterior.Value.Samples
    let column = Array.IndexOf(samples.Columns, "log_mass")

    let stuck replica =
        Array.mapi (fun i draw -> Array.updateAt column (7.0 + 1e-3 * float replica + 1e-6 * float i) draw)

    let derived =
        Summarize.posterior
            { samples with
                Chains = Array.mapi stuck samples.Chains
            }
        |> Derived.add None

    let factor = (Summarize.quantity "log_f_mean_fwhm" derived |> ok).Estimate
    Assert.True(factor.Ess < 10.0 && factor.Rhat > 1.5, $"{factor}")

[<Fact>]
let ``Deriving again changes nothing`` () =
    Assert.Equal<Quantity list>(full.Value.Derived, (Derived.add (Some 43.0) full.Value).Derived)

[<Fact>]
let ``Each kind of fit gets only what it defines`` () =
    let campaign, truth = mock.Value.Campaign, mock.Value.Truth

    let derive fit =
        posteriorAt truth fit |> Derived.add (Some 43.0) |> names

    let sizes = [ "mean_lag"; "median_lag"; "mean_radius"; "median_radius" ]
    Assert.Equal<string list>(sizes, derive (fitWith Likelihood.line Model.m1 campaign))
    Assert.Empty(derive (fitWith (fun _ _ -> Likelihood.continuum) Model.m1 campaign))

    Assert.Equal<string list>(
        sizes
        @ [
            "log_accretion_rate"
            "log_eddington_ratio"
            "radius_5100"
            "log_zone_ratio_predicted"
        ],
        derive (Likelihood.profile options Model.m1 campaign |> ok)
    )

[<Fact>]
let ``A fitted narrow line is taken out of the spectra as the model puts it in`` () =
    let model flux =
        Model.withNarrowLine Model.m1
        |> Model.fix "narrow_flux" flux
        |> Model.fix "narrow_width" 150.0
        |> Model.fix "narrow_shift" 200.0
        |> Model.fix "line_shift" -90.0

    // The mocks share their noise, so they differ by the narrow line alone.
    let plain, spiked = mockOf oneZone (model 0.0), mockOf oneZone (model 20.0)

    let broad =
        spectra (model 20.0) spiked.Campaign
        |> posteriorAt spiked.Truth
        |> Derived.broadLine
        |> ok

    let misfit (spectra: Spectra) =
        Array.map2
            (fun a b -> abs (a - b))
            (Array.concat spectra.Fluxes)
            (Array.concat plain.Campaign.Spectra.Value.Fluxes)
        |> Array.max

    Assert.True(misfit spiked.Campaign.Spectra.Value > 1.0)
    near 0.01 0.0 (misfit broad)

[<Fact>]
let ``The true model's binned lags are the data's, and the core lags the wings`` () =
    let predictions = Summarize.predictions 8 posterior.Value.Samples

    let bins =
        Derived.binnedLags [| -4500.0; -2000.0; 2000.0; 4500.0 |] predictions posterior.Value
        |> ok

    for bin in bins do
        let data = (ok bin.DataLag).Centroid
        near (1.5 * (data.Upper - data.Lower)) data.Value bin.ModelLag.Value.Value

    Assert.True(bins[1].ModelLag.Value.Value > max bins[0].ModelLag.Value.Value bins[2].ModelLag.Value.Value)
