/// The JSON of a run's files. Each is spelt out field by field, so that renaming a type cannot change a stored format.
module internal Brains.Pipeline.Json

open System
open System.Collections.Generic
open System.Globalization
open System.IO
open System.Runtime.InteropServices
open System.Text.Encodings.Web
open System.Text.Json

[<NoComparison>]
type Node =
    | Null
    | Flag of bool
    | Whole of int64
    /// Written as null unless it is finite, since JSON has no other numbers.
    | Number of float
    | Text of string
    | Items of Node list
    | Fields of (string * Node) list

let texts (values: string seq) : Node =
    Items [ for value in values -> Text value ]

let optional (write: 'T -> Node) (value: 'T option) : Node =
    value |> Option.map write |> Option.defaultValue Null

/// A number that reads back as it was, even if it is not finite.
let exact (value: float) : Node =
    if Double.IsFinite value then
        Number value
    else
        Text(value.ToString CultureInfo.InvariantCulture)

let named (write: float -> Node) (values: Map<string, float>) : Node =
    Fields [ for pair in values -> pair.Key, write pair.Value ]

let withError (measured: ValueWithError) : Node =
    Fields [ "value", Number measured.Value; "error", Number measured.Error ]

/// Base64 of little-endian doubles.
let packed (values: float[]) : Node =
    Text(Convert.ToBase64String(MemoryMarshal.AsBytes(ReadOnlySpan values)))

let toBytes (node: Node) : byte[] =
    use stream = new MemoryStream()

    let options =
        JsonWriterOptions(Indented = true, NewLine = "\n", Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping)

    use writer = new Utf8JsonWriter(stream, options)

    let rec write node =
        match node with
        | Flag value -> writer.WriteBooleanValue value
        | Whole value -> writer.WriteNumberValue value
        | Number value when Double.IsFinite value -> writer.WriteNumberValue value
        | Number _
        | Null -> writer.WriteNullValue()
        | Text value -> writer.WriteStringValue value
        | Items items ->
            writer.WriteStartArray()
            List.iter write items
            writer.WriteEndArray()
        | Fields fields ->
            writer.WriteStartObject()

            for name, value in fields do
                writer.WritePropertyName name
                write value

            writer.WriteEndObject()

    write node
    writer.Flush()
    stream.WriteByte '\n'B
    stream.ToArray()

let toText (node: Node) : string =
    System.Text.Encoding.UTF8.GetString(toBytes node)

let field (name: string) (element: JsonElement) : JsonElement = element.GetProperty name

/// None for null.
let present (element: JsonElement) : JsonElement option =
    if element.ValueKind = JsonValueKind.Null then
        None
    else
        Some element

let text (element: JsonElement) : string = string (element.GetString())

let number (element: JsonElement) : float =
    match element.ValueKind with
    | JsonValueKind.String -> Double.Parse(text element, CultureInfo.InvariantCulture)
    | _ -> element.GetDouble()

let items (read: JsonElement -> 'T) (element: JsonElement) : 'T list =
    [ for item in element.EnumerateArray() -> read item ]

let numbersByName (element: JsonElement) : Map<string, float> =
    Map [ for pair in element.EnumerateObject() -> pair.Name, number pair.Value ]

let unpacked (element: JsonElement) : float[] =
    MemoryMarshal.Cast<byte, float>(ReadOnlySpan(element.GetBytesFromBase64())).ToArray()

/// The word that files use for a choice.
let word (choices: (string * 'T) list) (value: 'T) : string =
    choices |> List.find (snd >> (=) value) |> fst

let choice (choices: (string * 'T) list) (element: JsonElement) : 'T =
    choices |> List.find (fst >> (=) (text element)) |> snd

/// Reads a file's content, and refuses it if it is of another shape.
let parse (path: string) (read: JsonElement -> 'T) (bytes: byte[]) : 'T =
    try
        use document = JsonDocument.Parse(ReadOnlyMemory bytes)
        read document.RootElement
    with
    | :? JsonException
    | :? FormatException
    | :? KeyNotFoundException
    | :? InvalidOperationException -> raise (FaultException(Fault.inFile path "This file is damaged."))
