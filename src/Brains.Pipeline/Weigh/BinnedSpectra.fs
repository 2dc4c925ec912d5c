/// The spectra as a weighing sees them: one for each night, with no masked pixel, in at most 32 bins about the line.
module internal Brains.Pipeline.BinnedSpectra

open System
open Brains.Model

type Binned =
    {
        Times: float[]
        /// The edges of each bin, in km/s.
        Lower: float[]
        Upper: float[]
        /// For each night, the flux in each bin, in the unit times km/s.
        Fluxes: float[][]
        /// The typical error over each night's.
        Weights: float[]
        /// The centre of the varying profile, and its mean distance from that, in km/s.
        Centre: float
        Speed: float
        /// The flux density that counts as 1.
        Unit: float
    }

    member this.Widths: float[] = Array.map2 (-) this.Upper this.Lower

    member this.Velocities: float[] =
        Array.map2 (fun a b -> (a + b) / 2.0) this.Lower this.Upper

let private fewestNights, private fewestBins = 8, 6

/// Σ weight × row / Σ weight.
let average (weights: float[]) (rows: float[][]) : float[] =
    let total = Array.sum weights
    Arrays.combine rows[0].Length (Array.map2 (fun weight row -> weight / total, row) weights rows)

/// The time, weight and fluxes of each night. A masked pixel departs from its mean as its neighbours do.
let private nights (spectra: Spectra) (pixels: int[]) (velocities: float[]) : (float * float * float[])[] =
    let epochs = Array.init spectra.Times.Length id

    let mean =
        pixels
        |> Array.map (fun pixel -> let mean, _, _ = Pixels.moments spectra epochs pixel in mean)

    let exposure (epoch: int) : (float * float * float[]) option =
        let errors =
            Arrays.pick pixels spectra.Errors[epoch]
            |> Array.map (fun e -> if e < 0.0 then infinity else e)

        let departures = Array.map2 (-) (Arrays.pick pixels spectra.Fluxes[epoch]) mean

        if 2 * (Array.filter Double.IsFinite errors).Length > pixels.Length then
            Some(
                spectra.Times[epoch],
                Arrays.median errors,
                Array.map2 (+) mean (Arrays.filled velocities departures errors)
            )
        else
            None

    let times, errors, fluxes = Array.choose exposure epochs |> Array.unzip3
    let typical = Arrays.median errors

    // A night's calibration does not improve with its signal, so no night counts for much more than the typical one.
    let precisions =
        errors
        |> Array.map (fun error ->
            if typical > 0.0 then
                2.0 / (1.0 + pown (error / typical) 2)
            else
                1.0)

    [|
        for night in Series.nights times ->
            let own = Arrays.pick night precisions
            Array.average (Arrays.pick night times), sqrt (Array.max own), average own (Arrays.pick night fluxes)
    |]

/// The centre and mean speed of the part of the profile that follows a light curve.
let private varying (velocities: float[]) (weights: float[]) (fluxes: float[][]) (echo: float[]) : float * float =
    let precisions = Array.map2 (*) weights weights
    let level = LeastSquares.dot precisions echo / Array.sum precisions

    let profile =
        Array.map3 (fun w value row -> w * (value - level), row) precisions echo fluxes
        |> Arrays.combine velocities.Length

    let sign = if Array.sum profile < 0.0 then -1.0 else 1.0

    let shares =
        Arrays.running Array.average (1 + velocities.Length / 40) profile
        |> Array.map2 (fun width value -> width * max 1e-300 (sign * value)) (Series.gaps (Pixels.edges velocities))

    let mean (value: float -> float) : float =
        LeastSquares.dot shares (Array.map value velocities) / Array.sum shares

    let centre = mean id
    centre, max (mean (fun v -> abs (v - centre))) (Series.span velocities / float velocities.Length)

/// The velocity of every pixel, the pixels that are unmasked on most nights, and those nights.
let private usable (campaign: Campaign) (spectra: Spectra) : float[] * int[] * (float * float * float[])[] =
    let all =
        Pixels.velocities campaign.Redshift campaign.LineCenter spectra |> Fault.orFail

    let epochs = Array.init spectra.Times.Length id

    let pixels =
        Array.init all.Length id
        |> Array.filter (fun pixel ->
            2
            * (epochs |> Array.filter (fun epoch -> Pixels.isMasked spectra epoch pixel)).Length
                <
                epochs.Length)

    if pixels.Length < fewestBins then
        Refuse.because
            $"Weighing needs at least {fewestBins} bins that are unmasked on most nights, but the spectra have {pixels.Length}."

    let kept = nights spectra pixels (Arrays.pick pixels all)

    if kept.Length < fewestNights then
        Refuse.because $"Weighing needs spectra of at least {fewestNights} nights, but has {kept.Length}."

    all, pixels, kept

/// Refuses a campaign that is too small to weigh.
let check (campaign: Campaign) : unit =
    usable campaign campaign.Spectra.Value |> ignore
    Series.check "continuum" 6 campaign.Continuum |> Fault.orFail

/// `echo` gives the continuum's echo at some times, by which the line is told from the rest of the window.
let create (campaign: Campaign) (spectra: Spectra) (echo: float[] -> float[]) : Binned =
    let all, pixels, kept = usable campaign spectra
    let edges, velocities = Pixels.edges all, Arrays.pick pixels all
    let times, weights, fluxes = Array.unzip3 kept
    let centre, speed = varying velocities weights fluxes (echo times)

    let near =
        velocities |> Arrays.indicesWhere (fun v -> abs (v - centre) <= 6.0 * speed)

    let count = min near.Length SimulatedCampaign.Bins

    let groups =
        Array.init count (fun k -> near[k * near.Length / count .. (k + 1) * near.Length / count - 1])

    let lower, upper =
        groups
        |> Array.map (fun g -> edges[pixels[g[0]]], edges[pixels[Array.last g] + 1])
        |> Array.unzip

    let unit = fluxes |> Array.collect (Array.map abs) |> Array.max

    let bin (night: float[]) (k: int) (group: int[]) : float =
        (upper[k] - lower[k]) * Array.averageBy (Array.get night) group / unit

    {
        Times = times
        Lower = lower
        Upper = upper
        Fluxes = fluxes |> Array.map (fun night -> Array.mapi (bin night) groups)
        Weights = weights
        Centre = centre
        Speed = speed
        Unit = unit
    }

/// The centre, dispersion and depth of the deepest dip in a profile, if it falls under 60% of the line on both sides.
let trough (binned: Binned) (profile: float[]) (errors: float[]) : (float * float * float) option =
    let density, noise =
        Array.map2 (/) profile binned.Widths, Array.map2 (/) errors binned.Widths

    let rim (k: int) : float =
        min (Array.max density[..k]) (Array.max density[k..])

    let deepest =
        Array.init density.Length id |> Array.maxBy (fun k -> rim k - density[k])

    let drop = rim deepest - density[deepest]

    if
        drop > 0.4 * rim deepest
        && drop > 0.15 * Array.max density
        && drop > 6.0 * noise[deepest]
    then
        let inside (k: int) : bool = density[k] < rim deepest - drop / 2.0
        let first = [ deepest .. -1 .. 0 ] |> List.takeWhile inside |> List.last
        let last = [ deepest .. density.Length - 1 ] |> List.takeWhile inside |> List.last

        Some(
            (binned.Lower[first] + binned.Upper[last]) / 2.0,
            (binned.Upper[last] - binned.Lower[first]) / 2.355,
            min 1.0 (drop / rim deepest)
        )
    else
        None
