namespace Brains.Pipeline

/// The virial formula, M = f c τ σ² / G, with the one lag and the one width that every command uses.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Virial =
    /// log f = 0.65, for the dispersion of the rms spectrum.
    val logFactor: float
    /// For a log f.
    val create: logFactor: float -> echo: EchoTest -> measures: LineMeasures -> Virial
    /// Tests a configuration's line for an echo, and measures its spectra.
    val measure: options: LagOptions -> config: Config -> Result<Virial, Fault>
    /// The line's own light curve if the campaign has one, and otherwise the sum of its spectra.
    val lineCurve: campaign: Campaign -> Result<LightCurve, Fault>
    /// The standard table, as names and values in words.
    val rows: virial: Virial -> (string * string) list
    val internal fields: virial: Virial -> (string * Json.Node) list
