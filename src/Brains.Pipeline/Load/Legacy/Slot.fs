namespace Brains.Pipeline.Legacy

open System
open Brains.Pipeline

/// How a number x in BRAINS's parameter vector becomes our parameter.
[<RequireQualifiedAccess>]
type internal Scale =
    /// offset + factor · x
    | Linear of offset: float * factor: float
    /// factor · eˣ
    | Log of factor: float
    /// arccos x, in degrees
    | Cosine
    /// eˣ − 1
    | Excess

/// A prior on BRAINS's number.
[<RequireQualifiedAccess>]
type internal Belief =
    | Flat of lower: float * upper: float
    | Gaussian of mean: float * deviation: float * lower: float * upper: float
    | Held of value: float

/// One place in BRAINS's parameter vector.
type internal Slot =
    {
        /// As in BRAINS's parameter-name files.
        Label: string
        /// Our parameter. There is none for the continuum's nodes and trend, which we integrate over.
        Name: string option
        Scale: Scale
        Belief: Belief
        /// The file and line that set the belief, unless it is BRAINS's default.
        Source: (string * int) option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Scale =
    let same: Scale = Scale.Linear(0.0, 1.0)

    let toOurs (scale: Scale) (x: float) : float =
        match scale with
        | Scale.Linear(offset, factor) -> offset + factor * x
        | Scale.Log factor -> factor * exp x
        | Scale.Cosine -> 180.0 * Double.AcosPi x
        | Scale.Excess -> exp x - 1.0

    let toBrains (scale: Scale) (value: float) : float =
        match scale with
        | Scale.Linear(_, 0.0) -> 0.0
        | Scale.Linear(offset, factor) -> (value - offset) / factor
        | Scale.Log factor -> log (value / factor)
        | Scale.Cosine -> Double.CosPi(value / 180.0)
        | Scale.Excess -> log (1.0 + value)

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Slot =
    let create (label: string) (name: string) (scale: Scale) (belief: Belief) : Slot =
        {
            Label = label
            Name = Some name
            Scale = scale
            Belief = belief
            Source = None
        }

    /// Twelve digits, so that exp (log 0.1) is written and compared as 0.1.
    let private tidy (value: float) : float =
        let culture = Globalization.CultureInfo.InvariantCulture
        Double.Parse(value.ToString("G12", culture), culture)

    /// Our value for BRAINS's number.
    let value (slot: Slot) (x: float) : float = tidy (Scale.toOurs slot.Scale x)

    /// The same prior, on our parameter.
    let prior (slot: Slot) : Prior =
        let ends lower upper =
            let first, second = value slot lower, value slot upper
            min first second, max first second

        let mapped inner =
            let falls = slot.Scale = Scale.Cosine

            Prior.Quantile(fun share ->
                Scale.toOurs slot.Scale (Prior.quantile inner (if falls then 1.0 - share else share)))

        match slot.Belief, slot.Scale with
        | Belief.Held x, _ -> Prior.Fixed(value slot x)
        | _, Scale.Linear(offset, 0.0) -> Prior.Fixed offset
        | Belief.Flat(lower, upper), _ when lower = upper -> Prior.Fixed(value slot lower)
        | Belief.Flat(lower, upper), Scale.Linear _ -> Prior.Uniform(ends lower upper)
        | Belief.Flat(lower, upper), Scale.Log _ -> Prior.LogUniform(ends lower upper)
        | Belief.Flat(lower, upper), Scale.Cosine -> Prior.UniformCosine(ends lower upper)
        | Belief.Flat(0.0, upper), Scale.Excess -> Prior.ModifiedJeffreys(value slot upper)
        | Belief.Flat(lower, upper), Scale.Excess -> mapped (Prior.Uniform(lower, upper))
        | Belief.Gaussian(mean, deviation, lower, upper), Scale.Linear(_, factor) ->
            let centre, width = value slot mean, tidy (abs factor * deviation)
            let least, greatest = ends lower upper

            // A cut beyond eight deviations removes less than 10⁻¹⁴.
            if min (mean - lower) (upper - mean) > 8.0 * deviation then
                Prior.Normal(centre, width)
            else
                Prior.TruncatedNormal(centre, width, least, greatest)
        | Belief.Gaussian(mean, deviation, lower, upper), _ ->
            mapped (Prior.TruncatedNormal(mean, deviation, lower, upper))
