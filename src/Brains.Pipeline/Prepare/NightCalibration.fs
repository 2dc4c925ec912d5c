/// Finds each night's flux scale, wavelength shift and blur from a narrow line, which is taken to be constant.
module internal Brains.Pipeline.NightCalibration

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.NightSet
open Brains.Pipeline.NarrowProfile
open Brains.Pipeline.NarrowFit
open Brains.Pipeline.NarrowLines

let private failure
    (label: string)
    (width: float)
    (usualBlur: float)
    (usualError: float)
    (fit: NightFit option)
    : string option =
    match fit with
    | None -> Some $"{label} is masked or outside the spectrum"
    | Some _ when relativeError fit > 0.3 -> Some $"{label} is not seen"
    | Some _ when relativeError fit > max 0.05 (4.0 * usualError) ->
        Some $"{label} is measured only to %.0f{100.0 * relativeError fit}%%"
    | Some { Blur = blur, _ } when blur - usualBlur > max (3.0 * (width * width + usualBlur)) (300.0 * 300.0) ->
        Some
            $"its narrow lines are %.1f{sqrt ((width * width + blur) / (width * width + usualBlur))} times as wide as usual"
    | Some _ -> None

let private applied (line: Multiplet) (profile: Profile) (fits: NightFit option[]) (set: Set) : Set =
    let usualBlur =
        fits |> Array.choose (Option.map (fun fit -> fst fit.Blur)) |> Arrays.median

    let judge =
        failure line.Label (snd (core profile.Parts)) usualBlur (Arrays.median (Array.map relativeError fits))

    let places, all =
        Arrays.indicesWhere (fun (night: Night) -> night.Aside.IsNone) set.All, Array.copy set.All

    Array.iter2
        (fun place fit ->
            all[place] <-
                if all[place].Forced then
                    { all[place] with ScaleError = 0.1 }
                else
                    { all[place] with Aside = judge fit })
        places
        fits

    requireEnough { set with All = all } |> ignore
    let good = Arrays.indicesWhere (judge >> Option.isNone) fits
    let found = Arrays.pick good fits |> Array.choose id

    let shifts, blurs =
        Arrays.shrunk (Array.map _.Shift found), Arrays.shrunk (Array.map _.Blur found)

    // What the other nights say of a night's blur also sharpens its flux.
    let logFlux (fit: NightFit) (blur: float, blurError: float) : float * float =
        let (flux, error), slope = fit.Flux, fit.FluxPerBlur
        let gained = slope * slope * (pown (snd fit.Blur) 2 - blurError * blurError)
        log flux + slope * (blur - fst fit.Blur), sqrt (max 1e-12 (pown (error / flux) 2 - gained))

    let logFluxes = Arrays.shrunk (Array.map2 logFlux found blurs)
    let usual = Arrays.median (Array.map fst logFluxes)

    for index, place in Array.indexed (Arrays.pick good places) do
        let night, rest = all[place], found[index].Rest

        let clipped =
            Array.zip rest.Velocities rest.Errors
            |> Array.filter (snd >> Double.IsInfinity)
            |> Array.map fst

        let isClipped (i: int) : bool =
            night.Errors[i] < infinity && Array.contains night.Velocities[i] clipped

        all[place] <-
            { night with
                Errors =
                    night.Errors
                    |> Array.mapi (fun i error -> if isClipped i then infinity else error)
                Rejected =
                    [|
                        yield! night.Rejected
                        for i in 0 .. night.Errors.Length - 1 do
                            if isClipped i then
                                night.Velocities[i]
                    |]
                Scale = exp (usual - fst logFluxes[index])
                ScaleError = snd logFluxes[index]
                Shift = fst shifts[index]
                Blur = fst blurs[index]
            }

    { set with
        All = all
        Calibrator = Some(line, profile)
        Standard = Some line.Label
    }

let private doubts (line: Multiplet) (profile: Profile) (set: Set) : Warning list =
    let velocity, error =
        fst (core profile.Parts), kept set |> Array.map _.ScaleError |> Arrays.median

    [
        if abs velocity > 400.0 then
            Warning.create
                "redshift"
                $"{line.Label} lies %.0f{velocity} km/s from where the redshift puts it, which suggests a redshift of %.5f{(1.0 + set.Redshift) * exp (velocity / lightSpeed) - 1.0}."
        if error > 0.03 then
            Warning.create
                "faint-calibrator"
                $"{line.Label} is faint, so each night's flux scale is still uncertain by %.1f{100.0 * error}%%."
        if abs (log (fst line.Members.Head / set.Line.Centre)) > 0.1 then
            Warning.create
                "far-calibrator"
                $"{line.Label} lies far from {set.Line.Title}, so errors in the colour of the calibration remain."
        for check in List.truncate 1 set.Checks do
            if check.After > 1.1 * check.Before && check.After > 1.5 * check.Noise then
                Warning.create
                    "calibration-check"
                    $"{check.Label} scatters more after the scaling than before. The narrow lines may be extended, or blended."
    ]

/// Scales by the first of the line's calibrators that is good to 3% a night, or else by the best.
let calibrate (set: Set) : Set =
    let reference = NightSet.reference set

    let precision (_: Multiplet, (_: Profile, fits: NightFit option[])) : float =
        Arrays.median (Array.map relativeError fits)

    let candidates =
        set.Line.Calibrators
        |> Seq.choose (fun line -> measured set reference line |> Option.map (fun found -> line, found))
        |> Seq.cache

    match
        candidates
        |> Seq.tryFind (fun one -> precision one < 0.03)
        |> Option.orElseWith (fun () -> candidates |> Seq.sortBy precision |> Seq.tryHead)
    with
    | Some(line, (profile, fits)) ->
        let scaled = applied line profile fits set
        let tested = { scaled with Checks = checks scaled }

        { tested with
            Warnings = tested.Warnings @ doubts line profile tested
        }
    | None ->
        let levels = kept set |> Array.map _.Level

        if set.Unit = "mixed units" && Array.max levels > 8.0 * Array.min levels then
            Refuse.because "The spectra are in different units of flux, and there is no narrow line to scale them by."

        let warning =
            Warning.create
                "uncalibrated"
                ("No narrow line is strong enough to scale by, so the nights keep their own calibration. "
                 + (if set.Line.Calibrators.IsEmpty then
                        ""
                    else
                        "Check the redshift. ")
                 + "Give photometry or a comparison star to scale by.")

        { set with
            Warnings = set.Warnings @ [ warning ]
        }

/// The least and the greatest dispersion that the matched spectra can have. They are equal if the files give it.
let resolution (set: Set) : float * float =
    let nights, common = kept set, commonBlur set

    let whole (variance: float) : float =
        sqrt (max 0.0 variance + pown set.Line.Splitting 2)

    let stated =
        nights
        |> Array.choose (fun night -> night.Dispersion |> Option.map (fun own -> own * own + common - night.Blur))

    if stated.Length > 0 then
        whole (Arrays.median stated), whole (Arrays.median stated)
    else
        // A spectrograph spreads a line over at least a pixel, and over no more than the narrow lines' width.
        let least =
            pown (0.42 * set.Step) 2 + common - Arrays.median (nights |> Array.map _.Blur)

        match set.Calibrator with
        | Some(_, profile) -> whole least, whole (max (1.2 * least) (pown (snd (core profile.Parts)) 2 + common))
        | None -> whole least, whole (25.0 * least)
