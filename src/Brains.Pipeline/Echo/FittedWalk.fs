/// A light curve as a damped random walk, with its extra noise and its outliers, and the curve between its points.
module internal Brains.Pipeline.FittedWalk

open Brains.Model

type Walk =
    {
        /// The errors of outliers are raised to their distance from the walk.
        Curve: LightCurve
        Level: float
        Variance: float
        Damping: float
        ExtraNoise: float
        Outliers: int
    }

    member this.Noise: float[] =
        this.Curve.Errors |> Array.map (Arrays.hypot this.ExtraNoise)

/// A point is an outlier this many deviations from what the other points predict.
let private outlying = 4.0

let fit (curve: LightCurve) : Walk =
    let rec settle (round: int) (current: LightCurve) : Walk =
        let problem = WalkFit.problem [| current |]
        let point = WalkFit.mode problem
        let residuals = WalkFit.residuals problem point

        let distance (i: int) : float =
            if i < 0 || i >= residuals.Length then
                0.0
            else
                abs (snd residuals[i])

        // An outlier drags its neighbours' predictions with it, so only the worst of a run counts.
        let isOutlier (i: int) : bool =
            distance i > outlying && distance i >= max (distance (i - 1)) (distance (i + 1))

        if round < 3 && Seq.exists isOutlier (seq { 0 .. residuals.Length - 1 }) then
            let raised (i: int) (error: float) : float =
                let weight, deviations = residuals[i]

                if isOutlier i then
                    Arrays.hypot error (deviations * deviations / weight)
                else
                    error

            settle
                (round + 1)
                { current with
                    Errors = Array.mapi raised current.Errors
                }
        else
            let unit = problem.Units[0]

            {
                Curve = current
                Level =
                    problem.Means[0]
                    + unit * (snd (WalkFit.regress problem [] point)).Coefficients[0]
                Variance = pown (unit * exp point[0]) 2
                Damping = exp point[1]
                ExtraNoise = WalkFit.extraScatter problem point 0
                Outliers = Array.map2 (>) current.Errors curve.Errors |> Array.filter id |> Array.length
            }

    settle 0 curve

/// C⁻¹ y, for values about the level at the walk's times.
let private weights (walk: Walk) : float[] -> float[] =
    let filter =
        WalkFilter.create walk.Variance walk.Damping walk.Curve.Times (walk.Noise |> Array.map (fun e -> e * e))

    WalkFilter.innovations filter >> WalkFilter.smooth filter >> fst

let private departures (walk: Walk) : float[] =
    walk.Curve.Fluxes |> Array.map (fun flux -> flux - walk.Level)

/// The noise that each point is expected to have.
let expectedNoise (walk: Walk) : float[] =
    Array.map2 (fun weight noise -> weight * noise * noise) (weights walk (departures walk)) walk.Noise

/// Σ weight × covariance with each point, at ascending times: one sweep forward and one back.
let private spread (walk: Walk) (times: float[]) (weights: float[]) : float[] =
    let points, result = walk.Curve.Times, Array.zeroCreate<float> times.Length

    for forward in [ true; false ] do
        let step, sign = if forward then 1, 1.0 else -1, -1.0
        let mutable next = if forward then 0 else points.Length - 1
        let mutable sum = 0.0
        let mutable last = points[next]

        for k in 0 .. times.Length - 1 do
            let at = if forward then k else times.Length - 1 - k

            while next >= 0 && next < points.Length && (points[next] <= times[at]) = forward do
                sum <- sum * exp (sign * (last - points[next]) / walk.Damping) + weights[next]
                last <- points[next]
                next <- next + step

            result[at] <- result[at] + walk.Variance * sum * exp (-abs(times[at] - last) / walk.Damping)

    result

/// The walk's expected departure from its level, at ascending times.
let mean (walk: Walk) (times: float[]) : float[] =
    spread walk times (weights walk (departures walk))

/// A walk that knows nothing of any data, at ascending times.
let free (random: SeededRandom) (variance: float) (damping: float) (times: float[]) : float[] =
    let values = Array.zeroCreate<float> times.Length

    for i in 0 .. times.Length - 1 do
        let kept, before =
            if i = 0 then
                0.0, 0.0
            else
                exp ((times[i - 1] - times[i]) / damping), values[i - 1]

        values[i] <- kept * before + sqrt (variance * (1.0 - kept * kept)) * random.Normal()

    values

/// A draw of the departure given the data, at times that span them: a free walk, plus the mean of its misfit.
let draw (walk: Walk) (times: float[]) (random: SeededRandom) : float[] =
    let all = Array.append times walk.Curve.Times |> Array.distinct |> Array.sort
    let at = Arrays.interpolate all (free random walk.Variance walk.Damping all)

    (departures walk, walk.Curve.Times, walk.Noise)
    |||> Array.map3 (fun flux time noise -> flux - at time - noise * random.Normal())
    |> weights walk
    |> spread walk times
    |> Array.map2 (fun time correction -> at time + correction) times
