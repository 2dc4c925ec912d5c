/// The profile of a narrow line, as up to three Gaussians. Velocities are in km/s.
module internal Brains.Pipeline.NarrowProfile

open System
open Brains.Pipeline.LeastSquares

type Gaussian =
    {
        Share: float
        Centre: float
        Variance: float
    }

type Profile =
    {
        /// Their shares sum to 1.
        Parts: Gaussian list
        /// The place and strength of each line of the multiplet.
        Members: (float * float) list
        /// The curvature of the background, per unit of the line's flux. It is taken to be constant too.
        Curvature: float
    }

/// Pixels near a narrow line, each with the variance by which its night is more blurred than the profile.
type Cutout =
    {
        Velocities: float[]
        Blurs: float[]
        Fluxes: float[]
        Errors: float[]
    }

/// A Gaussian's variance on a night with some blur. A night sharper than the profile narrows it, but never to a spike.
let widened (blur: float) (part: Gaussian) : float =
    if blur >= 0.0 then
        part.Variance + blur
    else
        part.Variance / (1.0 - blur / part.Variance)

/// One line's profile at a velocity from its place, when blurred by a variance that may be negative.
let shape (parts: Gaussian list) (blur: float) (velocity: float) : float =
    parts
    |> List.sumBy (fun part -> part.Share * Arrays.gaussian part.Centre (widened blur part) velocity)

let multiplet (parts: Gaussian list) (members: (float * float) list) (blur: float) (velocity: float) : float =
    members
    |> List.sumBy (fun (place, strength) -> strength * shape parts blur (velocity - place))

/// The velocity of a profile's peak, and its FWHM as a Gaussian dispersion.
let core (parts: Gaussian list) : float * float =
    let reach =
        parts
        |> List.map (fun part -> abs part.Centre + 3.0 * sqrt part.Variance)
        |> List.max

    let grid = Array.init 2001 (fun index -> reach * (float index / 1000.0 - 1.0))
    let heights = Array.map (shape parts 0.0) grid
    let top = Array.max heights
    let above = Arrays.indicesWhere (fun height -> height >= 0.5 * top) heights
    grid[Array.IndexOf(heights, top)], (grid[Array.last above] - grid[above[0]]) / 2.3548

let powers (degree: int) (origin: float) (velocities: float[]) : float[] list =
    List.init (degree + 1) (fun power ->
        velocities
        |> Array.map (fun velocity -> pown ((velocity - origin) / 1000.0) power))

/// Fits Gaussians within these bounds on centre and dispersion, over a parabola. A doublet's ratio is fitted too.
let private fitParts (members: (float * float) list) (bounds: Bounded list) (cutout: Cutout) : Profile * Solution =
    let background = powers 2 (fst members.Head) cutout.Velocities

    let unpack (point: float[]) : Gaussian list * (float * float) list =
        List.init (bounds.Length / 2) (fun k ->
            {
                Share = 1.0
                Centre = point[2 * k]
                Variance = pown point[2 * k + 1] 2
            }),
        members.Head
        :: (members.Tail |> List.mapi (fun k (place, _) -> place, point[bounds.Length + k]))

    let fit (point: float[]) : Solution =
        let parts, lines = unpack point

        let columns =
            [
                for part in parts -> Array.map2 (multiplet [ part ] lines) cutout.Blurs cutout.Velocities
            ]

        solve background columns cutout.Fluxes cutout.Errors

    let best =
        minimise (bounds @ [ for _, strength in members.Tail -> between 0.4 2.0 strength ]) fit

    let (parts, lines), solution = unpack best, fit best
    let fluxes = List.ofArray solution.Coefficients[3..]
    let total = max 1e-300 (List.sum fluxes)

    {
        Parts = List.map2 (fun part flux -> { part with Share = flux / total }) parts fluxes
        Members = lines
        Curvature = solution.Coefficients[2] / total
    },
    solution

/// The best single Gaussian within 1,500 km/s of a multiplet's place, if it is significant and narrow.
let find (step: float) (members: (float * float) list) (cutout: Cutout) : Gaussian option =
    let trial (centre: float, width: float) : float =
        let near =
            cutout.Velocities
            |> Arrays.indicesWhere (
                Arrays.inside (fst members.Head + centre - 1400.0, fst (List.last members) + centre + 1400.0)
            )

        let velocities, errors =
            Arrays.pick near cutout.Velocities, Arrays.pick near cutout.Errors

        let line =
            velocities
            |> Array.map (
                multiplet
                    [
                        {
                            Share = 1.0
                            Centre = centre
                            Variance = width * width
                        }
                    ]
                    members
                    0.0
            )

        if (Array.filter Double.IsFinite errors).Length < 6 then
            0.0
        else
            let fit =
                solve (line :: powers 1 (fst members.Head) velocities) [] (Arrays.pick near cutout.Fluxes) errors

            fit.Coefficients[0] / sqrt fit.Covariance.Value[0, 0]

    let start =
        List.allPairs [ -1500.0 .. 50.0..1500.0 ] [ for width in [ 100.0; 200.0; 400.0 ] -> max width (0.6 * step) ]
        |> List.maxBy trial

    let centre, width = start

    if trial start < 8.0 then
        None
    else
        let around =
            Arrays.inside (fst members.Head + centre - 1500.0, fst (List.last members) + centre + 2000.0)

        let near =
            { cutout with
                Errors =
                    Array.map2
                        (fun velocity error -> if around velocity then error else infinity)
                        cutout.Velocities
                        cutout.Errors
            }

        let profile, _ =
            fitParts
                members
                [
                    between (centre - 300.0) (centre + 300.0) centre
                    between (0.4 * step) (900.0 + step) width
                ]
                near

        Some profile.Parts.Head
        |> Option.filter (fun part -> part.Share > 0.0 && part.Variance < pown 800.0 2)

/// The profile with as many Gaussians as the Bayesian information criterion supports, starting from one.
/// Wings may lie far to the blue, as outflows do, but not to the red, where Fe II 5018 would pass for one.
let refine (step: float) (members: (float * float) list) (first: Gaussian) (cutout: Cutout) : Profile =
    let centre, width = first.Centre, sqrt first.Variance
    let narrowest = min (0.9 * width) (max (0.5 * step) (0.4 * width))

    let part (shift: float, factor: float) : Bounded list =
        [
            between (centre - 3.0 * width) (centre + width) (centre + shift * width)
            between narrowest (3.0 * width) (factor * width)
        ]

    let count = float (Array.filter Double.IsFinite cutout.Errors).Length

    [ [ 0.0, 1.0 ]; [ 0.1, 0.8; -0.7, 1.7 ]; [ 0.3, 0.7; -0.5, 1.0; -1.0, 2.2 ] ]
    |> List.map (fun starts -> fitParts members (List.collect part starts) cutout)
    |> List.minBy (fun (profile, fit) ->
        count * log (fit.ChiSquare + 1e-9)
        + 3.0 * float profile.Parts.Length * log count)
    |> fst
