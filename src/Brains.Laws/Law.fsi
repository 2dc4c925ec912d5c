namespace Brains.Laws

open FsCheck
open Brains.Pipeline

/// A law that a model breaks, with the simplest example found.
[<RequireQualifiedAccess>]
type Violation =
    {
        Law: string
        /// Only the values that matter. Every other parameter is at the median of its prior.
        Example: Map<string, float>
        Reason: string
    }

/// Generators for properties of your own.
[<RequireQualifiedAccess>]
module Generators =
    /// Draws of a model's parameters from their priors, ready for `Simulate`. A draw shrinks by leaving parameters
    /// out, which puts them at their medians.
    val values: model: Model -> Arbitrary<Map<string, float>>

/// What every model should obey, everywhere in its prior.
[<RequireQualifiedAccess>]
module Law =
    /// The same values give the same transfer function, whatever was computed between.
    val determinism: model: Model -> Property
    /// No weight is negative, and the shares of the light sum to 1.
    val normalisation: model: Model -> Property
    /// No light comes before the flash, and the mean lag is one that the region's size allows.
    val causality: model: Model -> Property
    /// Four times the mass doubles the speeds and leaves the lags. It holds for any model without `log_mass`.
    val massScaling: model: Model -> Property
    /// The model has light, and every lag, velocity and weight is finite.
    val finiteness: model: Model -> Property

    /// Every velocity's photocentre is finite, lies within the region, and turns with the position angle.
    val skyPositions: model: Model -> Property
    /// Tries each law on that many draws from the prior, and gives those that are broken.
    val check: cases: int -> seed: int64 -> model: Model -> Violation list
