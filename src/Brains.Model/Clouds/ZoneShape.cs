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
public readonly record struct OrbitMix(double BoundShare, OrbitFamily Bound, OrbitFamily Flowing, double Turbulence);

/// <summary>A cloud's weight: (½ + κ e_r) r^index, where e_r is the cosine of its angle from the line of sight.</summary>
/// <param name="Anisotropy">κ, from −½ (the far side shines) to ½ (the near side).</param>
/// <param name="RadialIndex">The power of the radius, in light-days.</param>
public readonly record struct EmissionLaw(double Anisotropy, double RadialIndex);

/// <summary>One zone of a broad-line region, at one point of its parameter space.</summary>
/// <param name="Share">The zone's share of the clouds.</param>
/// <param name="Radial">The radial profile.</param>
/// <param name="Disk">The orientations of the orbit planes.</param>
/// <param name="Orbits">The velocities within the planes.</param>
/// <param name="Emission">The clouds' weights.</param>
public readonly record struct ZoneShape(double Share, RadialLaw Radial, DiskShape Disk, OrbitMix Orbits, EmissionLaw Emission);
