namespace Brains.Pipeline

/// A piece of a model: the parameters that it needs, and what it makes of their values.
[<Sealed>]
type Part<'T> =
    member Parameters: Parameter list
    /// Looks the names up once, so that reading the part allocates nothing.
    member internal Bind: slotOf: (string -> int) -> (float[] -> 'T)

[<RequireQualifiedAccess>]
module Part =
    /// A part that reads the listed parameters, and no others.
    val create: parameters: Parameter list -> read: (Values -> 'T) -> Part<'T>
    /// A part with no parameters.
    val constant: value: 'T -> Part<'T>
    /// Changes what a part makes.
    val map: change: ('T -> 'U) -> part: Part<'T> -> Part<'U>
    /// Joins two parts. Parameters of one name are one parameter.
    val map2: join: ('T -> 'U -> 'V) -> first: Part<'T> -> second: Part<'U> -> Part<'V>
    /// Gives a zone its own copies of the named parameters, by adding a suffix such as "_I".
    val withSuffix: suffix: string -> names: string list -> part: Part<'T> -> Part<'T>
    /// What the part makes of some values.
    val read: values: Values -> part: Part<'T> -> 'T
