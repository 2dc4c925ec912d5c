namespace Brains.Pipeline

open System
open MathNet.Numerics

/// One coordinate of a component, given those before it: y = Σ Coefficients × features[Left] × features[Right] + Spread
/// × warp(ξ), where y is the coordinate less its Mean, over its Scale.
type internal Axis =
    {
        Coordinate: int
        Mean: float
        Scale: float
        /// The centre of the coordinate's prior CDF, the log of that, and the CDF's scale.
        CdfMean: float
        LogCdfMean: float
        CdfScale: float
        Left: int[]
        Right: int[]
        Coefficients: float[]
        Spread: float
        /// The warp's values at ξ = −2, −1, 0, 1 and 2, between which it is linear. Empty for no warp.
        /// It gives a skewed or walled-in coordinate its shape.
        Knots: float[]
    }

/// One component of a proposal: a Student-t distribution in ξ, curved by a triangular map to follow a curved ridge.
type internal Component =
    {
        Weight: float
        /// The slow coordinates come first, so that the later axes leave them alone; then the widest, and so on.
        Axes: Axis[]
        /// The degrees of freedom; infinite for a Gaussian.
        DegreesOfFreedom: float
    }

/// The coordinates that a mixture is fitted over, and which of them come first in its components.
type internal Layout = { Roles: Role[]; Leading: bool[] }

/// The features that each axis offers to the later ones. Feature 0 is the constant 1.
[<RequireQualifiedAccess>]
module internal Feature =
    /// Ridges are straighter in the parameters themselves than in their normal coordinates, so beside y there are the
    /// standardised prior CDF u, u², u³, and the CDF's logarithm.
    [<Literal>]
    let PerAxis = 5

    let linear (axis: int) : int = 1 + PerAxis * axis
    let cdf (axis: int) (power: int) : int = linear axis + power
    let logCdf (axis: int) : int = linear axis + 4

    let inline fill (features: float[]) (index: int) (axis: Axis) (y: float) (cdf: float) (logCdf: float) : unit =
        let u, first = (cdf - axis.CdfMean) / axis.CdfScale, linear index
        features[first] <- y
        features[first + 1] <- u

        // Powers are held beyond the range of the draws, where a polynomial would run away.
        let held = Double.ClampNative(u, -2.5, 2.5)
        features[first + 2] <- held * held
        features[first + 3] <- held * held * held
        features[first + 4] <- (logCdf - axis.LogCdfMean) * axis.CdfMean / axis.CdfScale

    /// An axis's y at ξ = 0 with no warp, given the features before it.
    let inline expected (features: float[]) (axis: Axis) : float =
        let left, right, coefficients = axis.Left, axis.Right, axis.Coefficients
        let mutable sum = 0.0

        for t in 0 .. coefficients.Length - 1 do
            sum <- sum + coefficients[t] * features[left[t]] * features[right[t]]

        sum

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Component =
    /// Heavier tails than this waste proposals in 20 dimensions, and lighter ones let a chain stick.
    [<Literal>]
    let DegreesOfFreedom = 12.0

    /// The log of the constant factor of a density over some axes.
    let logScale (freedom: float) (axes: Axis[]) : float =
        let half = 0.5 * float axes.Length

        (if Double.IsFinite freedom then
             SpecialFunctions.GammaLn(0.5 * freedom + half)
             - SpecialFunctions.GammaLn(0.5 * freedom)
             - half * log (0.5 * freedom)
         else
             0.0)
        - (axes
           |> Array.sumBy (fun axis -> log (axis.Scale * axis.Spread) + Constants.LogSqrt2Pi))

    /// A Gaussian in ξ.
    let ofAxes (weight: float) (axes: Axis[]) : Component =
        {
            Weight = weight
            Axes = axes
            DegreesOfFreedom = infinity
        }

    let private alone coordinate mean scale =
        let cdf = NormalCdf.at mean

        {
            Coordinate = coordinate
            Mean = mean
            Scale = scale
            CdfMean = cdf
            LogCdfMean = log cdf
            CdfScale = max 1e-12 (0.5 * (NormalCdf.at (mean + scale) - NormalCdf.at (mean - scale)))
            Left = [||]
            Right = [||]
            Coefficients = [||]
            Spread = 1.0
            Knots = [||]
        }

    // The order of a Cholesky factorisation that pivots on the largest remaining variance.
    let private widestFirst (leading: bool[]) (covariance: float[][]) : int[] =
        let rest, left =
            Array.map Array.copy covariance, ResizeArray(seq { 0 .. covariance.Length - 1 })

        Array.init covariance.Length (fun _ ->
            let pivot = left |> Seq.maxBy (fun k -> leading[k], rest[k][k])

            left.Remove pivot |> ignore<bool>

            for k in left do
                Algebra.addScaled rest[k] (-rest[k][pivot] / rest[pivot][pivot]) rest[pivot]

            pivot)

    /// The Gaussian with a mean and a symmetric covariance. The leading coordinates come first.
    let gaussian (leading: bool[]) (weight: float) (mean: float[]) (covariance: float[][]) : Component =
        let order = widestFirst leading covariance
        let scales = order |> Array.map (fun k -> sqrt (covariance[k][k]))

        let correlation =
            order
            |> Array.mapi (fun i a -> order |> Array.mapi (fun j b -> covariance[a][b] / (scales[i] * scales[j])))

        let lower = Algebra.roughCholesky correlation

        order
        |> Array.mapi (fun i k ->
            { alone k mean[k] scales[i] with
                Left = Array.init i Feature.linear
                Right = Array.zeroCreate i
                Coefficients = Algebra.solve lower correlation[i].[.. i - 1]
                Spread = lower[i][i]
            })
        |> ofAxes weight

    /// A Gaussian component with Student-t tails.
    let withTails (comp: Component) : Component =
        { comp with
            DegreesOfFreedom = DegreesOfFreedom
        }

    /// The standard normal, which is the prior of the sampler's coordinates.
    let prior (size: int) (weight: float) : Component =
        Array.init size (fun k -> alone k 0.0 1.0) |> ofAxes weight

    let renumber (change: int -> int) (comp: Component) : Component =
        { comp with
            Axes =
                comp.Axes
                |> Array.map (fun axis ->
                    { axis with
                        Coordinate = change axis.Coordinate
                    })
        }

    /// A straight component over only some of its coordinates, with the others at their means.
    let restrict (coordinates: int[]) (comp: Component) : Component =
        let kept =
            comp.Axes
            |> Arrays.indicesWhere (fun axis -> Array.contains axis.Coordinate coordinates)

        let onEarlier (index: int) (axis: Axis) : Axis =
            { axis with
                Left = Array.init index Feature.linear
                Right = Array.zeroCreate index
                Coefficients =
                    Array.init index (fun i -> Array.tryItem kept[i] axis.Coefficients |> Option.defaultValue 0.0)
            }

        { comp with
            Axes = Arrays.pick kept comp.Axes |> Array.mapi onEarlier
        }
