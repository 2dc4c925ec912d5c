namespace Brains.Model;

/// <summary>One cloud as the observer sees it. Lengths are in light-days, with the black hole at the origin.</summary>
/// <param name="X">The position on the sky, along the disk's line of nodes.</param>
/// <param name="Y">The position on the sky, along the projection of the disk's axis.</param>
/// <param name="Z">The position toward the observer.</param>
/// <param name="Velocity">The observed velocity in km/s, positive to the red, relativity included.</param>
/// <param name="Weight">The cloud's response, in any scale.</param>
/// <param name="Zone">The index of the cloud's zone.</param>
public readonly record struct Cloud(double X, double Y, double Z, double Velocity, double Weight, int Zone)
{
    /// <summary>The distance from the black hole, in light-days.</summary>
    public double Radius => Math.Sqrt((X * X) + (Y * Y) + (Z * Z));

    /// <summary>The delay of the cloud's echo, in rest-frame days.</summary>
    public double Lag => Math.Max(0, Radius - Z);
}
