namespace Brains.Pipeline

open System

/// A mixture over some coordinates, given others. A proposal is a product of them: one, or one for each part of its target.
type internal Factor =
    {
        Given: int[]
        Components: Component[]
    }

/// Evaluates a factor for one thread, without allocating. ξ is indexed by coordinate, and only the axes that are not given
/// have one. Given axes that lead a component also weigh it, by their density under it.
type internal MixtureDensity(factor: Factor) =
    let components = factor.Components
    let size = components[0].Axes.Length
    let all = components[0].Axes |> Array.map _.Coordinate |> Array.sort
    let own = all |> Array.except factor.Given

    let isGiven =
        Array.init (Array.last all + 1) (fun k -> Array.contains k factor.Given)

    let features = Array.create (Feature.linear size) 1.0

    // The last position that was located, with its prior CDFs and their logarithms.
    let located = Array.create isGiven.Length nan

    let cdfs, logCdfs =
        Array.create isGiven.Length 0.5, Array.zeroCreate<float> isGiven.Length

    let curved =
        components
        |> Array.exists (
            _.Axes
            >> Array.exists (_.Left >> Array.exists (fun f -> f > 0 && (f - 1) % Feature.PerAxis > 0))
        )

    let leading =
        components
        |> Array.map (_.Axes >> Array.takeWhile (fun axis -> isGiven[axis.Coordinate]))

    let logScales =
        components
        |> Array.map (fun comp ->
            Component.logScale comp.DegreesOfFreedom (comp.Axes |> Array.filter (fun a -> not isGiven[a.Coordinate])))

    let logWeights =
        Array.map2
            (fun (comp: Component) axes -> log comp.Weight + Component.logScale comp.DegreesOfFreedom axes)
            components
            leading

    // What the warps have stretched ξ by, since it was last reset.
    let mutable stretch = 1.0

    let logDensity (comp: Component) (count: int) (square: float) =
        let square = Math.Min(square, 1e200)

        -log stretch
        - 0.5
          * (if Double.IsFinite comp.DegreesOfFreedom then
                 (comp.DegreesOfFreedom + float count)
                 * log (1.0 + square / comp.DegreesOfFreedom)
             else
                 square)

    // Offers an axis's features to the later ones.
    let offer (index: int) (axis: Axis) (x: float[]) : float =
        let k = axis.Coordinate
        let y = (x[k] - axis.Mean) / axis.Scale

        if curved then
            if located[k] <> x[k] then
                located[k] <- x[k]
                cdfs[k] <- NormalCdf.at x[k]
                logCdfs[k] <- log cdfs[k]

            Feature.fill features index axis y cdfs[k] logCdfs[k]
        else
            features[Feature.linear index] <- y

        y

    let standardise (index: int) (axis: Axis) (x: float[]) : float =
        let residual, knots =
            (offer index axis x - Feature.expected features axis) / axis.Spread, axis.Knots

        if knots.Length = 0 then
            residual
        else
            let k =
                if residual < knots[2] then
                    (if residual < knots[1] then 0 else 1)
                elif residual < knots[3] then
                    2
                else
                    3

            stretch <- stretch * (knots[k + 1] - knots[k])
            float (k - 2) + (residual - knots[k]) / (knots[k + 1] - knots[k])

    // Turns logs into shares of their sum, and returns the log of that.
    let normalise (values: float[]) : float =
        let mutable highest = -infinity
        let mutable sum = 0.0

        for value in values do
            highest <- max highest value

        for b in 0 .. values.Length - 1 do
            values[b] <- exp (values[b] - highest)
            sum <- sum + values[b]

        for b in 0 .. values.Length - 1 do
            values[b] <- values[b] / sum

        highest + log sum

    member _.Components: Component[] = components

    /// The coordinates that are not given.
    member _.Own: int[] = own

    /// Writes a position's ξ in one component, and returns the log of that component's density.
    member _.Standardise(b: int, x: float[], standard: float[]) : float =
        let comp = components[b]
        let mutable square = 0.0
        stretch <- 1.0

        for index in 0 .. size - 1 do
            let axis = comp.Axes[index]

            if isGiven[axis.Coordinate] then
                offer index axis x |> ignore<float>
            else
                let xi = standardise index axis x
                standard[axis.Coordinate] <- xi
                square <- square + xi * xi

        logScales[b] + logDensity comp own.Length square

    /// Writes the coordinates that have the given ξ in one component, and returns the log of its density there.
    member _.Place(b: int, standard: float[], x: float[]) : float =
        let comp = components[b]
        let mutable square = 0.0
        stretch <- 1.0

        for index in 0 .. size - 1 do
            let axis = comp.Axes[index]

            if not isGiven[axis.Coordinate] then
                let xi, knots = standard[axis.Coordinate], axis.Knots
                let k = int (Math.Clamp(xi + 2.0, 0.0, 3.0))

                let residual =
                    if knots.Length = 0 then
                        xi
                    else
                        stretch <- stretch * (knots[k + 1] - knots[k])
                        knots[k] + (xi - float (k - 2)) * (knots[k + 1] - knots[k])

                square <- square + xi * xi

                x[axis.Coordinate] <-
                    axis.Mean
                    + axis.Scale * (residual * axis.Spread + Feature.expected features axis)

            offer index axis x |> ignore<float>

        logScales[b] + logDensity comp own.Length square

    /// Writes the components' weights, which depend only on the given coordinates.
    member _.Weigh(x: float[], weights: float[]) : unit =
        for b in 0 .. components.Length - 1 do
            let mutable square = 0.0
            stretch <- 1.0

            for index in 0 .. leading[b].Length - 1 do
                square <- square + pown (standardise index leading[b].[index] x) 2

            weights[b] <- logWeights[b] + logDensity components[b] leading[b].Length square

        normalise weights |> ignore<float>

    /// Writes each component's responsibility for a position that has those weights, and returns the log of the density.
    member this.Responsibilities(x: float[], weights: float[], standard: float[], result: float[]) : float =
        for b in 0 .. components.Length - 1 do
            result[b] <- log weights[b] + this.Standardise(b, x, standard)

        normalise result

[<RequireQualifiedAccess>]
module internal Mixture =
    /// For each position, the components' responsibilities, and the log of the factor's density.
    let evaluate (factor: Factor) (positions: float[][]) : float[][] * float[] =
        let mixture, weights =
            MixtureDensity factor, Array.zeroCreate factor.Components.Length

        let standard = Array.zeroCreate (Array.last mixture.Own + 1)

        positions
        |> Array.map (fun position ->
            let row = Array.zeroCreate weights.Length
            mixture.Weigh(position, weights)
            row, mixture.Responsibilities(position, weights, standard, row))
        |> Array.unzip

    let whole (components: Component[]) : Factor =
        {
            Given = [||]
            Components = components
        }
