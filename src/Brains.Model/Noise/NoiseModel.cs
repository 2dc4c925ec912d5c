namespace Brains.Model;

/// <summary>A zero-mean Gaussian for the residuals, with covariance C. Rows are epochs.</summary>
internal abstract unsafe class NoiseModel
{
    /// <summary>True if the noise of different epochs is correlated.</summary>
    public abstract bool CouplesEpochs { get; }

    /// <summary>The length of <see cref="WhitenedResiduals"/>.</summary>
    public abstract int ResidualCount { get; }

    public abstract void Update(in NoiseLevels levels);

    /// <summary>Of some residuals r, which the next three members then refer to.</summary>
    public abstract double LogLikelihood(AlignedMatrix residuals);

    /// <summary>result = C⁻¹ r.</summary>
    public abstract void Weigh(AlignedMatrix result);

    /// <summary>Numbers that are linear in r, and whose squares sum to rᵀC⁻¹r, times a scale. They may outnumber the pixels.</summary>
    public abstract void WhitenedResiduals(Span<double> result, double scale);

    /// <summary>The part of r that is expected to last over a night, in flux.</summary>
    public abstract double[][] Lasting();

    /// <summary>Replaces any residuals by one standard normal number a pixel, for the residual checks. Masked pixels become 0.</summary>
    public abstract void Whiten(AlignedMatrix residuals);

    // The last two approximate C⁻¹ by a product over velocity and time. They only shape proposals.

    /// <summary>
    /// Applies a typical night's precision to a profile. Any drifting noise writes up to <see cref="Kernels.Block"/> numbers to
    /// <paramref name="drift"/>, which are linear in the profile, and whose squares sum to the precision that it takes away.
    /// </summary>
    public abstract void WeighProfile(float* profile, float* weighted, float* drift);

    /// <summary>Whitens, along time, series of the amplitude of a profile with unit precision. Epoch t is row first + t × step.</summary>
    public abstract void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step);
}
