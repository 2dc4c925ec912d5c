namespace Brains.Pipeline

open System
open MathNet.Numerics.Statistics
open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module EchoTest =
    let threshold = 0.015

    /// Curves measured from the same spectra share each night's calibration error, which would pass for an echo with no
    /// lag. This takes from the line the part of its noise that follows the continuum's.
    let private withoutSharedNoise (continuum: FittedWalk.Walk) (line: FittedWalk.Walk) : LightCurve * bool =
        let times, noise = continuum.Curve.Times, FittedWalk.expectedNoise continuum

        let sameNight (time: float) : float =
            let at = Arrays.locate times time

            [ at; at + 1 ]
            |> List.tryFind (fun i -> abs (times[i] - time) < 0.01)
            |> Option.fold (fun _ i -> noise[i]) 0.0

        let shared, own =
            Array.map sameNight line.Curve.Times, FittedWalk.expectedNoise line

        let nights = shared |> Array.filter ((<>) 0.0) |> Array.length
        let product, squares = LeastSquares.dot shared own, LeastSquares.dot shared shared

        if
            nights >= 6
            && product > 1.5 * sqrt (squares * LeastSquares.dot own own / float own.Length)
        then
            { line.Curve with
                Fluxes = Array.map2 (fun flux error -> flux - product / squares * error) line.Curve.Fluxes shared
            },
            true
        else
            line.Curve, false

    /// The peaks of sorted draws that hold a twentieth of them or more, as median and share, the strongest first.
    let private peaks (cadence: float) (sorted: float[]) : (float * float) list =
        let place (lag: float) : float = Math.Asinh(lag / cadence)
        let step = sorted.Length / 100

        // Peaks are apart where a hundredth of the draws spans more than a factor of 1.4.
        let breaks =
            [ step..step .. sorted.Length - 1 ]
            |> List.filter (fun i -> place sorted[i] - place sorted[i - step] > 0.35)

        List.pairwise ([ 0 ] @ breaks @ [ sorted.Length ])
        |> List.map (fun (first, next) -> sorted[(first + next) / 2], float (next - first) / float sorted.Length)
        |> List.filter (fun (_, share) -> share >= 0.05)
        |> List.sortByDescending snd

    let private summarize (range: LagRange.Range) (redshift: float) (models: EchoModel[]) : EchoLag =
        let rest (lag: float) : float = lag / (1.0 + redshift)
        let draws = models |> Array.map (fun model -> rest model.Lag) |> Array.sort

        let quantile (share: float) : float =
            SortedArrayStatistics.Quantile(draws, share)

        {
            Lag = Series.measurement (quantile 0.5) draws
            Interval95 = quantile 0.025, quantile 0.975
            Bound =
                if quantile 0.841345 > rest range.Bounded then
                    LagBound.LowerLimit(max 0.0 (quantile 0.05))
                elif quantile 0.5 < rest range.Cadence then
                    LagBound.UpperLimit(max (rest range.Cadence) (quantile 0.95))
                else
                    LagBound.Measured
            Draws = draws
            Peaks = peaks (rest range.Cadence) draws
            IsNegative = Arrays.median (models |> Array.map _.Gain) < 0.0
        }

    let private warnings (lag: EchoLag) : Warning list =
        [
            if lag.Peaks.Length > 1 then
                let listed =
                    lag.Peaks
                    |> List.map (fun (at, share) -> $"%.3g{at} days (%.0f{100.0 * share}%%)")

                Warning.create
                    "aliases"
                    $"""The lag has aliases, and its interval allows for them: {String.Join(", ", listed)}."""
            if lag.IsNegative then
                Warning.create "negative-response" "The line falls when the continuum rises."
        ]

    let run (options: LagOptions) (redshift: float) (continuum: LightCurve) (line: LightCurve) =
        result {
            do! Series.checkRedshift redshift
            do! Series.check "continuum" 6 continuum
            do! Series.check "line" 6 line
            do! Fault.require (defaultArg options.Threads 1 >= 1) "The number of threads must be at least 1."
            let continuum, line = Series.byNight continuum, Series.byNight line
            do! Series.check "continuum" 6 continuum
            do! Series.check "line" 6 line
            let fit = Series.standardize >> FittedWalk.fit
            let walk, own = fit continuum, fit line
            let line, sharesNoise = withoutSharedNoise walk own
            let range = LagRange.create options walk.Curve.Times line.Times
            let statistic, unrelated = FalseAlarm.statistics options range walk line
            let asHigh = unrelated |> Array.filter (fun value -> not (value < statistic))
            let probability = float (asHigh.Length + 1) / float (unrelated.Length + 1)

            let within (longest: float) : EchoLag =
                LagModel.sample options { range with Longest = longest } walk line
                |> summarize range redshift

            // At a lag of most of the campaign, an unobserved continuum can explain any line, and so a line that departs from
            // its echo is drawn there. If the lags that were tested hold a closed peak, that is the echo which passed the test.
            let found, isShortened =
                match
                    (if probability <= threshold then
                         Some(within range.Longest)
                     else
                         None)
                with
                | Some wide when wide.Bound.IsLowerLimit && options.MaxLag.IsNone ->
                    match within range.Bounded with
                    | near when near.Lag.Lower > 0.0 && 2.0 * near.Lag.Upper * (1.0 + redshift) < range.Searched ->
                        Some near, true
                    | _ -> Some wide, false
                | other -> other, false

            // A lag near 0 has draws on both sides, so a lead must have five in six of them.
            let leads = found |> Option.exists (fun lag -> lag.Lag.Upper < 0.0)
            let lag = if leads then None else found

            return
                {
                    EchoTest.FalseAlarmProbability = probability
                    EchoTest.Statistic = statistic
                    EchoTest.UnrelatedStatistics = unrelated
                    EchoTest.Leads = leads
                    EchoTest.Lag = lag
                    EchoTest.Warnings =
                        [
                            yield! Option.toList lag |> List.collect warnings
                            if isShortened then
                                Warning.create
                                    "long-alias"
                                    "A lag of over half the campaign fits too, because the continuum that would drive it was not observed. It is left out. Earlier photometry would test it."
                            for name, count in [ "continuum", walk.Outliers; "line", own.Outliers ] do
                                if count > 0 then
                                    Warning.create "outliers" $"Outliers are given less weight: {count} in the {name}."
                            if sharesNoise then
                                Warning.create
                                    "shared-noise"
                                    "The curves share some of each night's noise, which is taken from the line."
                        ]
                }
        }

    let verdict (test: EchoTest) =
        let chance =
            if test.FalseAlarmProbability * float (test.UnrelatedStatistics.Length + 1) < 1.5 then
                $"None of {test.UnrelatedStatistics.Length} unrelated light curves matches it as well"
            else
                $"The false-alarm probability is %.3g{test.FalseAlarmProbability}"

        if test.Leads then
            "There is no echo: the line varies before the continuum does. Check that the curves are not swapped, and "
            + "that both count time from the same zero."
        elif test.Lag.IsSome then
            $"The line echoes the continuum. {chance}."
        else
            $"There is no echo that the data can show. {chance}, and an echo needs %g{threshold} or less."

    let describe (lag: EchoLag) =
        match lag.Bound with
        | LagBound.Measured -> $"{Series.describe lag.Lag} rest-frame days"
        | LagBound.LowerLimit limit -> $"over %.3g{limit} rest-frame days (a 95%% lower limit)"
        | LagBound.UpperLimit limit -> $"under %.3g{limit} rest-frame days (a 95%% upper limit)"
