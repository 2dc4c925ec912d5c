namespace Brains.Pipeline

open System.Threading

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module ContinuumCheck =
    /// How far another model's corrected AIC must lie below the walk's for the walk to be rejected.
    val margin: float
    /// Compares the damped random walk with CARMA models up to p = 3, a power-law spectrum and a walk with extra noise.
    val run: seed: int64 -> continuum: LightCurve -> Result<ContinuumCheck, Fault>

    /// As `run`, with a thread limit that changes no result. Cancelling raises `OperationCanceledException`.
    val runWith:
        threads: int option ->
        cancellation: CancellationToken ->
        seed: int64 ->
        continuum: LightCurve ->
            Result<ContinuumCheck, Fault>

    /// A model's name, such as "CARMA(2, 1)".
    val name: model: Variability -> string
    /// The table of models and the verdict, for a terminal.
    val toText: check: ContinuumCheck -> string
