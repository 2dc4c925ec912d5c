/// The light curves of separated spectra, and the nights that they show to be bad.
module internal Brains.Pipeline.SeparatedCurves

open Brains.Pipeline.NightSet
open Brains.Pipeline.BroadLine

/// Leaves out the kept nights for which a reason is given, by their place among the kept.
let without (reason: int -> string option) (separated: Separated) : Separated =
    let all, spectra, curve =
        Array.copy separated.Set.All, separated.Spectra, separated.Continuum

    let places = Arrays.indicesWhere (fun (night: Night) -> night.Aside.IsNone) all

    places
    |> Array.iteri (fun index place -> all[place] <- { all[place] with Aside = reason index })

    let stay (values: 'T[]) : 'T[] =
        Arrays.pick (Arrays.indicesWhere (fun place -> all[place].Aside.IsNone) places) values

    { separated with
        Set = requireEnough { separated.Set with All = all }
        Spectra =
            { spectra with
                Times = stay spectra.Times
                Fluxes = stay spectra.Fluxes
                Errors = stay spectra.Errors
            }
        Continuum =
            {
                Times = stay curve.Times
                Fluxes = stay curve.Fluxes
                Errors = stay curve.Errors
            }
        BackgroundErrors = stay separated.BackgroundErrors
    }

/// Sets aside the nights that lack the continuum's window, or much of the line's.
let complete (separated: Separated) : Separated =
    let counts =
        separated.Spectra.Errors
        |> Array.map (fun errors -> (errors |> Array.filter ((<) 0.0)).Length)

    let shared =
        Spectra.sharedProfile separated.Spectra
        |> Array.map (fun flux -> if flux > 0.0 then flux else 0.0)

    let seen (index: int) : float =
        Array.map2 (fun flux error -> if error > 0.0 then flux else 0.0) shared separated.Spectra.Errors[index]
        |> Array.sum

    separated
    |> without (fun index ->
        if
            not (
                separated.Continuum.Errors[index] > 0.0
                && separated.Continuum.Fluxes[index] > 0.0
            )
        then
            Some "its continuum window is masked or empty"
        elif
            3 * counts[index] <= 2 * Array.max counts
            || seen index <= 0.67 * Array.sum shared
        then
            Some "over a third of the line is masked"
        else
            None)

/// The light curves of the continuum and the line, with errors that include the calibration's.
let curves (separated: Separated) : LightCurve * LightCurve =
    let scaleErrors = kept separated.Set |> Array.map _.ScaleError

    let widened (more: float[]) (curve: LightCurve) : LightCurve =
        { curve with
            Errors =
                curve.Errors
                |> Array.mapi (fun i error ->
                    Arrays.hypot (Arrays.hypot error more[i]) (scaleErrors[i] * curve.Fluxes[i]))
        }

    let line = Spectra.integrate separated.Spectra

    if line.Times.Length <> scaleErrors.Length then
        Refuse.because "Too much of the line is masked to give its flux on every night. Choose another window."

    widened (Array.zeroCreate scaleErrors.Length) separated.Continuum, widened separated.BackgroundErrors line

/// The point that lies furthest from what the others predict, and by how many deviations. The walk is fitted without
/// it, since an outlier raises the scatter by which it would be judged.
let private worstOf (curve: LightCurve) : int * float =
    let whole = WalkFit.problem [| curve |]

    let scores (point: float[]) : float[] =
        WalkFit.residuals whole point |> Array.map snd

    let worst =
        scores (WalkFit.mode whole) |> Array.indexed |> Array.maxBy (snd >> abs) |> fst

    let others =
        { whole with
            Errors = Array.updateAt worst 1e4 whole.Errors
        }

    worst, (scores (WalkFit.mode others))[worst]

/// Sets aside, one by one, nights whose continuum or line lies 5 deviations from its neighbours': at most a tenth of them.
let screen (separated: Separated) : Separated =
    let rec next (left: int) (current: Separated) : Separated =
        if left = 0 then
            current
        else
            let continuum, line = curves current

            match
                [ "continuum", worstOf continuum; "line", worstOf line ]
                |> List.maxBy (snd >> snd >> abs)
            with
            | name, (worst, score) when abs score > 5.0 ->
                let reason =
                    $"""its {name} lies %.0f{abs score} deviations {if score > 0.0 then "above" else "below"} what the other nights predict"""

                next (left - 1) (without (fun index -> if index = worst then Some reason else None) current)
            | _ -> current

    next (separated.Spectra.Times.Length / 10) separated
