namespace Brains.Pipeline

open System.Collections.Generic
open Brains.Model

/// One thread's view of a data term. It owns buffers and caches, but its results depend only on its arguments.
type internal ITermEvaluator =
    /// Follows the fit's values, and writes its derived quantities among them. False if it rejects them.
    abstract Prepare: values: float[] -> bool
    /// What it adds to its continuum's precision and gradient. Without that it is as exact, and mixes more slowly.
    abstract Guide: levels: TwoLevelCurve -> IContinuumTerm option
    /// The log-likelihood, undivided by the temperature, for the continuum at its nodes.
    abstract Evaluate: curve: float[] -> float
    /// The log of any further constraints on the parameters, which the temperature leaves alone.
    abstract Constraints: unit -> float
    abstract ResidualCount: int
    /// Writes, from an index on, numbers whose squares make up the last evaluation's χ², times a scale.
    abstract WhitenedResiduals: result: float[] * first: int * scale: float -> unit

/// Where a term lies in a joint fit.
[<NoComparison; NoEquality>]
type internal Placement =
    {
        /// The fit's slot for each name that the term can read: its own names first, and then the fit's.
        Slots: Dictionary<string, int>
        /// The nodes of its continuum, in rest-frame days. Empty if it has none.
        Nodes: float[]
        /// This thread's evaluator of the term that it depends on.
        Host: ITermEvaluator option
    }

/// The need of a term for a continuum.
[<NoComparison; NoEquality>]
type internal Driving =
    {
        Reconstruction: Reconstruction
        /// The rest-frame days at which the term is observed.
        Epochs: float[]
        /// In light-days. The continuum must reach back twice as far.
        MaxRadius: float
    }

/// One data set and the model of it, in its own names. A kind of data is a function that makes one of these.
[<NoComparison; NoEquality>]
type internal Term =
    {
        /// The suffix of the parameters that it does not share.
        Name: string
        Parameters: (Parameter * Prior) list
        /// The names that take no suffix, and so are one parameter wherever they appear.
        Shared: string list
        /// The parameters of its noise, which lead the coordinates.
        Noise: string list
        /// Those of them that are costly to change.
        Slow: string list
        /// The quantities that `Prepare` writes, and that draws record.
        Derived: string list
        Driving: Driving option
        /// The data points that count.
        Points: int
        /// Where the mode search starts a parameter: about a value or else the prior's median, with a spread in
        /// standard deviations of the prior.
        Start: string -> float option * float
        /// For some values, changes to them that symmetry suggests may fit as well.
        SymmetricStarts: Values -> Map<string, Change> list
        NewEvaluator: Placement -> ITermEvaluator
        /// The set-up of a term that is a line.
        Line: (Campaign * Observable * LineSetup) option
        /// The name of an earlier line that it depends on: a blend joins its spectra, and phases read its moments.
        Host: string option
        Phases: PhaseSetup option
    }

/// A parameter's place in a symmetric start.
and [<RequireQualifiedAccess>] internal Change =
    | Value of value: float
    /// In standard deviations of the prior.
    | Coordinate of coordinate: float
