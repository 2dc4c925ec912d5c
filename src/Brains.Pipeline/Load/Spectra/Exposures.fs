/// Brings the epochs of a campaign, each on its own wavelengths, on to one grid, and prepares them as the options say.
module internal Brains.Pipeline.Exposures

open System

[<Struct>]
type Pixel =
    {
        Wavelength: float
        /// NaN if missing, as is the error.
        Flux: float
        Sigma: float
        /// The line that holds the error.
        At: int
    }

type Exposure =
    {
        Source: string
        Time: float
        Pixels: Pixel[]
        Facts: Facts
    }

let estimated: string =
    "there are no errors, so they were estimated from the scatter of neighbouring pixels"

/// The noise of each pixel from the second differences around it, taken two pixels apart in case neighbours correlate.
let scatterOf (fluxes: float[]) : float[] =
    let at (index: int) : float =
        fluxes[Math.Clamp(index, 0, fluxes.Length - 1)]

    Array.init fluxes.Length (fun i -> abs (2.0 * at i - at (i - 2) - at (i + 2)))
    |> Arrays.running (fun near -> 1.4826 / sqrt 6.0 * Arrays.median near) 50

let sorted (exposure: Exposure) =
    let pixels =
        Arrays.pick (Valid.order (exposure.Pixels |> Array.map _.Wavelength)) exposure.Pixels

    if pixels.Length < 2 then
        Refuse.inFile
            exposure.Source
            $"""The spectrum at time {exposure.Time} has {Refuse.counted pixels.Length "pixel"}."""

    if not (pixels[0].Wavelength > 0.0) then
        Refuse.atLine exposure.Source pixels[0].At $"The wavelength %g{pixels[0].Wavelength} is not positive."

    for index in 1 .. pixels.Length - 1 do
        if pixels[index].Wavelength = pixels[index - 1].Wavelength then
            Refuse.atLine
                exposure.Source
                pixels[index].At
                $"The spectrum at time {exposure.Time} has the wavelength %g{pixels[index].Wavelength} twice."

    { exposure with Pixels = pixels }

let private inAny (ranges: (float * float) list) (x: float) =
    ranges |> List.exists (fun (lower, upper) -> x >= lower && x <= upper)

/// Drops what no window needs, but for two pixels each side, which resampling may reach.
let private trimmed (ranges: (float * float) list) (exposure: Exposure) =
    let below limit =
        exposure.Pixels
        |> Array.sumBy (fun pixel -> if pixel.Wavelength < limit then 1 else 0)

    let first, last =
        below (List.min (List.map fst ranges)) - 2, below (List.max (List.map snd ranges)) + 2

    { exposure with
        Pixels = exposure.Pixels[max 0 first .. last]
    }

let private isBlank (pixel: Pixel) =
    Double.IsNaN(pixel.Flux + pixel.Sigma) || pixel.Sigma = 0.0

let private steps (centers: float[]) =
    Array.init (centers.Length - 1) (fun index -> centers[index + 1] - centers[index])

let private centersOf (exposure: Exposure) =
    exposure.Pixels |> Array.map _.Wavelength

/// The grid of which every epoch has a part, if there is one. Wavelengths within 1% of a step are the same.
let private sharedGrid (grids: float[][]) =
    let finest = grids |> Seq.map (steps >> Array.min) |> Seq.min
    let union = ResizeArray<float>()

    for center in grids |> Seq.concat |> Seq.distinct |> Seq.sort do
        if union.Count = 0 || center - union[union.Count - 1] > 0.01 * finest then
            union.Add center

    let grid = union.ToArray()
    let longest = grids |> Seq.map _.Length |> Seq.max

    // Interleaved grids of uneven steps can pass the first test, but they double the number of bins.
    if Array.min (steps grid) > 0.9 * finest && 2 * grid.Length <= 3 * longest then
        Some grid
    else
        None

let private maskedPixel = struct (0.0, -1.0)

let private placed (grid: float[]) (pixels: Pixel[]) =
    let row = Array.create grid.Length maskedPixel

    for pixel in pixels do
        let found = Array.BinarySearch(grid, pixel.Wavelength)

        if not (isBlank pixel) then
            row[(if found >= 0 then found else ~~~found - 1)] <- struct (pixel.Flux, pixel.Sigma)

    row

/// Each pixel's bounds. A step far longer than the one across from it is a gap, which neither side covers.
let private boundsOf (centers: float[]) =
    let step = steps centers

    centers
    |> Array.mapi (fun index center ->
        let left, right = step[max 0 (index - 1)], step[min (step.Length - 1) index]

        let reach own other =
            0.5 * (if own > 1.75 * other then other else own)

        center - reach left right, center + reach right left)

/// Conserves flux, and the variance of any broad sum. Plain propagation would shrink the errors of shared pixels, and
/// leave a correlation between bins that the fit does not know of.
let private resampled (edges: float[]) (pixels: Pixel[]) =
    let bins = edges.Length - 1

    let covered, flux, variance =
        Array.zeroCreate<float> bins, Array.zeroCreate<float> bins, Array.zeroCreate<float> bins

    for pixel, (lower, upper) in Array.zip pixels (boundsOf (pixels |> Array.map _.Wavelength)) do
        let found = Array.BinarySearch(edges, lower)
        let mutable bin = max 0 (if found >= 0 then found else ~~~found - 1)

        while bin < bins && edges[bin] < upper && not (isBlank pixel) && pixel.Sigma > 0.0 do
            let overlap = min upper edges[bin + 1] - max lower edges[bin]
            covered[bin] <- covered[bin] + overlap
            flux[bin] <- flux[bin] + overlap * pixel.Flux
            variance[bin] <- variance[bin] + overlap * (upper - lower) * pixel.Sigma * pixel.Sigma
            bin <- bin + 1

    Array.init bins (fun bin ->
        if covered[bin] > 0.99 * (edges[bin + 1] - edges[bin]) then
            struct (flux[bin] / covered[bin], sqrt variance[bin] / covered[bin])
        else
            maskedPixel)

let private onOneGrid (exposures: Exposure[]) =
    let grids = exposures |> Array.map centersOf |> Array.distinct

    let grid, place, notes =
        match sharedGrid grids with
        | Some grid -> grid, placed grid, []
        | None ->
            // Of the coarsest grids, the widest: a finer one would invent detail.
            let step = steps >> Valid.median
            let coarsest = grids |> Array.map step |> Array.max

            let grid =
                grids
                |> Array.filter (fun grid -> step grid > 0.95 * coarsest)
                |> Array.maxBy _.Length

            grid,
            resampled (Spectra.edges grid),
            [
                $"the epochs have different wavelengths, and were resampled to steps of %.4g{step grid} Å"
            ]

    Valid.size exposures.Length grid.Length

    let fluxes, errors =
        exposures
        |> Array.map (fun exposure ->
            let row = place exposure.Pixels
            row |> Array.map (fun (struct (flux, _)) -> flux), row |> Array.map (fun (struct (_, error)) -> error))
        |> Array.unzip

    Spectra.create (exposures |> Array.map _.Time) grid fluxes errors
    |> Fault.orFail,
    notes

let private checkRanges (options: SpectraOptions) =
    for lower, upper in Option.toList options.Window @ options.Masks @ options.ContinuumWindows do
        if not (lower < upper) then
            Refuse.because $"The range from %g{lower} to %g{upper} Å is empty: give the lower end first."

/// Refuses a range for the continuum that stands a third of the way up the line.
let private checkContinuum (options: SpectraOptions) (spectra: Spectra) : unit =
    let level (range: float * float) : float =
        Arrays.median (
            Arrays.pick (Arrays.indicesWhere (Arrays.inside range) spectra.Wavelengths) (Spectra.sharedProfile spectra)
        )

    for center in Option.toList options.ObservedCenter do
        let peak = level (0.998 * center, 1.002 * center)

        for lower, upper in options.ContinuumWindows do
            let least = options.ContinuumWindows |> List.map level |> List.min
            let distance = max (lower - center) (center - upper) / center

            if
                distance < 0.002
                || distance < 0.017
                   && peak > 1.2 * abs least
                   && level (lower, upper) - least > (peak - least) / 3.0
            then
                Refuse.because
                    $"The continuum's range from %g{lower} to %g{upper} Å lies inside the line, whose centre is at %g{center} Å. Choose one beyond its wings."

/// The spectra, sorted by time, and notes.
let assemble (options: SpectraOptions) (given: Exposure[]) : Spectra * string list =
    checkRanges options
    let needed = defaultArg options.Window (0.0, infinity) :: options.ContinuumWindows
    let whole = Array.map sorted given

    let least =
        whole |> Seq.map (fun exposure -> exposure.Pixels[0].Wavelength) |> Seq.min

    let greatest =
        whole
        |> Seq.map (fun exposure -> (Array.last exposure.Pixels).Wavelength)
        |> Seq.max

    for lower, upper in needed do
        if upper < least || lower > greatest then
            Refuse.because
                $"The window from %g{lower} to %g{upper} Å misses the spectra, which run from %g{least} to %g{greatest} Å in the observer's frame."

    let exposures = Array.map (trimmed needed) whole

    for exposure in exposures do
        for pixel in exposure.Pixels do
            // Reduction pipelines write a dead pixel as zero with a zero error.
            if
                pixel.Sigma = 0.0
                && abs pixel.Flux > 0.0
                && inAny needed pixel.Wavelength
                && not (inAny options.Masks pixel.Wavelength)
            then
                Refuse.atLine
                    exposure.Source
                    pixel.At
                    "The error is zero. Give the pixel its error, or mask such pixels with missing = [0]."

    let gridded, notes = onOneGrid exposures

    let masked =
        options.Masks
        |> List.fold (fun spectra (lower, upper) -> Spectra.mask lower upper spectra) gridded

    if not options.ContinuumWindows.IsEmpty then
        checkContinuum options masked

    let spectra =
        (if options.ContinuumWindows.IsEmpty then
             Ok masked
         else
             Spectra.subtractContinuum options.ContinuumWindows masked)
        |> Result.bind (
            match options.Window with
            | Some(lower, upper) -> Spectra.window lower upper
            | None -> Ok
        )
        |> Result.bind (Spectra.rebin options.Rebin)
        |> Fault.orFail

    // Sums of squares can overflow.
    Valid.spectra spectra

    let count test =
        exposures
        |> Array.sumBy (fun exposure -> (Array.filter test exposure.Pixels).Length)

    let blank = count (fun pixel -> isBlank pixel && inAny needed pixel.Wavelength)

    let hidden =
        spectra.Errors
        |> Array.sumBy (fun row -> (row |> Array.filter (fun error -> error < 0.0)).Length)

    let lost = spectra.Errors |> Array.filter (Array.forall (fun error -> error < 0.0))

    spectra,
    [
        yield! notes
        if blank > 0 then
            $"""masked {Refuse.counted blank "pixel"} with a missing value or only a limit"""
        for lower, upper in options.Masks do
            if not (gridded.Wavelengths |> Array.exists (inAny [ lower, upper ])) then
                $"the mask from %g{lower} to %g{upper} Å covers no bin"
        if not options.ContinuumWindows.IsEmpty then
            "subtracted a straight continuum from each epoch"
        if options.Rebin > 1 then
            $"joined every {options.Rebin} bins"
        if hidden > 0 then
            $"in all, {hidden} of {spectra.Times.Length * spectra.Wavelengths.Length} pixels are masked"
        if lost.Length > 0 then
            $"""every pixel of {Refuse.counted lost.Length "epoch"} is masked"""
        if not (given |> Array.map _.Time |> Valid.ascends) then
            "sorted the epochs by time"
    ]
