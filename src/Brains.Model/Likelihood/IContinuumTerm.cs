namespace Brains.Model;

/// <summary>
/// Data that echo a continuum, as <see cref="GuidedContinuum"/> sees them. The precision and the gradient are of
/// ln likelihood / T with respect to the anchors' offsets. They only shape proposals, so they may be rough.
/// </summary>
internal unsafe interface IContinuumTerm
{
    /// <summary>The farthest apart that two anchors can be and share precision.</summary>
    int Band { get; }

    /// <summary>Writes the upper triangle of the precision about a curve into a matrix of zeros.</summary>
    void FindPrecision(ReadOnlySpan<double> curve, AlignedMatrix precision);

    /// <summary>Adds the gradient at a curve. It follows <see cref="FindPrecision"/>.</summary>
    void AddGradient(ReadOnlySpan<double> curve, float* gradient);
}
