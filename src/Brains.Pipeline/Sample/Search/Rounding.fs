/// The rounding error in a target's whitened residuals. Oversampled spectra have next to no noise between neighbouring
/// pixels, so whitening can magnify the model's single precision until it spoils a finite difference.
module internal Brains.Pipeline.Rounding

/// Long enough to change the rounding, and too short for any curvature to show.
[<Literal>]
let private Step = 1e-5

/// Over a step of one standard deviation, errors of this total variance add twice that fraction to a curvature, which
/// is about a forward difference's own error.
[<Literal>]
let private MostVariance = 1e-3

/// True if the errors are larger than that, by a second difference (Moré and Wild 2011). Far from a good fit, the
/// gradient outweighs them.
let spoilsDifferences (shape: TargetShape) (evaluator: IEvaluator) (position: float[]) : bool =
    let latents = Array.zeroCreate shape.Latents

    let residuals, difference =
        Array.zeroCreate shape.ResidualCount, Array.zeroCreate shape.ResidualCount

    let add (step: float) (weight: float) : bool =
        let place =
            position
            |> Array.mapi (fun k x -> if shape.Roles[k] = Role.Smooth then x + step else x)

        let isInside = System.Double.IsFinite(evaluator.LogWeight(place, latents))

        if isInside then
            evaluator.WhitenedResiduals residuals
            Algebra.addScaled difference weight residuals

        isInside

    shape.ResidualCount > 0
    && add 0.0 -2.0
    && Algebra.dot residuals residuals < 2.0 * float shape.ResidualCount
    && add Step 1.0
    && add -Step 1.0
    && Algebra.dot difference difference / 6.0 > MostVariance
