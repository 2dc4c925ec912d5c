/// The pixels of spectra, as the line measures and the velocity bins see them.
module internal Brains.Pipeline.Pixels

open System
open Brains.Model

let isMasked (spectra: Spectra) (epoch: int) (pixel: int) : bool = spectra.Errors[epoch][pixel] < 0.0

/// The velocity of each pixel in km/s, once the spectra are found to be well formed.
let velocities (redshift: float) (lineCenter: float) (spectra: Spectra) : Result<float[], Fault> =
    let epochs, pixels = spectra.Times.Length, spectra.Wavelengths.Length

    let shaped (rows: float[][]) =
        rows.Length = epochs && rows |> Array.forall (fun row -> row.Length = pixels)

    let usable (flux: float) (error: float) =
        error < 0.0 || (Double.IsFinite flux && Double.IsFinite error)

    result {
        do! Series.checkRedshift redshift
        do! Fault.require (Double.IsFinite lineCenter && lineCenter > 0.0) "The line's wavelength must be positive."
        do! Fault.require (epochs >= 1 && pixels >= 3) "The spectra need at least one epoch of three pixels."

        do!
            Fault.require
                (shaped spectra.Fluxes && shaped spectra.Errors)
                "The spectra need a flux and an error for every epoch and wavelength."

        do!
            Fault.require
                (Series.gaps spectra.Wavelengths |> Array.forall (fun gap -> gap > 0.0))
                "The spectra's wavelengths must ascend."

        do!
            Fault.require
                (Array.forall2 (Array.forall2 usable) spectra.Fluxes spectra.Errors)
                "The spectra hold a value that is not finite. Mask its pixel with a negative error."

        return
            spectra.Wavelengths
            |> Array.map (fun wavelength -> Gravity.LightSpeed * (wavelength / (1.0 + redshift) / lineCenter - 1.0))
    }

/// Edges midway between the centres, and as far outside the outer ones.
let edges (centers: float[]) : float[] =
    let n = centers.Length

    [|
        1.5 * centers[0] - 0.5 * centers[1]
        for i in 1 .. n - 1 do
            (centers[i - 1] + centers[i]) / 2.0
        1.5 * centers[n - 1] - 0.5 * centers[n - 2]
    |]

/// A pixel's mean, variance and mean squared error over its unmasked epochs. NaN where there are too few of those.
let moments (spectra: Spectra) (epochs: int[]) (pixel: int) : float * float * float =
    let mutable count = 0.0
    let mutable mean = 0.0
    let mutable squares = 0.0
    let mutable noise = 0.0

    for epoch in epochs do
        if not (isMasked spectra epoch pixel) then
            let flux = spectra.Fluxes[epoch][pixel]
            let offset = flux - mean
            count <- count + 1.0
            mean <- mean + offset / count
            squares <- squares + offset * (flux - mean)
            noise <- noise + pown (spectra.Errors[epoch][pixel]) 2

    (if count > 0.0 then mean else nan), (if count > 1.0 then squares / (count - 1.0) else nan), noise / count

/// Spectra that vary by half their flux, and at times have next to none, have lost their constant part.
let hasConstantPart (spectra: Spectra) : bool =
    let totals =
        if spectra.Wavelengths.Length = 0 then
            Array.concat spectra.Fluxes
        else
            (Spectra.integrate spectra).Fluxes

    Array.average totals > 2.0 * Arrays.deviation totals
    || Array.min totals > 0.15 * abs (Array.average totals)
