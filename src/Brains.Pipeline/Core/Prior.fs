namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open MathNet.Numerics.RootFinding

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Prior =
    let ofDistribution (distribution: IContinuousDistribution) =
        // Not every distribution has an inverse or a median, but each has a cumulative distribution and a support.
        let inverse share =
            let excess x =
                distribution.CumulativeDistribution x - share

            let inside x =
                Math.Clamp(x, distribution.Minimum, distribution.Maximum)

            let rec widen sign reach =
                let x = inside (inside 0.0 + sign * reach)

                if sign * excess x >= 0.0 || reach > 1e150 then
                    x
                else
                    widen sign (4.0 * reach)

            let lower, upper = widen -1.0 1e-6, widen 1.0 1e-6

            match Brent.TryFindRoot(Func<_, _> excess, lower, upper, 1e-13 * min 1.0 (upper - lower), 200) with
            | true, root -> root
            | false, nearest -> inside nearest

        Prior.Quantile inverse

    let isFree prior =
        match prior with
        | Prior.Fixed _
        | Prior.Tied _ -> false
        | _ -> true

    let private truncatedNormal mean deviation lower upper share =
        // Work in the lower tail, where the cumulative distribution keeps its digits.
        let sign = if lower > mean then -1.0 else 1.0

        let below x =
            Normal.CDF(0.0, 1.0, sign * (x - mean) / deviation)

        let level = below lower + share * (below upper - below lower)
        Math.Clamp(mean + sign * deviation * Normal.InvCDF(0.0, 1.0, level), lower, upper)

    let quantile prior share =
        match prior with
        | Prior.Uniform(lower, upper) -> lower + share * (upper - lower)
        | Prior.LogUniform(lower, upper) -> lower * Math.Pow(upper / lower, share)
        | Prior.Normal(mean, deviation) -> Normal.InvCDF(mean, deviation, share)
        | Prior.TruncatedNormal(mean, deviation, lower, upper) -> truncatedNormal mean deviation lower upper share
        | Prior.UniformCosine(lower, upper) ->
            let near, far = Double.CosPi(lower / 180.0), Double.CosPi(upper / 180.0)
            180.0 * Double.AcosPi(near + share * (far - near))
        | Prior.ModifiedJeffreys upper -> Math.Pow(1.0 + upper, share) - 1.0
        | Prior.Fixed value -> value
        | Prior.Quantile inverse -> inverse share
        | Prior.Tied _ -> nan

    let describe prior =
        match prior with
        | Prior.Uniform(lower, upper) -> $"uniform %g{lower} to %g{upper}"
        | Prior.LogUniform(lower, upper) -> $"log-uniform %g{lower} to %g{upper}"
        | Prior.Normal(mean, deviation) -> $"normal %g{mean} ± %g{deviation}"
        | Prior.TruncatedNormal(mean, deviation, lower, upper) ->
            $"normal %g{mean} ± %g{deviation}, cut to %g{lower} to %g{upper}"
        | Prior.UniformCosine(lower, upper) -> $"uniform in the cosine, %g{lower} to %g{upper}"
        | Prior.ModifiedJeffreys upper -> $"density 1/(1 + x) on 0 to %g{upper}"
        | Prior.Fixed value -> $"fixed at %g{value}"
        | Prior.Quantile _ -> "a custom distribution"
        | Prior.Tied _ -> "tied to other parameters"

    let rec check (parameter: Parameter) prior =
        let least, greatest = parameter.Limits

        let refuse why =
            Error(Fault.create $"The prior of '{parameter.Name}' ({describe prior}) is impossible: {why}.")

        let within lower upper =
            if lower >= least && upper <= greatest then
                Ok prior
            elif Double.IsInfinity greatest then
                refuse $"the parameter is at least %g{least}"
            else
                refuse $"the parameter lies between %g{least} and %g{greatest}"

        let range lower upper =
            if not (Double.IsFinite lower && Double.IsFinite upper) then
                refuse "its limits must be finite"
            elif lower >= upper then
                refuse "the lower limit must be below the upper"
            else
                within lower upper

        match prior with
        | Prior.LogUniform(lower, _) when lower <= 0.0 -> refuse "a log-uniform range must be positive"
        | Prior.UniformCosine(lower, upper) when lower < 0.0 || upper > 180.0 -> refuse "angles lie between 0 and 180"
        | Prior.Uniform(lower, upper)
        | Prior.LogUniform(lower, upper)
        | Prior.UniformCosine(lower, upper) -> range lower upper
        | Prior.ModifiedJeffreys upper -> range 0.0 upper
        | Prior.Normal(mean, deviation) ->
            check parameter (Prior.TruncatedNormal(mean, deviation, -infinity, infinity))
            |> Result.map (fun cut ->
                if Double.IsInfinity least && Double.IsInfinity greatest then
                    prior
                else
                    cut)
        | Prior.TruncatedNormal(mean, deviation, lower, upper) ->
            let lower, upper = max lower least, min upper greatest

            if not (Double.IsFinite mean && Double.IsFinite deviation && deviation > 0.0) then
                refuse "it needs a finite mean and a positive standard deviation"
            elif
                not (lower < upper)
                || lower > mean + 8.0 * deviation
                || upper < mean - 8.0 * deviation
            then
                refuse $"it has no weight between %g{lower} and %g{upper}"
            else
                Ok(Prior.TruncatedNormal(mean, deviation, lower, upper))
        | Prior.Fixed value when not (Double.IsFinite value) -> refuse "the value must be finite"
        | Prior.Fixed value -> within value value
        | Prior.Quantile inverse -> range (inverse 1e-4) (inverse (1.0 - 1e-4))
        | Prior.Tied _ -> Ok prior
