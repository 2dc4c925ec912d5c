namespace Brains.Pipeline

open System.Collections.Generic

/// Parameter values by name, in physical units: `p["mu"]`. Valid only during the call that receives it.
[<Struct; NoComparison; NoEquality>]
type Values =
    internal new: slots: Dictionary<string, int> * data: float[] -> Values
    /// The same values under other names.
    member internal Renamed: names: Dictionary<string, int> -> Values
    /// The value of a parameter. An unknown name raises a `FaultException` that suggests the nearest.
    member Item: name: string -> float with get

[<RequireQualifiedAccess>]
module Values =
    /// Values from names and numbers.
    val ofSeq: pairs: (string * float) seq -> Values
