namespace Brains.Pipeline

open System

[<Sealed>]
type Night internal (set: NightSet.Set, common: float, night: NightSet.Night) =
    member _.Source = night.Source
    member _.Time = night.Time

    member _.Scale: Measurement =
        {
            Value = night.Scale
            Lower = night.Scale * exp -night.ScaleError
            Upper = night.Scale * exp night.ScaleError
        }

    member _.Tilt = night.Tilt
    member _.Shift = night.Shift
    member _.Smoothing = sqrt (max 0.0 (common - night.Blur))
    member _.Outliers = night.Rejected |> Array.map (NightSet.wavelength set)
    member _.SetAside = night.Aside

    member _.Spectrum =
        Array.map (NightSet.wavelength set) night.Velocities,
        Array.map2 (fun flux error -> if error < infinity then night.Scale * flux else nan) night.Fluxes night.Errors

[<Sealed>]
type NarrowLineCheck internal (check: NightSet.Check) =
    member _.Line = check.Label
    member _.Before = check.Before
    member _.After = check.After
    member _.Noise = check.Noise

[<Sealed>]
type Nights internal (set: NightSet.Set) =
    let spectraOf (rows: (float[] * float[])[]) : Spectra =
        {
            Times = NightSet.kept set |> Array.map _.Time
            Wavelengths = Array.map (NightSet.wavelength set) set.Grid
            Fluxes = Array.map fst rows
            Errors =
                rows
                |> Array.map (snd >> Array.map (fun error -> if Double.IsFinite error then error else -1.0))
        }

    let spectra: Lazy<Spectra> = lazy (spectraOf (NightSet.matched set))

    let uncalibrated: Lazy<Spectra> =
        lazy
            (spectraOf (
                NightSet.kept set
                |> Array.map (fun night -> NightSet.regrid set { night with Scale = 1.0; Shift = 0.0 })
            ))

    member _.Line = EmissionLine set.Line
    member _.Redshift = set.Redshift

    member val All: Night list =
        (let common = NightSet.commonBlur set in [ for night in set.All -> Night(set, common, night) ])

    member _.Calibrator =
        set.Calibrator
        |> Option.map (fun (line, profile) -> line.Label, NightSet.wavelength set (fst profile.Members.Head))

    member _.Standard = set.Standard
    member _.Checks = List.map NarrowLineCheck set.Checks
    member _.Spectra = spectra.Value
    member _.Uncalibrated = uncalibrated.Value
    member _.Notes = set.Notes
    member _.Warnings = set.Warnings
    member internal _.Set = set

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Nights =
    let private step (work: unit -> NightSet.Set) : Result<Nights, Fault> =
        Refuse.catch (fun () -> Nights(NightSet.requireEnough (work ())))

    let gatherWith (options: PrepareOptions) (line: EmissionLine) (redshift: float) (spectra: RawSpectrum list) =
        step (fun () -> NightInput.gather options line.Target redshift spectra)

    let gather line redshift spectra =
        gatherWith PrepareOptions.defaults line redshift spectra

    let clean (nights: Nights) : Result<Nights, Fault> =
        step (fun () -> Outliers.mask nights.Set |> Outliers.screen)

    let calibrate (nights: Nights) : Result<Nights, Fault> =
        step (fun () -> NightCalibration.calibrate nights.Set)

    let recalibrate (photometry: (string * LightCurve) list) (nights: Nights) =
        step (fun () -> OutsideCalibration.apply photometry nights.Set)

    let private edit (change: Night -> NightSet.Night -> NightSet.Night) (nights: Nights) : NightSet.Set =
        let common = NightSet.commonBlur nights.Set

        nights.Set
        |> NightSet.update (fun night -> change (Night(nights.Set, common, night)) night)

    let withScales (scale: Night -> float * float) (nights: Nights) : Result<Nights, Fault> =
        step (fun () ->
            let set =
                nights
                |> edit (fun shown night ->
                    match scale shown with
                    | value, error when value > 0.0 && error >= 0.0 && Double.IsFinite(value + error) ->
                        { night with
                            Scale = value
                            ScaleError = error
                        }
                    | _ -> Refuse.inFile night.Source "A scale must be positive, and its error not negative.")

            { set with
                Standard = Some "the script's own standard"
                Checks = NarrowLines.checks set
            })

    let setAside (reason: Night -> string option) (nights: Nights) : Result<Nights, Fault> =
        step (fun () -> nights |> edit (fun shown night -> { night with Aside = reason shown }))
