namespace Brains.Pipeline

/// Distances in a flat universe of matter and a cosmological constant (Hogg 1999).
[<RequireQualifiedAccess>]
module Cosmology =
    /// The angular-diameter distance in Mpc, for H₀ in km/s/Mpc.
    val distance: hubbleConstant: float -> omegaMatter: float -> redshift: float -> float
    /// The H₀ that gives an angular-diameter distance.
    val hubbleConstant: distance: float -> omegaMatter: float -> redshift: float -> float
