namespace Brains.Pipeline

open Brains.Model

/// Radial profiles. Each is cut at the largest radius and renormalised.
[<RequireQualifiedAccess>]
module Radial =
    /// A shifted gamma distribution: `mu`, `beta`, `F`.
    val gamma: Part<RadialLaw>
    /// A broken power law: `r0`, `alpha`, `f_in`, `f_out`.
    val doublePowerLaw: Part<RadialLaw>

    /// Any profile, on the fast path. `edges` gives the least and greatest radii in light-days, and should hug the
    /// profile; `density` gives the clouds per unit radius, in any scale.
    val ofDensity:
        parameters: Parameter list ->
        edges: (Values -> float * float) ->
        density: (Values -> float -> float) ->
            Part<RadialLaw>

/// Arrangements of the orbit planes.
[<RequireQualifiedAccess>]
module Geometry =
    /// A thick disk: `inclination`, `opening`, `gamma`, `xi`.
    val disk: Part<DiskShape>
    /// The layer above that disk, `opening_I` thick, which zone I of M3 fills.
    val aboveDisk: Part<DiskShape>
    /// A transparent sphere, with no parameters.
    val sphere: Part<DiskShape>
    /// Changes how the tilts are spread.
    val withTilts: law: TiltLaw -> geometry: Part<DiskShape> -> Part<DiskShape>
    /// A double cone about the disk's axis: `inclination`, `wind_opening`, `wind_hollow`, `wind_xi`.
    val cone: Part<DiskShape>

/// Laws for the velocities within the orbit planes.
[<RequireQualifiedAccess>]
module Orbits =
    /// Near-circular and flowing orbits (Pancoast et al. 2014): `f_ellip`, `f_flow`, `theta_e` and five scatters.
    val mixed: Part<OrbitMix>
    /// Circular orbits, with no parameters.
    val circular: Part<OrbitMix>
    /// A flow at free multiples of the local circular speed: `wind_outflow`, `wind_rotation`, `wind_scatter`.
    val wind: Part<OrbitMix>

/// Laws for the clouds' weights.
[<RequireQualifiedAccess>]
module Emissivity =
    /// Clouds shine toward or away from the source: `kappa`.
    val anisotropic: Part<EmissionLaw>
    /// Every cloud has the same weight.
    val isotropic: Part<EmissionLaw>
    /// Multiplies the weights by the radius to the power `responsivity_index`.
    val withRadialPower: emissivity: Part<EmissionLaw> -> Part<EmissionLaw>
    /// Weighs the variable light, but not the mean, by `eta0` + `eta1` (r/μ)^`eta_alpha`, kept from `eta_min` to `eta_max`.
    val withResponsivity: emissivity: Part<EmissionLaw> -> Part<EmissionLaw>
