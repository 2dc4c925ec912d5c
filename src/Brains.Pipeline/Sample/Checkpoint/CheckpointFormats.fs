/// The stored forms of a checkpoint. To add a format, give it a reader and a writer, list the reader here, and write
/// with the new writer. An old reader stays, and fills in whatever its format lacks.
module internal Brains.Pipeline.CheckpointFormats

open System
open System.Text.Json

let private readers: Map<int, JsonElement -> Checkpoint> =
    Map [ 1, Format1Reader.checkpoint ]

let write (checkpoint: Checkpoint) : byte[] =
    let buffer = Buffers.ArrayBufferWriter<byte>()
    use writer = new Utf8JsonWriter(buffer)
    Format1Writer.checkpoint checkpoint writer
    writer.Flush()
    buffer.WrittenSpan.ToArray()

let read (bytes: byte[]) : Result<Checkpoint, Fault> =
    try
        use document = JsonDocument.Parse(ReadOnlyMemory bytes)
        let format = document.RootElement.GetProperty("Format").GetInt32()

        match readers.TryFind format with
        | Some reader -> Ok(reader document.RootElement)
        | None ->
            Error(
                Fault.create $"The snapshot has format {format}, and this version reads up to {Seq.max readers.Keys}."
            )
    with
    | :? JsonException
    | :? InvalidOperationException
    | :? FormatException
    | :? ArgumentException
    | :? Collections.Generic.KeyNotFoundException -> Error(Fault.create "The snapshot is damaged.")
