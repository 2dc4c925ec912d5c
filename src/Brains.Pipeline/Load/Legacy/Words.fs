/// BRAINS's text files as rows of words. Faults are raised, and `BrainsFile` turns them back into values.
module internal Brains.Pipeline.Legacy.Words

open System
open System.Globalization
open Brains.Pipeline

/// The words of one line, and apart from them its comment.
type Row =
    {
        File: string
        Line: int
        Words: string[]
        Comment: string
    }

let refuse (row: Row) (cause: string) : 'T = Refuse.atLine row.File row.Line cause

/// The rows of a file that hold any words. A comment starts with '%' or '#'.
let read (file: string) : Row list =
    let isWord (word: string) = word[0] <> '%' && word[0] <> '#'

    (TextFile.text TextFile.largestSettings file).Split '\n'
    |> Seq.mapi (fun index line ->
        let all = line.Split(Array.empty<char>, StringSplitOptions.RemoveEmptyEntries)

        {
            File = file
            Line = index + 1
            Words = Array.takeWhile isWord all
            Comment = String.Join(' ', Array.skipWhile isWord all)
        })
    |> Seq.filter (fun row -> row.Words.Length > 0)
    |> List.ofSeq

/// A word as a finite number. Unlike BRAINS, which would read "0,158" as 0, this takes all of the word or none.
let number (row: Row) (meaning: string) (word: string) : float =
    let bare = word.Split('%', '#')[0]
    let plain = bare.Replace('−', '-').Replace('D', 'e').Replace('d', 'e')

    match Double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture) with
    | true, value when Double.IsFinite value -> value
    | _ ->
        let hint =
            if word.Contains ',' then
                " Use a decimal point, and no commas."
            elif word.StartsWith '=' then
                " A key and its value are separated by spaces alone."
            else
                ""

        refuse row $"{meaning} must be a number, but is {Refuse.quote word}.{hint}"

/// A word as a whole number within limits.
let integer (row: Row) (meaning: string) (least: int) (greatest: int) (word: string) : int =
    let value = number row meaning word

    if value = floor value && value >= float least && value <= float greatest then
        int value
    else
        refuse row $"{meaning} must be a whole number from {least} to {greatest}, but is {Refuse.quote word}."

/// A row of exactly the named numbers.
let numbers (meanings: string list) (row: Row) : float[] =
    if row.Words.Length <> meanings.Length then
        let names = String.Join(", ", meanings)
        refuse row $"A row here holds {meanings.Length} numbers ({names}), but this one holds {row.Words.Length}."

    row.Words |> Array.mapi (fun column -> number row $"The {meanings[column]}")
