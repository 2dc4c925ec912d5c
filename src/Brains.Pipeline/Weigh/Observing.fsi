namespace Brains.Pipeline

open Brains.Model

/// A campaign as a way to observe: its dates, bins, resolution, noise and continuum, with the summary of its own spectra.
[<Sealed>]
type Observing =
    member Config: Config
    /// The echo test, the lag, the widths and the virial mass.
    member Virial: Virial
    /// The numbers that stand for the spectra: a row of 32 bins for each pattern in time, and then the mean profile.
    member Summary: float[]
    /// False if the spectra's constant part was subtracted.
    member HasMeanProfile: bool
    /// The velocity in km/s and the fractional depth of a dip in the profile.
    member Trough: (float * float) option
    member internal Binned: BinnedSpectra.Binned
    member internal Projection: Patterns.Projection
    member internal Gains: float[]
    /// Rest-frame lags, each with its echo's part in each pattern.
    member internal Echoes: (float * float[])[]

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Observing =
    /// The way that a configuration's spectra were observed. A line with no echo is refused.
    val like: config: Config -> Result<Observing, Fault>

    /// Gives regions masses and sizes, and observes them, on every core. The result does not depend on their number.
    val simulate: seed: int64 -> observing: Observing -> regions: Regions -> Simulations

    val internal create: config: Config -> virial: Virial -> lag: EchoLag -> Observing
    val internal simulateOn: cores: Cores -> seed: int64 -> observing: Observing -> regions: Regions -> Simulations
