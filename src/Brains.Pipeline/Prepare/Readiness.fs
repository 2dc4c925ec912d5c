/// Whether a line varied enough, and followed its continuum well enough, to weigh the black hole.
module internal Brains.Pipeline.Readiness

type Judgement =
    {
        Enough: bool
        Verdict: string
        /// The line's real variation over its nightly noise.
        SignalToNoise: float
        Lag: Lag option
        Warnings: Warning list
    }

/// The rms of a curve beyond its errors, as a share of its mean.
let variation (curve: LightCurve) : float =
    let noise = curve.Errors |> Array.averageBy (fun error -> error * error)

    sqrt (max 0.0 (pown (Arrays.deviation curve.Fluxes) 2 - noise))
    / Array.average curve.Fluxes

/// The errors of both curves include their extra scatter.
let judge
    (threads: int option)
    (title: string)
    (redshift: float)
    (continuum: LightCurve)
    (line: LightCurve)
    : Judgement =
    let noise = Arrays.median line.Errors / Array.average line.Fluxes
    let ratio = variation line / noise

    let lag =
        Lag.measure
            { Lag.defaults with
                Resamplings = 300
                Threads = threads
            }
            redshift
            continuum
            line
        |> Result.toOption

    let varies =
        $"{title} varies by %.1f{100.0 * variation line}%%, which is %.1f{ratio} times its nightly noise"

    let enough, verdict =
        match lag |> Option.bind _.Echo.Lag, lag with
        | None, Some tested -> false, $"{varies}. {EchoTest.verdict tested.Echo} So it cannot be weighed."
        | None, None -> false, $"{varies}, and has too few nights to show an echo."
        | Some found, _ ->
            let follows = $"{varies}, and its lag is {EchoTest.describe found}"

            if found.Bound <> LagBound.Measured then
                false, $"{follows}. Expect only a limit on the mass."
            elif found.Lag.Upper > 3.0 * found.Lag.Lower then
                false, $"{follows}. That is poorly measured, so expect a loose mass."
            else
                true, $"{follows}. That is enough to weigh."

    {
        Enough = enough
        Verdict = verdict
        SignalToNoise = ratio
        Lag = lag
        Warnings =
            [
                if not enough then
                    Warning.create "not-weighable" verdict
                if line.Times.Length < 20 then
                    Warning.create
                        "few-spectra"
                        $"There are only {line.Times.Length} spectra, which can hardly map the line's response."
                for lag in Option.toList lag do
                    yield! lag.Echo.Warnings
            ]
    }
