/// Finds cosmic rays and other pixels that belong to one night alone, and nights that are too noisy to use.
module internal Brains.Pipeline.Outliers

open Brains.Pipeline.NightSet

/// A night less the median spectrum and any smooth difference from it, and how much of that its lines could explain.
let private departures
    (set: Set)
    (reference: float[])
    (relief: float[])
    (level: float)
    (night: Night)
    : float[] * float[] =
    let onPixels (values: float[]) : float[] =
        night.Velocities
        |> Array.map (fun velocity -> level * Arrays.interpolate set.Grid values (velocity - night.Shift))

    let difference =
        Arrays.filled night.Velocities (Array.map2 (-) night.Fluxes (onPixels reference)) night.Errors

    Array.map2 (-) difference (Arrays.running Arrays.median 7 difference), onPixels relief

/// Masks pixels 5 deviations out and their lesser neighbours, and raises errors that are clearly too small.
let mask (set: Set) : Set =
    let scaled = set.Calibrator.IsSome

    let reference, _ =
        if scaled then
            kept set |> Array.map (regrid set) |> typical set.Grid
        else
            NightSet.reference set

    // Until the nights are calibrated, a narrow line may be shifted, and far stronger against the continuum.
    let share, reach = if scaled then 0.4, 2 else 2.0, 2 + int (500.0 / set.Step)

    let relief =
        reference |> Arrays.running (fun near -> Array.max near - Array.min near) reach

    let usual = Arrays.median relief

    let lines =
        relief |> Array.map (fun height -> share * max 0.0 (height - 1.5 * usual))

    let clean (night: Night) : Night * float =
        let off, allowed =
            departures set reference lines (if scaled then 1.0 / night.Scale else night.Level) night

        let sizes =
            Array.map2 (fun departure error -> abs departure / error) off night.Errors

        let noise =
            max 1.0 (1.4826 * medianIn (LineList.velocities set.Line set.Line.Range) sizes night)

        let beyond (limit: float) (i: int) : bool =
            i >= 0
            && i < off.Length
            && abs off[i] > limit * noise * night.Errors[i] + allowed[i]

        let isOutlier (i: int) : bool =
            beyond 5.0 i || beyond 2.0 i && (beyond 5.0 (i - 1) || beyond 5.0 (i + 1))

        let factor = if noise > 1.25 then noise else 1.0

        { night with
            Errors =
                night.Errors
                |> Array.mapi (fun i error -> if isOutlier i then infinity else factor * error)
            Rejected =
                [|
                    yield! night.Rejected
                    for i in 0 .. off.Length - 1 do
                        if isOutlier i then
                            night.Velocities[i]
                |]
        },
        factor

    let nights, factors =
        set.All
        |> Array.map (fun night -> if night.Aside.IsNone then clean night else night, 1.0)
        |> Array.unzip

    let raised = factors |> Array.filter (fun factor -> factor > 1.0)

    { set with
        All = nights
        Notes =
            [
                yield! set.Notes
                if raised.Length > 0 then
                    $"""On {Refuse.counted raised.Length "night"} the pixels scatter more than their errors, which were raised, typically %.2f{Arrays.median raised} times."""
            ]
    }

/// Sets aside nights with a fifth of the usual signal-to-noise ratio, or less.
let screen (set: Set) : Set =
    let noise (night: Night) : float =
        let at = Arrays.locate night.Velocities 0.0

        medianIn set.Line.Window night.Errors night / night.Level
        * sqrt (night.Velocities[at + 1] - night.Velocities[at])

    let usual = kept set |> Array.map noise |> Arrays.median

    set
    |> update (fun night ->
        if noise night < 5.0 * usual then
            night
        else
            { night with
                Aside = Some $"it is %.0f{noise night / usual} times as noisy as the usual night"
            })
