namespace Brains.Pipeline

/// What a BRAINS parameter file asks for.
[<RequireQualifiedAccess; NoComparison>]
type BrainsTask =
    /// FlagDim 0 to 7: fit the configuration.
    | Fit of config: Config
    /// FlagDim −1: simulate `Truth` on the campaign's epochs, bins and errors, driven by its own continuum.
    | MockLikeData of config: Config
    /// FlagDim −2: simulate `Truth`, the walk included. The campaign gives the epochs, bins and errors; its fluxes
    /// are flat, and give only the mean levels.
    | MockFromScratch of config: Config

/// A BRAINS parameter file, read.
[<NoComparison>]
type BrainsFile =
    {
        Task: BrainsTask
        /// What the user should know: the folder that stood in for FileDir, and the keys that no longer matter.
        /// What was done to the data is in the campaign's own notes.
        Notes: string list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module BrainsFile =
    /// Whether a file's content is that of a BRAINS parameter file, not TOML. False if it cannot be read.
    val recognizes: path: string -> bool

    /// Reads a parameter file, with the data and the OPTIONS files that go with it. The priors are BRAINS's.
    val load: path: string -> Result<BrainsFile, Fault>

    /// As `load`, for a fit whose priors are changed by a BRAINS prior file.
    val loadWithPriors: priorFile: string -> path: string -> Result<BrainsFile, Fault>

    /// As `load`, for a simulation whose cloud parameters are listed in a file, in BRAINS's order and units.
    val loadWithValues: valueFile: string -> path: string -> Result<BrainsFile, Fault>

    /// The configuration of the fit or the simulation.
    val config: file: BrainsFile -> Config
