namespace Brains.Model;

/// <summary>Orbital speeds and relativistic shifts, in light-days and km/s.</summary>
public static class Gravity
{
    /// <summary>The speed of light, in km/s.</summary>
    public const double LightSpeed = 299792.458;

    // The Sun's nominal GM (IAU 2015, km³/s²) gives 2GM/c² in light-days.
    private const double SolarSchwarzschildRadius = 2 * 1.3271244e11 / (LightSpeed * LightSpeed * LightSpeed * 86400);

    /// <summary>2GM/c² in light-days, for log₁₀ of the mass in solar masses.</summary>
    public static double SchwarzschildRadius(double logMass) => SolarSchwarzschildRadius * Math.Pow(10, logMass);

    /// <summary>√(GM/r) in km/s.</summary>
    public static double CircularSpeed(double schwarzschildRadius, double radius) =>
        LightSpeed * Math.Sqrt(schwarzschildRadius / (2 * radius));

    /// <summary>The velocity observed from a cloud with a recession speed, after the Doppler and gravitational shifts.</summary>
    public static double ObservedVelocity(double recession, double schwarzschildRadius, double radius)
    {
        double b = Math.Clamp(recession / LightSpeed, -0.9999, 0.9999);
        return LightSpeed * ((Math.Sqrt((1 + b) / (1 - b)) / Math.Sqrt(1 - (schwarzschildRadius / radius))) - 1);
    }
}
