/// Runs the brains command as a process.
module Brains.Tests.Cli.Tool

open System
open System.Diagnostics
open System.IO
open System.Runtime.InteropServices
open System.Threading
open Xunit
open Brains.Pipeline
open Brains.Tests

[<DllImport("libc", EntryPoint = "kill")>]
extern int private sendSignal(int pid, int signal)

let sigkill, sigterm = 9, 15

let signal (number: int) (pid: int) = sendSignal (pid, number) |> ignore

/// The words that start the tool.
let command: string list =
    [
        Environment.GetEnvironmentVariable "DOTNET_HOST_PATH"
        |> Option.ofObj
        |> Option.defaultValue "dotnet"
        Path.Combine(AppContext.BaseDirectory, "brains.dll")
    ]

type Outcome =
    {
        Code: int
        Output: string
        Errors: string
    }

/// A process that is ended with its scope.
type Child(variables: (string * string) list, words: string list) =
    let start =
        ProcessStartInfo(words.Head, words.Tail, RedirectStandardOutput = true, RedirectStandardError = true)

    do
        for name, value in variables do
            start.Environment[name] <- value

    let child = Process.Start start

    let output, errors =
        child.StandardOutput.ReadToEndAsync(), child.StandardError.ReadToEndAsync()

    member _.Id = child.Id

    /// Waits until the condition holds, or the process has ended.
    member _.Until(condition: unit -> bool) =
        let waited = Stopwatch.StartNew()

        while not (child.HasExited || condition ()) do
            Assert.True(waited.Elapsed.TotalMinutes < 3.0, "The process hangs.")
            Thread.Sleep 5

    /// Waits for a process that has a few seconds of work.
    member this.Finish() : Outcome =
        this.Until(fun () -> false)
        this.Wait()

    /// Waits for a process that may have minutes of work.
    member _.Wait() : Outcome =
        Assert.True(child.WaitForExit(TimeSpan.FromMinutes 9.0), "The process hangs.")

        {
            Code = child.ExitCode
            Output = output.Result
            Errors = errors.Result
        }

    interface IDisposable with
        member _.Dispose() = child.Kill true

let start (arguments: string list) = new Child([], command @ arguments)

let finish (code: int) (child: Child) : Outcome =
    use child = child
    let outcome = child.Finish()
    Assert.True((outcome.Code = code), $"Expected exit code {code}, but found {outcome.Code}:\n{outcome.Errors}")
    Assert.DoesNotContain("   at ", outcome.Errors)
    outcome

/// Runs the tool to its end, with the exit code expected and no stack trace.
let brains (code: int) (arguments: string list) : Outcome = start arguments |> finish code

/// Saves a configuration, and gives its path.
let saved (scratch: Scratch) (config: Config) : string =
    Save.config (scratch.Path "data") config |> ok
    scratch.Path "data/fit.toml"

/// Whether a run has stored a checkpoint beyond its start.
let hasWorked (folder: string) () : bool =
    Run.status folder |> Result.exists _.Progress.IsSome
