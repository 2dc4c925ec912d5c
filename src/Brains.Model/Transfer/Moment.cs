namespace Brains.Model;

/// <summary>What a transfer map sums: the light, or the light times a coordinate on the sky in light-days.</summary>
internal enum Moment
{
    None,

    /// <summary><see cref="Cloud.X"/>. Its density is odd in e_φ.</summary>
    X,

    /// <summary><see cref="Cloud.Y"/>. Its density is even in e_φ.</summary>
    Y,
}
