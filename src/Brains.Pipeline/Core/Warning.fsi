namespace Brains.Pipeline

/// Something that may make a result wrong. Its code stays the same from release to release, and its text may not.
type Warning =
    {
        /// Such as "not-converged".
        Code: string
        /// The cause and what to do about it, in words.
        Text: string
    }

    override ToString: unit -> string

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Warning =
    val create: code: string -> text: string -> Warning
    /// Says which line or object it is about.
    val about: subject: string -> warning: Warning -> Warning
    /// One line of a terminal for each.
    val internal lines: warnings: Warning list -> string list
    /// `warnings` and `warning_codes`, as every summary has them.
    val internal fields: warnings: Warning list -> (string * Json.Node) list
