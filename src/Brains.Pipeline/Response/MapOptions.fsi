namespace Brains.Pipeline

/// How a velocity-delay map is made.
[<Sealed>]
type MapOptions =
    member AllowsNegative: bool
    member MaxLag: float option
    member Bins: int
    member Threads: int option

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module MapOptions =
    /// A response that is positive unless the data ask otherwise, out to twice the configuration's largest radius, with lags in 6 velocity bins, on every core.
    val defaults: MapOptions

    /// Lets the response be negative even if the data do not ask for that.
    val withNegative: options: MapOptions -> MapOptions

    /// Sets the longest lag, in rest-frame days.
    val withMaxLag: days: float -> options: MapOptions -> MapOptions

    /// Sets the number of velocity bins, of equal flux, in which lags are measured.
    val withBins: count: int -> options: MapOptions -> MapOptions

    /// No result depends on it.
    val withThreads: count: int -> options: MapOptions -> MapOptions
