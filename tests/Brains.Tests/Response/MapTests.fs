module Brains.Tests.Response.MapTests

open System.IO
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Pipeline.MaximumEntropy
open Brains.Tests

let private options = Likelihood.withResolution 250.0 Likelihood.paper

let private inflow =
    Map
        [
            "log_mass", 7.0
            "mu", 6.0
            "beta", 0.6
            "inclination", 50.0
            "opening", 60.0
            "f_ellip", 0.0
            "f_flow", 0.2
            "theta_e", 10.0
            "xi", 1.0
        ]

let private mockOf (values: Map<string, float>) =
    let template =
        Survey.template
            1L
            { Survey.defaults with
                Bins = 12
                HalfWindow = 6000.0
            }
        |> ok

    { Config.create
          (Simulate.campaign options 4L (values.Add("drw_sigma", 0.04)) Model.m1 template
           |> ok)
              .Campaign with
        Likelihood = options
    }

let private config = lazy (mockOf inflow)

let private map = lazy (DelayMap.create MapOptions.defaults config.Value |> ok)

let private transferOf (values: Map<string, float>) =
    Simulate.transfer options map.Value.Velocities values Model.m1 |> ok

[<Seeded(MaxTest = 20)>]
let ``the solution is where the gradients of the entropy and of chi-square cancel`` (seed: uint64) (isSigned: bool) =
    let random = SeededRandom seed
    let rows = Array.init 5 (fun _ -> Array.init 9 (fun _ -> 3.0 * random.Normal()))

    let problem =
        {
            Rows = rows
            Default = Array.init 9 (fun _ -> 0.1 + random.Uniform())
            IsSigned = isSigned
            Alpha = 1.0 + 5.0 * random.Uniform()
        }

    let data = Array.init 5 (fun _ -> 5.0 * random.Normal())
    let image = (solve problem (Array.zeroCreate 5) data).Image
    let pull = NormalEquations.combine rows (Algebra.minus data (predict problem image))

    for k in 0..8 do
        let ratio = image[k] / problem.Default[k]
        near 0.2 pull[k] (problem.Alpha * (if isSigned then System.Math.Asinh ratio else log ratio))

[<Fact>]
let ``an inflow's blue side lags its red, as the truth does`` () =
    let truth, bins = transferOf inflow, map.Value.Bins

    near
        (2.0
         * (map.Value.Total.MeanLag.Value.Upper - map.Value.Total.MeanLag.Value.Lower))
        truth.MeanLag
        map.Value.Total.MeanLag.Value.Value

    Assert.InRange(map.Value.Total.MeanLag.Value.Upper - map.Value.Total.MeanLag.Value.Lower, 0.05, 3.0)
    Assert.True(bins.Head.MedianLag.Value.Lower > 2.0 * (List.last bins).MedianLag.Value.Upper)
    Assert.True(map.Value.Response |> Array.forall (Array.forall (fun value -> value >= 0.0)))

[<Fact>]
let ``the response and the background are in the data's units`` () =
    let campaign = config.Value.Campaign
    let flux = campaign.Spectra.Value.Fluxes |> Array.averageBy Array.sum
    near 0.15 1.0 (map.Value.Total.Response.Value * Array.average campaign.Continuum.Fluxes / flux)
    near 0.05 1.0 (Array.sum map.Value.Background / flux)

[<Fact>]
let ``the true model passes the comparison, and an outflow fails it`` () =
    let differences values =
        (MapComparison.create (transferOf values) map.Value |> ok).Differences

    Assert.Empty(differences inflow)
    Assert.NotEmpty(differences (inflow.Add("f_flow", 0.8)))

[<Fact>]
let ``a line that does not respond has no echo and no lags`` () =
    let found =
        DelayMap.create MapOptions.defaults (mockOf (inflow.Add("delta", -1.0))) |> ok

    Assert.False found.HasEcho
    Assert.True(found.Total :: found.Bins |> List.forall _.MeanLag.IsNone)

[<Fact>]
let ``an integrated line that dims as the continuum brightens gets the signed map unasked`` () =
    let campaign = config.Value.Campaign
    let line = Spectra.integrate campaign.Spectra.Value

    let mirrored =
        { line with
            Fluxes = line.Fluxes |> Array.map (fun flux -> 2.0 * Array.average line.Fluxes - flux)
        }

    let signed =
        Config.create
            { campaign with
                Spectra = None
                Line = Some mirrored
            }
        |> DelayMap.create MapOptions.defaults
        |> ok

    Assert.True(signed.AllowsNegative && signed.Total.Response.Upper < 0.0)
    Assert.Equal(-1, signed.Total.Sign)
    let lag = signed.Total.MedianLag.Value
    let truth = transferOf inflow
    near (lag.Upper - lag.Lower) (MapLags.arrival 0.5 truth.Lags (TransferFunction.overLag truth)) lag.Value
    Assert.InRange(lag.Upper - lag.Lower, 0.1, 5.0)

[<Fact>]
let ``the map's model leaves residuals of the size of the errors`` () =
    let observed, model = map.Value.Observed, map.Value.Model

    let residuals =
        Array.map3
            (Array.map3 (fun seen own error -> pown ((seen - own) / error) 2))
            observed.Fluxes
            model.Fluxes
            observed.Errors

    near 0.35 1.0 (Array.average (Array.concat residuals))

[<Fact>]
let ``a lag against the longest that was allowed is a lower limit`` () =
    let short =
        DelayMap.create (MapOptions.withMaxLag 2.0 MapOptions.defaults) config.Value
        |> ok

    Assert.True(short.Bound.IsLowerLimit, $"{short.Bound}")
    Assert.Contains("at least", (DelayMap.headline short).Value)

[<Fact>]
let ``the tool writes the same map on one thread, and replaces nothing unasked`` () =
    use scratch = new Scratch()

    let arguments =
        [
            "map"
            Cli.Tool.saved scratch config.Value
            "--threads"
            "1"
            "--out"
            scratch.Path "map"
        ]

    Cli.Tool.brains 0 arguments |> ignore
    MapFiles.write (scratch.Path "script") map.Value |> ok
    Assert.Equal(File.ReadAllText(scratch.Path "script/map.csv"), File.ReadAllText(scratch.Path "map/map.csv"))
    Assert.Contains("map-resolution", File.ReadAllText(scratch.Path "map/report.html"))
    Assert.Contains("--overwrite", (Cli.Tool.brains 2 arguments).Errors)
