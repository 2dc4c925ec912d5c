/// Checks and scales the line data that a fit explains.
module internal Brains.Pipeline.LineInput

open System
open Brains.Model

// The error-weighted mean of each bin, as one epoch.
let private meanProfile (spectra: Spectra) : Spectra =
    let combine bin =
        let weights =
            spectra.Errors
            |> Array.map (fun errors -> if errors[bin] > 0.0 then errors[bin] ** -2.0 else 0.0)

        let total = Array.sum weights

        let sum =
            Array.fold2
                (fun sum w (row: float[]) -> if w > 0.0 then sum + w * row[bin] else sum)
                0.0
                weights
                spectra.Fluxes

        if total > 0.0 then
            sum / total, 1.0 / sqrt total
        else
            0.0, -1.0

    let fluxes, errors = Array.init spectra.Wavelengths.Length combine |> Array.unzip

    { spectra with
        Times = [| Array.average spectra.Times |]
        Fluxes = [| fluxes |]
        Errors = [| errors |]
    }

let private ofCurve (curve: LightCurve) : Spectra =
    {
        Times = curve.Times
        Wavelengths = [||]
        Fluxes = curve.Fluxes |> Array.map Array.singleton
        Errors = curve.Errors |> Array.map Array.singleton
    }

let private check (spectra: Spectra) : Result<Spectra, Fault> =
    let bins = max 1 spectra.Wavelengths.Length

    let shaped (rows: float[][]) =
        rows.Length = spectra.Times.Length
        && rows |> Array.forall (fun row -> row.Length = bins)

    let usable (flux: float) (error: float) =
        error < 0.0 || error > 0.0 && Double.IsFinite(flux + error)

    result {
        do!
            Fault.require
                (spectra.Times.Length > 0 && shaped spectra.Fluxes && shaped spectra.Errors)
                "The line data need a flux and an error for every epoch and bin."

        do!
            Fault.require
                (Array.forall Double.IsFinite spectra.Times
                 && Array.sort spectra.Times = spectra.Times)
                "The line's times must be finite, and ascend."

        do!
            Fault.require
                (spectra.Wavelengths.Length <> 1
                 && spectra.Wavelengths |> Array.pairwise |> Array.forall (fun (a, b) -> a < b))
                "The spectra need at least two wavelengths, in ascending order."

        do!
            Fault.require
                (Array.forall2 (Array.forall2 usable) spectra.Fluxes spectra.Errors)
                "Each line flux must be finite, with a positive error, or be masked by a negative error."

        return spectra
    }

/// The data in the observer's frame. The integrated line has one bin and no wavelength.
let select (observable: Observable) (campaign: Campaign) : Result<Spectra, Fault> =
    match observable, campaign.Line, campaign.Spectra with
    | Observable.Line, Some curve, _ -> check (ofCurve curve)
    | Observable.Line, None, Some spectra -> check spectra |> Result.bind (Spectra.integrate >> ofCurve >> check)
    | Observable.Line, None, None -> Error(Fault.create "The campaign has neither a line light curve nor spectra.")
    | Observable.Profile, _, Some spectra -> check spectra |> Result.map meanProfile
    | _, _, Some spectra -> check spectra
    | _, _, None -> Error(Fault.create "The campaign has no spectra.")

/// The sum over bins of their means over the epochs at which they are not masked.
let fluxScale (spectra: Spectra) : float =
    let mean bin =
        match
            [|
                for epoch, errors in Array.indexed spectra.Errors do
                    if errors[bin] > 0.0 then
                        spectra.Fluxes[epoch][bin]
            |]
        with
        | [||] -> 0.0
        | fluxes -> Array.average fluxes

    Array.init spectra.Fluxes[0].Length mean |> Array.sum

/// In the rest frame, and divided by the scale.
let scaled (campaign: Campaign) (scale: float) (spectra: Spectra) : LineData =
    let divide = Array.map (Array.map (fun value -> value / scale))

    let edges =
        if spectra.Wavelengths.Length = 0 then
            [||]
        else
            RestFrame.edges (RestFrame.velocities campaign spectra.Wavelengths)

    LineData(RestFrame.days campaign spectra.Times, edges, divide spectra.Fluxes, divide spectra.Errors)
