/// The reasons to distrust a cross-correlation lag, each with what to do.
module internal Brains.Pipeline.LagWarnings

open Brains.Pipeline.Ccf

let private seasonalGaps (times: float[]) : (float * float)[] =
    LagRange.seasons times
    |> Array.pairwise
    |> Array.map (fun ((_, last), (first, _)) -> times[last], times[first])

let aliases (grid: LagGrid) (continuum: float[]) (line: float[]) (summit: Summit) : Warning list =
    let continuumGaps, lineGaps = seasonalGaps continuum, seasonalGaps line

    let inside (gaps: (float * float)[]) (shift: float) (times: float[]) =
        let hidden time =
            gaps
            |> Array.exists (fun (before, after) -> before < time + shift && time + shift < after)

        times |> Array.averageBy (fun time -> if hidden time then 100.0 else 0.0)

    let percent lag =
        (inside continuumGaps -lag line + inside lineGaps lag continuum) / 2.0

    [
        if continuumGaps.Length + lineGaps.Length > 0 then
            let worst =
                [ 0.0 .. 40.0 ]
                |> List.map (fun k -> grid.At(k / 40.0 * float (grid.LagCount - 1)))

            let worst = List.maxBy percent worst
            let here = percent summit.CentroidLag

            let advice =
                if here > 40.0 then
                    "This lag may well be an alias: do not use it unless single seasons confirm it."
                else
                    "Measure each season on its own to confirm the lag."

            Warning.create
                "seasonal-gaps"
                ($"Seasonal gaps can make aliases. At the measured lag %.0f{here} percent of the points are matched with "
                 + $"values interpolated across a gap, and at %.0f{worst} observed days %.0f{percent worst} percent are. "
                 + advice)
    ]

let shape (grid: LagGrid) (trimmed: bool) (summit: Summit) : Warning list =
    let window = $"%.1f{grid.FirstLag} to %.1f{grid.LastLag} observed days"

    [
        if summit.Height < 0.6 then
            Warning.create
                "weak-correlation"
                ($"The correlation is weak (r_max = %.2f{summit.Height}), and unrelated light curves often do as well. "
                 + "Look for a feature that both curves share before you use this lag.")
        if summit.AtEdge then
            Warning.create
                "peak-at-edge"
                $"The peak lies at the edge of the lag window ({window}), so the lag is only a limit. Widen the window."
        elif summit.CutOff then
            Warning.create
                "centroid-cut"
                ($"The correlation is still above 0.8 r_max at the edge of the lag window ({window}), which biases the "
                 + "centroid. Widen the window, or remove a slow trend from both curves.")
        if trimmed then
            Warning.create
                "window-cut"
                ($"The lag window was cut to {window}: beyond that, under a quarter of the shorter curve overlaps the "
                 + "other. A longer lag needs a longer campaign.")
    ]

let resampling (asked: int) (summit: Summit) (draws: Summit[]) : Warning list =
    let left, right = summit.Flanks
    let skew = abs (summit.CentroidLag - summit.PeakLag)
    let skews = draws |> Array.map (fun draw -> draw.CentroidLag - draw.PeakLag)
    let scatter = MathNet.Numerics.Statistics.Statistics.StandardDeviation skews

    let astray =
        draws |> Array.filter (fun draw -> draw.PeakLag < left || draw.PeakLag > right)

    [
        if asked > 0 && asked < 100 then
            Warning.create
                "few-resamplings"
                $"{asked} resamplings are too few for a reliable interval. Use 1,000 or more."
        if 10 * (asked - draws.Length) > asked then
            Warning.create
                "failed-resamplings"
                ($"{asked - draws.Length} of {asked} resamplings had no positive peak, so the interval is too narrow. "
                 + "The curves are too short or too noisy for this method.")
        if
            skew > 3.0 * scatter
            && skew > 0.25 * abs summit.CentroidLag
            && not summit.CutOff
        then
            Warning.create
                "skewed-correlation"
                ("The centroid and the peak disagree by far more than their errors. A slow trend or a long tail of the "
                 + "response skews the correlation function: remove the trend, or measure shorter stretches.")
        if 5 * astray.Length > draws.Length then
            Warning.create
                "several-peaks"
                ($"{astray.Length} of {draws.Length} resamplings peak away from the main peak, so the lag is ambiguous. "
                 + "Look at the correlation function, and narrow the window only if you can rule the other peaks out.")
    ]
