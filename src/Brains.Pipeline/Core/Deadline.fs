/// Time limits.
module internal Brains.Pipeline.Deadline

open System
open System.Threading

/// Cancels a source after some minutes.
let set (minutes: float) (source: CancellationTokenSource) : unit =
    // A timer waits its turn in the thread pool, and a short fit could end first. It can wait 49 days at most.
    if minutes <= 0.0 then
        source.Cancel()
    elif minutes < 70000.0 then
        source.CancelAfter(TimeSpan.FromMinutes minutes)
