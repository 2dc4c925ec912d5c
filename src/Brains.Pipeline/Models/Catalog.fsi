namespace Brains.Pipeline

/// The built-in models, by the names that configuration files use.
[<RequireQualifiedAccess>]
module Catalog =
    /// Every valid `kind`.
    val kinds: string list
    /// M1 with no options.
    val defaults: ModelOptions
    /// The model that the options name. Letter case does not matter.
    val model: options: ModelOptions -> Result<Model, Fault>
