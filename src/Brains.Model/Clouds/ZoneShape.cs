namespace Brains.Model;

/// <summary>How the tilts of the orbit planes are spread between their two limits.</summary>
public enum TiltLaw
{
    /// <summary>cos θ = cos θ_hi + (cos θ_lo − cos θ_hi) U^γ: larger γ crowds the outer face.</summary>
    TowardFace,

    /// <summary>θ = θ_hi + (θ_lo − θ_hi) U^(1/γ): larger γ crowds the midplane.</summary>
    TowardMidplane,
}

/// <summary>A thick disk of randomly oriented circular orbit planes. Angles are in degrees.</summary>
/// <param name="Inclination">The angle between the disk's axis and the line of sight.</param>
/// <param name="LowestTilt">The least tilt of an orbit plane from the equator.</param>
/// <param name="HighestTilt">The greatest tilt of an orbit plane from the equator.</param>
/// <param name="Clustering">γ of <see cref="TiltLaw"/>.</param>
/// <param name="Transparency">ξ: the chance that a cloud below the midplane is not mirrored above it.</param>
/// <param name="Law">How tilts are spread.</param>
public readonly record struct DiskShape(
    double Inclination,
    double LowestTilt,
    double HighestTilt,
    double Clustering,
    double Transparency,
    TiltLaw Law)
{
    /// <summary>True if the clouds fill a double cone, and rotate about its axis. The tilts are then latitudes.</summary>
    internal bool IsCone { get; private init; }

    /// <summary>True if every orbit has a twin that runs the other way. Only positions on the sky can tell.</summary>
    internal bool IsSphere { get; private init; }

    /// <summary>A transparent sphere with no net rotation.</summary>
    internal static DiskShape Sphere => new(45, 0, 90, 1, 1, TiltLaw.TowardFace) { IsSphere = true };

    /// <summary>Clouds spread evenly over the solid angle between two polar angles, on both sides of the midplane.</summary>
    /// <param name="inclination">The angle between the axis and the line of sight.</param>
    /// <param name="innerAngle">The least angle from the axis; 0 fills the cone.</param>
    /// <param name="outerAngle">The greatest angle from the axis, up to 90.</param>
    /// <param name="transparency">The chance that a cloud of the far cone is not mirrored into the near one.</param>
    public static DiskShape Cone(double inclination, double innerAngle, double outerAngle, double transparency) =>
        new(inclination, 90 - outerAngle, 90 - innerAngle, 1, transparency, TiltLaw.TowardFace) { IsCone = true };

    internal DiskShape WithLaw(TiltLaw law) => this with { Law = law };

    /// <summary>The cosine of the polar angle in a cone that a uniform number maps to.</summary>
    internal double PolarCosine(double uniform) => double.Lerp(double.SinPi(LowestTilt / 180), double.SinPi(HighestTilt / 180), uniform);

    /// <summary>The tilt, in radians, that a uniform number maps to.</summary>
    internal double Tilt(double uniform)
    {
        double low = double.DegreesToRadians(LowestTilt);
        double high = double.DegreesToRadians(HighestTilt);
        return Law == TiltLaw.TowardFace
            ? Math.Acos(Math.Min(1, Math.Cos(high) + ((Math.Cos(low) - Math.Cos(high)) * Math.Pow(uniform, Clustering))))
            : high + ((low - high) * Math.Pow(uniform, 1 / Clustering));
    }
}

/// <summary>Orbits about one point of the ellipse v_r = √2 ρ v_c cos Θ, v_φ = ρ v_c |sin Θ|.</summary>
/// <param name="Angle">The mean of Θ in degrees: 0 is escape, 90 circular, 180 free fall.</param>
/// <param name="AngleScatter">The standard deviation of Θ, in units of 180 degrees.</param>
/// <param name="SpeedScatter">The standard deviation of ρ about 1.</param>
public readonly record struct OrbitFamily(double Angle, double AngleScatter, double SpeedScatter);

/// <summary>Two families of orbits, and turbulence along the line of sight.</summary>
/// <param name="BoundShare">The share of the clouds in <paramref name="Bound"/>.</param>
/// <param name="Bound">The near-circular orbits.</param>
/// <param name="Flowing">The inflowing or outflowing orbits.</param>
/// <param name="Turbulence">The turbulent dispersion, in units of the circular speed.</param>
public readonly record struct OrbitMix(double BoundShare, OrbitFamily Bound, OrbitFamily Flowing, double Turbulence)
{
    /// <summary>The mean of ρ, where it is not 1.</summary>
    internal double? SpeedScale { get; private init; }

    /// <summary>A flow that gravity does not bind to the ellipse. All three speeds are in units of the circular speed.</summary>
    /// <param name="outflow">The radial speed; negative for inflow.</param>
    /// <param name="rotation">The speed of rotation.</param>
    /// <param name="scatter">The dispersion along the line of sight.</param>
    public static OrbitMix Wind(double outflow, double rotation, double scatter)
    {
        double radial = outflow / Math.Sqrt(2);
        var flow = new OrbitFamily(double.RadiansToDegrees(Math.Atan2(Math.Abs(rotation), radial)), 0, 0);

        // The floor keeps the grid of speeds from collapsing for gas at rest.
        return new(0, flow, flow, scatter) { SpeedScale = Math.Max(double.Hypot(radial, rotation), 1e-6) };
    }
}

/// <summary>A cloud's weight: (½ + κ e_r) r^index, where e_r is the cosine of its angle from the line of sight.</summary>
/// <param name="Anisotropy">κ, from −½ (the far side shines) to ½ (the near side).</param>
/// <param name="RadialIndex">The power of the radius, in light-days.</param>
public readonly record struct EmissionLaw(double Anisotropy, double RadialIndex)
{
    /// <summary>Null if all of a cloud's light follows the driver.</summary>
    internal Responsivity? Responsivity { get; private init; }

    /// <summary>The Schwarzschild radius that sets the light's gravitational redshift. Null if it is the one that the orbits feel.</summary>
    internal double? RedshiftRadius { get; private init; }

    /// <summary>
    /// The same weights for the mean light, while the variable light is weighted by η = η₀ + η₁ (r/μ)^α as well.
    /// μ is the main zone's: the mean of a gamma profile, the break of a double power law, or midway between the edges of any other.
    /// </summary>
    /// <param name="constant">η₀.</param>
    /// <param name="coefficient">η₁.</param>
    /// <param name="power">α.</param>
    /// <param name="least">η is kept above this.</param>
    /// <param name="greatest">η is kept below this.</param>
    public EmissionLaw WithResponsivity(double constant, double coefficient, double power, double least, double greatest) =>
        this with { Responsivity = new(constant, coefficient, power, least, greatest) };

    internal EmissionLaw WithRedshiftMass(double logMass) => this with { RedshiftRadius = Gravity.SchwarzschildRadius(logMass) };

    internal EmissionLaw WithAnisotropy(double anisotropy) => this with { Anisotropy = anisotropy };

    internal EmissionLaw WithRadialIndex(double index) => this with { RadialIndex = index };
}

/// <summary>One zone of a broad-line region, at one point of its parameter space.</summary>
/// <param name="Share">The zone's share of the clouds.</param>
/// <param name="Radial">The radial profile.</param>
/// <param name="Disk">The orientations of the orbit planes.</param>
/// <param name="Orbits">The velocities within the planes.</param>
/// <param name="Emission">The clouds' weights.</param>
public readonly record struct ZoneShape(double Share, RadialLaw Radial, DiskShape Disk, OrbitMix Orbits, EmissionLaw Emission);
