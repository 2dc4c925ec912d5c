namespace Brains.Cli

open Argu
open Brains.Pipeline

type Exit =
    | Done = 0
    | Failed = 1
    | BadInput = 2
    | Unconverged = 3

/// One of the tool's commands. It refuses bad input by raising a `FaultException`.
[<NoComparison; NoEquality>]
type Command =
    {
        Name: string
        Purpose: string
        /// True if every process of an MPI job takes part. No other command touches MPI.
        Samples: bool
        /// True if it writes files although it is given no --out.
        Writes: bool
        Run: string[] -> Exit
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Command =
    let private isFlag (word: string) =
        word.StartsWith("--", System.StringComparison.Ordinal)

    let create (name: string) (purpose: string) (run: ParseResults<'Flag> -> Exit) : Command =
        let parse (arguments: string[]) =
            let parser =
                ArgumentParser.Create<'Flag>($"brains {name}", purpose + "\n", 120, checkStructure = false)

            let known =
                "--help" :: (parser.GetArgumentCases() |> List.collect _.CommandLineNames.Value)

            // Argu takes "--seed 1" but not "--seed=1", and would take a mistyped flag for a file.
            let words =
                arguments
                |> Array.collect (fun word -> if isFlag word then word.Split('=', 2) else [| word |])

            for word in words do
                if isFlag word && not (List.contains word known) then
                    let nearest = defaultArg (Fault.nearest known word) "--help"
                    raise (FaultException(Fault.create $"There is no option '{word}'. Did you mean '{nearest}'?"))

            parser.ParseCommandLine(words, raiseOnUsage = true)

        {
            Name = name
            Purpose = purpose
            Samples = false
            Writes = false
            Run = parse >> run
        }

    let sampling (command: Command) : Command = { command with Samples = true }

    let writing (command: Command) : Command = { command with Writes = true }

    /// Whether copies of a command that run at once would write the same files.
    let writes (arguments: string list) (command: Command) : bool =
        command.Writes
        || arguments |> List.exists (fun word -> word.Split('=')[0] = "--out")

/// What the flags that several commands share are for.
module internal Help =
    let config = "a TOML configuration or a BRAINS parameter file."
    let folder = "a run's folder."
    let model = "M1, M2, M3 or another built-in model."
    let seed = "the seed. One seed gives one result, on any number of threads."
    let threads = "the threads in each process. By default, every core."
    let maxMinutes = "stop after this long, with results and a checkpoint."
    let effectiveSamples = "the effective sample size at which to stop; at least 400."
    let checkpointSeconds = "the time between checkpoints. By default, 10."
    let overwrite = "replace what an earlier command wrote in the folder."
    let noReport = "do not write the report."
    let jointOnly = "with several lines, do not go on to fit each alone."
    let priors = "a BRAINS prior file, for a BRAINS parameter file."

    let cosmology =
        "the Hubble constant and the matter density of a flat universe. By default, 70 0.3."

    let json = "print JSON."
