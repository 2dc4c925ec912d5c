namespace Brains.Pipeline

/// The one test for an echo, and the one lag, that every command uses.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module EchoTest =
    /// The highest false-alarm probability that counts as an echo.
    val threshold: float

    /// Tests whether the line echoes the continuum and, if it does, measures the lag.
    val run:
        options: LagOptions -> redshift: float -> continuum: LightCurve -> line: LightCurve -> Result<EchoTest, Fault>

    /// The verdict in a sentence, with the false-alarm probability.
    val verdict: test: EchoTest -> string

    /// The lag or its limit in words, such as "3.9 +0.5 -0.4 rest-frame days".
    val describe: lag: EchoLag -> string
