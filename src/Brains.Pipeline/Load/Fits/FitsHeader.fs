/// The keywords of one FITS header. Faults name no file: callers lay them with `Refuse.within`.
module internal Brains.Pipeline.FitsHeader

open System
open System.Globalization
open System.Text

/// Values by upper-case keyword, without quotes, comments or trailing blanks. HIERARCH is dropped from a keyword.
type Header = Map<string, string>

let blockLength: int = 2880
let private cardLength: int = 80

/// A real number as Fortran writes it.
let parseNumber (text: string) : float option =
    match
        Double.TryParse(text.Replace('D', 'E').Replace('d', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture)
    with
    | true, value when Double.IsFinite value -> Some value
    | _ -> None

/// A string's text, in which a doubled quote stands for one; or another value up to its comment.
let private valueOf (field: string) : string =
    let field = field.TrimStart()

    let rec closing (from: int) : int =
        match field.IndexOf('\'', from) with
        | -1 -> field.Length
        | at when at + 1 < field.Length && field[at + 1] = '\'' -> closing (at + 2)
        | at -> at

    if field.StartsWith '\'' then
        field[1 .. closing 1 - 1].Replace("''", "'").TrimEnd()
    else
        (field.Split('/')[0]).Trim()

let private entryOf (card: string) : (string * string) option =
    let key = card[..7].TrimEnd().ToUpperInvariant()

    match key, card.IndexOf '=' with
    | ("COMMENT" | "HISTORY" | ""), _ -> None
    | "CONTINUE", _ -> Some(key, valueOf card[8..])
    | "HIERARCH", at when at > 8 -> Some(card[8 .. at - 1].Trim().ToUpperInvariant(), valueOf card[at + 1 ..])
    | _, 8 -> Some(key, valueOf card[9..])
    | _ -> None

/// The header that starts at a byte, and the start of the block after it. The first of repeated keywords holds.
let parse (bytes: byte[]) (start: int) : Header * int =
    let entries = ResizeArray<string * StringBuilder>()

    let rec scan (at: int) : int =
        if at + cardLength > bytes.Length then
            Refuse.because "The file stops inside a header: it is cut short or damaged."

        let card = Refuse.printable (Encoding.Latin1.GetString(bytes, at, cardLength))

        if card.StartsWith("END     ", StringComparison.Ordinal) then
            (at / blockLength + 1) * blockLength
        else
            match entryOf card, Seq.tryLast entries with
            | Some("CONTINUE", more), Some(_, text) when text.Length > 0 && text[text.Length - 1] = '&' ->
                text.Remove(text.Length - 1, 1).Append more |> ignore
            | Some(key, value), _ -> entries.Add((key, StringBuilder value))
            | None, _ -> ()

            scan (at + cardLength)

    let next = scan start
    entries |> Seq.rev |> Seq.map (fun (key, text) -> key, text.ToString()) |> Map, next

/// A keyword's value, unless it is absent or blank.
let text (key: string) (header: Header) : string option =
    header.TryFind key |> Option.map _.Trim() |> Option.filter ((<>) "")

/// A keyword's value, unless it is absent or not a number.
let tryNumber (key: string) (header: Header) : float option =
    text key header |> Option.bind parseNumber

/// A keyword's value, unless it is absent. Any other text than a number is refused.
let number (key: string) (header: Header) : float option =
    text key header
    |> Option.map (fun value ->
        parseNumber value
        |> Option.defaultWith (fun () -> Refuse.because $"{key} is {Refuse.quote value}, where a number is needed."))

/// A keyword's value, unless it is absent. Any other text than a whole number is refused.
let integer (key: string) (header: Header) : int64 option =
    text key header
    |> Option.map (fun value ->
        match Int64.TryParse(value, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture) with
        | true, whole -> whole
        | _ -> Refuse.because $"{key} is {Refuse.quote value}, where a whole number is needed.")

/// A keyword that must be there, and lie between 0 and a limit.
let count (most: int) (key: string) (header: Header) : int =
    match integer key header with
    | Some value when value >= 0L && value <= int64 most -> int value
    | Some value -> Refuse.because $"{key} is {value}, but must lie between 0 and {most}."
    | None -> Refuse.because $"The header lacks {key}."

/// One header with the keywords of several, of which the earlier prevail.
let merge (headers: Header list) : Header =
    headers |> List.rev |> Seq.collect Map.toSeq |> Map
