namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// The metric and step of Hamiltonian Monte Carlo for a region on one side of every switch.
type internal Metric =
    {
        Sides: int
        /// The velocity that each standard normal momentum gives: the inverse root of the mean curvature.
        InverseMassRoot: float[][]
        /// A leapfrog step that most transitions survive, and the most steps in a transition.
        Step: float
        Length: int
    }

/// A network, and the coordinates that it reads.
type internal SurrogateTerm =
    {
        Inputs: int[]
        Layers: float[][][]
        Centre: float[]
    }

/// A learnt stand-in for a least-squares target, over each coordinate's prior CDF. It only guides proposals, which hold
/// the coordinates that it does not read.
type internal Surrogate =
    {
        /// One for the target, or one for each of its parts.
        Terms: SurrogateTerm[]
        Metrics: Metric[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Surrogate =
    /// Writes each coordinate's prior CDF. A switch stands at the middle of its side.
    let writeCdfs (roles: Role[]) (position: float[]) (cdfs: float[]) : unit =
        for k in 0 .. roles.Length - 1 do
            cdfs[k] <-
                if roles[k] <> Role.Switch then NormalCdf.at position[k]
                elif position[k] > 0.0 then 0.75
                else 0.25

    let cdfs (roles: Role[]) (position: float[]) : float[] =
        let result = Array.zeroCreate roles.Length
        writeCdfs roles position result
        result

    /// The coordinate that has a prior CDF. A switch keeps its size, and takes the CDF's side.
    let place (role: Role) (cdf: float) (coordinate: float) : float =
        if role = Role.Switch then
            Math.CopySign(coordinate, cdf - 0.5)
        else
            MathNet.Numerics.Distributions.Normal.InvCDF(
                0.0,
                1.0,
                Math.Clamp(cdf, NormalCdf.Margin, 1.0 - NormalCdf.Margin)
            )

    let sides (roles: Role[]) (cdfs: float[]) : int =
        let mutable code = 0

        for k in 0 .. roles.Length - 1 do
            if roles[k] = Role.Switch then
                code <- 2 * code + int (cdfs[k] + 0.5)

        code

    let sum (size: int) (terms: SurrogateTerm[]) : SurrogateSum =
        SurrogateSum(
            size,
            [| for term in terms -> SurrogateDensity(term.Layers, term.Centre) |],
            terms |> Array.map _.Inputs
        )

    /// Sides that few places have share their metrics.
    [<Literal>]
    let RareSides = -1

    /// Stands for the walls of the unit cube in the curvature, so that a step never crosses much of it.
    [<Literal>]
    let private WallCurvature = 50.0

    // The metric for some points, and then those for each half of them along the direction that takes most steps. The
    // stiff directions turn along a ridge, so a short piece of it has fewer than the whole.
    let rec private metrics
        (moves: float[])
        (density: SurrogateSum)
        (random: SeededRandom)
        (depth: int)
        (code: int)
        (all: float[][])
        : Metric list =
        let points = Array.truncate (if depth = 0 then 120 else 60) all

        let held = times moves

        // In Gauss and Newton's approximation.
        let slopes = points |> Array.collect (density.Slopes >> Array.map held)
        let curvature, outputs = meanOuter slopes, float (slopes.Length / points.Length)

        let power exponent =
            curvature
            |> mapEigenvalues (fun value -> (outputs * abs value + WallCurvature) ** exponent)

        let reach, root = power -0.5 |> Array.map held |> Array.transpose, power 0.5
        let hamiltonian, centre = Hamiltonian(density, reach), mean points

        let survives step =
            points
            |> Array.averageBy (fun point ->
                if hamiltonian.Transition(Array.copy point, step, 20, random) then
                    1.0
                else
                    0.0)
                >
                0.7

        let step =
            Seq.init 12 (fun k -> 0.6 * 0.75 ** float k)
            |> Seq.tryFind survives
            |> Option.defaultValue 0.02

        let whitened point =
            root |> Array.map (dot (held (minus point centre)))

        let variances, vectors = points |> Array.map whitened |> meanOuter |> eigen
        let length = sqrt (abs (Array.last variances)) / step

        let own =
            {
                Sides = code
                InverseMassRoot = reach
                Step = step
                Length = int (Math.Clamp(length, 12.0, 600.0))
            }

        if all.Length < 48 || length < 12.0 || depth = 3 then
            [ own ]
        else
            let along = whitened >> dot (vectors |> Array.map Array.last)
            let places = Array.map along all
            let middle = (Array.sort places)[all.Length / 2]

            [
                own

                for _, half in Array.zip places all |> Array.groupBy (fun (place, _) -> place < middle) do
                    yield! metrics moves density random (depth + 1) code (Array.map snd half)
            ]

    /// `typical` holds the prior CDFs of some places in the posterior, in no order.
    let create
        (cancellation: Threading.CancellationToken)
        (roles: Role[])
        (random: SeededRandom)
        (typical: float[][])
        (terms: SurrogateTerm[])
        : Surrogate =
        let moves =
            roles
            |> Array.mapi (fun k role ->
                if role <> Role.Switch && terms |> Array.exists (_.Inputs >> Array.contains k) then
                    1.0
                else
                    0.0)

        let counts = typical |> Array.countBy (sides roles) |> dict

        {
            Terms = terms
            Metrics =
                typical
                |> Array.groupBy (fun point ->
                    if counts[sides roles point] >= 24 then
                        sides roles point
                    else
                        RareSides)
                |> Array.sortBy (fun (_, points) -> -points.Length)
                |> Array.truncate 8
                |> Array.collect (fun (code, points) ->
                    cancellation.ThrowIfCancellationRequested()

                    metrics moves (sum roles.Length terms) random 0 code points |> Array.ofList)
        }
