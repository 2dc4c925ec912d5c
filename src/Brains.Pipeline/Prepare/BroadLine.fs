/// Takes the broad line and the continuum from each night. What is constant comes from the mean spectrum's
/// decomposition, so that a night's own fit has only to follow what changes.
module internal Brains.Pipeline.BroadLine

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.NightSet
open Brains.Pipeline.MeanSpectrum

[<NoComparison; NoEquality>]
type Separated =
    {
        Set: Set
        Whole: WholeSpectrum.Whole
        Parts: Decomposition
        /// In km/s.
        Window: float * float
        /// In rest-frame ångströms.
        ContinuumWindow: float * float
        /// The observed wavelengths of the bins that are masked at every epoch.
        Masked: float[]
        /// One epoch a kept night, as are the two light curves. No errors here include the calibration's.
        Spectra: Spectra
        Continuum: LightCurve
        /// The error of each night's line flux that comes from the background under it.
        BackgroundErrors: float[]
        Changes: WholeSpectrum.Change[]
        /// The host's mean flux density in the continuum's window.
        Starlight: float
        Warnings: Warning list
    }

/// The mean of the rows. Each is divided by its level, so that a pixel that some lack leaves no step.
let private meanOf (grid: float[]) (levels: float[]) (rows: (float[] * float[])[]) : float[] * float[] =
    let noises =
        Array.map2 (fun (_, errors) level -> Arrays.median errors / level) rows levels

    let usual, level = Arrays.median noises, Array.average levels

    let fluxes, errors =
        Array.init grid.Length (fun i ->
            let good = rows |> Arrays.indicesWhere (fun (_, errors) -> errors[i] < infinity)

            let weight (n: int) : float =
                1.0 / (pown noises[n] 2 + usual * usual)

            let term (values: float[]) (n: int) : float =
                weight n * values[i] * level / levels[n]

            if 2 * good.Length < rows.Length then
                0.0, infinity
            else
                let total = Array.sumBy weight good

                (good |> Array.sumBy (fun n -> term (fst rows[n]) n)) / total,
                sqrt (good |> Array.sumBy (fun n -> pown (term (snd rows[n]) n) 2)) / total)
        |> Array.unzip

    Arrays.filled grid fluxes errors, errors

/// Out to where the line falls to 2% of its peak, as far as the line's limits and the spectra allow.
let private windowOf (line: Target) (parts: Decomposition) : float * float =
    let seen =
        Arrays.pick (Arrays.indicesWhere Double.IsFinite parts.Errors) parts.Velocities

    let room = seen[0] + 1000.0, Array.last seen - 1000.0
    let peak = Array.max parts.Broad

    let bright =
        Arrays.pick (Arrays.indicesWhere (fun flux -> flux >= 0.02 * peak) parts.Broad) parts.Velocities

    if
        line.Exact
        && not (Arrays.inside room (fst line.Window) && Arrays.inside room (snd line.Window))
    then
        Refuse.because
            $"The window must lie between %.0f{fst room} and %.0f{snd room} km/s, to leave continuum on both sides."
    elif line.Exact then
        line.Window
    else
        List.max [ min -1500.0 bright[0]; fst line.Window; fst room ],
        List.min [ max 1500.0 (Array.last bright); snd line.Window; snd room ]

/// The mean of some pixels, and its error. It is masked unless most of them are good.
let private binned (fluxes: float[], errors: float[]) (pixels: int[]) : float * float =
    match Arrays.pick pixels errors |> Array.filter Double.IsFinite with
    | good when 2 * good.Length > pixels.Length ->
        Array.average (Arrays.pick pixels fluxes), sqrt (LeastSquares.dot good good) / float good.Length
    | _ -> 0.0, -1.0

/// Whether what was subtracted from a bin is uncertain by over a tenth of the line's peak.
let private isInseparable (parts: Decomposition) : int[] -> bool =
    let doubt =
        Arrays.combine
            parts.Mean.Length
            [
                0.05, parts.Narrow
                0.05, parts.OwnNarrow
                0.3, parts.Iron
                0.3, blended parts
            ]

    fun pixels -> Array.average (Arrays.pick pixels doubt) > 0.1 * Array.max parts.Broad

let private doubts (line: Target) (parts: Decomposition) (window: float * float) : Warning list =
    let under = Arrays.indicesWhere (Arrays.inside window) parts.Velocities
    let sum (values: float[]) : float = Array.sum (Arrays.pick under values)

    let edge =
        max parts.Broad[under[0]] parts.Broad[Array.last under] / Array.max parts.Broad

    let blends = (sum parts.Iron + sum (blended parts)) / sum parts.Broad

    [
        if edge > 0.1 then
            Warning.create
                "wing-cut"
                $"At an end of the window {line.Title} is still %.0f{100.0 * edge}%% of its peak, so a wing is cut off."
        let lost =
            sum (
                Array.map2
                    (fun (defect: string option) flux -> if defect.IsSome then flux else 0.0)
                    parts.Defects
                    parts.Broad
            )
            / sum parts.Broad

        if lost > 0.1 then
            Warning.create
                "line-absorbed"
                $"%.0f{100.0 * lost}%% of {line.Title} lies under absorption or the sky's lines, and is masked."

        if blends > 0.25 then
            Warning.create
                "blended"
                $"Fe II and other broad lines under {line.Title} have %.0f{100.0 * blends}%% of its flux. Try a narrower window too."
    ]

let separate (set: Set) : Separated =
    let line, nights, whole = set.Line, kept set, matched set
    let levels = nights |> Array.map (fun night -> night.Scale * night.Level)
    let mean, meanErrors = meanOf set.Grid levels whole

    let pixelsIn (range: float * float) : int[] =
        Arrays.indicesWhere (Arrays.inside (velocities line range)) set.Grid

    let continuumWindow =
        line.Continua
        |> List.tryFind (fun range ->
            let lower, upper = velocities line range

            float (Arrays.pick (pixelsIn range) meanErrors |> Array.filter Double.IsFinite).Length >
                0.6 * (upper - lower) / set.Step)
        |> Option.defaultWith (fun () ->
            Refuse.because
                $"The spectra do not cover the continuum from %g{fst line.Continua.Head} to %g{snd line.Continua.Head} Å in the rest frame. Choose another range for it.")

    let near = pixelsIn line.Range

    let wide = WholeSpectrum.decompose set whole (mean, meanErrors)
    let changes = WholeSpectrum.changes wide whole

    let parts =
        decompose set wide (Arrays.pick near set.Grid) (Arrays.pick near mean) (Arrays.pick near meanErrors)

    let host =
        Array.map (Arrays.interpolate wide.Grid.Velocities (Components.total _.IsHost wide.Fitted)) set.Grid

    // Each night with the mean's share of starlight, and without the defects.
    let steady =
        Array.map2
            (fun (fluxes: float[], errors: float[]) (change: WholeSpectrum.Change) ->
                let masked = Array.copy errors

                Array.iter2
                    (fun i (defect: string option) ->
                        if defect.IsSome then
                            masked[i] <- infinity)
                    near
                    parts.Defects

                Array.map2 (fun flux stars -> flux - change.Host * stars) fluxes host, masked)
            whole
            changes

    let significance =
        Array.map2 (/) parts.Broad parts.Errors
        |> fun ratios -> sqrt (LeastSquares.dot ratios ratios)

    if
        not (
            significance > 15.0
            && Array.max parts.Broad > 0.03 * Arrays.median (continuum parts)
        )
    then
        Refuse.because
            $"There is no broad {line.Title} at %.0f{wavelength set 0.0} Å in the mean spectrum. Check the redshift and the line."

    let window = windowOf line parts
    let under = Arrays.indicesWhere (Arrays.inside window) parts.Velocities

    if
        Arrays.indicesWhere (Arrays.inside (velocities line continuumWindow)) parts.Velocities
        |> Array.exists (fun i -> parts.Broad[i] > 0.1 * Array.max parts.Broad)
    then
        Refuse.because
            $"The continuum's range from %g{fst continuumWindow} to %g{snd continuumWindow} Å lies inside {line.Title}, which would then seem to have no lag. Choose one beyond its wings."

    let factor = max 1 (int (round (float under.Length / float line.Bins)))

    let bins =
        under[under.Length % factor / 2 ..]
        |> Array.chunkBySize factor
        |> Array.filter (fun pixels -> pixels.Length = factor)

    let centres =
        bins
        |> Array.map (fun pixels -> wavelength set (Array.average (Arrays.pick pixels parts.Velocities)))

    let isSpoiled (pixels: int[]) : bool =
        2 * (pixels |> Array.filter (fun i -> parts.Defects[i].IsSome)).Length
        >= pixels.Length

    let inseparable, constant = isInseparable parts, background parts

    let hidden =
        bins |> Array.map (fun pixels -> inseparable pixels || isSpoiled pixels)

    let local =
        steady
        |> Array.map (fun (fluxes, errors) -> Arrays.pick near fluxes, Arrays.pick near errors)

    let extract (row: float[] * float[]) (change: float[], error: float) : (float[] * float[]) * float =
        let rest = Array.init near.Length (fun i -> (fst row)[i] - constant[i] - change[i])
        let mended = Arrays.filled parts.Velocities rest (snd row), snd row

        Array.map2 (fun pixels isHidden -> if isHidden then 0.0, -1.0 else binned mended pixels) bins hidden
        |> Array.unzip,
        error * wavelength set 0.0 * set.Step / lightSpeed

    let rows, backgroundErrors =
        NightlyBackground.changes parts window (velocities line continuumWindow) local
        |> Array.map2 extract local
        |> Array.unzip

    let continuum =
        steady |> Array.map (fun row -> binned row (pixelsIn continuumWindow))

    let times = nights |> Array.map _.Time

    {
        Set = set
        Whole = wide
        Parts = parts
        Window = window
        ContinuumWindow = continuumWindow
        Masked = Arrays.pick (Arrays.indicesWhere id hidden) centres
        Spectra =
            {
                Times = times
                Wavelengths = centres
                Fluxes = Array.map fst rows
                Errors = Array.map snd rows
            }
        Continuum =
            {
                Times = times
                Fluxes = Array.map fst continuum
                Errors = Array.map snd continuum
            }
        BackgroundErrors = backgroundErrors
        Changes = changes
        Starlight = Array.average (Arrays.pick (pixelsIn continuumWindow) host)
        Warnings = doubts line parts window
    }
