/// Whether a line varied enough, and followed its continuum well enough, to weigh the black hole.
module internal Brains.Pipeline.Readiness

type Judgement =
    {
        Enough: bool
        Verdict: string
        /// The line's real variation over its nightly noise.
        SignalToNoise: float
        Lag: Lag option
        Warnings: string list
    }

/// The rms of a curve beyond its errors, as a share of its mean.
let variation (curve: LightCurve) : float =
    let noise = curve.Errors |> Array.averageBy (fun error -> error * error)

    sqrt (max 0.0 (pown (Arrays.deviation curve.Fluxes) 2 - noise))
    / Array.average curve.Fluxes

/// The errors of both curves include their extra scatter.
let judge (title: string) (redshift: float) (continuum: LightCurve) (line: LightCurve) : Judgement =
    let noise = Arrays.median line.Errors / Array.average line.Fluxes
    let ratio = variation line / noise

    let lag =
        Lag.measure { Lag.defaults with Resamplings = 300 } redshift continuum line
        |> Result.toOption

    let cadence =
        line.Times
        |> Array.distinct
        |> Array.pairwise
        |> Array.map (fun (a, b) -> (b - a) / (1.0 + redshift))
        |> Arrays.median

    let varies =
        $"{title} varies by %.1f{100.0 * variation line}%%, which is %.1f{ratio} times its nightly noise"

    let enough, verdict =
        match lag with
        | _ when ratio < 2.0 -> false, $"{varies}. That is too little to weigh: a mass would mostly reflect the priors."
        | Some lag when lag.RMax >= 0.6 ->
            let found =
                $"%.1f{lag.Centroid.Value} days (%.1f{lag.Centroid.Lower} to %.1f{lag.Centroid.Upper})"

            if
                lag.Centroid.Lower <= 0.0
                || lag.Centroid.Value < 2.0 * (lag.Centroid.Value - lag.Centroid.Lower)
            then
                false,
                $"{varies}, but its lag of {found} is poorly measured. Expect a loose mass, or only an upper limit."
            elif lag.Centroid.Value < cadence then
                false,
                $"{varies}, but its lag of {found} is shorter than the %.1f{cadence} days between spectra. Expect a loose mass."
            else
                true, $"{varies}, and follows the continuum by {found}. That is enough to weigh."
        | _ -> false, $"{varies}, but does not follow the continuum. A mass would not be trustworthy."

    {
        Enough = enough
        Verdict = verdict
        SignalToNoise = ratio
        Lag = lag
        Warnings =
            [
                if not enough then
                    verdict
                if line.Times.Length < 20 then
                    $"There are only {line.Times.Length} spectra, which can hardly map the line's response."
                for lag in Option.toList lag do
                    yield! lag.Warnings
            ]
    }
