/// Checkpoints and the messages between processes, as JSON.
module internal Brains.Pipeline.Serialisation

open System
open System.Runtime.InteropServices
open System.Text.Json
open System.Text.Json.Serialization

/// Base64 of the little-endian bytes, so that every bit survives.
type private Doubles() =
    inherit JsonConverter<float[]>()

    override _.Read(reader, _, _) =
        MemoryMarshal.Cast<byte, float>(ReadOnlySpan(reader.GetBytesFromBase64())).ToArray()

    override _.Write(writer, values, _) =
        writer.WriteBase64StringValue(MemoryMarshal.AsBytes(ReadOnlySpan values))

let options: JsonSerializerOptions =
    let chosen =
        JsonFSharpOptions.Default().WithUnionUnwrapFieldlessTags().ToJsonSerializerOptions()

    chosen.NumberHandling <- JsonNumberHandling.AllowNamedFloatingPointLiterals
    chosen.Converters.Add(Doubles())
    chosen

let encode (value: 'T) : byte[] =
    JsonSerializer.SerializeToUtf8Bytes(value, options)

let decode<'T> (bytes: byte[]) : 'T =
    JsonSerializer.Deserialize(ReadOnlySpan bytes, typeof<'T>, options) |> unbox
