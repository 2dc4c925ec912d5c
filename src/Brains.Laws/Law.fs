namespace Brains.Laws

open System
open FsCheck
open FsCheck.FSharp
open Brains.Pipeline

[<RequireQualifiedAccess>]
type Violation =
    {
        Law: string
        Example: Map<string, float>
        Reason: string
    }

    override this.ToString() =
        let example =
            if this.Example.IsEmpty then
                "the priors' medians"
            else
                String.Join(", ", [ for pair in this.Example -> $"{pair.Key} = %.6g{pair.Value}" ])

        $"The law of {this.Law} fails at {example}. {this.Reason}"

[<RequireQualifiedAccess>]
module Generators =
    let values (model: Model) =
        let draws =
            Gen.choose (0, Int32.MaxValue - 1)
            |> Gen.map (fun seed -> Simulate.fromPrior (int64 seed) model |> Fault.orFail)

        Arb.fromGenShrink (draws, fun (draw: Map<string, float>) -> draw.Keys |> Seq.map draw.Remove)

[<RequireQualifiedAccess>]
module Law =
    let private property (onBreak: Map<string, float> -> string -> unit) (rule: Rules.Rule) (model: Model) =
        Prop.forAll (Generators.values model) (fun values ->
            let reason = String.Join(" ", Rules.reasons rule model values)

            if reason <> "" then
                onBreak values reason

            Prop.label reason (reason = ""))

    let private law = property (fun _ _ -> ())
    let determinism model = law Rules.determinism model
    let normalisation model = law Rules.normalisation model
    let causality model = law Rules.causality model
    let massScaling model = law Rules.massScaling model
    let finiteness model = law Rules.finiteness model

    let skyPositions model = law Rules.skyPositions model

    let private silent =
        { new IRunner with
            member _.OnStartFixture _ = ()
            member _.OnArguments(_, _, _) = ()
            member _.OnShrink(_, _) = ()
            member _.OnFinished(_, _) = ()
        }

    let check (cases: int) (seed: int64) (model: Model) : Violation list =
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(cases, nameof cases)

        let settings =
            FsCheck.Config.Quick.WithMaxTest(cases).WithReplay(uint64 seed, 0x9E3779B97F4A7C15UL).WithRunner silent

        let violation (name, rule) =
            // Shrinking goes on from each failure, so the last one is the simplest.
            let failures = ResizeArray<Violation>()

            let note values reason =
                failures.Add
                    {
                        Law = name
                        Example = values
                        Reason = reason
                    }

            Check.One(settings, property note rule model)
            Seq.tryLast failures

        List.choose violation Rules.all
