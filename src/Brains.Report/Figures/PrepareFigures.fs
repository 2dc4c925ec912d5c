/// A figure for each step from an observatory's spectra to a campaign.
module internal Brains.Report.PrepareFigures

open System
open Brains.Pipeline
open Brains.Report.Series

let private wavelength: string = "Observed wavelength (Å)"
let private time: string = "Time (days)"

let private figure (name: string) (title: string) (caption: string) (rows: (float * Panel list) list) : Sketch =
    {
        Name = name
        Title = title
        Caption = caption
        Layout = Arrangement.Rows rows
    }

/// Each epoch's fluxes, with NaN for masked pixels.
let private shown (spectra: Spectra) : float[][] =
    Array.map2 (Array.map2 (fun flux error -> if error < 0.0 then nan else flux)) spectra.Fluxes spectra.Errors

/// Up to 24 epochs, evenly spread, between two wavelengths, and joined into at most 300 points.
let private threads (lower: float, upper: float) (spectra: Spectra) : (float[] * float[])[] =
    let pixels =
        [|
            for i, w in Array.indexed spectra.Wavelengths do
                if w >= lower && w <= upper then
                    i
        |]

    let groups = Array.chunkBySize (1 + pixels.Length / 300) pixels

    let joined (values: float[]) : float[] =
        groups |> Array.map (Array.averageBy (Array.get values))

    let rows = shown spectra

    rows
    |> Array.splitInto (min 24 rows.Length)
    |> Array.map (fun some -> joined spectra.Wavelengths, joined some[0])

let private beforeAndAfter
    (height: float)
    (before: (float[] * float[])[])
    (after: (float[] * float[])[])
    : float * Panel list =
    let range = Array.append before after |> Seq.collect snd |> Scale.around 0.04

    let panel (title: string) (ink: Ink) (curves: (float[] * float[])[]) : Panel =
        [ for x, y in curves -> "", ink, Shape.Thread(x, y) ]
        |> Panel.create title wavelength FluxDensity
        |> Panel.titled title
        |> Panel.upward range

    height, [ panel "As observed" Ink.Faint before; panel "Calibrated" Ink.Model after ]

let spectra (separation: Separation) : Sketch =
    let nights = separation.Nights
    let whole = separation.Wavelengths[0], Array.last separation.Wavelengths

    let narrow (centre: float) (spectra: Spectra) : (float[] * float[])[] =
        threads (0.9955 * centre, 1.0045 * centre) spectra
        |> Array.map (fun (x, y) -> x, y |> Array.map ((+) -(quantile 0.25 y)))

    [
        beforeAndAfter 220.0 (threads whole nights.Uncalibrated) (threads whole nights.Spectra)
        for _, centre in Option.toList nights.Calibrator do
            beforeAndAfter 170.0 (narrow centre nights.Uncalibrated) (narrow centre nights.Spectra)
    ]
    |> figure
        "spectra"
        "The spectra"
        ("Up to 24 of the nights."
         + (nights.Calibrator
            |> Option.fold
                (fun _ (name, _) ->
                    $" Below is {name} less its continuum, which should be the same each night once calibrated.")
                ""))

let private setAsideMarks (nights: Nights) : (string * Ink * Shape) list =
    [
        for night in nights.All do
            if night.SetAside.IsSome then
                "Set aside", Ink.Truth, Shape.Vertical night.Time
    ]

let calibration (nights: Nights) : Sketch =
    let kept = nights.All |> List.filter _.SetAside.IsNone |> Array.ofList
    let times = kept |> Array.map _.Time

    let aside = setAsideMarks nights
    let range = Scale.around 0.04 times

    let panel (label: string) (value: Night -> float) (bars: Span[]) : Panel =
        Panel.create label time label (aside @ [ "", Ink.Data, Shape.Points(times, Array.map value kept, [||], bars) ])
        |> Panel.across range

    let grid = nights.Spectra.Wavelengths

    let x, y =
        Array.unzip
            [|
                for night in kept do
                    for place in night.Outliers -> night.Time, place
            |]

    let outliers =
        Panel.create "outliers" time "Masked outliers (Å)" [ "", Ink.Data, Shape.Points(x, y, [||], [||]) ]
        |> Panel.across range
        |> Panel.upward (grid[0], Array.last grid)

    [
        160.0,
        [
            panel "Flux scale" _.Scale.Value (kept |> Array.map (fun night -> night.Scale.Lower, night.Scale.Upper))
            panel "Shift (km/s)" _.Shift [||]
        ]
        160.0, [ panel "Smoothing (km/s)" _.Smoothing [||]; outliers ]
    ]
    |> figure
        "calibration"
        "Each night's calibration"
        ("The factor on its fluxes, the shift taken from its wavelengths, the dispersion that brings it to the common resolution, "
         + "and the pixels masked as outliers. Outliers that recur at one wavelength are a sky line or a bad column.")

let whole (separation: Separation) : Sketch =
    let x, mean, parts =
        snd separation.Whole[0], snd separation.Whole[1], separation.Whole[2..]

    [
        260.0,
        [
            [
                "Mean", Ink.Data, Shape.Thread(x, mean)
                "All parts", Ink.Truth, Shape.Thread(x, parts |> List.map snd |> List.reduce (Array.map2 (+)))
                for index, (name, part) in List.indexed parts[..3] do
                    if Array.exists ((<) 0.0) part then
                        name, Ink.Nth index, Shape.Line(x, part)
            ]
            |> Panel.create "whole" wavelength FluxDensity
            |> Panel.upward (0.0, 1.3 * quantile 0.98 mean)
        ]
    ]
    |> figure
        "whole"
        "The whole spectrum"
        "This fit at low resolution gives the host's share and the luminosity. The sum should follow the host's absorption lines."

/// Up to six of the nights that were set aside, if any covers the line.
let setAside (separation: Separation) : Sketch option =
    let x = separation.Wavelengths

    let panels =
        [
            for night in separation.Nights.All |> List.filter _.SetAside.IsSome do
                let groups =
                    night.Spectrum
                    ||> Array.zip
                    |> Array.filter (fun (at, flux) -> at >= x[0] && at <= Array.last x && Double.IsFinite flux)
                    |> Array.chunkBySize (1 + x.Length / 300)

                if groups.Length > 1 then
                    [
                        "This night",
                        Ink.Truth,
                        Shape.Thread(Array.map (Array.averageBy fst) groups, Array.map (Array.averageBy snd) groups)
                        "Mean", Ink.Data, Shape.Thread(x, separation.Mean)
                    ]
                    |> Panel.create $"%.2f{night.Time}" wavelength FluxDensity
                    |> Panel.titled $"%.2f{night.Time}"
        ]

    if panels.IsEmpty then
        None
    else
        [ for row in List.chunkBySize 2 (List.truncate 6 panels) -> 170.0, row ]
        |> figure "set-aside" "Nights that were set aside" "Up to six of them. If one looks sound, keep it by its time."
        |> Some

let decomposition (separation: Separation) : Sketch =
    let x, parts = separation.Wavelengths, separation.Parts

    let sum (some: (string * float[]) list) : float[] =
        some |> List.map snd |> List.reduce (Array.map2 (+))

    let rest = Array.map2 (-) separation.Mean (sum (List.take (parts.Length - 1) parts))
    let window = separation.Spectra.Wavelengths
    let range = x[0], Array.last x

    let band (label: string) (ink: Ink) (lower: float, upper: float) (heights: Span) : (string * Ink * Shape) list =
        if upper > x[0] && lower < Array.last x then
            [ label, ink, Shape.Band([| lower; upper |], [| heights; heights |]) ]
        else
            []

    let continuum = sum parts[..2]
    let whole = Scale.around 0.04 (Array.append separation.Mean continuum)
    let peak = Array.max (snd (List.last parts))
    let close = min (-0.2 * peak) (quantile 0.01 rest), 1.5 * peak

    [
        220.0,
        [
            band "Continuum window" (Ink.Nth 4) separation.ContinuumWindow whole
            @ [
                "Mean", Ink.Data, Shape.Thread(x, separation.Mean)
                "Continuum, with the host", Ink.Truth, Shape.Line(x, continuum)
                "All parts", Ink.Model, Shape.Thread(x, sum parts)
            ]
            |> Panel.create "mean" wavelength FluxDensity
            |> Panel.across range
            |> Panel.upward whole
        ]
        240.0,
        [
            band "Line window" Ink.Faint (window[0], Array.last window) close
            @ [
                "", Ink.Faint, Shape.Horizontal 0.0
                for lower, upper, _ in separation.Defects do
                    yield! band "Masked" (Ink.Nth 5) (lower, upper) close
                for index, (name, part) in List.indexed (List.rev parts[3..]) do
                    if Array.exists ((<) 0.0) part then
                        name, Ink.Nth index, Shape.Line(x, part)
                "Mean, less all but the broad line", Ink.Data, Shape.Thread(x, rest)
            ]
            |> Panel.create "parts" wavelength FluxDensity
            |> Panel.across range
            |> Panel.upward close
        ]
    ]
    |> figure
        "decomposition"
        "The mean spectrum and its parts"
        ("The black curve below is what the fit will see. It should fall to zero on both sides of the line, with no spike or "
         + "hole where a narrow line was. The line's own Gaussians serve only to place the other parts.")

let broadLine (prepared: Prepared) : Sketch =
    let spectra = prepared.Config.Campaign.Spectra.Value
    let x, rows = spectra.Wavelengths, shown spectra

    let overNights (statistic: float[] -> float) (values: float[][]) : float[] =
        Array.transpose values
        |> Array.map (
            Array.filter Double.IsFinite
            >> fun good -> if good.Length = 0 then nan else statistic good
        )

    let mean = overNights Array.average rows

    let rms: float[][] -> float[] =
        overNights (Array.averageBy (fun value -> value * value) >> sqrt)

    let changes = rows |> Array.map (fun row -> Array.map2 (-) row mean)
    let limit = changes |> Seq.collect (Array.map abs) |> quantile 0.99

    let nights =
        Array.init rows.Length (fun index -> float index + 0.5, float index + 1.5)

    [
        240.0,
        [
            [
                "", Ink.Faint, Shape.Horizontal 0.0
                "Mean", Ink.Data, Shape.Line(x, mean)
                "Rms", Ink.Model, Shape.Line(x, rms changes)
                "Noise", Ink.Nth 1, Shape.Line(x, rms (shown { spectra with Fluxes = spectra.Errors }))
            ]
            |> Panel.create "profile" wavelength FluxDensity
            [
                "Change",
                Ink.Data,
                Shape.Cells(cells infinity x, nights, changes, Shading.Diverging(limit, "Less the mean"))
            ]
            |> Panel.create "changes" wavelength "Spectrum, in order of time"
        ]
    ]
    |> figure
        "broad-line"
        "The broad line"
        "The rms should stand well above the noise, with a shape like the line's. In the map, grey is masked."

let private points (name: string) (ink: Ink) (curve: LightCurve) : string * Ink * Shape =
    let _, _, shape = measured curve.Times curve.Fluxes curve.Errors
    name, ink, shape

/// The palette has six colours, so each panel has at most six telescopes beside the first.
let private telescopes (curve: Telescope -> LightCurve) (all: Telescope list) : (string * Ink * Shape) list list =
    let first = points all.Head.Name Ink.Data (curve all.Head)

    match List.chunkBySize 6 all.Tail with
    | [] -> [ [ first ] ]
    | groups ->
        groups
        |> List.map (fun group ->
            List.mapi (fun k (one: Telescope) -> points one.Name (Ink.Nth k) (curve one)) group
            @ [ first ])

let intercalibration (merged: Intercalibration) : Sketch list =
    let range = Scale.around 0.04 merged.Merged.Times

    // Units may differ by many powers of ten, so each curve is first put in units of its own mean.
    let relative (telescope: Telescope) : LightCurve =
        let curve = telescope.Measured

        let over: float[] -> float[] =
            Array.map ((*) (1.0 / (1e-300 + Array.averageBy abs curve.Fluxes)))

        { curve with
            Fluxes = over curve.Fluxes
            Errors = over curve.Errors
        }

    List.zip (telescopes relative merged.Telescopes) (telescopes _.Calibrated merged.Telescopes)
    |> List.mapi (fun index (before, after) ->
        let all =
            "Merged", Ink.Faint, Shape.Thread(broken merged.Merged.Times merged.Merged.Fluxes)

        [
            170.0,
            [
                Panel.create "before" time "Flux over its own mean" before
                |> Panel.titled "As measured"
                |> Panel.across range
            ]
            220.0,
            [
                Panel.create "after" time "Flux (first telescope's unit)" (all :: after)
                |> Panel.titled "Intercalibrated"
                |> Panel.across range
            ]
        ]
        |> figure
            $"telescopes-{index + 1}"
            "The telescopes"
            "Below, the errors include each telescope's extra scatter, and the uncertainty of its scale and offset.")

let lightCurves (prepared: Prepared) : Sketch =
    let campaign = prepared.Config.Campaign

    let range =
        Array.append campaign.Continuum.Times campaign.Line.Value.Times
        |> Scale.around 0.04

    let panel (label: string) (curve: LightCurve) : float * Panel list =
        160.0,
        [
            Panel.create label time label (setAsideMarks prepared.Separation.Nights @ [ points "" Ink.Data curve ])
            |> Panel.across range
        ]

    [
        panel "Continuum" campaign.Continuum
        panel $"{prepared.Separation.Nights.Line.Title} flux" campaign.Line.Value
        for lag in Option.toList prepared.Lag do
            160.0, [ LagFigures.correlationPanel lag ]
    ]
    |> figure
        "light-curves"
        "The light curves"
        "The line should repeat the continuum's rises and falls a little later. Errors include calibration and extra scatter."
