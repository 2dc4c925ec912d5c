namespace Brains.Pipeline

/// The built-in models, by the names that configuration files use. M1, M2 and M3 are values of `Model`.
[<RequireQualifiedAccess>]
module Catalog =
    /// "elliptical": a gamma profile above an opaque midplane, on the orbits of Brewer et al. (2011).
    val elliptical: Model
    /// "near-circular": a gamma profile above an opaque midplane, with velocities scattered about circular ones.
    val nearCircular: Model
    /// "power-law-flow": a power-law profile above an opaque midplane, with circular rotation plus a radial flow.
    val powerLawFlow: Model
    /// "power-law-bound": as `powerLawFlow`, but the flow takes its energy from the rotation.
    val powerLawBound: Model
    /// "disk-wind": a rotating wind that accelerates along straight streamlines.
    val diskWind: Model
    /// "circular": a transparent thick disk with a gamma profile, on circular orbits.
    val circular: Model
    /// Every valid `kind`, without parts.
    val kinds: string list
    /// The parts that a `kind` can add, in any order, as in "M1+wind+responsivity".
    val parts: string list
    /// True if a `kind` adds the part.
    val internal hasPart: part: string -> kind: string -> bool
    /// M1 with no options.
    val defaults: ModelOptions
    /// The model that the options name. Letter case does not matter.
    val model: options: ModelOptions -> Result<Model, Fault>
