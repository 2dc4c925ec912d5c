/// Brings the exposures of a campaign to one unit of flux per wavelength.
module internal Brains.Pipeline.FluxUnits

open Brains.Pipeline.Exposures

let private inMillijanskys (exposure: Exposure) : float option =
    exposure.Facts.Unit |> Option.bind (Units.ratio Units.millijansky)

let private scaled (factor: float -> float) (unit: Units.Measure option) (exposure: Exposure) : Exposure =
    { exposure with
        Pixels =
            exposure.Pixels
            |> Array.map (fun pixel ->
                { pixel with
                    Flux = factor pixel.Wavelength * pixel.Flux
                    Sigma = factor pixel.Wavelength * pixel.Sigma
                })
        Facts = { exposure.Facts with Unit = unit }
    }

/// f_λ = f_ν c / λ², in erg/s/cm²/Å from mJy.
let private perWavelength (exposure: Exposure) : Exposure =
    match inMillijanskys exposure with
    | Some factor ->
        scaled
            (fun at -> factor * 1e-13 * Brains.Model.Gravity.LightSpeed / (at * at))
            (Some Units.perAngstrom)
            exposure
    | None -> exposure

/// The exposures in the first unit that any declares, a file whose unit cannot be converted to that, and notes.
let unify (exposures: Exposure[]) : Exposure[] * string option * string list =
    let physical = Array.map perWavelength exposures
    let target = physical |> Array.tryPick _.Facts.Unit

    let factors =
        physical
        |> Array.map (fun exposure ->
            Option.map2 Units.ratio target exposure.Facts.Unit
            |> Option.defaultValue (Some 1.0))

    Array.map2
        (fun factor exposure ->
            match factor with
            | Some factor when factor <> 1.0 -> scaled (fun _ -> factor) target exposure
            | _ -> exposure)
        factors
        physical,
    Array.tryFindIndex Option.isNone factors
    |> Option.map (fun index -> exposures[index].Source),
    [
        if exposures |> Array.exists (inMillijanskys >> Option.isSome) then
            "fluxes per frequency became fluxes per wavelength"
        if factors |> Array.exists (Option.exists ((<>) 1.0)) then
            "the files have different flux units, and were brought to the first one's"
    ]

/// The same for a fit, whose priors are in the files' own unit. Fluxes that are all per frequency therefore keep their
/// values at the line's centre, or where that is unknown, everywhere.
let forFit (center: float option) (exposures: Exposure[]) : Exposure[] * string list =
    match inMillijanskys exposures[0] with
    | Some first when exposures |> Array.forall (inMillijanskys >> Option.isSome) ->
        exposures
        |> Array.map (fun exposure ->
            let factor = (inMillijanskys exposure).Value / first
            scaled (fun at -> factor * pown (defaultArg center at / at) 2) exposures[0].Facts.Unit exposure),
        [
            (if center.IsSome then
                 "fluxes per frequency became fluxes per wavelength, which keep their values at the line's centre"
             else
                 "the fluxes are per unit frequency, and are kept so until the line's centre is known")
            if
                exposures
                |> Array.exists (fun exposure -> inMillijanskys exposure <> Some first)
            then
                "the files have different flux units, and were brought to the first one's"
        ]
    | _ ->
        match unify exposures with
        | _, Some path, _ ->
            Refuse.inFile
                path
                $"The unit of these fluxes cannot be converted to that of {exposures[0].Source}. If they are one unit, set 'flux_unit' and 'error_unit'."
        | unified, None, notes -> unified, notes
