module Brains.Tests.Runs.OutputTests

open System
open System.Diagnostics
open System.Globalization
open System.IO
open System.Text
open System.Text.Json
open MathNet.Numerics.Statistics
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private names (element: JsonElement) =
    [ for field in element.EnumerateObject() -> field.Name ]

[<Fact>]
let ``the files hold the posterior, whatever the culture`` () =
    use scratch = new Scratch()
    let commas = CultureInfo.InvariantCulture.Clone() :?> CultureInfo
    commas.NumberFormat.NumberDecimalSeparator <- ","
    commas.NumberFormat.NegativeSign <- "−"
    let original = CultureInfo.CurrentCulture
    CultureInfo.CurrentCulture <- commas

    let run, text =
        try
            let run = Run.fit quiet scratch.Folder spectra |> ok
            run, Posterior.toText spectra.Truth run.Posterior
        finally
            CultureInfo.CurrentCulture <- original

    let json = summary scratch.Folder

    let required =
        "format model seed temperature converged warnings seconds evaluations max_log_likelihood log_evidence parameters derived"

    Assert.Empty(required.Split ' ' |> Seq.except (names json))
    Assert.True(json.GetProperty("converged").GetBoolean())
    Assert.Equal(96, json.GetProperty("points").GetInt32())
    Assert.Equal(35.0, json.GetProperty("fixed").GetProperty("inclination").GetDouble())
    Assert.Equal(7.0, json.GetProperty("truth").GetProperty("log_mass").GetDouble())

    Assert.Equal(
        run.Posterior.Samples.LogEvidence.Value,
        json.GetProperty("log_evidence").GetProperty("value").GetDouble()
    )

    let table name =
        let rows = File.ReadAllLines(scratch.Path name) |> Array.map _.Split(',')

        Array.zip rows[0] (rows[1..] |> Array.map (Array.map float) |> Array.transpose)
        |> Map

    let draws, weighted = table "posterior.csv", table "weighted.csv"
    near 1e-9 1.0 (Array.sum weighted["weight"])

    for section, name in [ "parameters", "log_mass"; "parameters", "mu"; "derived", "mean_lag" ] do
        let stated (key: string) =
            json.GetProperty(section).GetProperty(name).GetProperty(key).GetDouble()

        let width = stated "upper" - stated "lower"
        near (0.02 * width) (stated "median") (Statistics.Median draws[name])
        near (0.02 * width) (stated "lower") (Statistics.Quantile(draws[name], 0.1587))
        near (2.0 * width) spectra.Truth[name] (stated "median")
        Assert.True(stated "ess" >= 400.0 && stated "rhat" < 1.05)

    Assert.Matches(@"^tiny: .*\nlog10\(M/Msun\) = \d\.\d+ \+0\.\d+ -0\.\d+  \(true: 7\.0+\)\n.*\nConverged\.", text)

[<Fact>]
let ``odd numbers and names leave the files valid`` () =
    use scratch = new Scratch()
    let run = Run.fit (stopWithDraws quiet) scratch.Folder longer |> ok
    let first = run.Posterior.Parameters.Head

    let odd =
        { run.Posterior with
            Parameters =
                [
                    { first with
                        Name = "=a,\"b\"/\u001b"
                        Estimate =
                            { first.Estimate with
                                Rhat = nan
                                Upper = infinity
                            }
                    }
                ]
            Samples =
                { run.Posterior.Samples with
                    LogEvidence = { Value = -infinity; Error = nan }
                }
        }

    let json =
        JsonDocument.Parse(SummaryFile.toBytes { run with Posterior = odd }).RootElement

    Assert.Equal(JsonValueKind.Null, json.GetProperty("log_evidence").GetProperty("value").ValueKind)
    Assert.Equal<string>([ odd.Parameters.Head.Name ], names (json.GetProperty "parameters"))
    Assert.NotEqual(0, json.GetProperty("reasons").GetArrayLength())
    Assert.StartsWith("\"'=a,\"\"b\"\"/\u001b\",", Encoding.UTF8.GetString(DrawFiles.posterior odd))
    Assert.NotEmpty(NetCdf.toBytes odd)
    let text = Posterior.toText Map.empty odd
    Assert.Contains("NOT CONVERGED", text)
    Assert.DoesNotContain('\u001b', text)
    SamplesFile.write scratch.Folder odd.Samples
    Assert.Equal(-infinity, (Run.load scratch.Folder |> ok).Posterior.Samples.LogEvidence.Value)

[<Fact>]
let ``the data's fingerprint follows the data, and not the model`` () =
    let fingerprint = Likelihood.ofConfig >> ok >> Fingerprint.data
    let data = spectra.Campaign.Spectra.Value

    let nudged =
        { data with
            Fluxes = data.Fluxes |> Array.updateAt 3 (Array.map ((*) 1.0001) data.Fluxes[3])
        }

    let withData =
        { spectra with
            Campaign =
                { spectra.Campaign with
                    Spectra = Some nudged
                }
        }

    Assert.Equal(fingerprint spectra, fingerprint { spectra with Priors = Map.empty })
    Assert.NotEqual<string>(fingerprint spectra, fingerprint withData)

let private python (arguments: string list) =
    use child =
        Process.Start(ProcessStartInfo("/usr/bin/python3", arguments, RedirectStandardOutput = true))

    let output = child.StandardOutput.ReadToEnd()
    child.WaitForExit()
    output.Trim()

/// A fact that needs the system's Python with xarray. It is skipped where they are absent, except in CI.
type XarrayFactAttribute() as this =
    inherit FactAttribute()

    do
        let find = "import importlib.util as u; print(bool(u.find_spec('xarray')))"

        if
            Environment.GetEnvironmentVariable "CI" <> "true"
            && not (File.Exists "/usr/bin/python3" && python [ "-c"; find ] = "True")
        then
            this.Skip <- "/usr/bin/python3 has no xarray"

[<XarrayFact>]
let ``xarray reads the draws by chain and draw`` () =
    use scratch = new Scratch()

    let tau =
        (Run.fit quiet scratch.Folder continuum |> ok).Posterior
        |> Summarize.quantity "drw_tau"
        |> ok

    let script =
        "import sys, xarray; tau = xarray.open_dataset(sys.argv[1], group='posterior').drw_tau; "
        + "print(*tau.dims, *tau.shape, tau.attrs['unit'], float(tau.sel(chain=2, draw=5)))"

    let words = (python [ "-c"; script; scratch.Path "posterior.nc" ]).Split ' '
    Assert.Equal<string>([| "chain"; "draw"; "8"; string tau.Draws[0].Length; "days" |], words[..4])
    Assert.Equal(tau.Draws[2][5], float words[5])
