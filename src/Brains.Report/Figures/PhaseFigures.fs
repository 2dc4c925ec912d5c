/// An interferometer's phases, the photocentres on the sky, and the baselines.
module internal Brains.Report.PhaseFigures

open System
open Brains.Pipeline
open Brains.Report.Series

[<Literal>]
let private Wavelength = "Wavelength (µm)"

[<Literal>]
let private MostPanels = 48

let private label (data: Interferometry) =
    if data.IsPhotocentre then
        "Photocentre (µas)"
    else
        "Phase (°)"

let private ofPhases (study: Study) (sketch: Interferometry -> Sketch) =
    match study.Fit.Interferometry with
    | Some data -> Ok(sketch data)
    | None -> refuse "The fit has no phases."

let baselines (study: Study) : Result<Sketch, Fault> =
    ofPhases study (fun data ->
        let count = min MostPanels data.Baselines.Length

        let panel (row: int) =
            let own = data.Baselines[row]

            let length =
                if data.IsPhotocentre then
                    ""
                else
                    $"%.0f{Double.Hypot(own.East, own.North)} m at "

            measured data.Wavelengths own.Values own.Errors
            :: band data.Wavelengths (study.Phases |> Array.map _.Values.[row])
            |> Panel.create $"baseline {row + 1}" Wavelength (label data)
            |> Panel.titled $"{row + 1}: {length}%.0f{(180.0 * Double.Atan2Pi(own.East, own.North) + 360.0) % 360.0}°"

        {
            Name = "phases"
            Title = "Phases on each baseline"
            Caption =
                "Each baseline's length and position angle are above it. Any fitted level and slope are left in the data."
                + (if count < data.Baselines.Length then
                       $" {count} of the {data.Baselines.Length} are shown."
                   else
                       "")
            Layout =
                Arrangement.Grid(
                    min 3 count,
                    80.0,
                    [ for k in 0 .. count - 1 -> panel (k * data.Baselines.Length / count) ]
                )
        })

// The model's direction from the blue photocentre to the red, east and north.
let private gradient (study: Study) =
    let moment (offsets: PhasePrediction -> float[][]) =
        study.Phases
        |> Array.sumBy (fun p ->
            let profile = p.Profiles[0]

            let centre =
                Array.sum (Array.mapi (fun k flux -> float k * flux) profile)
                / Array.sum profile

            (offsets p)[0]
            |> Array.mapi (fun k offset -> offset * (float k - centre))
            |> Array.sum)

    let east, north = moment _.East, moment _.North
    east / (Double.Hypot(east, north) + 1e-300), north / (Double.Hypot(east, north) + 1e-300)

let averaged (study: Study) : Result<Sketch, Fault> =
    ofPhases study (fun data ->
        let (east, north), all = gradient study, Array.ofList data.Baselines
        let reaches = all |> Array.map (fun b -> b.East * east + b.North * north)
        let longest = reaches |> Array.map abs |> Array.max

        // The least-squares signal of a baseline of the longest reach, in one channel.
        let combine (values: float[][]) (channel: int) =
            let weights =
                Array.map2
                    (fun (b: Baseline) reach ->
                        if b.Errors[channel] > 0.0 then
                            reach / longest / b.Errors[channel] ** 2.0
                        else
                            0.0)
                    all
                    reaches

            let total =
                Array.sum (Array.map2 (fun weight reach -> weight * reach / longest) weights reaches)

            Array.sum (Array.map2 (fun weight (row: float[]) -> weight * row[channel]) weights values)
            / total,
            total ** -0.5

        let stacked values =
            Array.init data.Wavelengths.Length (combine values) |> Array.unzip

        let values, errors = stacked (all |> Array.map _.Values)
        let middle = data.Continua.Length / 2

        {
            Name = "mean-phase"
            Title = "The profile, and the phase averaged over the baselines"
            Caption =
                "Each baseline is weighted by its reach along the model's velocity gradient, and scaled to the longest."
            Layout =
                Arrangement.Rows
                    [
                        150.0,
                        [
                            measured data.Wavelengths data.Profiles.Fluxes[middle] data.Profiles.Errors[middle]
                            :: band data.Wavelengths (study.Phases |> Array.map _.Profiles.[middle])
                            |> Panel.create
                                "profile"
                                Wavelength
                                (if data.IsTimeResolved then
                                     "Line, at the middle epoch"
                                 else
                                     "Line over continuum")
                        ]
                        220.0,
                        [
                            measured data.Wavelengths values errors
                            :: band data.Wavelengths (study.Phases |> Array.map (_.Values >> stacked >> fst))
                            |> Panel.create "phase" Wavelength (label data)
                        ]
                    ]
        })

// One channel's photocentre of the line in µas, with its errors, by least squares over the baselines.
let private photocentre (data: Interferometry) (profiles: float[][]) (channel: int) =
    let gain =
        if data.IsPhotocentre then
            1.0
        else
            -360.0 * (Math.PI / 180.0 / 3.6e9) / (1e-6 * data.Wavelengths[channel])

    let sum (term: float -> float -> float -> float) =
        data.Baselines
        |> List.filter (fun b -> b.Errors[channel] > 0.0)
        |> List.sumBy (fun b ->
            let flux = profiles[b.Epoch][channel]
            let scale = gain * flux / (data.Continua[b.Epoch] + flux)

            term (scale * b.East) (scale * b.North) b.Values[channel]
            / b.Errors[channel] ** 2.0)

    let ee, en, nn =
        sum (fun e _ _ -> e * e), sum (fun e n _ -> e * n), sum (fun _ n _ -> n * n)

    let onEast, onNorth, determinant =
        sum (fun e _ v -> e * v), sum (fun _ n v -> n * v), ee * nn - en * en

    let within (centre: float) (variance: float) =
        centre, (centre - sqrt variance, centre + sqrt variance)

    if determinant > 1e-6 * ee * nn then
        Some(
            within ((nn * onEast - en * onNorth) / determinant) (nn / determinant),
            within ((ee * onNorth - en * onEast) / determinant) (ee / determinant)
        )
    else
        None

let sky (study: Study) : Result<Sketch, Fault> =
    ofPhases study (fun data ->
        let mean (table: PhasePrediction -> float[][]) =
            study.Phases |> Array.map table |> Array.transpose |> Array.map median

        let profiles, middle = mean _.Profiles, data.Continua.Length / 2
        let line = profiles[middle]

        let bright =
            [| 0 .. line.Length - 1 |]
            |> Array.filter (fun k -> line[k] > 0.4 * Array.max line)

        let ofLine (offsets: float[][]) =
            bright
            |> Array.map (fun k -> offsets[middle][k] * (data.Continua[middle] + line[k]) / line[k])

        // East is to the left on the sky, so the axis is west.
        let side (series: string) (ink: Ink) (channels: int[]) =
            let found = channels |> Array.choose (photocentre data profiles)

            series,
            ink,
            Shape.Points(
                [| for (east, _), _ in found -> -east |],
                [| for _, (north, _) in found -> north |],
                [| for (_, (lower, upper)), _ in found -> -upper, -lower |],
                [| for _, (_, bar) in found -> bar |]
            )

        let blue, red = Array.splitAt (bright.Length / 2) bright

        let offsets =
            [
                side "Blue channels" (Ink.Nth 4) blue
                side "Red channels" Ink.Truth red
                "Model", Ink.Data, Shape.Line(Array.map (~-) (ofLine (mean _.East)), ofLine (mean _.North))
            ]
            |> Panel.create "photocentres" "West (µas)" "North (µas)"

        let both (part: Baseline -> float) =
            [|
                for b in data.Baselines do
                    yield! [ part b; -(part b) ]
            |]

        let unit = if data.IsPhotocentre then "" else " (m)"

        let coverage =
            Panel.create
                "coverage"
                $"u, east{unit}"
                $"v, north{unit}"
                [ "Baselines", Ink.Faint, Shape.Points(both _.East, both _.North, [||], [||]) ]

        let square (panel: Panel) =
            let (left, right), (bottom, top) = Scale.ranges panel
            let reach = [ left; right; bottom; top ] |> List.map abs |> List.max
            panel |> Panel.across (-reach, reach) |> Panel.upward (-reach, reach)

        {
            Name = "photocentres"
            Title = "Photocentres on the sky, and the baselines' coverage"
            Caption =
                "The line's photocentre less the continuum's, in each channel above 40% of the peak. North is up and east is to the left."
            Layout = Arrangement.Squares [ square offsets; square coverage ]
        })
