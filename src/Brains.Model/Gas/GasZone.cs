namespace Brains.Model;

/// <summary>One zone of a built-in kind of gas. GM is 1, speeds are in units of the circular speed, and angles are turns.</summary>
internal sealed class GasZone
{
    /// <summary>ln r at even steps of the cumulative distribution. The median is near 0.</summary>
    public required float[] LogRadii { get; init; }

    public double Light { get; set; } = 1;

    /// <summary>Orbits are tilted between these angles, with cos θ running from the upper as a uniform number to a power.</summary>
    public double LowerTilt { get; set; }

    public double UpperTilt { get; set; }

    public double TiltPower { get; set; } = 1;

    /// <summary>The tilts grow as r to this power.</summary>
    public double Flaring { get; set; }

    /// <summary>Each cloud is at the top or bottom of its orbit, so that the zone is a hollow cone.</summary>
    public bool IsCone { get; set; }

    /// <summary>The turns of tilt for each e-fold of radius, about a line of nodes that turns with ln r too.</summary>
    public double Warp { get; set; }

    /// <summary>The turns, for each e-fold of radius, of a warp's nodes, an ellipse's apse or an arm.</summary>
    public double Twist { get; set; }

    public double Eccentricity { get; set; }

    public int Arms { get; set; }

    /// <summary>The arms' light varies as exp(contrast × cos), and the gas in them streams inward.</summary>
    public double ArmContrast { get; set; }

    public double ArmStreaming { get; set; }

    /// <summary>The share of the clouds that move at the next two speeds, and not on circles.</summary>
    public double FlowShare { get; set; }

    public double FlowOutward { get; set; }

    public double FlowAround { get; set; }

    /// <summary>A wind's terminal speed over the circular speed at its base. It accelerates as 1 − base / r.</summary>
    public double Wind { get; set; }

    /// <summary>0 if rotation is Keplerian, and 1 if the gas keeps the angular momentum of the base.</summary>
    public double SpinDown { get; set; }

    /// <summary>The scatter of the speeds in the orbit's plane, and that in every direction.</summary>
    public double Scatter { get; set; }

    public double Turbulence { get; set; }

    /// <summary>The share of gravity that radiation pressure leaves.</summary>
    public double Gravity { get; set; } = 1;

    /// <summary>κ: a cloud's light is ½ + κ cos of its angle from the observer.</summary>
    public double Anisotropy { get; set; }

    /// <summary>The share of light that passes the midplane, and a screen over one side.</summary>
    public double Midplane { get; set; } = 1;

    public double Screen { get; set; } = 1;

    /// <summary>The share of light that escapes along the velocity's gradient, and the radial gradient over the shear.</summary>
    public double Sobolev { get; set; }

    public double RadialGradient { get; set; }

    /// <summary>The share of the light in a few dozen clumps.</summary>
    public double Clumps { get; set; }

    /// <summary>The responsivity is r to this power, less the saturation, so that it may be negative near the centre.</summary>
    public double ResponseSlope { get; set; }

    public double Saturation { get; set; }
}
