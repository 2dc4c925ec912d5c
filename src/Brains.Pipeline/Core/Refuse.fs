/// The readers stop at their first fault by raising it. Every public function turns it back into a value.
module internal Brains.Pipeline.Refuse

let because (cause: string) : 'T =
    Fault.orFail (Error(Fault.create cause))

let inFile (file: string) (cause: string) : 'T =
    Fault.orFail (Error(Fault.inFile file cause))

let atLine (file: string) (line: int) (cause: string) : 'T =
    Fault.orFail (Error(Fault.atLine file line cause))

/// The value of some work, or the fault at which it stopped.
let catch (work: unit -> 'T) : Result<'T, Fault> =
    try
        Ok(work ())
    with FaultException fault ->
        Error fault

/// The value, or else its fault with a few words that say what it is about.
let about (subject: string) (outcome: Result<'T, Fault>) : 'T =
    outcome
    |> Result.mapError (fun fault ->
        { fault with
            Cause = $"{subject}: {fault.Cause}"
        })
    |> Fault.orFail

/// Does some work, and lays any fault that names no file at this place.
let within (file: string) (line: int option) (work: unit -> 'T) : 'T =
    match catch work with
    | Error fault when fault.File.IsNone ->
        Fault.orFail (
            Error
                { fault with
                    File = Some file
                    Line = line
                }
        )
    | outcome -> Fault.orFail outcome

/// Users' text without the control characters that would command a terminal.
let printable (text: string) : string =
    String.map (fun c -> if System.Char.IsControl c then ' ' else c) text

/// Users' text for a message: quoted, short and printable.
let quote (text: string) : string =
    "'"
    + printable (
        if text.Length > 60 then
            text.Substring(0, 60) + "…"
        else
            text
    )
    + "'"

/// The first dozen names, quoted.
let listed (names: string seq) : string =
    let all = Array.ofSeq names

    let more =
        if all.Length > 12 then
            $" and {all.Length - 12} more"
        else
            ""

    (all |> Seq.truncate 12 |> Seq.map quote |> String.concat ", ") + more

/// "1 row" or "2 rows".
let counted (count: int) (noun: string) : string =
    if count = 1 then $"1 {noun}" else $"{count} {noun}s"
