/// Decomposes the mean spectrum near the line, at its full resolution.
module internal Brains.Pipeline.MeanSpectrum

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.LeastSquares
open Brains.Pipeline.Components

/// Each part is given at every velocity.
type Decomposition =
    {
        Velocities: float[]
        Mean: float[]
        /// Infinite at the defects too.
        Errors: float[]
        Defects: string option[]
        Nucleus: float[]
        Balmer: float[]
        Host: float[]
        Iron: float[]
        /// The other broad lines, by name.
        Blends: (string * float[]) list
        Narrow: float[]
        /// The part of `Narrow` that is the line's own.
        OwnNarrow: float[]
        Broad: float[]
        /// Of the narrow lines, by name, in flux density × rest-frame ångströms.
        NarrowFluxes: (string * float) list
        /// The flux of Fe II in the line's customary range, and its error, if the spectra cover that.
        IronFlux: (float * float) option
    }

/// A power law of some exponent, times each power of velocity up to a degree.
let smooth (slope: float) (degree: int) (velocities: float[]) : float[] list =
    List.init (degree + 1) (fun power ->
        velocities
        |> Array.map (fun v -> exp (slope * v / lightSpeed) * pown (v / 1e4) power))

/// Widths and places, in km/s.
type private Shapes =
    {
        Line: NarrowProfile.Gaussian list
        IronWidth: float
        /// Of He II, which is often much broader than the other lines.
        HeliumWidth: float
        BlendWidth: float
        Narrow: NarrowProfile.Gaussian list
    }

let private systemic (shapes: Shapes) : float =
    shapes.Narrow
    |> List.maxBy (fun part -> part.Share / sqrt part.Variance)
    |> _.Centre

/// `outflow` is the flux that [O III] may have in wings beyond its measured profile.
let private linesOf (grid: Grid) (outflow: float) (shapes: Shapes) : Column list =
    let centre = systemic shapes

    let isOwn (other: Multiplet) : bool =
        abs (velocity grid.Line (fst other.Members.Head)) < 300.0

    [
        for part in shapes.Line do
            emitted Role.Broad (draw grid [ part ] [ grid.Line.Centre, 1.0 ])
        for other in covered grid broad |> List.filter (isOwn >> not) do
            let width =
                if other.Label.StartsWith "He II" then
                    shapes.HeliumWidth
                else
                    shapes.BlendWidth

            for factor in [ 0.65; 1.4 ] do
                emitted (Role.Blend other.Label) (draw grid [ bell centre (factor * width) ] other.Members)
        for group in covered grid narrow do
            let role = Role.Narrow(if isOwn group then "" else group.Label)
            let values = draw grid shapes.Narrow group.Members
            emitted role values

            // [O III] is so strong that a small error of its place or width, or a faint outflow, would rival the broad line.
            if group.Label = "[O III]" then
                let slopes (own: float[]) : float[] =
                    Array.init own.Length (fun i -> own[min (own.Length - 1) (i + 1)] - own[max 0 (i - 1)])

                departure role infinity (slopes values)
                departure role infinity (slopes (slopes values))

                { emitted role (draw grid [ bell (centre - 150.0) 600.0 ] group.Members) with
                    Spread = outflow
                }
    ]

/// The shapes that fit best. `narrow` is the narrow lines' profile, if it was measured.
let private search
    (step: float)
    (narrow: NarrowProfile.Gaussian list option)
    (fit: Fitted option -> Shapes -> Fitted)
    : Shapes * Fitted =
    let narrowBounds, narrowOf =
        match narrow with
        | Some parts -> [], (fun (_: float[]) -> parts)
        | None ->
            [
                between -500.0 500.0 0.0
                between (0.5 * step) (400.0 + step) (150.0 + 0.5 * step)
            ],
            fun point -> [ bell point[point.Length - 2] point[point.Length - 1] ]

    let narrowest =
        Arrays.hypot 400.0 (narrow |> Option.fold (fun _ -> NarrowProfile.core >> snd) 300.0)

    // One Gaussian gives the line's scale, which bounds the three that follow.
    let simple (point: float[]) : Shapes =
        {
            Line = [ bell point[0] point[1] ]
            IronWidth = min 2000.0 (0.7 * point[1])
            HeliumWidth = 1.3 * point[1]
            BlendWidth = point[1]
            Narrow = narrowOf point
        }

    let rough =
        minimise
            ([ between -2500.0 2500.0 0.0; between narrowest 6000.0 1800.0 ] @ narrowBounds)
            (simple >> fit None >> _.Solution)

    let centre, width, earlier = rough[0], rough[1], Some(fit None (simple rough))

    let full (point: float[]) : Shapes =
        {
            Line = List.init 3 (fun k -> bell point[2 * k] point[2 * k + 1])
            IronWidth = point[6]
            HeliumWidth = point[7]
            BlendWidth = width
            Narrow = narrowOf point
        }

    let bounds =
        [
            for shift, factor, reach in [ -0.6, 0.65, 1.3; 0.6, 0.65, 1.3; 0.0, 1.4, 0.6 ] do
                between (centre - reach * width) (centre + reach * width) (centre + shift * width)

                between
                    (max narrowest (0.3 * width))
                    ((if shift = 0.0 then 2.4 else 1.2) * width + 1.0)
                    (factor * width)
            between (min 1000.0 (0.35 * width)) (min 2500.0 (0.85 * width)) (0.7 * width)
            between (0.4 * width) (min 7000.0 (2.5 * width)) (1.3 * width)
            yield! narrowBounds
        ]

    let shapes = full (minimise bounds (full >> fit earlier >> _.Solution))
    shapes, fit earlier shapes

/// The rest-frame ångströms of each pixel.
let widths (line: Target) (velocities: float[]) : float[] =
    velocities
    |> Array.map (fun v ->
        line.Centre * exp (v / lightSpeed) * (velocities[1] - velocities[0])
        / lightSpeed)

/// The host and the Balmer continuum are held near those of the whole spectrum.
let decompose
    (set: NightSet.Set)
    (whole: WholeSpectrum.Whole)
    (velocities: float[])
    (mean: float[])
    (errors: float[])
    : Decomposition =
    let line, grid =
        set.Line,
        {
            Line = set.Line
            Velocities = velocities
        }

    let regions, level = IronLines.withTemplates set.Options.Iron, Arrays.median mean

    let known (chosen: Role -> bool) : float[] =
        Array.map (Arrays.interpolate whole.Grid.Velocities (total chosen whole.Fitted)) velocities

    let host, balmer = known _.IsHost, known _.IsBalmer

    let rest =
        Array.map3 (fun flux host balmer -> flux - host - balmer) mean host balmer

    let continuum =
        [
            for values, spread in List.zip (smooth whole.Slope 2 velocities) [ infinity; 0.01 * level; 0.00015 * level ] do
                departure Role.Nucleus spread values
            departure Role.Host 0.15 host
            departure Role.Host 0.2 (features grid 2500.0 host)
            departure Role.Balmer 1.0 balmer
        ]

    // No model of these parts is better than half a percent of the flux, 2% of the host, or 3% of a narrow line.
    let floored =
        let sharp =
            Array.map2 (-) mean (Arrays.running Arrays.median (3 + int (1200.0 / set.Step)) mean)

        Array.map3
            (fun error height stars -> Arrays.hypot error (0.005 * level + 0.02 * stars + 0.03 * max 0.0 height))
            errors
            sharp
            host

    let narrow =
        set.Calibrator
        |> Option.map (fun (_, profile) ->
            [
                for part in profile.Parts ->
                    { part with
                        Variance = NarrowProfile.widened (NightSet.commonBlur set) part
                    }
            ])

    let masked (defects: string option[]) : float[] -> float[] =
        Array.map2 (fun (defect: string option) error -> if defect.IsSome then infinity else error) defects

    let outflow = 0.03 * strength (Role.Narrow "[O III]") whole.Fitted

    // Lines that the list lacks would otherwise pull on the continuum.
    let unlisted =
        ripples
            grid
            (Role.Iron -1)
            (1000.0, 0.25)
            (known _.IsIron |> Arrays.running Array.average (int (2000.0 / set.Step)))

    let fitOf (weighed: float[]) (earlier: Fitted option) (shapes: Shapes) : Fitted =
        let blends =
            iron grid regions (systemic shapes, shapes.IronWidth) earlier
            @ (if earlier.IsSome then unlisted else [])

        fit (continuum @ linesOf grid outflow shapes @ blends) rest weighed

    // A trough pulls the first fit down, so its edges are found only once its middle is masked.
    let rec settle (rounds: int) (defects: string option[]) : Fitted * string option[] =
        let weighed = masked defects floored
        let shapes, rough = search set.Step narrow (fitOf weighed)
        let fitted = fitOf weighed (Some rough) shapes

        let model =
            Arrays.combine mean.Length [ 1.0, total (fun _ -> true) fitted; 1.0, host; 1.0, balmer ]

        let found =
            Defects.find set velocities (mean, errors) model (total _.IsNarrow fitted)
            |> Array.map2 Option.orElse defects

        let added =
            Array.map2
                (fun (old: string option) (now: string option) -> if old.IsNone && now.IsSome then set.Step else 0.0)
                defects
                found

        if rounds > 0 && Array.sum added > 1000.0 then
            settle (rounds - 1) found
        else
            fitOf (masked found floored) (Some rough) shapes, found

    let fitted, defects = settle 4 (Array.create mean.Length None)
    let sizes, places = widths line velocities, rests grid
    let part (chosen: Role -> bool) : float[] = total chosen fitted

    {
        Velocities = velocities
        Mean = mean
        Errors = masked defects errors
        Defects = defects
        Nucleus = part _.IsNucleus
        Balmer = Array.map2 (+) balmer (part _.IsBalmer)
        Host = Array.map2 (+) host (part _.IsHost)
        Iron = part _.IsIron
        Blends =
            [ for other in broad -> other.Label, part ((=) (Role.Blend other.Label)) ]
            |> List.filter (snd >> Array.exists ((<) 0.0))
        Narrow = part _.IsNarrow
        OwnNarrow = part ((=) (Role.Narrow ""))
        Broad = part _.IsBroad
        NarrowFluxes =
            [
                for role in fitted.Columns |> List.map _.Role |> List.distinct do
                    match role with
                    | Role.Narrow label -> (if label = "" then line.Title else label), dot (part ((=) role)) sizes
                    | _ -> ()
            ]
        IronFlux =
            line.IronRange
            |> Option.filter (fun (lower, upper) -> places[0] < 1.003 * lower && Array.last places > upper)
            |> Option.map (fun range ->
                measure
                    _.IsIron
                    (dot (Array.map2 (fun at size -> if Arrays.inside range at then size else 0.0) places sizes))
                    fitted)
    }

/// All the other broad lines together.
let blended (parts: Decomposition) : float[] =
    Arrays.combine parts.Mean.Length [ for _, blend in parts.Blends -> 1.0, blend ]

let continuum (parts: Decomposition) : float[] =
    Array.map3 (fun nucleus balmer host -> nucleus + balmer + host) parts.Nucleus parts.Balmer parts.Host

/// All but the broad line.
let background (parts: Decomposition) : float[] =
    Arrays.combine
        parts.Mean.Length
        [
            for part in [ continuum parts; parts.Iron; blended parts; parts.Narrow ] -> 1.0, part
        ]
