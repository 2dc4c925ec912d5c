namespace Brains.Model;

/// <summary>The robust noise: correlated bins, nightly calibration errors, a static profile and the model's mismatch.</summary>
internal sealed unsafe class StructuredNoise : NoiseModel
{
    private static readonly NoiseLevel[] All = Enum.GetValues<NoiseLevel>();
    private readonly LineData data;
    private readonly NoiseBasis basis;
    private readonly TypicalNight[] typical;

    // The factorisation before the present one is kept, because a rejected proposal returns to it.
    private readonly Whitener[] exact;
    private readonly NoiseLevels?[] known = new NoiseLevels?[2];
    private int current;

    public StructuredNoise(LineData data, NoiseBasis basis, Kernels kernels)
    {
        (this.data, this.basis) = (data, basis);
        exact = [.. known.Select(_ => new Whitener(basis, data.Times, basis.Nights, data.Variances, data.Mask, kernels))];
        typical = [.. known.Select(_ => new TypicalNight(data, basis, kernels))];
    }

    public override double LogNormalisation => -0.5 * (exact[current].LogDeterminant + (data.Pixels * Math.Log(Math.Tau)));

    public override bool CouplesEpochs => true;

    public override void Update(in NoiseLevels levels)
    {
        current = Holds(levels) ? current : 1 - current;
        if (!Holds(levels))
        {
            exact[current].Factor(levels, data.MeanError);
            typical[current].Factor(levels);
            known[current] = levels;
        }
    }

    public override void Whiten(AlignedMatrix residuals) => exact[current].Whiten(residuals[0]);

    public override void WhitenTransposed(AlignedMatrix whitened) => exact[current].WhitenTransposed(whitened[0]);

    public override double[][] Lasting(AlignedMatrix whitened)
    {
        AlignedMatrix weighted = whitened.Like();
        whitened.All.CopyTo(weighted.All);
        WhitenTransposed(weighted);
        return Unmodelled.Expected(basis, data.Times, known[current].GetValueOrDefault(), weighted);
    }

    public override void WeighProfile(float* profile, float* weighted) => typical[current].Weigh(profile, weighted);

    public override void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step) =>
        typical[current].WhitenSeries(profile, series, whitened, first, step);

    private bool Holds(in NoiseLevels levels) => known[current] is { } held && held.Agree(levels, All);
}
