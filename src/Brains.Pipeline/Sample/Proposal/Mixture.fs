namespace Brains.Pipeline

open System

/// Evaluates components for one thread, without allocating. ξ is indexed by coordinate.
type internal MixtureDensity(components: Component[]) =
    let size = components[0].Axes.Length
    let features = Array.create (Feature.linear size) 1.0

    // The last position that was located, with its prior CDFs and their logarithms.
    let located = Array.create size nan
    let cdfs, logCdfs = Array.create size 0.5, Array.zeroCreate<float> size

    let curved =
        components
        |> Array.exists (
            _.Axes
            >> Array.exists (_.Left >> Array.exists (fun f -> f > 0 && (f - 1) % Feature.PerAxis > 0))
        )

    let locate (x: float[]) k =
        if located[k] <> x[k] then
            located[k] <- x[k]
            cdfs[k] <- NormalCdf.at x[k]
            logCdfs[k] <- log cdfs[k]

    // Of the weighted component, where its warps stretch ξ by that much in all.
    let logDensity (comp: Component) (standard: float[]) (stretch: float) =
        let square = Math.Min(Algebra.dot standard standard, 1e200)

        log (comp.Weight / stretch) + comp.LogScale
        - 0.5
          * (if Double.IsFinite comp.DegreesOfFreedom then
                 (comp.DegreesOfFreedom + float size)
                 * log (1.0 + square / comp.DegreesOfFreedom)
             else
                 square)

    let standardise (comp: Component) (x: float[]) (standard: float[]) =
        let mutable stretch = 1.0

        for index in 0 .. size - 1 do
            let axis = comp.Axes[index]
            let y = (x[axis.Coordinate] - axis.Mean) / axis.Scale
            let residual, knots = (y - Feature.expected features axis) / axis.Spread, axis.Knots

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

            if curved then
                Feature.fill features index axis y cdfs[axis.Coordinate] logCdfs[axis.Coordinate]
            else
                features[Feature.linear index] <- y

        logDensity comp standard stretch

    let locateAll x =
        for k in 0 .. (if curved then size - 1 else -1) do
            locate x k

    /// Writes ξ, and returns the log of the component's weighted density.
    member _.Standardise(comp: Component, x: float[], standard: float[]) : float =
        locateAll x
        standardise comp x standard

    /// Writes the point that has the given ξ, and returns the log of the component's weighted density there.
    member _.Place(comp: Component, standard: float[], x: float[]) : float =
        let mutable stretch = 1.0

        for index in 0 .. size - 1 do
            let axis = comp.Axes[index]
            let xi, knots = standard[axis.Coordinate], axis.Knots
            let k = Math.Clamp(int (Math.Clamp(xi + 2.0, 0.0, 3.0)), 0, 3)

            let residual =
                if knots.Length = 0 then
                    xi
                else
                    stretch <- stretch * (knots[k + 1] - knots[k])
                    knots[k] + (xi - float (k - 2)) * (knots[k + 1] - knots[k])

            let y = residual * axis.Spread + Feature.expected features axis
            x[axis.Coordinate] <- axis.Mean + axis.Scale * y

            if curved then
                locate x axis.Coordinate
                Feature.fill features index axis y cdfs[axis.Coordinate] logCdfs[axis.Coordinate]
            else
                features[Feature.linear index] <- y

        logDensity comp standard stretch

    /// Writes each component's responsibility for a point, and returns the log of the whole density.
    member _.Responsibilities(x: float[], standard: float[], result: float[]) : float =
        let mutable highest = -infinity
        let mutable sum = 0.0
        locateAll x

        for b in 0 .. components.Length - 1 do
            result[b] <- standardise components[b] x standard
            highest <- max highest result[b]

        for b in 0 .. components.Length - 1 do
            result[b] <- exp (result[b] - highest)
            sum <- sum + result[b]

        for b in 0 .. components.Length - 1 do
            result[b] <- result[b] / sum

        highest + log sum

[<RequireQualifiedAccess>]
module internal Mixture =
    /// For each position, the components' responsibilities, and the log of the mixture's density.
    let evaluate (components: Component[]) (positions: float[][]) : float[][] * float[] =
        let mixture, standard =
            MixtureDensity components, Array.zeroCreate components[0].Axes.Length

        let rows =
            positions |> Array.map (fun _ -> Array.zeroCreate<float> components.Length)

        rows, Array.map2 (fun position row -> mixture.Responsibilities(position, standard, row)) positions rows
