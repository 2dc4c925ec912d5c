namespace Brains.Pipeline

open System
open MathNet.Numerics

/// One coordinate of a bump, given those before it: y = Σ Coefficients × features[Left] × features[Right] + Spread × warp(ξ),
/// where y is the coordinate less its Mean, over its Scale.
type internal Axis =
    {
        Coordinate: int
        Mean: float
        Scale: float
        /// The centre of the coordinate's share of its prior, the log of that, and the share's scale.
        ShareMean: float
        LogShareMean: float
        ShareScale: float
        Left: int[]
        Right: int[]
        Coefficients: float[]
        Spread: float
        /// The warp's values at ξ = −2, −1, 0, 1 and 2, between which it is linear. Empty for no warp.
        /// It gives a skewed or walled-in coordinate its shape.
        Knots: float[]
    }

/// One component of a proposal: a Student-t distribution in ξ, bent by a triangular map to follow a curved ridge.
type internal Bump =
    {
        Weight: float
        /// The slow coordinates come first, so that the later axes leave them alone; then the widest, and so on.
        Axes: Axis[]
        /// The degrees of freedom; infinite for a Gaussian.
        Tails: float
        /// The log of the density's constant factor, without the weight.
        LogScale: float
    }

/// The features that each axis offers to the later ones. Feature 0 is the constant 1.
[<RequireQualifiedAccess>]
module internal Feature =
    /// Ridges are straighter in the parameters themselves than in their normal coordinates, so beside y there are the
    /// standardised share u of the prior, u², u³, and the share's logarithm.
    [<Literal>]
    let PerAxis = 5

    let linear (axis: int) : int = 1 + PerAxis * axis
    let share (axis: int) (power: int) : int = linear axis + power
    let logShare (axis: int) : int = linear axis + 4

    let fill (features: float[]) (index: int) (axis: Axis) (y: float) (share: float) (logShare: float) : unit =
        let u, first = (share - axis.ShareMean) / axis.ShareScale, linear index
        features[first] <- y
        features[first + 1] <- u

        // Powers are held beyond the range of the draws, where a polynomial would run away.
        let held = Math.Clamp(u, -2.5, 2.5)
        features[first + 2] <- held * held
        features[first + 3] <- held * held * held
        features[first + 4] <- (logShare - axis.LogShareMean) * axis.ShareMean / axis.ShareScale

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Bump =
    /// Heavier tails than this waste proposals in 20 dimensions, and lighter ones let a chain stick.
    [<Literal>]
    let Tails = 12.0

    /// A Gaussian in ξ.
    let ofAxes (weight: float) (axes: Axis[]) : Bump =
        {
            Weight = weight
            Axes = axes
            Tails = infinity
            LogScale =
                -(axes
                  |> Array.sumBy (fun axis -> log (axis.Scale * axis.Spread) + Constants.LogSqrt2Pi))
        }

    let private alone coordinate mean scale =
        let share = Coordinates.NormalCdf mean

        {
            Coordinate = coordinate
            Mean = mean
            Scale = scale
            ShareMean = share
            LogShareMean = log share
            ShareScale = max 1e-12 (0.5 * (Coordinates.NormalCdf(mean + scale) - Coordinates.NormalCdf(mean - scale)))
            Left = [||]
            Right = [||]
            Coefficients = [||]
            Spread = 1.0
            Knots = [||]
        }

    // The order of a Cholesky factorisation that pivots on the largest remaining variance.
    let private widestFirst (slow: int) (covariance: float[][]) : int[] =
        let rest, left =
            Array.map Array.copy covariance, ResizeArray(seq { 0 .. covariance.Length - 1 })

        Array.init covariance.Length (fun step ->
            let pivot =
                left
                |> Seq.filter (fun k -> step >= slow || k < slow)
                |> Seq.maxBy (fun k -> rest[k][k])

            left.Remove pivot |> ignore<bool>

            for k in left do
                Algebra.addScaled rest[k] (-rest[k][pivot] / rest[pivot][pivot]) rest[pivot]

            pivot)

    /// The Gaussian with a mean and a symmetric covariance.
    let gaussian (slow: int) (weight: float) (mean: float[]) (covariance: float[][]) : Bump =
        let order = widestFirst slow covariance
        let scales = order |> Array.map (fun k -> sqrt (covariance[k][k]))

        let correlation =
            order
            |> Array.mapi (fun i a -> order |> Array.mapi (fun j b -> covariance[a][b] / (scales[i] * scales[j])))

        let lower = Algebra.cholesky correlation

        order
        |> Array.mapi (fun i k ->
            { alone k mean[k] scales[i] with
                Left = Array.init i Feature.linear
                Right = Array.zeroCreate i
                Coefficients = Algebra.solve lower correlation[i].[.. i - 1]
                Spread = lower[i][i]
            })
        |> ofAxes weight

    /// A Gaussian bump with Student-t tails.
    let withTails (bump: Bump) : Bump =
        let half = 0.5 * float bump.Axes.Length

        let gain =
            SpecialFunctions.GammaLn(0.5 * Tails + half)
            - SpecialFunctions.GammaLn(0.5 * Tails)
            - half * log (0.5 * Tails)

        { bump with
            Tails = Tails
            LogScale = bump.LogScale + gain
        }

    /// The standard normal, which is the prior of the sampler's coordinates.
    let prior (size: int) (weight: float) : Bump =
        Array.init size (fun k -> alone k 0.0 1.0) |> ofAxes weight

    let centre (bump: Bump) : float[] =
        bump.Axes |> Array.sortBy _.Coordinate |> Array.map _.Mean

/// Evaluates bumps for one thread, without allocating. ξ is indexed by coordinate.
type internal BumpWork(bumps: Bump[]) =
    let size = bumps[0].Axes.Length
    let features = Array.create (Feature.linear size) 1.0
    let shares, logShares = Array.create size 0.5, Array.zeroCreate<float> size

    let curved =
        bumps
        |> Array.exists (
            _.Axes
            >> Array.exists (_.Left >> Array.exists (fun f -> f > 0 && (f - 1) % Feature.PerAxis > 0))
        )

    let expected (axis: Axis) =
        let left, right, coefficients = axis.Left, axis.Right, axis.Coefficients
        let mutable sum = 0.0

        for t in 0 .. coefficients.Length - 1 do
            sum <- sum + coefficients[t] * features[left[t]] * features[right[t]]

        sum

    let locate (x: float[]) k =
        shares[k] <- Coordinates.NormalCdf x[k]
        logShares[k] <- log shares[k]

    let offer index (axis: Axis) y =
        if curved then
            Feature.fill features index axis y shares[axis.Coordinate] logShares[axis.Coordinate]
        else
            features[Feature.linear index] <- y

    let standardise (bump: Bump) (x: float[]) (standard: float[]) =
        let mutable stretch = 1.0

        for index in 0 .. size - 1 do
            let axis = bump.Axes[index]
            let y = (x[axis.Coordinate] - axis.Mean) / axis.Scale
            let residual, knots = (y - expected axis) / axis.Spread, axis.Knots

            if knots.Length = 0 then
                standard[axis.Coordinate] <- residual
            else
                let k =
                    if residual < knots[2] then
                        (if residual < knots[1] then 0 else 1)
                    elif residual < knots[3] then
                        2
                    else
                        3

                standard[axis.Coordinate] <- float (k - 2) + (residual - knots[k]) / (knots[k + 1] - knots[k])
                stretch <- stretch * (knots[k + 1] - knots[k])

            offer index axis y

        let square = Math.Min(Algebra.dot standard standard, 1e200)

        log (bump.Weight / stretch) + bump.LogScale
        - 0.5
          * (if Double.IsFinite bump.Tails then
                 (bump.Tails + float size) * log (1.0 + square / bump.Tails)
             else
                 square)

    let locateAll x =
        for k in 0 .. (if curved then size - 1 else -1) do
            locate x k

    /// Writes ξ, and returns the log of the bump's weighted density.
    member _.Standardise(bump: Bump, x: float[], standard: float[]) : float =
        locateAll x
        standardise bump x standard

    /// Writes the point that has the given ξ.
    member _.Place(bump: Bump, standard: float[], x: float[]) : unit =
        for index in 0 .. size - 1 do
            let axis = bump.Axes[index]
            let xi, knots = standard[axis.Coordinate], axis.Knots
            let k = Math.Clamp(int (Math.Clamp(xi + 2.0, 0.0, 3.0)), 0, 3)

            let residual =
                if knots.Length = 0 then
                    xi
                else
                    knots[k] + (xi - float (k - 2)) * (knots[k + 1] - knots[k])

            let y = residual * axis.Spread + expected axis
            x[axis.Coordinate] <- axis.Mean + axis.Scale * y

            if curved then
                locate x axis.Coordinate

            offer index axis y

    /// Writes each bump's share of the density at a point, and returns the log of the whole density.
    member _.Shares(x: float[], standard: float[], result: float[]) : float =
        let mutable highest = -infinity
        let mutable sum = 0.0
        locateAll x

        for b in 0 .. bumps.Length - 1 do
            result[b] <- standardise bumps[b] x standard
            highest <- max highest result[b]

        for b in 0 .. bumps.Length - 1 do
            result[b] <- exp (result[b] - highest)
            sum <- sum + result[b]

        for b in 0 .. bumps.Length - 1 do
            result[b] <- result[b] / sum

        highest + log sum
