namespace Brains.Pipeline

/// Why an input was refused: the cause in the user's terms, and where it lies.
type Fault =
    {
        File: string option
        Line: int option
        Cause: string
    }

/// Raised only by `Fault.orFail`, for scripts that would rather stop than match.
exception FaultException of Fault

[<RequireQualifiedAccess>]
module Fault =
    /// A fault that belongs to no file.
    val create: cause: string -> Fault
    /// A fault in a file as a whole.
    val inFile: file: string -> cause: string -> Fault
    /// A fault at a line of a file, counted from 1.
    val atLine: file: string -> line: int -> cause: string -> Fault
    /// "file:line: cause", without the parts that are unknown.
    val describe: fault: Fault -> string
    /// The value of a result. A fault is raised as a `FaultException`.
    val orFail: result: Result<'T, Fault> -> 'T
    /// The valid name that a mistyped one is most like.
    val nearest: valid: string seq -> name: string -> string option
    /// " Did you mean 'x'?" for the nearest valid name, or nothing if there is none.
    val internal suggest: valid: string seq -> name: string -> string
    /// `Ok` if the condition holds, and otherwise a fault with the cause.
    val internal require: condition: bool -> cause: string -> Result<unit, Fault>
    /// Every value, or the first fault.
    val internal all: results: Result<'T, Fault> seq -> Result<'T list, Fault>

/// Chains stages that can fail: `result { let! x = … }`.
[<Sealed>]
type ResultBuilder =
    member Bind: source: Result<'T, 'E> * next: ('T -> Result<'U, 'E>) -> Result<'U, 'E>
    member Return: value: 'T -> Result<'T, 'E>
    member ReturnFrom: source: Result<'T, 'E> -> Result<'T, 'E>
    member Zero: unit -> Result<unit, 'E>

[<AutoOpen>]
module ResultExpression =
    /// Chains stages that can fail, and stops at the first fault.
    val result: ResultBuilder
