namespace Brains.Model;

/// <summary>
/// One cloud of a kind of gas, in units where GM = 1, so that a circular orbit of radius r has the speed 1 / √r. The unit of
/// length is free. Z is the region's axis, and the observer is in the X–Z plane, on the side of positive X and Z.
/// </summary>
/// <param name="X">The position along X.</param>
/// <param name="Y">The position along Y.</param>
/// <param name="Z">The position along the axis.</param>
/// <param name="Vx">The velocity along X.</param>
/// <param name="Vy">The velocity along Y.</param>
/// <param name="Vz">The velocity along the axis.</param>
/// <param name="Light">The cloud's share of the mean line, in any scale.</param>
/// <param name="Responsivity">The fractional change of its light with the continuum, in any scale. It may be negative.</param>
public readonly record struct GasCloud(double X, double Y, double Z, double Vx, double Vy, double Vz, double Light, double Responsivity);
