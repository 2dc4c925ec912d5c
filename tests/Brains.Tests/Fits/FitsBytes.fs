/// Writes small FITS files without astropy.
module Brains.Tests.FitsBytes

open System
open System.IO
open System.IO.Compression
open System.Text

let private padded (fill: byte) (bytes: byte[]) : byte[] =
    Array.append bytes (Array.create ((2880 - bytes.Length % 2880) % 2880) fill)

/// A header from keywords and their values as written, quotes included.
let header (cards: (string * string) list) : byte[] =
    [ for key, value in cards -> $"{key, -8}= {value, 20}".PadRight 80 ]
    @ [ "END".PadRight 80 ]
    |> String.concat ""
    |> Encoding.ASCII.GetBytes
    |> padded 32uy

let doubles (values: float[]) : byte[] =
    values |> Array.collect (BitConverter.GetBytes >> Array.rev) |> padded 0uy

/// An empty primary with these cards, and a binary table of named columns.
let table (cards: (string * string) list) (columns: (string * float[]) list) : byte[] =
    Array.concat
        [
            header ([ "SIMPLE", "T"; "BITPIX", "8"; "NAXIS", "0" ] @ cards)
            header
                [
                    "XTENSION", "'BINTABLE'"
                    "BITPIX", "8"
                    "NAXIS", "2"
                    "NAXIS1", string (8 * columns.Length)
                    "NAXIS2", string (snd columns.Head).Length
                    "PCOUNT", "0"
                    "GCOUNT", "1"
                    "TFIELDS", string columns.Length
                    for index, (name, _) in List.indexed columns do
                        $"TTYPE{index + 1}", $"'{name}'"
                        $"TFORM{index + 1}", "'D'"
                ]
            doubles (columns |> List.map snd |> Array.transpose |> Array.concat)
        ]

let gzip (bytes: byte[]) : byte[] =
    use packed = new MemoryStream()
    using (new GZipStream(packed, CompressionLevel.Fastest)) (fun stream -> stream.Write(bytes, 0, bytes.Length))
    packed.ToArray()
