namespace Brains.Pipeline

/// A model's Ψ beside a map. Tables are laid out as the map's.
[<Sealed>]
type MapComparison =
    /// The map that the model's noise-free echo would give, at the amplitude that fits the data best.
    member Blurred: float[][]
    /// The map less that, over the scatter that noise gives it.
    member Sigmas: float[][]
    /// If the model were right, noise would take any pixel beyond this many in 1 campaign of 100.
    member Threshold: float
    /// Where they pass it, in words.
    member Differences: string list

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module MapComparison =
    /// The transfer function must have the map's velocity bins.
    val create: transfer: TransferFunction -> map: DelayMap -> Result<MapComparison, Fault>
