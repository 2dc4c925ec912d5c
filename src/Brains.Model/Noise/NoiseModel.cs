namespace Brains.Model;

/// <summary>A zero-mean Gaussian for the residuals, with covariance C = (WᵀW)⁻¹.</summary>
internal abstract unsafe class NoiseModel
{
    /// <summary>−½ ln |2πC|.</summary>
    public abstract double LogNormalisation { get; }

    /// <summary>True if the noise of different epochs is correlated.</summary>
    public abstract bool CouplesEpochs { get; }

    public abstract void Update(in NoiseLevels levels);

    /// <summary>residuals ← W residuals. Masked pixels become 0.</summary>
    public abstract void Whiten(AlignedMatrix residuals);

    /// <summary>whitened ← Wᵀ whitened.</summary>
    public abstract void WhitenTransposed(AlignedMatrix whitened);

    /// <summary>The part of some whitened residuals that is expected to last over a night, in flux. Rows are epochs.</summary>
    public virtual double[][] Lasting(AlignedMatrix whitened) => [.. Enumerable.Range(0, whitened.Rows).Select(_ => new double[whitened.Columns])];

    // The last two approximate C⁻¹ by a product over velocity and time. They only shape proposals.

    /// <summary>Applies a typical night's precision to a profile.</summary>
    public abstract void WeighProfile(float* profile, float* weighted);

    /// <summary>Whitens, along time, series of the amplitude of a profile with unit precision. Epoch t is row first + t × step.</summary>
    public abstract void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step);
}
