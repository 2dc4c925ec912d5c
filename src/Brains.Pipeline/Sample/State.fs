namespace Brains.Pipeline

open System
open System.Runtime.InteropServices
open System.Text.Json
open System.Text.Json.Serialization

/// A peak, and what a short chain from it found.
type internal Site =
    {
        Peak: Peak
        /// Where that chain ended: a typical place of the mode. None until it has run.
        Sentinel: Walker option
        /// A generous estimate of the log of the mode's weight.
        LogMass: float
        /// ln(posterior / proposal) at the sentinel, under the present proposal.
        LogRatio: float
    }

type internal Phase =
    | Searching = 0
    | Exploring = 1
    | Adapting = 2
    | Sampling = 3
    | Diffusing = 4

/// All that a run carries from one round to the next. Checkpoints store it, so its fields are a stored format.
type internal State =
    {
        Phase: Phase
        /// Seeds the round's tasks.
        Round: int
        Evaluations: int64
        /// Heaviest first.
        Sites: Site[]
        /// The round in which the search last found a better peak.
        Improved: int
        Proposal: Proposal option
        /// How many of the proposal's first bumps were fitted to draws.
        Fitted: int
        Chains: Chain[]
        /// Each chain's steps under the present proposal, and the steps after which it is fitted anew.
        Steps: int
        Allowance: int
        /// The steps between recorded draws. It doubles as a run grows, which bounds the memory.
        Thin: int
        /// Earlier positions, from which proposals are learnt, each with its cross-validation fold.
        Pool: float[][]
        Folds: bool[]
        Ladder: Ladder option
    }

/// Messages and checkpoints are JSON, with arrays of doubles as base64 of their little-endian bytes.
module internal Wire =
    type private Doubles() =
        inherit JsonConverter<float[]>()

        override _.Read(reader, _, _) =
            MemoryMarshal.Cast<byte, float>(ReadOnlySpan(reader.GetBytesFromBase64())).ToArray()

        override _.Write(writer, values, _) =
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(ReadOnlySpan values))

    let private options =
        let options =
            JsonSerializerOptions(NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)

        options.Converters.Add(Doubles())
        options

    let encode (value: 'T) : byte[] =
        JsonSerializer.SerializeToUtf8Bytes(value, options)

    let decode<'T> (bytes: byte[]) : 'T =
        JsonSerializer.Deserialize(ReadOnlySpan bytes, typeof<'T>, options) |> unbox
