namespace Brains.Pipeline

open System
open MathNet.Numerics.Statistics
open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module LineMeasures =
    let private draws = 500

    /// On each side, the mean of the innermost and outermost half-maximum crossings (Peterson et al. 2004).
    let private fwhm (v: float[]) (flux: float[]) =
        let half = Array.max flux / 2.0

        let above i =
            i >= 0 && i < flux.Length && flux[i] >= half

        let pixels = Array.init flux.Length id
        let starts = pixels |> Array.filter (fun i -> above i && not (above (i - 1)))
        let stops = pixels |> Array.filter (fun i -> above i && not (above (i + 1)))
        let area (start: int, stop: int) = Array.sum flux[start..stop]
        let humps = Array.zip starts stops

        // The search starts outside every substantial hump, so that the dip of a double-peaked line is no crossing.
        let least = (humps |> Array.map area |> Array.max) / 4.0
        let peaks = humps |> Array.filter (fun hump -> area hump >= least)

        let side (outward: int[]) =
            let crossings =
                Array.pairwise outward
                |> Array.filter (fun (i, j) -> flux[i] >= half && flux[j] < half)
                |> Array.map (fun (i, j) -> v[i] + (v[j] - v[i]) * (flux[i] - half) / (flux[i] - flux[j]))

            if crossings.Length = 0 then
                nan
            else
                (crossings[0] + Array.last crossings) / 2.0

        side pixels[snd (Array.last peaks) ..]
        - side (Array.rev pixels[.. fst peaks[0]])

    let private dispersion (v: float[]) (flux: float[]) =
        let weights = Array.map2 (*) flux (Series.gaps (Pixels.edges v))
        let total = Array.sum weights

        let average (value: float -> float) =
            (Array.map2 (fun weight x -> weight * value x) weights v |> Array.sum) / total

        let center = average id

        if total > 0.0 then
            sqrt (average (fun x -> pown (x - center) 2))
        else
            nan

    /// The FWHM and the dispersion, less the instrument's in quadrature: zero if unresolved, and NaN if undefined.
    let private widths (instrument: float) (velocities: float[]) (profile: float[]) =
        let v, flux =
            Array.zip velocities profile
            |> Array.filter (snd >> Double.IsFinite)
            |> Array.unzip

        let corrected (width: float) (blur: float) =
            sqrt (Math.Max(0.0, width * width - blur * blur))

        if v.Length < 3 || Array.max flux <= 0.0 then
            nan, nan
        else
            corrected (fwhm v flux) (sqrt (8.0 * log 2.0) * instrument), corrected (dispersion v flux) instrument

    /// The mean, rms and excess rms spectra of some epochs.
    let private profiles (noiseScale: float) (spectra: Spectra) (epochs: int[]) =
        let mean, variance, noise =
            Array.init spectra.Wavelengths.Length (Pixels.moments spectra epochs)
            |> Array.unzip3

        let excess (total: float) (part: float) =
            sqrt (Math.Max(0.0, total - noiseScale * noiseScale * part))

        [| mean; Array.map sqrt variance; Array.map2 excess variance noise |]

    /// The noise over the quoted errors: the median pixel's scatter about the two main ways in which the spectra vary.
    let private noiseScale (spectra: Spectra) : float =
        let epochs, pixels = Array.init spectra.Times.Length id, spectra.Wavelengths.Length
        let moments = Array.init pixels (Pixels.moments spectra epochs)

        let usable =
            moments
            |> Arrays.indicesWhere (fun (_, variance, noise) -> variance > 0.0 && noise > 0.0)

        let departure (epoch: int) (pixel: int) : float =
            let mean, _, noise = moments[pixel]

            if Pixels.isMasked spectra epoch pixel then
                0.0
            else
                (spectra.Fluxes[epoch][pixel] - mean) / sqrt noise

        if epochs.Length < 8 || usable.Length < 8 then
            1.0
        else
            let rows = epochs |> Array.map (fun epoch -> Array.map (departure epoch) usable)

            let left =
                rows
                |> Array.map (Singular.without (Singular.leading 2 rows))
                |> Array.transpose

            let variance (pixel: int) (values: float[]) : float =
                let seen =
                    epochs |> Array.filter (fun epoch -> not (Pixels.isMasked spectra epoch pixel))

                LeastSquares.dot values values / max 1.0 (float seen.Length - 3.0)

            sqrt (
                Arrays.median (Array.map2 variance usable left)
                / (1.0 - 2.0 / float usable.Length)
            )

    /// Epochs drawn with replacement. A handful has too few distinct draws, so there the fluxes are randomised too.
    let private bootstrap (random: SeededRandom) (spectra: Spectra) =
        let count = spectra.Times.Length
        let jitter = Array.map2 (fun flux error -> flux + error * random.Normal())
        let epochs = Array.init count (fun _ -> int (random.Uniform() * float count))

        if count < 5 then
            { spectra with
                Fluxes = Array.map2 jitter spectra.Fluxes spectra.Errors
            },
            epochs
        else
            spectra, epochs

    let private dispersions (epochs: int) (resolution: Resolution) =
        let values =
            match resolution with
            | Resolution.ByEpoch values -> values
            | one -> Array.create epochs one.Mean

        if values.Length <> epochs then
            Error(Fault.create $"There are {values.Length} resolutions for {epochs} epochs of spectra.")
        elif values |> Array.forall (fun value -> Double.IsFinite value && value >= 0.0) then
            Ok values
        else
            Error(Fault.create "The resolution must be a dispersion in km/s, zero or more.")

    /// `least` is the lowest that the profile can be, given its noise.
    let private warnings (name: string) (profile: float[]) (least: float[]) (measured: LineWidths) =
        [
            if measured.Fwhm.IsNone || measured.Dispersion.IsNone then
                Warning.create
                    "no-width"
                    ($"A width of the {name} spectrum could not be measured: the line is unresolved, too faint, or wider "
                     + "than the window. Check the resolution, the continuum subtraction and the wavelength range.")
            elif max least[0] (Array.last least) > 0.2 * Array.max profile then
                Warning.create
                    "wing-cut"
                    ($"The {name} spectrum is above a fifth of its peak at an end of the window, so its dispersion depends "
                     + "on the window. Check the continuum subtraction, or widen the wavelength range.")
        ]

    /// The excess rms, less twice the scatter that noise alone gives its square.
    let private leastExcess (epochs: int) (rms: float) (excess: float) =
        let scatter = (rms * rms - excess * excess) * sqrt (2.0 / float (epochs - 1))
        sqrt (Math.Max(0.0, excess * excess - 2.0 * scatter))

    let private noiseWarnings (plain: LineWidths) (excess: LineWidths) =
        match plain.Dispersion, excess.Dispersion with
        | Some noisy, Some corrected when noisy.Value > 1.2 * corrected.Value ->
            [
                Warning.create
                    "noisy-rms"
                    ($"Noise widens the rms spectrum's dispersion by %.0f{100.0 * (noisy.Value / corrected.Value - 1.0)}%%. "
                     + "Use its widths less the noise, as the virial factors do.")
            ]
        | _ -> []

    let ofSpectra seed resolution redshift lineCenter (spectra: Spectra) =
        result {
            let! velocities = Pixels.velocities redshift lineCenter spectra
            let! instrument = dispersions spectra.Times.Length resolution
            let all = Array.init spectra.Times.Length id
            let scale = noiseScale spectra
            let observed = profiles scale spectra all
            let varies = all.Length > 1
            let needed = observed[if varies then 1 else 0]

            let kept =
                Array.init velocities.Length id
                |> Array.filter (fun pixel -> Double.IsFinite needed[pixel])

            do! Fault.require (kept.Length >= 3) "Fewer than three pixels of the spectra are unmasked."
            let keep (values: float[]) = Array.map (Array.get values) kept

            // The widths with some shares of the window cut from its blue and its red end.
            let measure (noise: float) (blue: float, red: float) (sample: Spectra, epochs: int[]) =
                let blur = sqrt (epochs |> Array.averageBy (fun epoch -> pown instrument[epoch] 2))

                let trim (values: float[]) =
                    (keep values)[int (blue * float kept.Length) .. kept.Length - 1 - int (red * float kept.Length)]

                profiles noise sample epochs
                |> Array.map (trim >> widths blur (trim velocities))

            let values = measure scale (0.0, 0.0) (spectra, all)

            let windows =
                let shares = [| 0.0; 1.0 / 18.0; 1.0 / 9.0; 1.0 / 6.0 |]
                Array.allPairs shares shares

            let resample (ends: float * float) (index: int) =
                let random = Series.stream seed index
                let sample = bootstrap random spectra
                measure (scale * exp (0.05 * random.Normal())) ends sample

            let resampled = Array.init draws (resample (0.0, 0.0))
            let trimmed = windows |> Array.map (fun ends -> measure scale ends (spectra, all))

            let retrimmed =
                Array.init (6 * windows.Length) (fun index -> resample windows[index % windows.Length] index)

            let width (profile: int) (pick: float * float -> float) =
                let finite =
                    Array.map (fun (draw: _[]) -> pick draw[profile])
                    >> Array.filter Double.IsFinite

                let value, found = pick values[profile], finite resampled

                if value > 0.0 && 2 * found.Length >= draws then
                    // A wider window cannot be tried, so the change with a narrower one counts on both sides.
                    // The part of that change that noise explains is in the resamplings already.
                    let at (draw: _[]) : float = pick draw[profile]

                    let meanSquare =
                        Array.filter Double.IsFinite
                        >> Statistics.RootMeanSquare
                        >> fun rms -> pown rms 2

                    let changes = trimmed |> Array.map (fun other -> at other - value)

                    let noise =
                        retrimmed
                        |> Array.mapi (fun k other -> at other - at resampled[k] - changes[k % changes.Length])

                    let window = sqrt (max 0.0 (meanSquare changes - meanSquare noise))
                    let sampled = Series.measurement value found

                    Some
                        { sampled with
                            Lower = max 0.0 (value - Arrays.hypot window (value - sampled.Lower))
                            Upper = value + Arrays.hypot window (sampled.Upper - value)
                        }
                else
                    None

            let both profile =
                {
                    LineWidths.Fwhm = width profile fst
                    LineWidths.Dispersion = width profile snd
                }

            let mean, rms, excess = keep observed[0], keep observed[1], keep observed[2]

            return
                {
                    LineMeasures.Velocities = keep velocities
                    LineMeasures.Mean = mean
                    LineMeasures.Rms = if varies then rms else [||]
                    LineMeasures.NoiseScale = scale
                    LineMeasures.ExcessRms = if varies then excess else [||]
                    LineMeasures.MeanWidths = both 0
                    LineMeasures.RmsWidths = both 1
                    LineMeasures.ExcessRmsWidths = both 2
                    LineMeasures.Warnings =
                        [
                            if resolution.IsUnknown then
                                Warning.create "no-resolution" "The resolution is not given, so the widths include it."
                        ]
                        @ warnings "mean" mean mean (both 0)
                        @ (if varies then
                               warnings "rms" excess (Array.map2 (leastExcess all.Length) rms excess) (both 2)
                               @ noiseWarnings (both 1) (both 2)
                           else
                               [])
                }
        }

    // The error is that of Vaughan et al. (2003): from the measurement noise alone.
    let fractionalVariability (curve: LightCurve) =
        let n, mean = float curve.Fluxes.Length, Statistics.Mean curve.Fluxes

        let noise =
            Statistics.Mean(curve.Errors |> Array.map (fun error -> pown (error / mean) 2))

        let excess =
            Statistics.Variance(curve.Fluxes |> Array.map (fun flux -> flux / mean)) - noise

        if mean > 0.0 && excess > 0.0 then
            let value, error =
                sqrt excess, sqrt (noise * noise / (2.0 * n * excess) + noise / n)

            Some
                {
                    Measurement.Value = value
                    Measurement.Lower = max 0.0 (value - error)
                    Measurement.Upper = value + error
                }
        else
            None
