/// Messages between processes as JSON, with arrays of doubles as base64 of their little-endian bytes, so that every bit
/// survives. System.Text.Json sees only public members, and the sampler's records are internal, so they are walked
/// here.
module internal Brains.Pipeline.Serialisation

open System
open System.Buffers
open System.Collections.Concurrent
open System.Runtime.InteropServices
open System.Text.Json
open FSharp.Reflection

[<NoComparison; NoEquality>]
type private Codec =
    {
        Write: Utf8JsonWriter -> objnull -> unit
        Read: JsonElement -> objnull
    }

let private numbers =
    JsonSerializerOptions(NumberHandling = Serialization.JsonNumberHandling.AllowNamedFloatingPointLiterals)

let private doubles =
    {
        Write =
            fun writer value -> writer.WriteBase64StringValue(MemoryMarshal.AsBytes(ReadOnlySpan(unbox<float[]> value)))
        Read = fun json -> MemoryMarshal.Cast<byte, float>(ReadOnlySpan(json.GetBytesFromBase64())).ToArray()
    }

let private ofArray (element: Type) (item: Codec) =
    {
        Write =
            fun writer value ->
                writer.WriteStartArray()

                for each in unbox<Array> value do
                    item.Write writer each

                writer.WriteEndArray()
        Read =
            fun json ->
                let items = Array.CreateInstance(element, json.GetArrayLength())

                json.EnumerateArray()
                |> Seq.iteri (fun i each -> items.SetValue(item.Read each, i))

                items
    }

let private ofFields (fields: (string * Codec)[]) (split: obj -> objnull[]) (join: objnull[] -> obj) =
    {
        Write =
            fun writer value ->
                writer.WriteStartObject()

                for (name, field), part in Array.zip fields (split (nonNull value)) do
                    writer.WritePropertyName name
                    field.Write writer part

                writer.WriteEndObject()
        Read = fun json -> join [| for name, field in fields -> field.Read(json.GetProperty name) |]
    }

let private ofOption (kind: Type) (item: Codec) =
    let some = FSharpType.GetUnionCases(kind)[1]

    {
        Write =
            fun writer value ->
                if isNull value then
                    writer.WriteNullValue()
                else
                    item.Write writer ((snd (FSharpValue.GetUnionFields(value, kind)))[0])
        Read =
            fun json ->
                if json.ValueKind = JsonValueKind.Null then
                    null
                else
                    FSharpValue.MakeUnion(some, [| item.Read json |])
    }

let private codecs = ConcurrentDictionary<Type, Codec>()

let rec private codec (kind: Type) : Codec = codecs.GetOrAdd(kind, build)

and private build (kind: Type) : Codec =
    if kind = typeof<float[]> then
        doubles
    elif kind.IsArray then
        let element = nonNull (kind.GetElementType())
        ofArray element (codec element)
    elif FSharpType.IsRecord(kind, true) then
        let fields =
            FSharpType.GetRecordFields(kind, true)
            |> Array.map (fun field -> field.Name, codec field.PropertyType)

        ofFields
            fields
            (FSharpValue.PreComputeRecordReader(kind, true))
            (FSharpValue.PreComputeRecordConstructor(kind, true))
    elif FSharpType.IsTuple kind then
        let fields =
            FSharpType.GetTupleElements kind
            |> Array.mapi (fun i element -> string i, codec element)

        ofFields fields (FSharpValue.PreComputeTupleReader kind) (FSharpValue.PreComputeTupleConstructor kind)
    elif kind.IsGenericType && kind.GetGenericTypeDefinition() = typedefof<int option> then
        ofOption kind (codec kind.GenericTypeArguments[0])
    else
        {
            Write = fun writer value -> JsonSerializer.Serialize(writer, value, kind, numbers)
            Read = fun json -> json.Deserialize(kind, numbers)
        }

let encode (value: 'T) : byte[] =
    let buffer = ArrayBufferWriter<byte>()
    use writer = new Utf8JsonWriter(buffer)
    (codec typeof<'T>).Write writer (box value)
    writer.Flush()
    buffer.WrittenSpan.ToArray()

/// Fields that the type lacks are passed over. Damaged input raises a `JsonException`.
let decode<'T> (bytes: byte[]) : 'T =
    use document = JsonDocument.Parse(ReadOnlyMemory bytes)

    try
        (codec typeof<'T>).Read document.RootElement |> unbox
    with
    | :? InvalidOperationException
    | :? FormatException
    | :? Collections.Generic.KeyNotFoundException as error -> raise (JsonException(error.Message, error))
