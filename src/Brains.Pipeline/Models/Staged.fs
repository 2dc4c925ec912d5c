namespace Brains.Pipeline

open System.Runtime.CompilerServices

module internal Staged =
    /// Keeps the optimiser from merging a closure with the function that returns it, which would repeat that
    /// function's work for every cloud.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let hold (stage: 'T -> 'U) : 'T -> 'U = stage
