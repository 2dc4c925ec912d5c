module Brains.Tests.CompareTests

open System.Text.Json
open Xunit
open Brains.Pipeline
open Brains.Tests.AnalysisFits

let private run (fit: Fit) maxLog (evidence, error) =
    { posterior.Value with
        Samples =
            { posterior.Value.Samples with
                Problem = fit
                MaxLogLikelihood = maxLog
                LogEvidence = { Value = evidence; Error = error }
            }
    }

let private first () = posterior.Value.Samples.Problem

[<Fact>]
let ``The criteria and the Bayes factor are relative to the first run`` () =
    let other = spectra Model.m2 mock.Value.Campaign

    let comparison =
        Compare.posteriors [ "a", run (first ()) 1000.0 (950.0, 0.3); "b", run other 720.0 (680.0, 0.4) ]
        |> ok

    let a, b = comparison.Runs[0], comparison.Runs[1]
    let n, k = float (36 * 14), float a.ParameterCount
    Assert.Equal(a.ParameterCount + 1, b.ParameterCount)
    near 1e-9 -280.0 b.DeltaLogLikelihood
    near 1e-9 (560.0 + log n) b.DeltaBic

    near
        1e-9
        (562.0 + 2.0 * (k + 1.0) * (k + 2.0) / (n - k - 2.0)
         - 2.0 * k * (k + 1.0) / (n - k - 1.0))
        b.DeltaAicc

    near 1e-9 -270.0 b.LogBayesFactor.Value
    near 1e-9 0.5 b.LogBayesFactor.Error
    Assert.Equal(Some "a", comparison.Preferred)
    Assert.Contains("-270.0 ± 0.5", Compare.toText comparison)
    use json = JsonDocument.Parse(Compare.toJson comparison)

    near
        1e-9
        -270.0
        (json.RootElement.GetProperty("runs").[1].GetProperty("log_bayes_factor").GetProperty("value").GetDouble())

[<Theory>]
[<InlineData(6.0, 0.1, "decisively")>]
[<InlineData(3.0, 0.1, "moderately")>]
[<InlineData(2.0, 0.1, "does not tell")>]
[<InlineData(6.0, 4.0, "does not tell")>]
[<InlineData(6.0, System.Double.PositiveInfinity, "does not tell")>]
let ``A preference needs a lead that is large and beyond its error`` (lead: float) (error: float) (words: string) =
    let comparison =
        Compare.posteriors [ "a", run (first ()) 0.0 (0.0, 0.1); "b", run (first ()) 0.0 (lead, error) ]
        |> ok

    Assert.Contains(words, comparison.Verdict)
    Assert.Equal((if words = "does not tell" then None else Some "b"), comparison.Preferred)
    use json = JsonDocument.Parse(Compare.toJson comparison)
    Assert.Equal(comparison.Verdict, json.RootElement.GetProperty("verdict").GetString())

[<Fact>]
let ``An unconverged run is flagged, and then none is preferred`` () =
    let ahead = run (first ()) 0.0 (50.0, 0.1)

    let stopped =
        { ahead with
            Samples =
                { ahead.Samples with
                    Verdict =
                        {
                            Converged = false
                            Reasons = [ "short" ]
                        }
                }
        }

    let comparison = Compare.posteriors [ "a", posterior.Value; "b", stopped ] |> ok
    Assert.Equal(None, comparison.Preferred)
    Assert.Contains("Warning: 'b' has not converged", Compare.toText comparison)

[<Fact>]
let ``Different data or temperatures are refused`` () =
    let campaign = mock.Value.Campaign
    let data = campaign.Spectra.Value
    let masked = Spectra.mask data.Wavelengths[2] data.Wavelengths[3] data

    for fit, cause in
        [
            spectra Model.m1 { campaign with Spectra = Some masked }, "line data or masks"
            spectra
                Model.m1
                { campaign with
                    Continuum = LightCurve.between 5.0 500.0 campaign.Continuum
                },
            "continuum data"
            fitWith Likelihood.line Model.m1 campaign, "kinds of data"
            first ()
            |> Likelihood.withOptions (Likelihood.withTemperature 3.0 options)
            |> ok,
            "temperatures are 3 and 1"
        ] do
        Assert.Contains(
            cause,
            (faultOf (Compare.posteriors [ "a", posterior.Value; "b", run fit 0.0 (0.0, 0.1) ])).Cause
        )

    Assert.Contains("two runs", (faultOf (Compare.posteriors [ "a", posterior.Value ])).Cause)

[<Fact>]
let ``The robust noise is preferred only beyond what flatters its evidence`` () =
    let robust =
        first ()
        |> Likelihood.withOptions (Likelihood.withNoise Noise.Robust options)
        |> ok

    let preferred (lead: float) =
        (Compare.posteriors [ "paper", run (first ()) 0.0 (0.0, 0.1); "robust", run robust 0.0 (lead, 0.1) ]
         |> ok)
            .Preferred

    // There are 36 nights, and so an allowance of 54.
    Assert.Equal((None, Some "robust"), (preferred 50.0, preferred 65.0))
