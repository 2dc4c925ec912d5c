/// The stored forms of a checkpoint. Format 2 is today's records under their own field names, which a test pins. To change
/// one of them, raise the format, and migrate format 2 as format 1 is.
module internal Brains.Pipeline.CheckpointFormats

open System
open System.Text.Json

type private Stored = { Format: int; Checkpoint: Checkpoint }

[<Literal>]
let private Latest = 2

let write (checkpoint: Checkpoint) : byte[] =
    Serialisation.encode
        {
            Format = Latest
            Checkpoint = checkpoint
        }

let read (bytes: byte[]) : Result<Checkpoint, Fault> =
    try
        use document = JsonDocument.Parse(ReadOnlyMemory bytes)

        match document.RootElement.GetProperty("Format").GetInt32() with
        | 1 ->
            Ok(
                JsonSerializer.Deserialize(
                    Format1.migrate document.RootElement,
                    typeof<Checkpoint>,
                    Serialisation.options
                )
                |> unbox
            )
        | Latest -> Ok (Serialisation.decode<Stored> bytes).Checkpoint
        | format -> Error(Fault.create $"The snapshot has format {format}, and this version reads up to {Latest}.")
    with
    | :? JsonException
    | :? InvalidOperationException
    | :? FormatException
    | :? ArgumentException
    | :? IndexOutOfRangeException
    | :? Collections.Generic.KeyNotFoundException -> Error(Fault.create "The snapshot is damaged.")
