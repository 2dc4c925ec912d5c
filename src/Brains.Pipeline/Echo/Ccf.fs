/// The cross-correlation function of two curves, and its peak. Lags here are observed days.
module internal Brains.Pipeline.Ccf

open System
open Brains.Model

type LagGrid =
    {
        FirstLag: float
        LagSpacing: float
        LagCount: int
    }

    member this.At(index: float) : float = this.FirstLag + index * this.LagSpacing
    member this.LastLag: float = this.At(float (this.LagCount - 1))

type Summit =
    {
        Height: float
        PeakLag: float
        CentroidLag: float
        /// Where the function falls to 0.8 of its height on each side, or ends.
        Flanks: float * float
        /// The highest point is the function's first or last.
        AtEdge: bool
        /// The function ends before it has fallen to 0.8 of its height.
        CutOff: bool
    }

let correlate (grid: LagGrid) (continuum: LightCurve) (line: LightCurve) : float[] =
    let r = Array.zeroCreate<float> grid.LagCount
    let kernel = CrossCorrelation(grid.FirstLag, grid.LagSpacing, grid.LagCount)

    kernel.TwoWay(
        ReadOnlySpan continuum.Times,
        ReadOnlySpan continuum.Fluxes,
        ReadOnlySpan line.Times,
        ReadOnlySpan line.Fluxes,
        Span r
    )

    r

/// The highest positive peak. Its centroid is integrated between the crossings, so it hardly depends on the grid.
let summit (grid: LagGrid) (r: float[]) : Summit option =
    let defined k =
        k >= 0 && k < r.Length && not (Double.IsNaN r[k])

    let mutable best = -1

    for k in 0 .. r.Length - 1 do
        if r[k] > (if best < 0 then 0.0 else r[best]) then
            best <- k

    let top = best

    // The area and first moment of one side of the peak, in grid steps, and where that side ends.
    let rec flank direction k area moment =
        let next, threshold = k + direction, 0.8 * r[top]

        if defined next then
            let crosses = r[next] < threshold

            let width =
                if crosses then
                    (r[k] - threshold) / (r[k] - r[next])
                else
                    1.0

            let x0, x1, y0, y1 =
                float k, float k + float direction * width, r[k], max threshold r[next]

            let area = area + width * (y0 + y1) / 2.0
            let moment = moment + width * (x0 * (2.0 * y0 + y1) + x1 * (y0 + 2.0 * y1)) / 6.0

            if crosses then
                area, moment, x1, false
            else
                flank direction next area moment
        else
            area, moment, float k, true

    if top < 0 then
        None
    else
        let leftArea, leftMoment, left, leftCut = flank -1 top 0.0 0.0
        let rightArea, rightMoment, right, rightCut = flank 1 top 0.0 0.0
        let area = leftArea + rightArea

        Some
            {
                Height = r[top]
                PeakLag = grid.At(float top)
                CentroidLag =
                    grid.At(
                        if area > 0.0 then
                            (leftMoment + rightMoment) / area
                        else
                            float top
                    )
                Flanks = grid.At left, grid.At right
                AtEdge = not (defined (top - 1) && defined (top + 1))
                CutOff = leftCut || rightCut
            }

/// A random subset with randomised fluxes. A point drawn n times has its error divided by √n (Peterson et al. 2004).
let resample (random: SeededRandom) (curve: LightCurve) : LightCurve =
    let counts = Array.zeroCreate<int> curve.Times.Length

    for _ in 1 .. counts.Length do
        let i = int (random.Uniform() * float counts.Length)
        counts[i] <- counts[i] + 1

    let drawn = Array.init counts.Length id |> Array.filter (fun i -> counts[i] > 0)
    let errors = drawn |> Array.map (fun i -> curve.Errors[i] / sqrt (float counts[i]))

    {
        Times = drawn |> Array.map (fun i -> curve.Times[i])
        Fluxes = Array.map2 (fun i error -> curve.Fluxes[i] + error * random.Normal()) drawn errors
        Errors = errors
    }

/// The grid for the options, and whether it was cut to the lags at which the curves overlap enough.
let grid (options: LagOptions) (continuum: float[]) (line: float[]) : Result<LagGrid * bool, Fault> =
    let shorter = min (Series.span continuum) (Series.span line)

    let meanGap (times: float[]) =
        Series.span times / float (times.Length - 1)

    let reach = min (shorter / 2.0) (50.0 * max (meanGap continuum) (meanGap line))

    let lower, upper =
        match options.MinLag, options.MaxLag with
        | Some lower, Some upper -> lower, upper
        | Some lower, None -> lower, max lower 0.0 + reach
        | None, Some upper -> min upper 0.0 - reach / 2.0, upper
        | None, None -> -reach / 2.0, reach

    // A short overlap correlates well by chance, so a quarter of the shorter curve must take part.
    let least = line[0] - Array.last continuum + shorter / 4.0
    let greatest = Array.last line - continuum[0] - shorter / 4.0
    let first, last = max lower least, min upper greatest
    let width = last - first
    let cadence = min (Series.cadence continuum) (Series.cadence line)

    let step =
        defaultArg options.LagStep (max (width / 2000.0) (min (width / 300.0) (cadence / 2.0)))

    let steps = ceil (width / step - 1e-9)

    result {
        do!
            Fault.require
                (Double.IsFinite lower && Double.IsFinite upper && lower < upper)
                $"The lag window %g{lower} to %g{upper} needs finite ends, with the minimum below the maximum."

        do!
            Fault.require
                (width > 0.0)
                ($"The light curves overlap only for lags of %.1f{least} to %.1f{greatest} observed days, outside the "
                 + $"window %g{lower} to %g{upper}. Check that both count time from the same zero, or move the window.")

        do!
            Fault.require
                (steps >= 4.0 && steps <= 1e5)
                $"A lag step of %g{step} days does not suit the window: it must give between 4 and 100,000 steps."

        let grid =
            {
                FirstLag = first
                LagSpacing = width / steps
                LagCount = int steps + 1
            }

        return grid, (first > lower || last < upper)
    }
