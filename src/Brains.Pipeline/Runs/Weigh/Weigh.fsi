namespace Brains.Pipeline

/// The mass to quote, from simulations of many kinds of gas that are observed as the campaign was. One seed gives one
/// result on any number of threads. A stop is no fault: the outcome says so.
[<RequireQualifiedAccess>]
module Weigh =
    /// Weighs a configuration's spectra on every core, and stores nothing. Of its priors, only the inclination's is used.
    /// Several lines or seasons are each weighed alone, and their masses are combined. Phases are left out.
    val run: config: Config -> Result<Weighing, Fault>

    /// `run` with a population of your own.
    val runWith: population: Population -> config: Config -> Result<Weighing, Fault>

    /// `run` in a folder, with result files. A folder that holds a weighing of other data is refused.
    val inFolder: options: RunOptions -> folder: string -> config: Config -> Result<Weighing, Fault>

    val internal inFolderWith:
        regions: (Prior option -> Regions) ->
        options: RunOptions ->
        folder: string ->
        config: Config ->
            Result<Weighing, Fault>

    /// Weighs the data that a folder holds again. The files of an earlier method are first moved to a subfolder.
    val resume: options: RunOptions -> folder: string -> Result<Weighing, Fault>

    /// The results that a folder holds, from any release.
    val load: folder: string -> Result<WeighSummary, Fault>

    /// Where a stored weighing stands, and the time that it has left if that is known.
    val status: folder: string -> Result<RunStatus * TimeLeft option, Fault>

    /// Whether a folder holds a weighing, and not a fit.
    val isIn: folder: string -> bool
