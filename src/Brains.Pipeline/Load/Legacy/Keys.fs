namespace Brains.Pipeline.Legacy

open System
open System.Collections.Generic
open Brains.Pipeline

/// Every key of a BRAINS parameter file.
module internal KeyNames =
    let private list (names: string) : string list = names.Split ' ' |> List.ofArray

    /// Keys that set up BRAINS's random clouds, its grids or its output files.
    let obsolete: string list =
        list "NCloudPerCore NVPerCloud FlagCloudsForceUpdate NTau NLineRecon NVelRecon FlagCloudsOut CloudsFileOut"
        @ list "ConConstructFileOut LineConstructFileOut LineProfileConstructFileOut Line2DConstructFileOut"
        @ list "Line2DDataConstructFileOut TranFileOut Tran2DFileOut Tran2DDataFileOut"

    let astrometric: string list =
        list "FlagSADataType SAFile SARMFile FlagSABLRModel FlagSAParMutual SALineCenter SAInstRes"
        @ list "SABLRParFix SABLRParFixVal DA FlagSAPhaseOffset"

    /// Those of BRAINS's resp branch.
    let responsivity: string list =
        list "FlagFixResponsivity ResponsivityMaxVal ResponsivityMinVal"

    let all: string list =
        list "FileDir FlagDim Redshift LineCenter ContinuumFile LineFile Line2DFile LineProfileFile FlagBinType"
        @ list "FlagBLRModel FlagThetaSample RCloudMax TimeBack BLRParFix BLRParFixVal"
        @ list "NConRecon FlagTrend FlagTrendDiff FlagFixVar FlagNonlinear FlagConSysErr FlagLineSysErr"
        @ list "FlagInstRes InstRes InstResErr InstResFile FlagLineCenter LineCenterErr"
        @ list "FlagNarrowLine FluxNarrowLine FluxNarrowLineErr FluxNarrowLineLimitLow FluxNarrowLineLimitUpp"
        @ list "WidthNarrowLine WidthNarrowLineErr ShiftNarrowLine ShiftNarrowLineErr"
        @ responsivity
        @ obsolete
        @ astrometric

    /// The key that a word spells, in any letter case.
    let find (word: string) : string option =
        all
        |> List.tryFind (fun key -> key.Equals(word, StringComparison.OrdinalIgnoreCase))

/// A parameter file being read. It remembers the keys that were asked for, so that the rest can be listed.
[<Sealed>]
type internal Keys(path: string, rows: Words.Row list) =
    let entries = Dictionary<string, Words.Row>()
    let used = HashSet<string>()
    let notes = ResizeArray<string>()

    do
        for row in rows do
            let word = row.Words[0]

            match KeyNames.find word with
            | Some key when row.Words.Length = 1 ->
                notes.Add $"{key} has no value on line {row.Line}, so it is not set."
            | Some key when entries.ContainsKey key ->
                Words.refuse row $"{key} is already set on line {entries[key].Line}."
            | Some key -> entries[key] <- row
            // A rule of dashes, or the mark that ends a DOS file.
            | None when not (row.Words |> Array.exists (String.exists Char.IsLetterOrDigit)) -> ()
            | None ->
                let hint = Fault.suggest KeyNames.all (word.Substring(0, min 40 word.Length))
                Words.refuse row $"{Refuse.quote word} is not a key of a BRAINS parameter file.{hint}"

    let row key =
        used.Add key |> ignore

        match entries.TryGetValue key with
        | true, found -> Some found
        | false, _ -> None

    // Words after a value are a comment, unless they look like the rest of a number.
    let numeric key =
        row key
        |> Option.map (fun found ->
            if
                found.Words.Length > 2
                && Char.IsDigit(found.Words[2].[0])
                && not (found.Words[1].Contains '%')
                && found.Words[1] <> "="
            then
                Words.refuse found $"{key} takes one number, with no spaces in it. Start a comment with '%%'."

            found)

    let required key value =
        match value with
        | Some found -> found
        | None -> Refuse.inFile path $"{key} is not set, and this run needs it."

    member _.Path: string = path

    /// Whether a key is set. This does not count as using it.
    member _.Has(key: string) : bool = entries.ContainsKey key

    member _.Row(key: string) : Words.Row = required key (row key)

    member _.TryRow(key: string) : Words.Row option = row key

    /// Refuses the file at the key's line.
    member _.Refuse(key: string, cause: string) : 'T =
        match row key with
        | Some found -> Words.refuse found cause
        | None -> Refuse.inFile path cause

    /// A number. Without a fallback, the key must be set.
    member _.Number(key: string, ?fallback: float) : float =
        numeric key
        |> Option.map (fun found -> Words.number found key found.Words[1])
        |> Option.orElse fallback
        |> required key

    member this.NotNegative(key: string, ?fallback: float) : float =
        let value = this.Number(key, ?fallback = fallback)

        if value >= 0.0 then
            value
        else
            this.Refuse(key, $"{key} cannot be negative, but is %g{value}.")

    member this.Positive(key: string, ?fallback: float) : float =
        let value = this.Number(key, ?fallback = fallback)

        if value > 0.0 then
            value
        else
            this.Refuse(key, $"{key} must be positive, but is %g{value}.")

    member _.Integer(key: string, least: int, greatest: int, ?fallback: int) : int =
        numeric key
        |> Option.map (fun found -> Words.integer found key least greatest found.Words[1])
        |> Option.orElse fallback
        |> required key

    /// A flag that is 0 or 1, and 0 unless set.
    member this.IsOn(key: string) : bool = this.Integer(key, 0, 1, 0) = 1

    member _.Note(text: string) : unit =
        if not (notes.Contains text) then
            notes.Add text

    /// The notes so far, and then the keys that nothing asked for.
    member _.Notes() : string list =
        let obsolete, idle =
            entries
            |> Seq.sortBy _.Value.Line
            |> Seq.map _.Key
            |> Seq.filter (used.Contains >> not)
            |> List.ofSeq
            |> List.partition (fun key -> List.contains key KeyNames.obsolete)

        let listed heading (keys: string list) =
            if keys.IsEmpty then
                []
            else
                [ $"""{heading}: {String.Join(", ", keys)}.""" ]

        List.ofSeq notes
        @ listed "These keys no longer matter" obsolete
        @ listed "With this file's flags, these keys have no effect" idle
