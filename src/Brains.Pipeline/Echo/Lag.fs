namespace Brains.Pipeline

open System
open System.Threading
open Brains.Pipeline.Json

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Lag =
    let defaults: LagOptions =
        {
            MinLag = None
            MaxLag = None
            LagStep = None
            Resamplings = 1000
            Seed = 1L
            Threads = None
            Cancellation = CancellationToken.None
        }

    let measure (options: LagOptions) (redshift: float) (continuum: LightCurve) (line: LightCurve) =
        result {
            let! correlation = Correlation.measure options redshift continuum line
            let! echo = EchoTest.run options redshift continuum line

            return
                {
                    Lag.Echo = echo
                    Lag.Correlation = correlation
                }
        }

    /// The cross-correlation's warnings are of its own lag, which is not given without an echo.
    let warnings (lag: Lag) =
        [
            yield! lag.Echo.Warnings
            if lag.Echo.Lag.IsSome then
                yield! lag.Correlation.Warnings |> List.map (Warning.about "Cross-correlation")
        ]

    let measured (middle: string) (m: Measurement) =
        Fields [ middle, Number m.Value; "lower", Number m.Lower; "upper", Number m.Upper ]

    let echoFields (test: EchoTest) =
        [
            "echo", Flag test.Lag.IsSome
            "false_alarm_probability", Number test.FalseAlarmProbability
            "line_leads", Flag test.Leads
            for lag in Option.toList test.Lag do
                "lag", measured "median" lag.Lag
                "lag_interval_95", Items [ Number(fst lag.Interval95); Number(snd lag.Interval95) ]

                match lag.Bound with
                | LagBound.Measured -> ()
                | LagBound.LowerLimit limit -> "lag_lower_limit", Number limit
                | LagBound.UpperLimit limit -> "lag_upper_limit", Number limit
        ]

    let fields (lag: Lag) =
        let ccf, numbers = lag.Correlation, Array.map Number >> List.ofArray >> Items

        [
            "format", Whole 1L
            yield! echoFields lag.Echo
            "centroid", measured "value" ccf.Centroid
            "peak", measured "value" ccf.Peak
            "alias_weighted_centroid", measured "value" ccf.AliasWeighted
            "r_max", Number ccf.RMax
            "redshift", Number ccf.Redshift
            "resamplings", Whole ccf.ResampledCentroids.Length
            "ccf", Fields [ "lag", numbers ccf.Lags; "r", numbers ccf.Correlations ]
        ]

    let toJson (lag: Lag) =
        Fields(fields lag @ Warning.fields (warnings lag)) |> Json.toText

    let rows (lag: Lag) =
        let ccf = lag.Correlation
        let observed (days: float) : string = $"%.4g{days * (1.0 + ccf.Redshift)}"

        [
            for found in Option.toList lag.Echo.Lag do
                "Lag", EchoTest.describe found

                if Double.IsFinite ccf.Centroid.Value then
                    "Centroid lag", $"{Series.describe ccf.Centroid} rest-frame days"
                    "Peak lag", $"{Series.describe ccf.Peak} rest-frame days"
                    "Alias-weighted", $"{Series.describe ccf.AliasWeighted} rest-frame days"
            "r_max", $"%.3f{ccf.RMax}"
            "Window", $"{observed ccf.Lags[0]} to {observed (Array.last ccf.Lags)} observed days"
            "Resamplings", $"{ccf.ResampledCentroids.Length}"
        ]

    let toText (lag: Lag) =
        [
            EchoTest.verdict lag.Echo
            for name, value in rows lag do
                $"%-16s{name}{value}"
            yield! Warning.lines (warnings lag)
        ]
        |> String.concat "\n"
