/// What light curves and spectra must satisfy, wherever they come from. These raise their faults.
module internal Brains.Pipeline.Valid

open System

let mostPoints: int = 1_000_000
let mostEpochs: int = 10_000
let mostPixels: int = 5_000_000

let ascends (values: float[]) : bool =
    let mutable index = 1

    while index < values.Length && values[index - 1] <= values[index] do
        index <- index + 1

    index >= values.Length

/// How many different values there are among some that ascend.
let countDistinct (sorted: float[]) : int =
    let mutable count = min 1 sorted.Length

    for index in 1 .. sorted.Length - 1 do
        if sorted[index] <> sorted[index - 1] then
            count <- count + 1

    count

/// The indices that sort some values. Equal values keep their order.
let order (values: float[]) : int[] =
    let indices = Array.init values.Length id

    if ascends values then
        indices
    else
        Linq.Enumerable.OrderBy(indices, fun index -> values[index]) |> Array.ofSeq

/// The upper median of some values, of which there must be one.
let median (values: float seq) : float =
    let sorted = Array.ofSeq values
    Array.Sort sorted
    sorted[sorted.Length / 2]

let private each (passes: float -> bool) (complaint: int -> float -> string) (values: float[]) =
    for index in 0 .. values.Length - 1 do
        if not (passes values[index]) then
            Refuse.because (complaint (index + 1) values[index])

let private positive x = x > 0.0 && Double.IsFinite x

/// Of one spectrum or table, by what its header claims.
let pixels (count: int64) : unit =
    if count > int64 mostPixels then
        Refuse.because $"There are {count} pixels here, and the limit is {mostPixels}."

let size (epochs: int) (bins: int) : unit =
    if epochs > mostEpochs then
        Refuse.because $"There are {epochs} epochs of spectra, and the limit is {mostEpochs}."

    if int64 epochs * int64 bins > int64 mostPixels then
        Refuse.because $"{epochs} epochs of {bins} bins exceed the limit of {mostPixels} pixels. Choose a 'window'."

/// Checks all but the order of the times. `title` names the curve, as in "the continuum".
let curve (title: string) (curve: LightCurve) : unit =
    let count = curve.Times.Length

    if curve.Fluxes.Length <> count || curve.Errors.Length <> count then
        Refuse.because
            $"There are {count} times, {curve.Fluxes.Length} fluxes and {curve.Errors.Length} errors in {title}."

    if count > mostPoints then
        Refuse.because $"There are {count} points in {title}, and the limit is {mostPoints}."

    curve.Times |> each Double.IsFinite (fun n x -> $"Time {n} of {title} is {x}.")
    curve.Fluxes |> each Double.IsFinite (fun n x -> $"Flux {n} of {title} is {x}.")

    curve.Errors
    |> each positive (fun n x -> $"Error {n} of {title} is {x}, but errors must be positive.")

/// Checks all but the order of the times and the wavelengths.
let spectra (spectra: Spectra) : unit =
    let epochs, bins = spectra.Times.Length, spectra.Wavelengths.Length
    size epochs bins

    if epochs = 0 || bins < 2 then
        Refuse.because $"Spectra need at least one epoch and two bins, but these have {epochs} and {bins}."

    for title, rows in [ "fluxes", spectra.Fluxes; "errors", spectra.Errors ] do
        if rows.Length <> epochs || rows |> Array.exists (fun row -> row.Length <> bins) then
            Refuse.because $"The {title} of the spectra must be {epochs} rows (epochs) of {bins} values (bins)."

    spectra.Times
    |> each Double.IsFinite (fun n x -> $"Time {n} of the spectra is {x}.")

    spectra.Wavelengths
    |> each positive (fun n x -> $"Wavelength {n} is {x}, but wavelengths must be positive.")

    if (Array.distinct spectra.Wavelengths).Length < bins then
        Refuse.because "Two bins of the spectra have the same wavelength."

    for epoch in 0 .. epochs - 1 do
        spectra.Errors[epoch]
        |> each (abs >> positive) (fun n x ->
            $"The error of epoch {epoch + 1}, bin {n} is {x}. Errors are positive, or negative to mask a pixel.")

        Array.map2 (fun flux error -> if error < 0.0 then 0.0 else flux) spectra.Fluxes[epoch] spectra.Errors[epoch]
        |> each Double.IsFinite (fun n x ->
            $"The flux of epoch {epoch + 1}, bin {n} is {x}. A negative error masks it.")
