/// The Kalman filter and smoother of a damped random walk that is seen through white noise, about a mean of zero.
module internal Brains.Pipeline.WalkFilter

type Filter =
    {
        /// How much of the walk is left at the next point.
        Decays: float[]
        /// The share of each innovation that the walk takes.
        Gains: float[]
        /// The standard deviation of each innovation.
        Deviations: float[]
    }

/// For a walk of a long-term variance and a damping time, at ascending times with these noise variances.
let create (variance: float) (damping: float) (times: float[]) (noise: float[]) : Filter =
    let count = times.Length

    let decays =
        Array.init count (fun i ->
            if i + 1 < count then
                exp ((times[i] - times[i + 1]) / damping)
            else
                0.0)

    let gains, deviations = Array.zeroCreate count, Array.zeroCreate count
    let mutable predicted = variance

    for i in 0 .. count - 1 do
        gains[i] <- predicted / (predicted + noise[i])
        deviations[i] <- sqrt (predicted + noise[i])

        predicted <-
            decays[i] * decays[i] * gains[i] * noise[i]
            + (1.0 - decays[i] * decays[i]) * variance

    {
        Decays = decays
        Gains = gains
        Deviations = deviations
    }

/// What each value adds to those before it. These are independent, with the filter's deviations.
let innovations (filter: Filter) (values: float[]) : float[] =
    let result = Array.zeroCreate values.Length
    let mutable predicted = 0.0

    for i in 0 .. values.Length - 1 do
        result[i] <- values[i] - predicted
        predicted <- filter.Decays[i] * (predicted + filter.Gains[i] * result[i])

    result

/// C⁻¹ y and the diagonal of C⁻¹, from the innovations of y, where C is the covariance of walk and noise.
/// The first, times a point's noise variance, is the noise that it is expected to have.
let smooth (filter: Filter) (innovations: float[]) : float[] * float[] =
    let weights, precisions =
        Array.zeroCreate innovations.Length, Array.zeroCreate innovations.Length

    let mutable later = 0.0
    let mutable laterPrecision = 0.0

    for i in innovations.Length - 1 .. -1 .. 0 do
        let precision = pown filter.Deviations[i] -2
        let gain = filter.Decays[i] * filter.Gains[i]
        let carried = filter.Decays[i] - gain
        weights[i] <- innovations[i] * precision - gain * later
        precisions[i] <- precision + gain * gain * laterPrecision
        later <- innovations[i] * precision + carried * later
        laterPrecision <- precision + carried * carried * laterPrecision

    weights, precisions
