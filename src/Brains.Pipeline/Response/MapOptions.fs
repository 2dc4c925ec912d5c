namespace Brains.Pipeline

[<Sealed>]
type MapOptions(allowsNegative: bool, maxLag: float option, bins: int, threads: int option) =
    member _.AllowsNegative = allowsNegative
    member _.MaxLag = maxLag
    member _.Bins = bins
    member _.Threads = threads

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module MapOptions =
    let defaults = MapOptions(false, None, 6, None)

    let withNegative (options: MapOptions) =
        MapOptions(true, options.MaxLag, options.Bins, options.Threads)

    let withMaxLag days (options: MapOptions) =
        MapOptions(options.AllowsNegative, Some days, options.Bins, options.Threads)

    let withBins count (options: MapOptions) =
        MapOptions(options.AllowsNegative, options.MaxLag, count, options.Threads)

    let withThreads count (options: MapOptions) =
        MapOptions(options.AllowsNegative, options.MaxLag, options.Bins, Some count)
