namespace Brains.Pipeline

open System
open MathNet.Numerics
open MathNet.Numerics.LinearAlgebra

/// One component of a proposal: a Student-t distribution, stretched along its axes and bent to follow a curved ridge.
/// With y = Whiten (x − Mean), each ξ_k = (y_k − Bends[k] · features of the y before it) / Spreads[k] is standard.
type internal Bump =
    {
        Weight: float
        Mean: float[]
        /// Empty for the identity.
        Whiten: float[][]
        /// The inverse of `Whiten`.
        Colour: float[][]
        /// The features are 1, each y, and the products of those y from the first of these to before the second.
        CurvedFrom: int
        CurvedTo: int
        /// Empty rows for a bump that is straight.
        Bends: float[][]
        Spreads: float[]
        /// The degrees of freedom; infinite for a Gaussian.
        Tails: float
        /// The log of the density's constant factor, without the weight.
        LogScale: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Bump =
    /// Heavier tails than this waste proposals in 20 dimensions, and lighter ones let a chain stick.
    [<Literal>]
    let Tails = 16.0

    /// The features that come before y_k.
    let featureCount (bump: Bump) (k: int) : int =
        let curved = Math.Clamp(k, bump.CurvedFrom, bump.CurvedTo) - bump.CurvedFrom
        1 + k + curved * (curved + 1) / 2

    /// Appends the features that y_k brings.
    let addFeatures (bump: Bump) (y: float[]) (k: int) (features: float[]) : unit =
        let start = featureCount bump k
        features[start] <- y[k]

        if k < bump.CurvedTo then
            for j in bump.CurvedFrom .. k do
                features[start + 1 + j - bump.CurvedFrom] <- y[k] * y[j]

    /// The Gaussian with a covariance. Its axes run from the widest to the narrowest, after the slow coordinates,
    /// which the later axes leave alone.
    let gaussian (slow: int) (weight: float) (mean: float[]) (covariance: float[][]) : Bump =
        let size, lower = mean.Length, Algebra.cholesky covariance

        let colour =
            Matrix<float>.Build.Dense(size, size, fun i j -> if j <= i then lower[i][j] else 0.0)

        if slow < size then
            let block = colour.SubMatrix(slow, size - slow, slow, size - slow).ToRowArrays()

            let evd =
                (Algebra.matrixOf (block |> Array.map (fun row -> block |> Array.map (Algebra.dot row)))).Evd
                    Symmetricity.Symmetric

            for j in 0 .. block.Length - 1 do
                let axis = block.Length - 1 - j

                colour.SetColumn(
                    slow + j,
                    slow,
                    block.Length,
                    evd.EigenVectors.Column axis * sqrt (max evd.D[axis, axis] 1e-14)
                )

        let lu = colour.LU()

        {
            Weight = weight
            Mean = mean
            Whiten = lu.Inverse().ToRowArrays()
            Colour = colour.ToRowArrays()
            CurvedFrom = slow
            CurvedTo = slow
            Bends = Array.create size [||]
            Spreads = Array.create size 1.0
            Tails = infinity
            LogScale =
                -(lu.U.Diagonal().ToArray() |> Array.sumBy (abs >> log))
                - float size * Constants.LogSqrt2Pi
        }

    /// A Gaussian bump with Student-t tails.
    let withTails (bump: Bump) : Bump =
        let half = 0.5 * float bump.Mean.Length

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
        { gaussian 0 weight [| 0.0 |] [| [| 1.0 |] |] with
            Mean = Array.zeroCreate size
            Whiten = [||]
            Colour = [||]
            Bends = Array.create size [||]
            Spreads = Array.create size 1.0
            LogScale = -float size * Constants.LogSqrt2Pi
        }

/// Evaluates bumps for one thread, without allocating.
type internal BumpWork(bumps: Bump[]) =
    let size = bumps[0].Mean.Length
    let offset, y = Array.zeroCreate<float> size, Array.zeroCreate<float> size

    let features =
        Array.zeroCreate<float>(bumps |> Array.map (fun b -> Bump.featureCount b size) |> Array.max)

    /// Writes ξ, and returns the log of the bump's weighted density.
    member _.Standardise(bump: Bump, x: float[], standard: float[]) : float =
        for k in 0 .. size - 1 do
            offset[k] <- x[k] - bump.Mean[k]

        for k in 0 .. size - 1 do
            y[k] <-
                if bump.Whiten.Length = 0 then
                    offset[k]
                else
                    Algebra.dot bump.Whiten[k] offset

            if bump.Bends[k].Length = 0 then
                standard[k] <- y[k]
            else
                features[0] <- 1.0
                standard[k] <- (y[k] - Algebra.dot bump.Bends[k] features) / bump.Spreads[k]
                Bump.addFeatures bump y k features

        let square = Algebra.dot standard standard

        log bump.Weight + bump.LogScale
        - 0.5
          * (if Double.IsFinite bump.Tails then
                 (bump.Tails + float size) * log (1.0 + square / bump.Tails)
             else
                 square)

    /// Writes the point that has the given ξ.
    member _.Place(bump: Bump, standard: float[], x: float[]) : unit =
        for k in 0 .. size - 1 do
            if bump.Bends[k].Length = 0 then
                y[k] <- standard[k]
            else
                features[0] <- 1.0
                y[k] <- standard[k] * bump.Spreads[k] + Algebra.dot bump.Bends[k] features
                Bump.addFeatures bump y k features

        for k in 0 .. size - 1 do
            x[k] <-
                bump.Mean[k]
                + (if bump.Colour.Length = 0 then
                       y[k]
                   else
                       Algebra.dot bump.Colour[k] y)

    /// Writes each bump's share of the density at a point, and returns the log of the whole density.
    member this.Shares(x: float[], standard: float[], shares: float[]) : float =
        let mutable highest = -infinity
        let mutable sum = 0.0

        for b in 0 .. bumps.Length - 1 do
            shares[b] <- this.Standardise(bumps[b], x, standard)
            highest <- max highest shares[b]

        for b in 0 .. bumps.Length - 1 do
            shares[b] <- exp (shares[b] - highest)
            sum <- sum + shares[b]

        for b in 0 .. bumps.Length - 1 do
            shares[b] <- shares[b] / sum

        highest + log sum
