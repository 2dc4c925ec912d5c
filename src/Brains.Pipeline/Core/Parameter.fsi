namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Parameter =
    /// A pure number with a default prior and no limits.
    val create: name: string -> prior: Prior -> Parameter
    /// A radius in light-days, log-uniform from 0.1 to half the largest radius.
    val radius: name: string -> Parameter
    /// An angle, uniform from 0 to 90 degrees.
    val angle: name: string -> Parameter
    /// `inclination`: in degrees from face-on, uniform in its cosine.
    val inclination: Parameter
    /// A share, uniform from 0 to 1.
    val fraction: name: string -> Parameter
    /// `log_mass`: log₁₀ of the black hole's mass in solar masses, uniform from 5 to 11.
    val logMass: Parameter
    /// Sets the unit shown on labels.
    val withUnit: unit: string -> parameter: Parameter -> Parameter
    /// Sets the least and greatest values that a prior may reach.
    val withLimits: least: float -> greatest: float -> parameter: Parameter -> Parameter
    /// Sets how the mode search moves it.
    val withRole: role: Role -> parameter: Parameter -> Parameter
    /// Marks a parameter on which only velocities depend.
    val kinematic: parameter: Parameter -> Parameter
