/// Each library's public names are checked in beside this file, so that no change to them is an accident.
module Brains.Tests.Surface.SurfaceTests

open System
open System.IO
open System.Reflection
open Xunit

[<Theory>]
[<InlineData("Brains.Model")>]
[<InlineData("Brains.Pipeline")>]
[<InlineData("Brains.Report")>]
[<InlineData("Brains.Laws")>]
let ``the public surface is the one checked in`` (library: string) =
    let path, actual =
        Path.Combine(__SOURCE_DIRECTORY__, library + ".txt"), Listing.ofLibrary (Assembly.Load library)

    if Environment.GetEnvironmentVariable "ACCEPT_SURFACE" = "1" then
        File.WriteAllText(path, actual)

    let expected = File.ReadAllText(path).ReplaceLineEndings "\n"

    let only (sign: string) (first: string) (second: string) =
        first.Split '\n' |> Array.except (second.Split '\n') |> Array.map ((+) sign)

    let changes =
        String.Join('\n', Array.append (only "- " expected actual) (only "+ " actual expected))

    Assert.True(
        (expected = actual),
        $"{changes}\nIf this is meant, accept it: ACCEPT_SURFACE=1 dotnet test -c Release --filter Surface"
    )
