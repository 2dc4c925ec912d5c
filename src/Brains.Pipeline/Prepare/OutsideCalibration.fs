/// Scales the nights by something other than a narrow line: a comparison star, or photometry through its filters.
module internal Brains.Pipeline.OutsideCalibration

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.NightSet

/// Multiplies a night by the exponential of a function of velocity, whose error at the line is given.
let private corrected (logFactor: float -> float) (error: float) (night: Night) : Night =
    let coloured: float[] -> float[] =
        Array.map2 (fun v value -> value * exp (logFactor v - logFactor 0.0)) night.Velocities

    { night with
        Fluxes = coloured night.Fluxes
        Errors = coloured night.Errors
        Scale = night.Scale * exp (logFactor 0.0)
        ScaleError = error
        Tilt = night.Tilt + (logFactor 1e3 - logFactor -1e3) / 2e3 * lightSpeed
    }

let private finished (standard: string) (set: Set) : Set =
    let mended =
        [ "uncalibrated"; "faint-calibrator"; "far-calibrator"; "calibration-check" ]

    { set with
        Standard = Some standard
        Checks = NarrowLines.checks set
        Warnings =
            set.Warnings
            |> List.filter (fun warning -> not (List.contains warning.Code mended))
    }

let private powers (degree: int) (velocities: float[]) : float[] list =
    List.init (degree + 1) (fun power -> velocities |> Array.map (fun v -> pown (v / lightSpeed) power))

/// Divides each night by a polynomial in ln λ through the ratio of its star to the star's median spectrum.
let byStar (set: Set) : Set =
    let stars =
        set.Options.Star
        |> List.map (NightInput.nightOf set.Options set.Line set.Redshift)
        |> List.filter _.Aside.IsNone

    let starOf (night: Night) : Night option =
        stars
        |> List.filter (fun star -> abs (star.Time - night.Time) < 0.02)
        |> List.sortBy (fun star -> abs (star.Time - night.Time))
        |> List.tryHead

    if kept set |> Array.forall (starOf >> Option.isNone) then
        Refuse.because
            "No spectrum of the star has the time of one of the object's, to half an hour, and covers the line."

    let paired =
        set
        |> update (fun night ->
            if (starOf night).IsSome then
                night
            else
                { night with
                    Aside = Some "it has no spectrum of the star"
                })
        |> requireEnough

    let all = kept paired |> Array.choose starOf

    let usual, usualErrors =
        all
        |> Array.map (fun star -> regrid set { star with Scale = 1.0 / star.Level })
        |> typical set.Grid

    let level = all |> Array.map _.Level |> Arrays.median

    // Medians of 3,000 km/s are blind to the star's lines and to cosmic rays.
    let chunks =
        Array.init set.Grid.Length id |> Array.chunkBySize (1 + int (3000.0 / set.Step))

    let scaled (night: Night) (star: Night) : Night =
        let fluxes, errors = regrid set star

        let places, ratios, noises =
            [|
                for chunk in chunks do
                    let good =
                        chunk
                        |> Array.filter (fun i -> errors[i] + usualErrors[i] < infinity && usual[i] > 0.0)

                    let ratio = Arrays.median [| for i in good -> fluxes[i] / usual[i] / level |]

                    if 2 * good.Length > chunk.Length && ratio > 0.0 then
                        let noise =
                            1.25 * Arrays.median [| for i in good -> errors[i] / usual[i] / level |]
                            / ratio
                            / sqrt (float good.Length)

                        Array.average (Arrays.pick good set.Grid), -log ratio, Arrays.hypot noise 0.005
            |]
            |> Array.unzip3

        if places.Length < 2 then
            Refuse.inFile star.Source "The star has too few good pixels to scale by."

        let fit =
            LeastSquares.solve (powers (min 4 (places.Length / 8)) places) [] ratios noises

        let at (v: float) : float =
            fit.Coefficients
            |> Array.mapi (fun power c -> c * pown (Math.Clamp(v, places[0], Array.last places) / lightSpeed) power)
            |> Array.sum

        // The slit never loses quite the same share of both.
        corrected at (Arrays.hypot 0.01 (sqrt fit.Covariance.Value[0, 0])) { night with Scale = 1.0 }

    paired
    |> update (fun night -> starOf night |> Option.fold scaled night)
    |> finished "the comparison star"

/// Each night's flux through a filter, and the filter's mean velocity, if the spectra cover nine tenths of it.
let private synthetic (set: Set) (rows: (float[] * float[])[]) (filter: Template) : (LightCurve * float) option =
    let throughput (at: float) : float =
        if Arrays.inside (filter.Wavelengths[0], Array.last filter.Wavelengths) at then
            max 0.0 (Arrays.interpolate filter.Wavelengths filter.Values at)
        else
            0.0

    // Photons are counted, and pixels are even in ln λ.
    let weight (v: float) : float =
        let at = wavelength set v in throughput at * at * at

    let weights = Array.map weight set.Grid
    let sum = Array.sum weights

    if
        sum > 0.0
        && sum > 0.9 * Array.sumBy weight [| -4.0 * lightSpeed .. set.Step .. 4.0 * lightSpeed |]
    then
        let error (errors: float[]) : float =
            Arrays.median (Arrays.pick (Arrays.indicesWhere ((<) 0.0) weights) errors)
            * sqrt (LeastSquares.dot weights weights)
            / sum

        Some(
            {
                Times = kept set |> Array.map _.Time
                Fluxes = rows |> Array.map (fun (fluxes, _) -> LeastSquares.dot weights fluxes / sum)
                Errors = rows |> Array.map (snd >> error)
            },
            LeastSquares.dot weights set.Grid / sum
        )
    else
        None

/// The logarithm of the factor that brings each night to the photometry, and its error. Any scatter beyond `most` is laid
/// to the photometry.
let private offsets (most: float) (own: LightCurve) (photometry: LightCurve) : (float * float)[] option =
    let predicted, errors = Photometry.predicted own.Times photometry
    let ratio = Arrays.median (Array.map2 (/) own.Fluxes predicted)
    let x = predicted |> Array.map ((*) ratio)

    let scatter =
        Arrays.spread (Array.map2 (fun flux expected -> flux / expected) own.Fluxes x)

    let spreads =
        Array.init x.Length (fun n -> Arrays.hypot (ratio * errors[n]) (Arrays.hypot own.Errors[n] (scatter * x[n])))

    let fit = LeastSquares.solve [ Array.create x.Length 1.0; x ] [] own.Fluxes spreads

    // Another aperture or band adds a constant. An error in that would give the line a false echo with no lag, so it is taken
    // to be zero unless it clearly is not.
    let zero, gain =
        if pown fit.Coefficients[0] 2 > 6.25 * fit.Covariance.Value[0, 0] then
            fit.Coefficients[0], fit.Coefficients[1]
        else
            0.0, 1.0

    let logs, noises =
        Array.init x.Length (fun n ->
            match (zero + gain * x[n]) / own.Fluxes[n] with
            | factor when factor > 0.0 && own.Errors[n] < infinity ->
                log factor, Arrays.hypot (gain * ratio * errors[n]) own.Errors[n] / abs own.Fluxes[n]
            | _ -> 0.0, 10.0)
        |> Array.unzip

    let excess =
        sqrt (max 0.0 (pown (Arrays.deviation logs) 2 - pown (Arrays.median noises) 2 - most * most))

    // Errors of calibration are new each night. Photometry of something else would leave the nucleus's slow variation too,
    // which von Neumann's ratio shows. That is 2 ± 2 / √n for white noise.
    let steps = Array.pairwise logs |> Array.averageBy (fun (a, b) -> pown (a - b) 2)

    let helps =
        steps > pown (Arrays.deviation logs) 2 * min 1.0 (2.0 - 5.0 / sqrt (float logs.Length))

    if helps && ratio > 0.0 && gain > 0.3 && Arrays.median noises < 0.1 then
        Some(Array.zip logs (Array.map (Arrays.hypot excess) noises) |> Arrays.shrunk)
    else
        None

/// One filter gives each night a scale, and two or more give it a slope too. A curve whose filter is unknown is compared
/// with the continuum beside the line.
let byPhotometry (photometry: (string * LightCurve) list) (set: Set) : Set =
    let rows = kept set |> Array.map (regrid set)

    let plain =
        [
            for lower, upper in set.Line.Continua ->
                Template.create
                    [|
                        for share in [ 0.0; 0.5; 1.0 ] -> (lower + share * (upper - lower)) * (1.0 + set.Redshift)
                    |]
                    [| 1.0; 1.0; 1.0 |]
                |> Fault.orFail
        ]

    let measured =
        [|
            for _, curves in
                photometry
                |> List.groupBy (fun (name, _) ->
                    set.Options.Filter
                    |> Option.orElse (Template.filter name)
                    |> Option.map _.Wavelengths) do
                let filter = set.Options.Filter |> Option.orElse (Template.filter (fst curves.Head))

                for own, place in
                    Option.toList filter @ plain
                    |> List.tryPick (synthetic set rows)
                    |> Option.toList do
                    let usable =
                        curves
                        |> List.filter (fun (_, curve) -> curve.Times.Length >= 5)
                        |> List.sortByDescending (snd >> _.Times.Length)

                    // A narrow line has left only its own error, and one of colour.
                    let most =
                        set.Calibrator
                        |> Option.fold
                            (fun _ (_, profile) ->
                                Arrays.hypot
                                    (1.5 * Arrays.median (kept set |> Array.map _.ScaleError))
                                    (0.12 * (place - fst profile.Members.Head) / lightSpeed))
                            infinity

                    for merged in
                        (if usable.IsEmpty then
                             []
                         else
                             Result.toList (Intercalibration.fit usable)) do
                        for found in Option.toList (offsets most own merged.Merged) -> place, found
        |]

    if measured.Length = 0 then
        set
    else
        let nights, places = kept set, Array.map fst measured
        let middle = Array.average places

        let scaled (night: Night) : Night =
            let n = nights |> Array.findIndex (fun other -> obj.ReferenceEquals(other, night))

            let values, errors =
                measured |> Array.map (fun (_, found) -> found[n]) |> Array.unzip

            let columns =
                List.zip (powers 1 (places |> Array.map (fun v -> v - middle))) [ infinity; 0.15 ]

            let fit =
                LeastSquares.solveWithin 2 columns values (errors |> Array.map (Arrays.hypot 0.003))

            let lever, covariance = -middle / lightSpeed, fit.Covariance.Value

            corrected
                (fun v -> fit.Coefficients[0] + fit.Coefficients[1] * (v - middle) / lightSpeed)
                (sqrt (
                    covariance[0, 0]
                    + 2.0 * lever * covariance[0, 1]
                    + lever * lever * covariance[1, 1]
                ))
                night

        set
        |> update scaled
        |> finished $"""the photometry in {Refuse.counted measured.Length "filter"}"""

/// By the star if there is one, or else by the photometry unless a narrow line nearby is good to 3%.
let apply (photometry: (string * LightCurve) list) (set: Set) : Set =
    if not set.Options.Star.IsEmpty then
        byStar set
    elif
        set.Warnings
        |> List.exists (fun warning ->
            List.contains warning.Code [ "uncalibrated"; "faint-calibrator"; "far-calibrator" ])
    then
        byPhotometry photometry set
    else
        set
