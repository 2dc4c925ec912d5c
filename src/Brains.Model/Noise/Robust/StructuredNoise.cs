namespace Brains.Model;

/// <summary>The robust noise: correlated bins, nightly calibration errors, a static profile and the model's mismatch.</summary>
/// <remarks>
/// Every term is a few shapes with Gaussian coefficients, which the Woodbury identity integrates out in three stages, from
/// the briefest terms to the most lasting. A stage is redone only if one of its levels has changed. The cost is linear in
/// the nights and in the bins. It is all in double precision, since the shapes nearly repeat one another.
/// </remarks>
internal sealed unsafe class StructuredNoise<TD> : NoiseModel
    where TD : unmanaged, ILanes<TD, double>
{
    private static readonly NoiseLevel[] OfBins = [NoiseLevel.BinCorrelation, NoiseLevel.BinSmoothness, NoiseLevel.NightNoise, NoiseLevel.Extra];

    private static readonly NoiseLevel[] OfNights =
    [
        .. OfBins, NoiseLevel.ErrorScale, NoiseLevel.NightScale, NoiseLevel.NightShift, NoiseLevel.NightBlur,
        NoiseLevel.NightPedestal, NoiseLevel.NightSlope, NoiseLevel.Defects,
    ];

    private static readonly NoiseLevel[] OfDrift = [.. OfNights, NoiseLevel.Mismatch, NoiseLevel.MismatchTime], OfAll = Enum.GetValues<NoiseLevel>();

    private readonly LineData data;
    private readonly NoiseBasis basis;
    private readonly StageCache<BinCovariance<TD>> bins;
    private readonly StageCache<NightCovariance<TD>> nights;
    private readonly StageCache<DriftCovariance<TD>> drift;
    private readonly StageCache<TypicalNight<TD>> typical;
    private readonly NightProjection<TD> projection;
    private readonly Lazy<Whitener> innovations;
    private NoiseLevels? current, whitening;
    private bool subtracted;

    public StructuredNoise(LineData data, NoiseBasis basis, Kernels kernels)
    {
        (this.data, this.basis) = (data, basis);
        NightLanes<TD> lanes = new(basis, basis.Nights, data.Variances, data.Mask, data.MeanError);
        AlignedMatrix<double> scratch = BinCovariance<TD>.NewScratch(lanes);
        bins = new(() => new(lanes, scratch), OfBins);
        nights = new(() => new(lanes, basis.Echoes), OfNights);
        drift = new(() => new(basis, data.Times, basis.Echoes, anyLasting: true), OfDrift);
        typical = new(() => new(data, basis, kernels), OfAll);
        projection = new(lanes);
        innovations = new(() => new(basis, data, kernels));
    }

    public override bool CouplesEpochs => true;

    public override int ResidualCount => projection.ResidualCount + drift.Current.CoefficientCount;

    public override void Update(in NoiseLevels levels)
    {
        if (current is { } held && held.Agree(levels, OfAll))
        {
            return;
        }

        NoiseLevels unscaled = levels.Unscaled();
        if (bins.Select(unscaled))
        {
            bins.Current.Factor(unscaled);
        }

        if (nights.Select(levels))
        {
            nights.Current.Factor(bins.Current, levels);
        }

        if (drift.Select(levels))
        {
            drift.Current.FactorDrift(nights.Current, levels);
        }

        drift.Current.FactorLasting(levels);
        if (typical.Select(levels))
        {
            typical.Current.Factor(levels);
        }

        current = levels;
    }

    public override double LogLikelihood(AlignedMatrix residuals)
    {
        subtracted = false;
        double chiSquare = projection.Project(bins.Current, nights.Current, residuals[0], residuals.Stride);
        chiSquare -= drift.Current.Explain(projection.Constants, projection.Products);
        double logDeterminant = bins.Current.LogDeterminant + nights.Current.LogDeterminant + drift.Current.LogDeterminant;
        return -0.5 * (chiSquare + logDeterminant + (data.Pixels * Math.Log(Math.Tau)));
    }

    public override void Weigh(AlignedMatrix result)
    {
        Subtract();
        projection.Weigh(bins.Current, nights.Current, result[0], result.Stride);
    }

    public override void WhitenedResiduals(Span<double> result, double scale)
    {
        Subtract();
        drift.Current.Coefficients(result[projection.ResidualCount..ResidualCount], scale);
        fixed (double* first = result)
        {
            projection.WhitenedResiduals(bins.Current, nights.Current, first, scale);
        }
    }

    public override void Whiten(AlignedMatrix residuals)
    {
        NoiseLevels levels = current.GetValueOrDefault();
        if (whitening is not { } held || !held.Agree(levels, OfAll))
        {
            innovations.Value.Factor(levels, data.MeanError);
            whitening = levels;
        }

        innovations.Value.Whiten(residuals[0]);
    }

    public override double[][] Lasting()
    {
        AlignedMatrix weighted = data.Fluxes.Like();
        Weigh(weighted);
        return Unmodelled.Expected(basis, data.Times, current.GetValueOrDefault(), weighted);
    }

    public override void WeighProfile(float* profile, float* weighted, float* drift) => typical.Current.Weigh(profile, weighted, drift);

    public override void WhitenSeries(float* profile, AlignedMatrix series, AlignedMatrix whitened, int first, int step) =>
        typical.Current.WhitenSeries(profile, series, whitened, first, step);

    private void Subtract()
    {
        if (!subtracted)
        {
            drift.Current.Solve(projection.Constants, projection.Products);
            projection.Subtract(nights.Current);
            subtracted = true;
        }
    }
}
