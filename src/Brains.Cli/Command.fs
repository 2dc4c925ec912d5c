namespace Brains.Cli

open Argu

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
        /// True if every process of an MPI job takes part. Other commands run in the first alone.
        Samples: bool
        Run: string[] -> Exit
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Command =
    // Argu takes "--seed 1" but not "--seed=1".
    let private spaced (argument: string) =
        if argument.StartsWith("--", System.StringComparison.Ordinal) then
            argument.Split('=', 2)
        else
            [| argument |]

    let create (name: string) (purpose: string) (run: ParseResults<'Flag> -> Exit) : Command =
        let parse arguments =
            ArgumentParser
                .Create<'Flag>($"brains {name}", purpose, 120, checkStructure = false)
                .ParseCommandLine(Array.collect spaced arguments, raiseOnUsage = true)

        {
            Name = name
            Purpose = purpose
            Samples = false
            Run = parse >> run
        }

    let sampling (command: Command) : Command = { command with Samples = true }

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
    let priors = "a BRAINS prior file, for a BRAINS parameter file."
    let json = "print JSON."
