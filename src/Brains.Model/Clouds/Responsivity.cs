namespace Brains.Model;

/// <summary>The fractional change of a cloud's light over the driver's: η = η₀ + η₁ (r/μ)^α, kept between two limits.</summary>
internal readonly record struct Responsivity(double Constant, double Coefficient, double Power, double Least, double Greatest)
{
    /// <summary>η at a radius in units of μ.</summary>
    public double At(double relativeRadius) =>
        Math.Min(Math.Max(Constant + (Coefficient * Math.Pow(relativeRadius, Power)), Least), Greatest);
}
