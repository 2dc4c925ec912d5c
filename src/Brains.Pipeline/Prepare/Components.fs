/// The components of a quasar's spectrum, as the columns of a linear fit on a grid that is even in velocity.
module internal Brains.Pipeline.Components

open Brains.Pipeline.LineList

[<RequireQualifiedAccess>]
type Role =
    | Nucleus
    | Balmer
    | Host
    /// By the place of its region in the list.
    | Iron of region: int
    | Blend of string
    | Narrow of string
    | Broad

type Column =
    {
        Role: Role
        Values: float[]
        /// False if it may not be subtracted.
        Signed: bool
        /// The standard deviation of its coefficient's prior about zero.
        Spread: float
    }

/// A component of any strength.
let emitted (role: Role) (values: float[]) : Column =
    {
        Role = role
        Values = values
        Signed = false
        Spread = infinity
    }

/// A way in which a component may depart from its template.
let departure (role: Role) (spread: float) (values: float[]) : Column =
    {
        Role = role
        Values = values
        Signed = true
        Spread = spread
    }

[<NoComparison; NoEquality>]
type Fitted =
    {
        /// In the order of the coefficients.
        Columns: Column list
        Solution: LeastSquares.Solution
    }

let fit (columns: Column list) (values: float[]) (errors: float[]) : Fitted =
    let signed, positive =
        columns
        |> List.filter (fun column -> column.Spread > 0.0 && Array.exists ((<>) 0.0) column.Values)
        |> List.partition _.Signed

    let all = signed @ positive

    {
        Columns = all
        Solution = LeastSquares.solveWithin signed.Length [ for own in all -> own.Values, own.Spread ] values errors
    }

/// The sum of the components in some roles.
let total (chosen: Role -> bool) (fitted: Fitted) : float[] =
    Seq.zip fitted.Solution.Coefficients fitted.Columns
    |> Seq.choose (fun (strength, column) ->
        if chosen column.Role then
            Some(strength, column.Values)
        else
            None)
    |> Arrays.combine fitted.Columns.Head.Values.Length

/// A linear measure of the components in some roles, and its error.
let measure (chosen: Role -> bool) (linear: float[] -> float) (fitted: Fitted) : float * float =
    let weights =
        [|
            for column in fitted.Columns -> if chosen column.Role then linear column.Values else 0.0
        |]

    let vector = MathNet.Numerics.LinearAlgebra.CreateVector.Dense weights

    LeastSquares.dot weights fitted.Solution.Coefficients,
    sqrt (max 0.0 (vector.DotProduct(fitted.Solution.Covariance.Value * vector)))

/// The coefficient of a role's template.
let strength (role: Role) (fitted: Fitted) : float =
    Seq.zip fitted.Solution.Coefficients fitted.Columns
    |> Seq.sumBy (fun (value, column) ->
        if column.Role = role && not column.Signed then
            value
        else
            0.0)

/// The velocities from a line at which components are drawn.
type Grid = { Line: Target; Velocities: float[] }

let rests (grid: Grid) : float[] =
    grid.Velocities |> Array.map (fun v -> grid.Line.Centre * exp (v / lightSpeed))

let bell (centre: float) (width: float) : NarrowProfile.Gaussian =
    {
        Share = 1.0
        Centre = centre
        Variance = width * width
    }

/// Lines of one profile, in f_λ. Their strengths are fluxes.
let draw (grid: Grid) (profile: NarrowProfile.Gaussian list) (members: (float * float) list) : float[] =
    let all = grid.Velocities
    let values = Array.zeroCreate<float> all.Length

    for wavelength, flux in members do
        for part in profile do
            let centre, reach =
                velocity grid.Line wavelength + part.Centre, 5.0 * sqrt part.Variance

            if centre + reach > all[0] && centre - reach < Array.last all then
                for i in Arrays.locate all (centre - reach) .. Arrays.locate all (centre + reach) + 1 do
                    values[i] <-
                        values[i]
                        + flux * part.Share * lightSpeed / wavelength
                          * Arrays.gaussian centre part.Variance all[i]

    values

/// The multiplets that have a line on the grid.
let covered (grid: Grid) : Multiplet list -> Multiplet list =
    List.filter (fun group ->
        group.Members
        |> List.exists (
            fst
            >> velocity grid.Line
            >> Arrays.inside (grid.Velocities[0] - 1000.0, Array.last grid.Velocities + 1000.0)
        ))

/// Smooth departures from a component: itself times Gaussians of some width in km/s, whose peaks have the spread given.
let ripples (grid: Grid) (role: Role) (width: float, spread: float) (values: float[]) : Column list =
    [
        for centre in grid.Velocities[0] .. 1.5 * width .. Array.last grid.Velocities + 0.75 * width ->
            departure
                role
                spread
                (Array.map2
                    (fun v flux -> flux * 2.5066 * width * Arrays.gaussian centre (width * width) v)
                    grid.Velocities
                    values)
    ]

/// Each region's Fe II. Once an earlier fit has given a region's strength, each of its
/// multiplets may depart from that by 20%, and each piece of its floor by 10%.
let iron
    (grid: Grid)
    (regions: Multiplet list list)
    (centre: float, width: float)
    (earlier: Fitted option)
    : Column list =
    let drawn = draw grid [ bell centre width ]

    [
        for index, region in List.indexed regions do
            let role, groups =
                Role.Iron index,
                [
                    for group in covered grid region -> (if group.Label = "" then 0.1 else 0.2), drawn group.Members
                ]

            let known = Option.fold (fun _ -> strength role) 0.0 earlier
            emitted role (Arrays.combine grid.Velocities.Length [ for _, values in groups -> 1.0, values ])

            if groups.Length > 1 then
                for share, values in groups do
                    departure role (share * known) values
    ]

/// A spectrum less its running mean over some km/s to each side.
let features (grid: Grid) (reach: float) (values: float[]) : float[] =
    let pixels = 1 + int (reach / (grid.Velocities[1] - grid.Velocities[0]))
    Array.map2 (-) values (Arrays.running Array.average pixels values)
