/// Fits a narrow line's known profile to one night. Velocities are in km/s.
module internal Brains.Pipeline.NarrowFit

open System
open Brains.Pipeline.LeastSquares
open Brains.Pipeline.NarrowProfile

/// A night's narrow line. Each pair is a value and its error.
type NightFit =
    {
        Flux: float * float
        Shift: float * float
        Blur: float * float
        /// How much ln flux changes with the blur, as their errors are correlated.
        FluxPerBlur: float
        /// The skewness and the kurtosis that the night adds to the profile. Seeing in a slit is not Gaussian.
        Distortions: (float * float) list
        /// The night's pixels less their straight background, with outliers masked.
        Rest: Cutout
    }

/// The third and fourth terms of a blurred profile's Gram–Charlier series. Neither has any flux.
let private distortions (profile: Profile) (width: float) (blur: float) (velocities: float[]) : float[] list =
    let term (order: int) (hermite: float -> float) (velocity: float) : float =
        List.sum
            [
                for place, strength in profile.Members do
                    for part in profile.Parts do
                        let variance = widened blur part

                        let height =
                            strength * part.Share * Arrays.gaussian part.Centre variance (velocity - place)

                        height
                        * pown (width / sqrt variance) order
                        * hermite ((velocity - place - part.Centre) / sqrt variance)
            ]

    [
        velocities |> Array.map (term 3 (fun x -> x * (x * x - 3.0) / 6.0))
        velocities |> Array.map (term 4 (fun x -> (x * x * (x * x - 6.0) + 3.0) / 24.0))
    ]

/// The one or two adjacent pixels whose excess most improves a linear fit, if that is significant and above a least
/// height. Residuals alone would miss a ray on the line, which the fit bends to follow. The last two rows are priors.
let private cosmicRay (columns: float[] list) (least: float) (values: float[]) (errors: float[]) : int list =
    let count, whole = values.Length - 2, solve columns [] values errors

    let trial (pixels: int list) : float * int list =
        let spikes =
            [
                for pixel in pixels -> Array.init values.Length (fun i -> if i = pixel then 1.0 else 0.0)
            ]

        let fit = solve (spikes @ columns) [] values errors
        let heights = fit.Coefficients[.. pixels.Length - 1]

        let gain =
            (whole.ChiSquare - fit.ChiSquare)
            / max 1.0 (fit.ChiSquare / float (max 1 (count - 7)))

        (if Array.min heights > 0.0 && Array.max heights > least then
             gain - 12.0 - 4.0 * float pixels.Length
         else
             -1.0),
        pixels

    [
        0.0, []
        for i in 0 .. count - 1 do
            if whole.Residuals[i] > 2.0 then
                for pixels in [ [ i ]; [ i - 1; i ]; [ i; i + 1 ] ] do
                    if List.forall (fun pixel -> pixel >= 0 && pixel < count) pixels then
                        trial pixels
    ]
    |> List.maxBy fst
    |> snd

/// Fits a profile's flux, shift and blur over a straight line, under normal priors on its two distortions.
/// Cosmic rays above a share of the peak are masked. Nothing, if too few pixels are left.
let fitNight (profile: Profile) (leastRay: float) (priors: (float * float) list) (cutout: Cutout) : NightFit option =
    let origin, width = fst profile.Members.Head, snd (core profile.Parts)
    let count = cutout.Fluxes.Length

    // Each prior is one more row.
    let extended (row: int) (column: float[]) : float[] =
        Array.append column (Array.init 2 (fun k -> if k = row then 1.0 else 0.0))

    let background, values =
        powers 1 origin cutout.Velocities |> List.map (extended -1), extended -1 cutout.Fluxes

    let columns (point: float[]) : float[] list =
        let moved, blur =
            cutout.Velocities |> Array.map (fun v -> v - point[0]), point[1] * width * width

        let terms = distortions profile width blur moved

        let line =
            moved
            |> Array.map (fun v ->
                multiplet profile.Parts profile.Members blur v
                + profile.Curvature * pown ((v - origin) / 1000.0) 2)

        extended -1 (Arrays.combine count ((1.0, line) :: List.zip (List.map fst priors) terms))
        :: List.mapi extended terms

    let rec fit (removals: int) (errors: float[]) : NightFit option =
        let plain (point: float[]) : Solution =
            solve background [ (columns point).Head ] values (Array.append errors [| 1.0; 1.0 |])

        if (Array.filter Double.IsFinite errors).Length < max 7 (count / 2) then
            None
        else
            let start =
                [ -700.0 .. 0.7 * width .. 700.0 ]
                |> List.minBy (fun shift -> (plain [| shift; 0.0 |]).ChiSquare)

            let bounds =
                [
                    between (start - 2.0 * width) (start + 2.0 * width) start
                    between -1.0 20.0 0.0
                ]

            let rough = max 1e-100 (plain [| start; 0.0 |]).Coefficients[2]

            let weights =
                Array.append errors [| for _, deviation in priors -> deviation * rough |]

            let at (point: float[]) : Solution =
                solve (columns point @ background) [] values weights

            let best = minimise bounds at
            let solution, line = at best, (columns best).Head
            let flux = solution.Coefficients[0]

            let slope (index: int) (by: float) : float[] =
                Array.map2
                    (fun a b -> flux * (a - b) / by)
                    (columns (Array.updateAt index (best[index] + by) best)).Head
                    line

            let tangents = columns best @ [ slope 0 1.0; slope 1 0.01 ] @ background

            // Here the distortions are free and the profile is trusted to 1%, or a sharp night's peak would pass for a ray.
            let loose =
                Array.append
                    (errors |> Array.mapi (fun i error -> Arrays.hypot error (0.01 * flux * line[i])))
                    [| 2.0 * rough; 2.0 * rough |]

            match
                (if removals > 0 then
                     cosmicRay tangents (leastRay * flux * Array.max line) values loose
                 else
                     [])
            with
            | _ :: _ as hit ->
                fit
                    (removals - 1)
                    (errors
                     |> Array.mapi (fun i error -> if List.contains i hit then infinity else error))
            | [] ->
                let covariance = (solve tangents [] values weights).Covariance.Value
                let error (index: int) : float = sqrt covariance[index, index]
                let straight = Arrays.combine count (Seq.zip solution.Coefficients[3..] background)

                Some
                    {
                        Flux = flux, error 0
                        Shift = best[0], error 3
                        Blur = best[1] * width * width, error 4 * width * width
                        FluxPerBlur = covariance[0, 4] / covariance[4, 4] / (flux * width * width)
                        Distortions =
                            priors
                            |> List.mapi (fun k (mean, _) ->
                                mean + solution.Coefficients[k + 1] / flux, error (k + 1) / flux)
                        Rest =
                            { cutout with
                                Fluxes = Array.map2 (-) cutout.Fluxes straight
                                Errors = errors
                            }
                    }

    fit 3 cutout.Errors

/// The flux of another multiplet with this profile, and its error, over a straight line.
let measure (parts: Gaussian list) (members: (float * float) list) (cutout: Cutout) : float * float =
    let lines =
        [
            for one in members -> Array.map2 (multiplet parts [ one ]) cutout.Blurs cutout.Velocities
        ]

    let fit =
        solve (lines @ powers 1 (fst members.Head) cutout.Velocities) [] cutout.Fluxes cutout.Errors

    Array.sum fit.Coefficients[.. lines.Length - 1],
    sqrt (fit.Covariance.Value.SubMatrix(0, lines.Length, 0, lines.Length).RowSums().Sum())
