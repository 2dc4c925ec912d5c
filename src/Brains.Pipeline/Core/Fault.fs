namespace Brains.Pipeline

type Fault =
    {
        File: string option
        Line: int option
        Cause: string
    }

    override this.ToString() =
        match this.File, this.Line with
        | Some file, Some line -> $"{file}:{line}: {this.Cause}"
        | Some file, None -> $"{file}: {this.Cause}"
        | None, _ -> this.Cause

exception FaultException of Fault with
    override this.Message = this.Data0.ToString()

[<RequireQualifiedAccess>]
module Fault =
    let create cause =
        {
            File = None
            Line = None
            Cause = cause
        }

    let inFile file cause = { create cause with File = Some file }

    let atLine file line cause =
        { inFile file cause with
            Line = Some line
        }

    let describe (fault: Fault) = fault.ToString()

    let orFail result =
        match result with
        | Ok value -> value
        | Error fault -> raise (FaultException fault)

    let nearest (valid: string seq) (name: string) =
        let distance (candidate: string) =
            Fastenshtein.Levenshtein.Distance(candidate.ToLowerInvariant(), name.ToLowerInvariant())

        valid |> Seq.sortBy distance |> Seq.tryHead

    let suggest valid name =
        match nearest valid name with
        | Some other -> $" Did you mean '{other}'?"
        | None -> ""

    let require condition cause =
        if condition then Ok() else Error(create cause)

    let all (results: Result<'T, Fault> seq) =
        let values = ResizeArray()

        let keep result =
            match result with
            | Ok value ->
                values.Add value
                None
            | Error fault -> Some fault

        match Seq.tryPick keep results with
        | Some fault -> Error fault
        | None -> Ok(List.ofSeq values)

[<Sealed>]
type ResultBuilder() =
    member _.Bind(source: Result<'T, 'E>, next: 'T -> Result<'U, 'E>) = Result.bind next source
    member _.Return(value: 'T) : Result<'T, 'E> = Ok value
    member _.ReturnFrom(source: Result<'T, 'E>) = source
    member _.Zero() : Result<unit, 'E> = Ok()

[<AutoOpen>]
module ResultExpression =
    let result = ResultBuilder()
