namespace Brains.Pipeline

open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Zone =
    /// The zone of M1: a gamma profile, a thick disk, mixed orbits and anisotropic emission.
    val standard: Zone

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    /// A model with one zone.
    val ofZone: name: string -> zone: Zone -> Model

    /// A model from any cloud generator, which is given the values, the largest radius and one cloud's random numbers.
    val ofClouds:
        name: string ->
        count: int ->
        parameters: Parameter list ->
        generator: (Values -> float -> CloudDraws -> Cloud) ->
            Model

    /// A model from Ψ(velocity in km/s, lag in days), in any scale.
    val ofTransfer: name: string -> parameters: Parameter list -> density: (Values -> float -> float -> float) -> Model

    /// Adds a zone, with a new parameter of the given name for its share of the clouds.
    /// Raises `ArgumentException` if the model is not made of zones.
    val addZone: share: string -> zone: Zone -> model: Model -> Model

    /// Changes every zone. Models that are not made of zones stay as they are.
    val mapZones: change: (Zone -> Zone) -> model: Model -> Model
    /// Sets the name that results carry.
    val named: name: string -> model: Model -> Model
    /// Sets the prior of any parameter of the fit but the walk's, which `DrwOptions` holds.
    val withPrior: name: string -> prior: Prior -> model: Model -> Model
    /// Holds a parameter at a value.
    val fix: name: string -> value: float -> model: Model -> Model
    /// Makes a parameter a function of the others.
    val tie: name: string -> rule: (Values -> float) -> model: Model -> Model
    /// Adds a term to the log-likelihood, such as a measurement of the inclination.
    val withTerm: logLikelihood: (Values -> float) -> model: Model -> Model
    /// Sets the radius, in light-days, at which every profile is cut.
    val withMaxRadius: radius: float -> model: Model -> Model
    /// Adds a constant Gaussian narrow line. `narrow_flux`, `narrow_width` and `narrow_shift` then need priors.
    val withNarrowLine: model: Model -> Model
    /// Lets the line's driver differ from the continuum by a linear trend, `trend_slope`.
    val withTrendSlope: model: Model -> Model
    /// Weighs every cloud by a power of its radius, `responsivity_index`.
    /// Raises `ArgumentException` for a model given by its transfer function, which has no radii.
    val withRadialResponsivity: model: Model -> Model
    /// The parameters of the broad-line region itself, without those of the response, instrument and noise.
    val parameters: model: Model -> Parameter list
    /// Sets the responsivity of every zone apart from its emissivity, and holds `delta` at 0 unless it has a prior.
    /// Raises `ArgumentException` if the model is not made of zones.
    val withResponsivity: model: Model -> Model
    /// Adds a polar wind, which holds `wind_share` of the clouds at `wind_scale` times the main zone's radius.
    /// Raises `ArgumentException` if the model is not made of zones, or has a wind.
    val withWind: model: Model -> Model
    /// Lets `sigma_turb` reach half the circular speed. Raises `ArgumentException` if the model has no turbulence.
    val withWideTurbulence: model: Model -> Model
    /// Frees the level of the continuum at which the line would go out, `continuum_zero`.
    /// Its prior suits a continuum from `Standardise.continuum`.
    val withZeroPoint: model: Model -> Model
    /// The parameter that `withZeroPoint` adds.
    val internal zeroPoint: Parameter
    /// True if the fit has that parameter, and not a namesake among the region's own.
    val internal hasZeroPoint: model: Model -> bool
    /// The paper's M1: one zone with a gamma profile.
    val m1: Model
    /// The paper's M2: one zone with a double power law.
    val m2: Model
    /// The paper's M3: M1, and a second zone above it.
    val m3: Model
