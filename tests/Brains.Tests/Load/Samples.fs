/// A small campaign, as values and as files.
module Brains.Tests.Load.Samples

open Brains.Pipeline
open Brains.Tests

let times = [| 58000.5; 58001.75; 58004.25; 58005.5 |]
let wavelengths = Array.init 21 (fun bin -> 4810.0 + 5.0 * float bin)

let profile (wavelength: float) =
    exp (-0.5 * pown ((wavelength - 4861.0) / 15.0) 2)

let spectra =
    let fluxes =
        Array.init 4 (fun epoch -> wavelengths |> Array.map (fun w -> float (epoch + 1) * profile w))

    Spectra.create times wavelengths fluxes (Array.create 4 (Array.create 21 0.02))
    |> ok

let continuum =
    LightCurve.create
        [ for day in 0..11 -> 57996.1 + float day ]
        [ for day in 0..11 -> 3.0 + sin (float day) ]
        (Array.create 12 0.1)
    |> ok

let campaign =
    Campaign.create "sample" 0.0 continuum |> Campaign.withSpectra 4861.0 spectra

let lines (rows: string seq) = String.concat "\n" rows + "\n"

/// One row a pixel, written by a function of its time, wavelength, flux and error.
let pixelRows (row: float -> float -> float -> float -> string) (epochs: int list) =
    [
        for epoch in epochs do
            for bin in 0..20 -> row times[epoch] wavelengths[bin] (spectra.Fluxes[epoch][bin]) 0.02
    ]

let longTable epochs =
    lines (
        "mjd,wavelength,flux,err"
        :: pixelRows (fun t w f e -> $"{t},{w},{f},{e}") epochs
    )

/// Six lines, ending under [line].
let preamble =
    "redshift = 0\n[data]\ncontinuum = 'c.txt'\nspectra = 's.txt'\n[line]\ncenter = 4861\n"

/// A folder with the sample's data, as the preamble names them.
let folder () =
    let scratch = new Scratch()
    Save.lightCurve (scratch.Path "c.txt") continuum |> ok
    Save.spectra (scratch.Path "s.txt") spectra |> ok
    scratch

let refuses (line: int option) (words: string) result =
    let fault = faultOf result
    Xunit.Assert.Contains(words, fault.Cause)
    Xunit.Assert.Equal(line, fault.Line)
