namespace Brains.Pipeline

/// The result files of a velocity-delay map.
[<RequireQualifiedAccess>]
module MapFiles =
    /// Writes map.csv, background.csv and summary.json. It refuses a folder that holds a run or a weighing.
    val write: folder: string -> map: DelayMap -> Result<unit, Fault>
