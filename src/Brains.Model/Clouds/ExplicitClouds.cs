using MathNet.Numerics.Distributions;

namespace Brains.Model;

/// <summary>Draws a zone's clouds one by one: the plain statement of the model, against which the quadrature is tested.</summary>
internal sealed class ExplicitClouds
{
    private const int TablePoints = 8192;
    private readonly ZoneShape zone;
    private readonly int index;
    private readonly double schwarzschild, maxRadius;
    private readonly RadialMeasure table = new(TablePoints);
    private readonly double[] cumulative = new double[TablePoints];

    public ExplicitClouds(ZoneShape zone, int index, double schwarzschild, double maxRadius)
    {
        (this.zone, this.index, this.schwarzschild, this.maxRadius) = (zone, index, schwarzschild, maxRadius);
        IsValid = table.Fill(zone.Radial, schwarzschild, maxRadius);
        double sum = 0;
        for (int i = 0; i < TablePoints; i++)
        {
            cumulative[i] = sum += table.Weights[i];
        }
    }

    /// <summary>False if no cloud lies inside the largest radius.</summary>
    public bool IsValid { get; }

    /// <summary>A cloud, whose weight is its emissivity.</summary>
    public Cloud Draw(SeededRandom random)
    {
        double r = DrawRadius(random);
        var (outward, forward) = zone.Disk.IsCone ? DrawInCone(random) : DrawInPlane(random);
        OrbitFamily family = random.Uniform() < zone.Orbits.BoundShare ? zone.Orbits.Bound : zone.Orbits.Flowing;
        double speed = (zone.Orbits.SpeedScale ?? 1) * (1 + (family.SpeedScatter * random.Normal()));
        var (sin, cos) = double.SinCosPi((family.Angle / 180) + (family.AngleScatter * random.Normal()));
        double recession = Gravity.CircularSpeed(schwarzschild, r)
            * ((-Math.Sqrt(2) * speed * cos * outward.Z)
                - (speed * Math.Abs(sin) * forward)
                + (zone.Orbits.Turbulence * random.Normal()));
        double weight = (0.5 + (zone.Emission.Anisotropy * outward.Z)) * Math.Pow(r, zone.Emission.RadialIndex);
        double horizon = zone.Emission.RedshiftRadius ?? schwarzschild;
        double velocity = Gravity.ObservedVelocity(recession, horizon, Math.Max(r, horizon * (1 + 1e-12)));
        return new(r * outward.X, r * outward.Y, r * outward.Z, velocity, weight, index);
    }

    /// <summary>The share of a cloud's light that follows the driver, given the main zone's radial law.</summary>
    public double Responsivity(Cloud cloud, RadialLaw main) => zone.Emission.Responsivity?.At(cloud.Radius / main.Typical(maxRadius)) ?? 1;

    // The radial direction on the sky (X, Y) and toward the observer (Z), and the orbital direction toward the observer.
    private ((double X, double Y, double Z) Outward, double Forward) DrawInPlane(SeededRandom random)
    {
        var (sinTilt, cosTilt) = Math.SinCos(zone.Disk.Tilt(random.Uniform()));
        var (sinNode, cosNode) = Math.SinCos(Math.Tau * random.Uniform());
        var (sinPhase, cosPhase) = Math.SinCos(Math.Tau * random.Uniform());
        double mirror = random.Uniform() >= zone.Disk.Transparency && sinTilt * cosPhase > 0 ? -1 : 1;

        (double X, double Y, double Z) Project(double x, double y) =>
            Incline((x * cosTilt * cosNode) - (y * sinNode), (x * cosTilt * sinNode) + (y * cosNode), -mirror * x * sinTilt);

        return (Project(cosPhase, sinPhase), Project(-sinPhase, cosPhase).Z);
    }

    private ((double X, double Y, double Z) Outward, double Forward) DrawInCone(SeededRandom random)
    {
        double cosPolar = zone.Disk.PolarCosine(random.Uniform()), sinPolar = Math.Sqrt(Math.Max(0, 1 - (cosPolar * cosPolar)));
        var (sinPhase, cosPhase) = Math.SinCos(Math.Tau * random.Uniform());
        double side = random.Uniform() < 0.5 * zone.Disk.Transparency ? -1 : 1;
        return (Incline(sinPolar * cosPhase, sinPolar * sinPhase, side * cosPolar), Incline(-sinPhase, cosPhase, 0).Z);
    }

    // From the disk's frame, whose first axis lies under the line of sight, to the observer's.
    private (double X, double Y, double Z) Incline(double along, double across, double height)
    {
        var (sinI, cosI) = double.SinCosPi(zone.Disk.Inclination / 180);
        return (across, (height * sinI) - (along * cosI), (along * sinI) + (height * cosI));
    }

    // The built-in laws are drawn exactly, by rejection. The table serves the rest, and a cut that rejects nearly all.
    private double DrawRadius(SeededRandom random)
    {
        RadialLaw law = zone.Radial;
        for (int attempt = 0; attempt < 200 && law.Kind != RadialLaw.Family.Custom; attempt++)
        {
            double r = law.Kind == RadialLaw.Family.Gamma
                ? law.Inner + (law.Scale * Gamma.Sample(random, law.Shape, 1))
                : law.Scale * DrawPowerLaw(law.Shape, law.Inner / law.Scale, law.Outer / law.Scale, random);
            if (schwarzschild + r <= maxRadius)
            {
                return schwarzschild + r;
            }
        }

        int found = Array.BinarySearch(cumulative, random.Uniform());
        return table.Radii[Math.Min(found < 0 ? ~found : found, TablePoints - 1)];
    }

    private static double DrawPowerLaw(double slope, double inner, double outer, SeededRandom random)
    {
        // At a slope of 1 the outer integral is a logarithm, which the power form reaches only as a limit.
        double rise = 1 + slope, fall = Math.Abs(1 - slope) < 1e-7 ? 1e-7 : 1 - slope;
        double below = (1 - Math.Pow(inner, rise)) / rise, above = (Math.Pow(outer, fall) - 1) / fall;
        double offset = (random.Uniform() * (below + above)) - below;
        return offset < 0 ? Math.Pow(1 + (rise * offset), 1 / rise) : Math.Pow(1 + (fall * offset), 1 / fall);
    }
}
