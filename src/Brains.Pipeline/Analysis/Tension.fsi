namespace Brains.Pipeline

/// How far two lines disagree, when each is fitted alone.
[<Sealed>]
type Tension =
    member Lines: string * string
    /// The first's median log mass less the second's.
    member MassDifference: float
    /// The Gaussian equivalent of their distance in log mass and log sine of the inclination, by both covariances.
    member Sigmas: float
    /// True above 3σ.
    member IsSignificant: bool

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Tension =
    /// Adds the lines' own fits to a joint posterior, as `log_mass_alone_NAME` and `inclination_alone_NAME`, with warnings.
    val add: own: (string * Posterior) list -> joint: Posterior -> Posterior

    /// Between each pair of the lines that `add` was given, the greatest first.
    val ofPosterior: joint: Posterior -> Tension list

    /// True for a quantity that `add` added.
    val internal isOwn: joint: Posterior -> quantity: Quantity -> bool
