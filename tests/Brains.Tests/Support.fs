/// What every test file shares: the shared data, seeded properties, scratch folders and tolerances.
[<AutoOpen>]
module Brains.Tests.Support

open System
open System.IO
open Xunit
open Brains.Pipeline

/// The root of the checkout.
let root = Path.GetFullPath(Path.Combine(__SOURCE_DIRECTORY__, "..", ".."))

/// A path under the shared folder that lies beside the checkout.
let shared (path: string) =
    Path.GetFullPath(Path.Combine(root, "..", "shared", path))

let private withoutShared =
    if Directory.Exists(shared "data") then
        null
    else
        "../shared is absent"

/// A fact that reads the shared folder, and is skipped where that is absent.
type SharedFactAttribute() =
    inherit FactAttribute(Skip = withoutShared)

/// A theory that reads the shared folder, and is skipped where that is absent.
type SharedTheoryAttribute() =
    inherit TheoryAttribute(Skip = withoutShared)

/// A property that tries the same cases in every run.
type SeededAttribute() =
    inherit FsCheck.Xunit.PropertyAttribute(Replay = "20181220,869137", QuietOnSuccess = true)

/// A fresh folder that is deleted with its scope.
type Scratch() =
    let folder = Directory.CreateTempSubdirectory("brains-test-").FullName
    member _.Folder = folder
    member _.Path(name: string) = Path.Combine(folder, name)

    /// Writes a file and gives its path.
    member this.Write(name: string, text: string) =
        File.WriteAllText(this.Path name, text)
        this.Path name

    interface IDisposable with
        member _.Dispose() = Directory.Delete(folder, true)

let ok result = Fault.orFail result

/// Samples a small fit. One that will not converge fails its test, and does not hang the others.
let sampled (options: SampleOptions) (fit: Fit) =
    use stop = new Threading.CancellationTokenSource(TimeSpan.FromMinutes 5.0)

    let samples =
        Sample.runWith
            { Control.defaults with
                Cancellation = stop.Token
            }
            options
            fit
        |> ok

    Assert.True(samples.Verdict.Converged, String.Join("; ", samples.Verdict.Reasons))
    samples

let faultOf result =
    match result with
    | Ok _ -> failwith "Expected a fault, but the call succeeded."
    | Error(fault: Fault) -> fault

let near (tolerance: float) (expected: float) (actual: float) =
    Assert.True(abs (actual - expected) <= tolerance, $"Expected {expected} ± {tolerance}, but found {actual}.")
