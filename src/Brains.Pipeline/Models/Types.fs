namespace Brains.Pipeline

open Brains.Model

/// A population of clouds whose radii, orientations and orbits are independent, which the fast quadrature needs.
[<NoComparison; NoEquality>]
type Zone =
    {
        /// Marks the zone's derived quantities, as in `mean_lag_I`.
        Name: string
        Radial: Part<RadialLaw>
        Geometry: Part<DiskShape>
        Orbits: Part<OrbitMix>
        Emissivity: Part<EmissionLaw>
    }

/// What gives a model its transfer function.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Emitter =
    /// A main zone, and any others, each with its share of the clouds. The main zone has the rest.
    | Zones of main: Zone * others: (Zone * Part<float>) list
    /// That many clouds from a generator, which is given the largest radius. Clouds beyond it are left out.
    | Clouds of count: int * generator: Part<float -> CloudDraws -> Cloud>
    /// Ψ at a velocity in km/s and a lag in days, in any scale.
    | Analytic of density: Part<float -> float -> float>

/// A broad-line region, how it responds, and the priors of a fit with it.
[<NoComparison; ReferenceEquality>]
type Model =
    {
        Name: string
        Emitter: Emitter
        /// In light-days. By default, half the rest-frame time from the first continuum epoch to the last line epoch.
        MaxRadius: float option
        NarrowLine: bool
        /// The degree of the trend by which the line's driver differs from the continuum; 0 for none.
        TrendOrder: int
        /// Priors by parameter name, in place of the defaults.
        Priors: Map<string, Prior>
        /// Added to the log-likelihood, undivided by the temperature. They see the parameters and `mean_lag`.
        Terms: (Values -> float) list
    }
