namespace Brains.Pipeline

open System

type internal IEvaluator =
    abstract LogWeight: position: float[] * latents: float[] -> float
    abstract HeldLogWeight: position: float[] -> float
    abstract Report: columns: float[] -> unit
    abstract WhitenedResiduals: residuals: float[] -> unit

[<NoComparison; NoEquality>]
type internal TargetShape =
    {
        Columns: string[]
        Monitored: int[]
        Roles: Role[]
        Slow: int
        Separable: int[]
        Latents: int
        ResidualCount: int
        Temperature: float
        Guess: Brains.Model.SeededRandom -> float[]
        SymmetricStarts: float[] -> float[] list
        NewEvaluator: unit -> IEvaluator
        Finer: TargetShape option
        Parts: TargetPart[]
    }

and [<NoComparison; NoEquality>] internal TargetPart =
    {
        Coordinates: int[]
        Shape: TargetShape
    }

[<Sealed>]
type Target internal (shape: TargetShape) =
    member internal _.Shape = shape

    interface IProblem with
        member this.Target = this

and IProblem =
    abstract Target: Target

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Target =
    let private newEvaluator (coordinates: Coordinates) (logLikelihood: Values -> float) () =
        let values = coordinates.NewValues()
        let last = [| nan |]

        { new IEvaluator with
            member _.LogWeight(position, _) =
                let valid = coordinates.Decode(position, values)

                last[0] <-
                    if valid then
                        logLikelihood (Values(coordinates.Slots, values))
                    else
                        nan

                if Double.IsFinite last[0] then last[0] else -infinity

            member this.HeldLogWeight position = this.LogWeight(position, [||])

            member _.Report columns =
                for k in 0 .. coordinates.Varying.Length - 1 do
                    columns[k] <- values[coordinates.Varying[k]]

                columns[columns.Length - 1] <- last[0]

            member _.WhitenedResiduals _ = ()
        }

    let create (priors: (string * Prior) list) logLikelihood =
        let check (name, prior) =
            let parameter = Parameter.create name prior
            Prior.check parameter prior |> Result.map (fun valid -> parameter, valid)

        result {
            let! parameters = priors |> Seq.map check |> Fault.all
            do! Fault.require (priors |> List.exists (snd >> Prior.isFree)) "A target needs a parameter that is free."
            do! Fault.require ((List.distinctBy fst priors).Length = priors.Length) "Two parameters share a name."
            let! coordinates = Refuse.catch (fun () -> Coordinates(Array.ofList parameters, []))

            let! _ =
                Refuse.catch (fun () -> logLikelihood (Values(coordinates.Slots, coordinates.NewValues())))

            return
                Target
                    {
                        Columns =
                            [|
                                for slot in coordinates.Varying do
                                    fst priors[slot]
                                "log_likelihood"
                            |]
                        Monitored = Array.init coordinates.Varying.Length id
                        Roles = Array.create coordinates.Free.Length Role.Smooth
                        Slow = 0
                        Separable = [||]
                        Latents = 0
                        ResidualCount = 0
                        Temperature = 1.0
                        Guess = fun random -> coordinates.Free |> Array.map (fun _ -> random.Normal())
                        SymmetricStarts = fun _ -> []
                        Finer = None
                        Parts = [||]
                        NewEvaluator = newEvaluator coordinates logLikelihood
                    }
        }
