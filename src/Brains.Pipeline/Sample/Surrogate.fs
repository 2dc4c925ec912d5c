namespace Brains.Pipeline

open System
open Brains.Model
open Brains.Pipeline.Algebra

/// How flights move on one side of every switch.
type internal Metric =
    {
        Sides: int
        /// The velocity that each standard normal momentum gives: the inverse root of the mean curvature.
        Reach: float[][]
        /// A leapfrog step that most legs survive, and the most steps in a leg.
        Step: float
        Length: int
    }

/// A learnt stand-in for a least-squares target, over each coordinate's share of its prior. It only guides proposals.
type internal Surrogate =
    {
        Layers: float[][][]
        Centre: float[]
        /// The first serves any sides that have none of their own.
        Metrics: Metric[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Surrogate =
    /// The shares of a position. A switch stands at the middle of its side.
    let shares (roles: Role[]) (position: float[]) : float[] =
        let share role x =
            if role <> Role.Switch then Coordinates.NormalCdf x
            elif x > 0.0 then 0.75
            else 0.25

        Array.map2 share roles position

    /// Writes the position that has some shares, but for its switches.
    let place (roles: Role[]) (shares: float[]) (position: float[]) : unit =
        for k in 0 .. roles.Length - 1 do
            if roles[k] <> Role.Switch then
                position[k] <-
                    MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, Math.Clamp(shares[k], 1e-15, 1.0 - 1e-15))

    let sides (roles: Role[]) (shares: float[]) : int =
        Array.fold2
            (fun code role u ->
                if role = Role.Switch then
                    2 * code + int (u + 0.5)
                else
                    code)
            0
            roles
            shares

    /// Stands for the walls of the unit cube in the curvature, so that a step never crosses much of it.
    [<Literal>]
    let private WallCurvature = 50.0

    let private metric (roles: Role[]) (landscape: Landscape) (random: SeededRandom) (code: int, points: float[][]) =
        let held (row: float[]) =
            row |> Array.mapi (fun k value -> if roles[k] = Role.Switch then 0.0 else value)

        // In Gauss and Newton's approximation.
        let curvature =
            points
            |> Array.collect (fun point ->
                landscape.Height(ReadOnlySpan point) |> ignore<float>
                Array.init landscape.Outputs (landscape.Slope >> held))
            |> meanOuter

        let power exponent =
            curvature
            |> mapEigenvalues (fun value -> (float landscape.Outputs * abs value + WallCurvature) ** exponent)

        let reach, root = power -0.5 |> Array.map held |> Array.transpose, power 0.5
        let flight, centre = Flight(landscape, reach), mean points

        let survives step =
            points
            |> Array.averageBy (fun point ->
                if flight.Leg(Array.copy point, step, 20, random) then
                    1.0
                else
                    0.0)
                >
                0.7

        let step =
            Seq.init 12 (fun k -> 0.6 * 0.75 ** float k)
            |> Seq.tryFind survives
            |> Option.defaultValue 0.02

        let widest =
            points
            |> Array.map (fun point -> root |> Array.map (dot (minus point centre)))
            |> meanOuter
            |> eigenvalues
            |> Array.max

        {
            Sides = code
            Reach = reach
            Step = step
            Length = int (Math.Clamp(sqrt (abs widest) / step, 12.0, 600.0))
        }

    /// `typical` holds the shares of some places in the posterior, in no order.
    let create
        (roles: Role[])
        (random: SeededRandom)
        (typical: float[][])
        (centre: float[])
        (layers: float[][][])
        : Surrogate =
        {
            Layers = layers
            Centre = centre
            Metrics =
                typical
                |> Array.groupBy (sides roles)
                |> Array.sortBy (fun (_, points) -> -points.Length)
                |> Array.truncate 8
                |> Array.map (fun (code, points) ->
                    metric roles (Landscape(layers, centre)) random (code, Array.truncate 120 points))
        }

/// Flies over a surrogate for one thread. A flight is a few legs, alike in law and each reversible for the surrogate, so
/// the whole is too, and one exact test at its end corrects it (Liu 2001, section 9.4).
type internal Pilot(roles: Role[], surrogate: Surrogate, random: SeededRandom) =
    let landscape = Landscape(surrogate.Layers, surrogate.Centre)

    let flights =
        surrogate.Metrics |> Array.map (fun metric -> Flight(landscape, metric.Reach))

    /// The surrogate's log weight at a position.
    member _.Height(position: float[]) : float =
        landscape.Height(ReadOnlySpan(Surrogate.shares roles position))

    /// Moves a position under the surrogate, and gives the fall in its height. None if no leg moved it.
    member _.Fly(position: float[]) : float option =
        let shares = Surrogate.shares roles position

        let sides, before =
            Surrogate.sides roles shares, landscape.Height(ReadOnlySpan shares)

        let index =
            max 0 (Array.FindIndex(surrogate.Metrics, fun metric -> metric.Sides = sides))

        let metric = surrogate.Metrics[index]

        // Some flights are short, to leave places where the surrogate is too low, and some steps, for stiff places.
        let length =
            if random.Uniform() < 0.25 then
                metric.Length / 10
            else
                metric.Length

        let leg _ =
            let step =
                metric.Step
                * (if random.Uniform() < 0.15 then
                       0.1 + 0.4 * random.Uniform()
                   else
                       0.5 + 0.7 * random.Uniform())

            flights[index].Leg(shares, step, 1 + random.Next(length + 1), random)

        if Array.init 2 leg |> Array.contains true then
            Surrogate.place roles shares position
            Some(before - landscape.Height(ReadOnlySpan shares))
        else
            None
