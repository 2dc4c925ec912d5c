namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Lag =
    /// A window and a step chosen from the data, 1,000 resamplings, seed 1 and every core.
    val defaults: LagOptions

    /// Tests for an echo, and measures its lag by the model and by cross-correlation.
    val measure:
        options: LagOptions -> redshift: float -> continuum: LightCurve -> line: LightCurve -> Result<Lag, Fault>

    /// A JSON object with `echo`, `false_alarm_probability`, any `lag`, the cross-correlation and `warnings`.
    val toJson: lag: Lag -> string
    /// A few lines for a terminal, with the warnings.
    val toText: lag: Lag -> string
    /// Those of the echo test and of the cross-correlation.
    val warnings: lag: Lag -> Warning list
    val internal rows: lag: Lag -> (string * string) list
    val internal fields: lag: Lag -> (string * Json.Node) list
    val internal echoFields: test: EchoTest -> (string * Json.Node) list
    /// A value under a name, with `lower` and `upper`.
    val internal measured: middle: string -> m: Measurement -> Json.Node
