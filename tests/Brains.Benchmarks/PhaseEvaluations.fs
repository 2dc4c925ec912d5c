namespace Brains.Benchmarks

open BenchmarkDotNet.Attributes
open Brains.Pipeline

/// The cost of a likelihood evaluation on 3C 273's phases and profile, when every parameter changes.
[<MemoryDiagnoser>]
type PhaseEvaluations() =
    let mutable step = fun () -> 0.0

    [<Params("circular", "M1")>]
    member val Kind = "circular" with get, set

    [<Params(false, true)>]
    member val Robust = false with get, set

    [<GlobalSetup>]
    member this.Setup() : unit =
        let data, _ =
            Load.interferometry (
                System.IO.Path.Combine(__SOURCE_DIRECTORY__, "../../../shared/data/3c273/brains-layout.txt")
            )
            |> Fault.orFail

        let config =
            { Config.create
                  { Campaign.create "3C 273" 0.158 LightCurve.empty with
                      LineCenter = 18751.0
                  } with
                Model =
                    { Catalog.defaults with
                        Kind = this.Kind
                    }
                Likelihood =
                    Likelihood.paper
                    |> Likelihood.withResolution 235.0
                    |> Likelihood.withNoise (if this.Robust then Noise.Robust else Noise.Paper)
            }

        let joint =
            (Config.ofPhases "infrared" config data
             |> Result.bind Likelihood.ofConfig
             |> Fault.orFail)
                .Joint.Value

        let evaluator, values, random =
            JointEvaluator(joint, false), joint.Coordinates.NewValues(), Brains.Model.SeededRandom 1UL

        for name, value in [ "log_mass", 8.4; "inclination", 20.0; "mu", 150.0; "line_shift", 100.0 ] do
            values[joint.Coordinates.Slots[name]] <- value

        let centre = Array.copy values

        step <-
            fun () ->
                for slot in joint.Coordinates.Free do
                    values[slot] <- centre[slot] * (1.0 + 1e-4 * random.Uniform())

                evaluator.LogWeight(values, [||])

    [<Benchmark>]
    member _.Full() : float = step ()
