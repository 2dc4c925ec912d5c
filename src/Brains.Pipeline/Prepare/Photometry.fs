/// Photometry at the times of the spectra, and whether it is of their object.
module internal Brains.Pipeline.Photometry

open MathNet.Numerics.Statistics

/// The share of a curve's variance that is not noise, allowing for 2% errors of calibration.
let private signal (curve: LightCurve) : float =
    let noise =
        pown (Arrays.median curve.Errors) 2 + pown (0.02 * Array.average curve.Fluxes) 2

    max 0.0 (1.0 - noise / pown (Arrays.deviation curve.Fluxes) 2)

/// The photometry at each of some times that has a point within a few days, as the indices of those times and a curve.
let private at (times: float[]) (photometry: LightCurve) : int[] * LightCurve =
    let reach = System.Math.Clamp(Grids.cadence times, 2.0, 7.0)

    let near (time: float) : int[] =
        Arrays.indicesWhere (fun own -> abs (own - time) <= reach) photometry.Times

    let matched = Arrays.indicesWhere (near >> Array.isEmpty >> not) times

    let fluxes, errors =
        Arrays.pick matched times
        |> Array.map (fun time ->
            // The source is taken to wander by 1% in a day.
            let points = near time

            let weights =
                points
                |> Array.map (fun i ->
                    1.0
                    / (pown photometry.Errors[i] 2
                       + pown (0.01 * photometry.Fluxes[i]) 2 * abs (photometry.Times[i] - time)))

            LeastSquares.dot weights (Arrays.pick points photometry.Fluxes)
            / Array.sum weights,
            1.0 / sqrt (Array.sum weights))
        |> Array.unzip

    matched,
    {
        Times = Arrays.pick matched times
        Fluxes = fluxes
        Errors = errors
    }

/// A warning if the photometry correlates with the spectra's continuum far less than their noise allows: by four standard
/// errors of Fisher's z, and to under 0.7. Only the spectra's noise excuses, since photometry that is flat does not follow.
let doubt (continuum: LightCurve) (name: string, photometry: LightCurve) : Warning option =
    let matched, seen = at continuum.Times photometry

    let own: LightCurve =
        {
            Times = seen.Times
            Fluxes = Arrays.pick matched continuum.Fluxes
            Errors = Arrays.pick matched continuum.Errors
        }

    if matched.Length < 8 then
        None
    else
        // If it followed, it would vary by about the same share of its mean.
        let share =
            Arrays.deviation own.Fluxes / Array.average own.Fluxes * sqrt (signal own)

        let noise = Arrays.median seen.Errors / abs (Array.average seen.Fluxes)
        let expected = min 0.97 (sqrt (signal own / (1.0 + pown (2.0 * noise / share) 2)))
        let found = Correlation.Pearson(own.Fluxes, seen.Fluxes)

        if
            found < 0.7
            && (System.Math.Atanh expected - System.Math.Atanh found)
               * sqrt (float matched.Length - 3.0)
                >
                4.0
        then
            Some(
                Warning.create
                    "unrelated-photometry"
                    $"{Refuse.quote name} does not follow the spectra's continuum, so it was not used: on {matched.Length} nights they correlate at %.2f{found}, where %.2f{expected} is expected. Check its object, its times, and whether it holds magnitudes."
            )
        else
            None

/// What a damped random walk through a light curve predicts at ascending times, and the errors of that.
let predicted (times: float[]) (curve: LightCurve) : float[] * float[] =
    let nightly = Series.byNight curve

    let mean, deviation =
        Array.average nightly.Fluxes, Statistics.StandardDeviation nightly.Fluxes

    let walk = FittedWalk.fit (Series.standardize nightly)

    let draws =
        Array.init 40 (Series.stream 0L >> FittedWalk.draw walk times)
        |> Array.transpose

    FittedWalk.mean walk times |> Array.map (fun value -> mean + deviation * value),
    draws |> Array.map (fun values -> deviation * Arrays.deviation values)

/// The photometry that can drive spectra between two times: from half their span before the first, to just after the last.
let driving (first: float, last: float) (photometry: (string * LightCurve) list) : (string * LightCurve) list =
    [
        for name, curve in photometry do
            let own =
                Arrays.indicesWhere
                    (Arrays.inside (first - 0.5 * (last - first), last + 0.05 * (last - first)))
                    curve.Times

            if own.Length > 0 then
                name,
                {
                    Times = Arrays.pick own curve.Times
                    Fluxes = Arrays.pick own curve.Fluxes
                    Errors = Arrays.pick own curve.Errors
                }
    ]
