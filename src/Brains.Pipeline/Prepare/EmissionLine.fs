namespace Brains.Pipeline

open System

[<Sealed>]
type EmissionLine internal (target: LineList.Target) =
    member _.Name = target.Name
    member _.Title = target.Title
    member _.Vacuum = target.Centre
    member _.Air = LineList.toAir target.Centre
    member internal _.Target = target

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module EmissionLine =
    let all: EmissionLine list = List.map EmissionLine LineList.targets

    let named (name: string) : Result<EmissionLine, Fault> =
        let plain (text: string) : string =
            (String.filter Char.IsLetterOrDigit text).ToLowerInvariant()

        let spellings (line: EmissionLine) : string list =
            [
                line.Name
                line.Title
                line.Name.Replace("alpha", "a").Replace("beta", "b").Replace("gamma", "g")
            ]

        match
            all
            |> List.tryFind (spellings >> List.exists (fun known -> plain known = plain name))
        with
        | Some line -> Ok line
        | None ->
            Error(
                Fault.create
                    $"There is no line {Refuse.quote name}. The lines are {Refuse.listed (List.map (fun (line: EmissionLine) -> line.Name) all)}."
            )

    let create (name: string) (vacuum: float) : EmissionLine =
        EmissionLine(LineList.target name vacuum)

    let withWindow (lower: float) (upper: float) (line: EmissionLine) : EmissionLine =
        EmissionLine
            { line.Target with
                Window = (lower, upper)
                Exact = true
            }

    let withBins (count: int) (line: EmissionLine) : EmissionLine =
        EmissionLine { line.Target with Bins = count }

    let withContinuum (lower: float) (upper: float) (line: EmissionLine) : EmissionLine =
        EmissionLine
            { line.Target with
                Continua = [ lower, upper ]
            }

    let withCalibrator (name: string) (vacuum: float) (line: EmissionLine) : EmissionLine =
        EmissionLine
            { line.Target with
                Calibrators = [ LineList.single name vacuum ]
            }
