namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Quantity =
    /// A quantity from its draws: replica, then draw.
    val create: name: string -> unit: string -> draws: float[][] -> Quantity

/// The sixth stage: from draws to estimates, checks and warnings.
[<RequireQualifiedAccess>]
module Summarize =
    /// Estimates every parameter, and checks the residuals, the quadrature and the priors' bounds.
    val posterior: samples: Samples<Fit> -> Posterior

    /// A parameter or derived quantity by name.
    val quantity: name: string -> posterior: Posterior -> Result<Quantity, Fault>

    /// The line data that a fit explains. The integrated line has one bin and no wavelengths, and a single profile one
    /// epoch. None when the continuum alone is fitted.
    val observed: fit: Fit -> Spectra option

    /// The model at that many draws, spread over the run. Empty when the continuum alone is fitted.
    val predictions: count: int -> samples: Samples<Fit> -> Prediction[]

    /// `predictions` for a line that `DataTerm.join` added.
    val termPredictions: name: string -> count: int -> samples: Samples<Fit> -> Result<Prediction[], Fault>

    /// The residual checks of a line that `DataTerm.join` added. `posterior` warns of those that fail.
    val termResiduals: name: string -> samples: Samples<Fit> -> Result<ResidualCheck, Fault>

    /// One of `Fit.Lines`, with the joint fit's draws under that line's own names, for its figures and `Derived.add`.
    /// It has no checks, warnings or modes: those are the joint fit's.
    val line: name: string -> posterior: Posterior -> Result<Posterior, Fault>
