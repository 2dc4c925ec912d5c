/// The nights of a campaign in velocity from its line, each on its own pixels and with its calibration beside it, so that
/// no spectrum is resampled twice. Here an infinite error masks a pixel.
module internal Brains.Pipeline.NightSet

open System
open Brains.Pipeline.LineList

type Night =
    {
        Source: string
        Time: float
        Velocities: float[]
        Fluxes: float[]
        Errors: float[]
        /// The median flux near the line.
        Level: float
        /// The instrument's, at the line, as the file or the user gives it.
        Dispersion: float option
        /// Multiplies the fluxes.
        Scale: float
        /// Relative.
        ScaleError: float
        /// The d ln f / d ln λ that was added to its fluxes, at the line.
        Tilt: float
        /// Is subtracted from the velocities.
        Shift: float
        /// The variance by which this night is more blurred than the narrow profile.
        Blur: float
        /// The velocities of the pixels that were masked as outliers.
        Rejected: float[]
        Aside: string option
        /// The user keeps it, however it looks.
        Forced: bool
    }

/// A narrow line that took no part in the scaling: its relative scatter before and after, and what noise explains.
type Check =
    {
        Label: string
        Before: float
        After: float
        Noise: float
    }

[<NoComparison>]
type Set =
    {
        Options: PrepareOptions
        Line: Target
        Redshift: float
        /// The medium in which results are given.
        Vacuum: bool
        Unit: string
        /// A flux of 1 in erg/s/cm²/Å, if that is known.
        Cgs: float option
        /// Evenly spaced, by `Step`.
        Grid: float[]
        Step: float
        /// In order of time, with those that are set aside.
        All: Night[]
        /// The line that the nights were scaled by, and its profile.
        Calibrator: (Multiplet * NarrowProfile.Profile) option
        /// What gave the scales in the end, in words.
        Standard: string option
        Checks: Check list
        Notes: string list
        Warnings: Warning list
    }

let kept (set: Set) : Night[] = set.All |> Array.filter _.Aside.IsNone

/// Changes each night that is kept. One that the user keeps is not set aside.
let update (change: Night -> Night) (set: Set) : Set =
    { set with
        All =
            set.All
            |> Array.map (fun night ->
                if night.Aside.IsSome then night
                elif night.Forced then { change night with Aside = None }
                else change night)
    }

let fewest: int = 5

let requireEnough (set: Set) : Set =
    if (kept set).Length < fewest then
        let example =
            set.All
            |> Array.tryPick (fun night ->
                night.Aside |> Option.map (fun why -> $" {night.Source} was set aside: {why}."))

        Refuse.because
            $"""Only {(kept set).Length} of {set.All.Length} spectra can be used, where {fewest} are needed.{defaultArg example ""}"""

    set

/// The observed wavelength of a velocity, in the set's medium.
let wavelength (set: Set) (velocity: float) : float =
    set.Line.Centre * (1.0 + set.Redshift) * exp (velocity / lightSpeed)
    |> if set.Vacuum then id else toAir

/// The median of a night's values at its good pixels in a range.
let medianIn (range: float * float) (values: float[]) (night: Night) : float =
    Arrays.median
        [|
            for i in 0 .. values.Length - 1 do
                if Arrays.inside range night.Velocities[i] && night.Errors[i] < infinity then
                    values[i]
        |]

/// A night's scaled fluxes and errors on the grid. The running sum of flux is interpolated by cubics, which conserves
/// flux and adds no width. Errors are those that give any broad sum its right variance.
let regrid (set: Set) (night: Night) : float[] * float[] =
    let edges =
        Spectra.edges night.Velocities |> Array.map (fun edge -> edge - night.Shift)

    let widths = Array.init night.Fluxes.Length (fun i -> edges[i + 1] - edges[i])

    let summed (density: int -> float) : float[] =
        widths |> Array.mapi (fun i width -> width * density i) |> Array.scan (+) 0.0

    let whereGood (density: int -> float) : float[] =
        summed (fun i -> if night.Errors[i] < infinity then density i else 0.0)

    let flux =
        summed (Array.get (Arrays.filled night.Velocities night.Fluxes night.Errors))

    // Capped, so that one pixel's huge error does not round away those that follow it.
    let most = 1e3 * Arrays.median night.Errors

    let covered, variance =
        whereGood (fun _ -> 1.0), whereGood (fun i -> widths[i] * pown (min most night.Errors[i]) 2)

    let cubic (x: float) : float =
        let first = Math.Clamp(Arrays.locate edges x - 1, 0, edges.Length - 4)
        let mutable total = 0.0

        for i in first .. first + 3 do
            let mutable term = flux[i]

            for j in first .. first + 3 do
                if j <> i then
                    term <- term * (x - edges[j]) / (edges[i] - edges[j])

            total <- total + term

        total

    let bounds = Spectra.edges set.Grid

    let inBins (sum: float -> float) : float[] =
        let sums = Array.map sum bounds
        Array.init set.Grid.Length (fun i -> sums[i + 1] - sums[i])

    let shares, variances =
        inBins (Arrays.interpolate edges covered), inBins (Arrays.interpolate edges variance)

    let fluxes = inBins cubic |> Array.map (fun sum -> night.Scale * sum / set.Step)

    let within =
        set.Grid
        |> Array.map (fun v ->
            if v - 0.51 * set.Step > edges[0] && v + 0.51 * set.Step < Array.last edges then
                1.0
            else
                infinity)

    Arrays.filled set.Grid fluxes within,
    Array.init fluxes.Length (fun i ->
        if shares[i] > 0.6 * set.Step && variances[i] > 0.0 then
            within[i] * night.Scale * sqrt variances[i] / shares[i]
        else
            infinity)

/// Adds a variance, in pixels squared, by steps of diffusion. A sampled Gaussian would fall short below a pixel.
let private blurred (variance: float) (values: float[]) : float[] =
    let steps = int (ceil (3.0 * variance))
    let last = values.Length - 1

    let diffuse (from: float[]) (_: int) : float[] =
        from
        |> Array.mapi (fun i value ->
            value
            + 0.5 * variance / float steps
              * (from[max 0 (i - 1)] - 2.0 * value + from[min last (i + 1)]))

    Seq.fold diffuse values (seq { 1..steps })

/// The blur to which all nights are brought: that of the worst.
let commonBlur (set: Set) : float =
    kept set |> Array.map _.Blur |> Array.max

/// The kept nights on one scale of flux, wavelength and resolution.
let matched (set: Set) : (float[] * float[])[] =
    let common = commonBlur set

    kept set
    |> Array.map (fun night ->
        let fluxes, errors = regrid set night
        blurred ((common - night.Blur) / (set.Step * set.Step)) fluxes, errors)

/// The median of rows of fluxes and errors, with its error. A pixel that most rows lack is masked.
let typical (grid: float[]) (rows: (float[] * float[])[]) : float[] * float[] =
    let fluxes, errors =
        Array.init grid.Length (fun i ->
            let good = rows |> Array.filter (fun (_, errors) -> errors[i] < infinity)

            if 2 * good.Length < rows.Length then
                0.0, infinity
            else
                Arrays.median [| for fluxes, _ in good -> fluxes[i] |],
                1.25 * Arrays.median [| for _, errors in good -> errors[i] |]
                / sqrt (float good.Length))
        |> Array.unzip

    Arrays.filled grid fluxes errors, errors

/// The median spectrum, with each night divided by its level.
let reference (set: Set) : float[] * float[] =
    kept set
    |> Array.map (fun night -> regrid set { night with Scale = 1.0 / night.Level })
    |> typical set.Grid
