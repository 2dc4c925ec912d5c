/// Splits the mean spectrum into a continuum, Fe II, other broad lines, narrow lines and the line itself.
module internal Brains.Pipeline.MeanSpectrum

open System
open Brains.Pipeline.LineList
open Brains.Pipeline.LeastSquares

/// Each part is given at every velocity.
type Decomposition =
    {
        Velocities: float[]
        Mean: float[]
        Errors: float[]
        /// With the host's starlight.
        Continuum: float[]
        Iron: float[]
        /// The other broad lines, by name.
        Blends: (string * float[]) list
        Narrow: float[]
        /// The part of `Narrow` that is the line's own.
        OwnNarrow: float[]
        Broad: float[]
        /// Of the narrow lines, by name, in flux density × rest-frame ångströms.
        NarrowFluxes: (string * float) list
    }

[<RequireQualifiedAccess>]
type private Role =
    | Absorption
    | Iron
    | Blend of string
    | Narrow of string
    | Broad

/// A power law typical of a quasar, times each power of velocity up to a degree.
let smooth (degree: int) (velocities: float[]) : float[] list =
    List.init (degree + 1) (fun power ->
        velocities
        |> Array.map (fun v -> exp (-1.5 * v / lightSpeed) * pown (v / 1e4) power))

/// Widths and places, in km/s. The lists hold a centre and a dispersion for each Gaussian.
type private Shapes =
    {
        Line: (float * float) list
        IronWidth: float
        BlendWidth: float
        Narrow: NarrowProfile.Gaussian list
    }

let private columnsOf (line: Target) (blur: float) (velocities: float[]) (shapes: Shapes) : (Role * float[]) list =
    let systemic =
        shapes.Narrow
        |> List.maxBy (fun part -> part.Share / sqrt part.Variance)
        |> _.Centre

    let covered (wavelength: float, _: float) : bool =
        Arrays.inside (velocities[0] - 1000.0, Array.last velocities + 1000.0) (velocity line wavelength)

    let isOwn (other: Multiplet) : bool =
        abs (velocity line (fst other.Members.Head)) < 300.0

    let near = List.filter (fun (group: Multiplet) -> List.exists covered group.Members)

    let drawn (parts: NarrowProfile.Gaussian list) (blur: float) (members: (float * float) list) : float[] =
        Arrays.combine
            velocities.Length
            [
                for wavelength, strength in members do
                    for part in parts do
                        let centre, variance =
                            velocity line wavelength + part.Centre, NarrowProfile.widened blur part

                        strength * part.Share, velocities |> Array.map (fun v -> Arrays.gaussian centre variance v)
            ]

    let gaussians (centre: float) (width: float) : (float * float) list -> float[] =
        drawn
            [
                {
                    Share = 1.0
                    Centre = centre
                    Variance = width * width
                }
            ]
            0.0

    [
        for centre, width in shapes.Line do
            Role.Broad, gaussians centre width [ line.Centre, 1.0 ]
        for other in near broad |> List.filter (isOwn >> not) do
            for factor in [ 0.7; 1.5 ] do
                Role.Blend other.Label, gaussians systemic (factor * shapes.BlendWidth) other.Members
        for group in near iron do
            Role.Iron, gaussians systemic shapes.IronWidth group.Members

            // A multiplet that reaches under the line keeps its ratios, since its far members must measure the near.
            if
                group.Members
                |> List.forall (fun (wavelength, _) -> abs (velocity line wavelength) > 5000.0)
            then
                for one in List.filter covered group.Members do
                    Role.Iron, gaussians systemic shapes.IronWidth [ one ]
        for group in near narrow do
            Role.Narrow(if isOwn group then "" else group.Label), drawn shapes.Narrow blur group.Members
        for group in near [ magnesium ] do
            Role.Absorption, gaussians systemic 350.0 group.Members |> Array.map (~-)
    ]

/// Decomposes a mean spectrum. `profile` is the narrow lines', with the blur of this spectrum, if it was measured.
let decompose
    (line: Target)
    (step: float)
    (profile: (NarrowProfile.Gaussian list * float) option)
    (velocities: float[])
    (mean: float[])
    (errors: float[])
    : Decomposition =
    let blur = profile |> Option.fold (fun _ (_, blur) -> blur) 0.0

    let continuum =
        smooth
            (if Array.last velocities - velocities[0] > 40000.0 then
                 2
             else
                 1)
            velocities

    // No model of these parts is better than half a percent of the flux, or 3% of a narrow line.
    let sharp =
        Array.map2 (-) mean (Arrays.running Arrays.median (3 + int (1200.0 / step)) mean)

    let level = Arrays.median mean

    let floored =
        Array.map2 (fun error height -> Arrays.hypot error (0.005 * level + 0.03 * abs height)) errors sharp

    let fit (shapes: Shapes) : Solution =
        solve continuum (columnsOf line blur velocities shapes |> List.map snd) mean floored

    let narrowBounds, narrowOf =
        match profile with
        | Some(parts, _) -> [], (fun (_: float[]) -> parts)
        | None ->
            [
                between -500.0 500.0 0.0
                between (0.5 * step) (400.0 + step) (150.0 + 0.5 * step)
            ],
            fun point ->
                [
                    {
                        Share = 1.0
                        Centre = point[point.Length - 2]
                        Variance = pown point[point.Length - 1] 2
                    }
                ]

    let narrowest =
        400.0
        |> Arrays.hypot (
            profile
            |> Option.fold (fun _ (parts, _) -> sqrt (max 0.0 (pown (snd (NarrowProfile.core parts)) 2 + blur))) 300.0
        )

    // One Gaussian gives the line's scale, which bounds the three that follow.
    let simple (point: float[]) : Shapes =
        {
            Line = [ point[0], point[1] ]
            IronWidth = min 2000.0 (0.8 * point[1])
            BlendWidth = 1.3 * point[1]
            Narrow = narrowOf point
        }

    let rough =
        minimise ([ between -2500.0 2500.0 0.0; between narrowest 6000.0 1800.0 ] @ narrowBounds) (simple >> fit)

    let centre, width = rough[0], rough[1]

    let full (point: float[]) : Shapes =
        {
            Line = List.init 3 (fun k -> point[2 * k], point[2 * k + 1])
            IronWidth = point[6]
            BlendWidth = point[7]
            Narrow = narrowOf point
        }

    let bounds =
        [
            for shift, factor in [ -0.6, 0.65; 0.6, 0.65; 0.0, 1.4 ] do
                between (centre - 1.3 * width) (centre + 1.3 * width) (centre + shift * width)
                between (max narrowest (0.3 * width)) (2.2 * width) (factor * width)
            between (min 1000.0 (0.35 * width)) (min 2500.0 (1.1 * width)) (0.7 * width)
            between (0.4 * width) (min 7000.0 (2.5 * width)) (1.3 * width)
            yield! narrowBounds
        ]

    let shapes = full (minimise bounds (full >> fit))
    let coefficients = (fit shapes).Coefficients

    let terms =
        List.zip (columnsOf line blur velocities shapes) (List.ofArray coefficients[continuum.Length ..])

    let widths =
        velocities
        |> Array.map (fun v -> line.Centre * exp (v / lightSpeed) * step / lightSpeed)

    let total (chosen: Role -> bool) : float[] =
        Arrays.combine
            mean.Length
            [
                for (role, column), strength in terms do
                    if chosen role then
                        strength, column
            ]

    {
        Velocities = velocities
        Mean = mean
        Errors = errors
        Continuum = Array.map2 (+) (Arrays.combine mean.Length (Seq.zip coefficients continuum)) (total _.IsAbsorption)
        Iron = total _.IsIron
        Blends =
            [ for other in broad -> other.Label, total ((=) (Role.Blend other.Label)) ]
            |> List.filter (snd >> Array.exists ((<) 0.0))
        Narrow = total _.IsNarrow
        OwnNarrow = total ((=) (Role.Narrow ""))
        Broad = total _.IsBroad
        NarrowFluxes =
            [
                for (role, column), strength in terms do
                    match role with
                    | Role.Narrow label -> (if label = "" then line.Title else label), strength * dot column widths
                    | _ -> ()
            ]
    }

/// All the other broad lines together.
let blended (parts: Decomposition) : float[] =
    Arrays.combine parts.Mean.Length [ for _, blend in parts.Blends -> 1.0, blend ]

/// All but the broad line.
let background (parts: Decomposition) : float[] =
    Arrays.combine
        parts.Mean.Length
        [
            for part in [ parts.Continuum; parts.Iron; blended parts; parts.Narrow ] -> 1.0, part
        ]
