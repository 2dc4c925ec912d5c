/// A FITS file as its header-and-data units (HDUs), and the values of its images.
module internal Brains.Pipeline.FitsFile

open System
open System.Buffers.Binary

[<RequireQualifiedAccess>]
type Kind =
    | Image
    | BinaryTable
    | AsciiTable
    | Other

[<NoComparison; NoEquality>]
type Hdu =
    {
        Source: string
        /// 0 is the primary.
        Index: int
        /// EXTNAME in upper case, or empty.
        Name: string
        Kind: Kind
        Header: FitsHeader.Header
        /// NAXIS1 first.
        Axes: int[]
        /// Exactly the bytes that the header claims, the heap included.
        Data: ReadOnlyMemory<byte>
    }

/// The size of the largest file, once inflated, in megabytes.
let largest: int = 256

/// The most values that one image or column may hold.
let mostValues: int = 1 <<< 24

let private signature: byte[] = "SIMPLE  ="B

/// Whether a file starts as FITS does, plain or under gzip.
let isFits (path: string) : bool = FileBytes.startsWith signature path

let private inUnit (path: string) (index: int) (work: unit -> 'T) : 'T =
    match Refuse.catch work with
    | Error fault when fault.File.IsNone -> Refuse.inFile path $"HDU {index}: {fault.Cause}"
    | outcome -> Fault.orFail outcome

/// Does some work, and lays any fault that names no file at an HDU.
let within (hdu: Hdu) (work: unit -> 'T) : 'T = inUnit hdu.Source hdu.Index work

let private bitsOf (header: FitsHeader.Header) : int =
    match FitsHeader.integer "BITPIX" header with
    | Some(8L | 16L | 32L | 64L | -32L | -64L as bits) -> int bits
    | _ -> Refuse.because "BITPIX must be 8, 16, 32, 64, -32 or -64."

let private unitAt (path: string) (bytes: byte[]) (index: int) (start: int) : Hdu * int =
    let header, first = FitsHeader.parse bytes start

    let size (key: string) : int =
        FitsHeader.count Int32.MaxValue key header

    let optional (fallback: int) (key: string) : int =
        if header.ContainsKey key then size key else fallback

    let axes =
        Array.init (FitsHeader.count 999 "NAXIS" header) (fun axis -> size $"NAXIS{axis + 1}")

    // In floating point, so that no product of axes can overflow into a small size.
    let values =
        if axes.Length = 0 || Array.contains 0 axes then
            0.0
        else
            axes |> Array.fold (fun product axis -> product * float axis) 1.0

    let claimed =
        float (abs (bitsOf header) / 8) * (values + float (optional 0 "PCOUNT"))

    if optional 1 "GCOUNT" > 1 || FitsHeader.text "GROUPS" header = Some "T" then
        Refuse.because "Random groups are not read."

    let left = max 0 (bytes.Length - first)

    if claimed > float left then
        Refuse.because $"The header claims %.0f{claimed} bytes, but {left} are left: the file is cut short or damaged."

    let kind =
        match FitsHeader.text "XTENSION" header with
        | _ when index = 0 -> Kind.Image
        | Some("IMAGE" | "IUEIMAGE") -> Kind.Image
        | Some("BINTABLE" | "A3DTABLE") -> Kind.BinaryTable
        | Some "TABLE" -> Kind.AsciiTable
        | _ -> Kind.Other

    {
        Source = path
        Index = index
        Name = (defaultArg (FitsHeader.text "EXTNAME" header) "").ToUpperInvariant()
        Kind = kind
        Header = header
        Axes = axes
        Data = ReadOnlyMemory(bytes, min first bytes.Length, int claimed)
    },
    first
    + (int claimed + FitsHeader.blockLength - 1) / FitsHeader.blockLength
      * FitsHeader.blockLength

/// An image of integers whose rows are each under gzip, as DESI's masks are. Any other tiled image is refused.
let private inflated (hdu: Hdu) : Hdu =
    let number (key: string) : int =
        FitsHeader.count mostValues key hdu.Header

    let has (key: string) (start: string) : bool =
        FitsHeader.text key hdu.Header |> Option.exists _.StartsWith(start)

    if
        not (
            has "ZCMPTYPE" "GZIP_1"
            && has "TFORM1" "1PB"
            && has "ZBITPIX" "32"
            && hdu.Axes.Length = 2
            && hdu.Axes[0] = 8
            && has "ZTILE2" "1"
        )
    then
        Refuse.because "This image is tile-compressed. Unpack the file with funpack."

    let length, rows, heap = 4 * number "ZNAXIS1", hdu.Axes[1], 8 * hdu.Axes[1]

    if int64 length * int64 rows > 4L * int64 mostValues || rows <> number "ZNAXIS2" then
        Refuse.because
            "This tile-compressed image is too large, or its tiles are not rows. Unpack the file with funpack."

    let whole (at: int) : int =
        Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(hdu.Data.Span.Slice at)

    let bytes = Array.zeroCreate<byte>(length * rows)

    try
        for row in 0 .. rows - 1 do
            let tile = hdu.Data.Slice(heap + whole (8 * row + 4), whole (8 * row)).ToArray()

            use stream =
                new IO.Compression.GZipStream(new IO.MemoryStream(tile), IO.Compression.CompressionMode.Decompress)

            stream.ReadExactly(bytes, row * length, length)
    with
    | :? ArgumentException
    | :? IO.IOException
    | :? IO.InvalidDataException -> Refuse.because "A compressed tile is damaged."

    { hdu with
        Kind = Kind.Image
        Header = hdu.Header.Add("BITPIX", "32")
        Axes = [| length / 4; rows |]
        Data = ReadOnlyMemory bytes
    }

/// Every HDU of a file, plain or under gzip. Raises its fault.
let read (path: string) : Hdu[] =
    let bytes = FileBytes.read largest path

    if not (ReadOnlySpan(bytes).StartsWith(ReadOnlySpan signature)) then
        Refuse.inFile path "This is not a FITS file: it does not start with SIMPLE."

    (0, 0)
    |> Array.unfold (fun (index, start) ->
        if
            start >= bytes.Length
            || ReadOnlySpan(bytes).Slice(start).IndexOfAnyExcept(0uy, 32uy, 10uy) < 0
        then
            None
        else
            let hdu, next = inUnit path index (fun () -> unitAt path bytes index start)
            let isTiled = FitsHeader.text "ZIMAGE" hdu.Header = Some "T"
            Some((if isTiled then within hdu (fun () -> inflated hdu) else hdu), (index + 1, next)))

/// How stored numbers become physical ones: Zero + Scale × stored, and NaN for the integer Null.
type Scaling =
    {
        Scale: float
        Zero: float
        Null: int64 option
    }

/// The physical value of the big-endian number at a byte. `bits` is as in BITPIX.
let valueAt (bits: int) (scaling: Scaling) (data: ReadOnlyMemory<byte>) (at: int) : float =
    let bytes = data.Span.Slice at

    match bits with
    | -32 ->
        scaling.Zero
        + scaling.Scale * float (BinaryPrimitives.ReadSingleBigEndian bytes)
    | -64 -> scaling.Zero + scaling.Scale * BinaryPrimitives.ReadDoubleBigEndian bytes
    | _ ->
        let stored =
            match bits with
            | 8 -> int64 bytes[0]
            | 16 -> int64 (BinaryPrimitives.ReadInt16BigEndian bytes)
            | 32 -> int64 (BinaryPrimitives.ReadInt32BigEndian bytes)
            | _ -> BinaryPrimitives.ReadInt64BigEndian bytes

        match scaling.Null with
        | Some blank when blank = stored -> nan
        // Unsigned 64-bit integers are offset by 2⁶³, beside which a float would lose the small ones.
        | _ when bits = 64 && scaling.Scale = 1.0 && scaling.Zero = -(float Int64.MinValue) ->
            float (uint64 (stored ^^^ Int64.MinValue))
        | _ -> scaling.Zero + scaling.Scale * float stored

/// Refuses more values than the limit, before they are allocated.
let checkSize (values: int64) : unit =
    if values > int64 mostValues then
        Refuse.because $"There are {values} values in one array, more than the limit of {mostValues}."

/// Whether an HDU is an image with pixels.
let hasPixels (hdu: Hdu) : bool =
    hdu.Kind = Kind.Image && hdu.Axes.Length > 0 && not (Array.contains 0 hdu.Axes)

let private decode (hdu: Hdu) (first: int) (count: int) : float[] =
    within hdu (fun () ->
        let bits = bitsOf hdu.Header
        checkSize (int64 count)

        let scaling =
            {
                Scale = defaultArg (FitsHeader.number "BSCALE" hdu.Header) 1.0
                Zero = defaultArg (FitsHeader.number "BZERO" hdu.Header) 0.0
                Null =
                    if bits > 0 then
                        FitsHeader.integer "BLANK" hdu.Header
                    else
                        None
            }

        Array.init count (fun index -> valueAt bits scaling hdu.Data ((first + index) * (abs bits / 8))))

/// An image's values, scaled, with NaN for blanks. The first axis varies fastest.
let pixels (hdu: Hdu) : float[] =
    decode hdu 0 (if hasPixels hdu then Array.fold (*) 1 hdu.Axes else 0)

/// The same for one of its rows.
let row (hdu: Hdu) (index: int) : float[] =
    decode hdu (index * hdu.Axes[0]) hdu.Axes[0]
