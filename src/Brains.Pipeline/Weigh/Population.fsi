namespace Brains.Pipeline

open Brains.Model

/// A kind of gas, from which any number of regions can be drawn.
[<Sealed>]
type Gas =
    member Name: string

/// The prior of a weighing: kinds of gas with their shares, and what is known of the inclination.
[<Sealed>]
type Population =
    /// The shares add up to 1.
    member Kinds: (float * Gas) list
    member Inclination: Prior option

/// Broad-line regions drawn from a population. Each is in units of its own mean lag and speed, so they serve any object.
[<Sealed>]
type Regions =
    member Count: int
    /// The name of a region's kind of gas.
    member Kind: index: int -> string
    /// In degrees.
    member Inclination: index: int -> float
    /// log₁₀ of GM / (c τ σ²), with the mean lag and the dispersion of the region's response.
    member LogFactor: index: int -> float
    member Population: Population
    member internal Transfers: AlignedMatrix<float32>
    /// log₁₀ of GM / (c τ V²).
    member internal LogScale: index: int -> float
    /// The share of the inclination's prior that lies below a region's.
    member internal InclinationShare: index: int -> float
    member internal InclinationAt: share: float -> float

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Gas =
    /// Gas of your own. The function is given random numbers, draws what is fixed for one region, and returns a function
    /// that draws each of that region's clouds. It is called on several threads, so it must share no other state.
    val ofClouds: name: string -> region: (SeededRandom -> unit -> GasCloud) -> Gas

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Population =
    /// The built-in kinds, seen from any direction that a torus leaves open.
    val defaults: Population
    /// One kind of gas alone.
    val only: gas: Gas -> Population
    /// Gives a kind a share between 0 and 1, and scales the others to the rest.
    val add: share: float -> gas: Gas -> population: Population -> Population
    /// Leaves out the kind of that name.
    val without: name: string -> population: Population -> Population
    /// Draws the inclinations, in degrees, from a prior of your own.
    val withInclination: prior: Prior -> population: Population -> Population
    /// Draws 32,768 regions on every core. The result does not depend on their number.
    val draw: seed: int64 -> population: Population -> Regions
    val internal drawOn: cores: Cores -> count: int -> seed: int64 -> population: Population -> Regions
    val internal size: int
