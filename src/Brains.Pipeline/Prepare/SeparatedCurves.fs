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
        Changes = stay separated.Changes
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

/// How many deviations each point's logarithm lies from what the others predict. The walk is fitted without the worst, since an
/// outlier raises the scatter by which it would be judged.
let private scoresOf (curve: LightCurve) : float[] =
    let floor = 0.2 * Array.average curve.Fluxes

    let whole =
        WalkFit.problem
            [|
                { curve with
                    Fluxes = curve.Fluxes |> Array.map (fun flux -> 3.0 + log (max floor flux / floor))
                    Errors = Array.map2 (fun error flux -> error / max floor flux) curve.Errors curve.Fluxes
                }
            |]

    let scores (point: float[]) : float[] =
        WalkFit.residuals whole point |> Array.map snd

    let worst =
        scores (WalkFit.mode whole) |> Array.indexed |> Array.maxBy (snd >> abs) |> fst

    scores (
        WalkFit.mode
            { whole with
                Errors = Array.updateAt worst 1e4 whole.Errors
            }
    )

/// What shows that a night which stands out of a light curve is faulty, and is not the nucleus's own doing.
let private evidence (separated: Separated) (curve: LightCurve) (alike: bool) (n: int) : string option =
    let times, fluxes, week =
        curve.Times, curve.Fluxes, 7.0 * (1.0 + separated.Set.Redshift)

    let colours = separated.Changes |> Array.map _.Colour

    let others =
        [| n - 1; n + 1 |] |> Array.filter (fun k -> k >= 0 && k < times.Length)

    let step (values: float[]) : float =
        values[n] - Array.average (Arrays.pick others values)

    let scatter =
        Arrays.spread (Array.pairwise colours |> Array.map (fun (a, b) -> b - a))

    if
        n > 0
        && n + 1 < times.Length
        && times[n + 1] - times[n - 1] < week
        && abs (fluxes[n + 1] - fluxes[n - 1]) <
            0.5 * min (abs (fluxes[n] - fluxes[n - 1])) (abs (fluxes[n] - fluxes[n + 1]))
    then
        Some "the nights just before and after it agree with each other"
    elif step colours * float (sign (step separated.Continuum.Fluxes)) > max 0.05 (3.0 * scatter) then
        Some "its colour changes the wrong way, since a nucleus is bluer when it is brighter"
    elif alike && separated.Set.Standard.IsNone then
        Some "its line and continuum are out by the same factor"
    else
        None

/// Sets aside, one by one, nights whose continuum or line lies 5 deviations from its neighbours' and that show a fault: at
/// most a tenth of them.
let screen (separated: Separated) : Separated =
    let rec next (left: int) (current: Separated) : Separated =
        let continuum, line = curves current
        let nights, own, other = kept current.Set, scoresOf continuum, scoresOf line

        let faults =
            [
                for name, curve, scores in [ "continuum", continuum, own; "line", line, other ] do
                    for n, score in Array.indexed scores do
                        if abs score > 5.0 && not nights[n].Forced then
                            for why in Option.toList (evidence current curve (own[n] * other[n] > 15.0) n) ->
                                abs score,
                                n,
                                $"""its {name} lies %.0f{abs score} deviations {if score > 0.0 then "above" else "below"} what the other nights predict, and {why}"""
            ]

        if left = 0 || faults.IsEmpty then
            current
        else
            let _, worst, reason = List.max faults
            next (left - 1) (without (fun index -> if index = worst then Some reason else None) current)

    next (separated.Spectra.Times.Length / 10) separated
