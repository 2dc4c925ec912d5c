/// The columns of binary and ASCII FITS tables.
module internal Brains.Pipeline.FitsTable

open System
open System.Text
open System.Text.RegularExpressions
open Brains.Pipeline.FitsFile

[<RequireQualifiedAccess>]
type Cells =
    /// Scaled, with NaN for nulls, and 1 or 0 for logicals and bits. One array a row: a scalar has one value.
    | Numbers of float[][]
    | Texts of string[]
    /// Complex numbers, which no loader wants.
    | Unread

[<NoComparison; NoEquality>]
type Column =
    {
        /// TTYPE, TUNIT and TUCD as written, or empty.
        Name: string
        Unit: string
        Ucd: string
        /// The values in a cell, or 1 where that varies.
        Length: int
        /// Where a cell starts in its row, if it is one 64-bit integer.
        Whole: int option
        /// Decoded on first use, which may raise a fault.
        Cells: Lazy<Cells>
    }

let private textAt (hdu: Hdu) (at: int) (length: int) : string =
    Refuse.printable(Encoding.Latin1.GetString(hdu.Data.Span.Slice(at, length)).Split('\000')[0]).TrimEnd()

let private scalingOf (number: int) (header: FitsHeader.Header) : Scaling =
    {
        Scale = defaultArg (FitsHeader.number $"TSCAL{number}" header) 1.0
        Zero = defaultArg (FitsHeader.number $"TZERO{number}" header) 0.0
        Null = None
    }

let private formOf (pattern: string) (number: int) (hdu: Hdu) : GroupCollection =
    let form = defaultArg (FitsHeader.text $"TFORM{number}" hdu.Header) ""
    let found = Regex.Match(form.ToUpperInvariant(), pattern)

    if not found.Success then
        Refuse.because $"TFORM{number} is {Refuse.quote form}, which is no column format."

    found.Groups

/// The bytes that so many values of a binary type take.
let private bytesOf (code: char) (count: int64) : int64 =
    match code with
    | 'X' -> (count + 7L) / 8L
    | 'L'
    | 'B'
    | 'A' -> count
    | 'I' -> 2L * count
    | 'J'
    | 'E' -> 4L * count
    | 'K'
    | 'D'
    | 'C'
    | 'P' -> 8L * count
    | _ -> 16L * count

/// Decodes each row's cell, given its first byte and its number of values.
let private decoded (hdu: Hdu) (number: int) (code: char) (cells: (int * int)[]) : Cells =
    checkSize (cells |> Array.sumBy (snd >> int64))

    let numbers (value: int -> int -> float) : Cells =
        Cells.Numbers(cells |> Array.map (fun (at, count) -> Array.init count (value at)))

    let stored (bits: int) : Cells =
        let scaling =
            { scalingOf number hdu.Header with
                Null =
                    if bits > 0 then
                        FitsHeader.integer $"TNULL{number}" hdu.Header
                    else
                        None
            }

        numbers (fun at index -> valueAt bits scaling hdu.Data (at + index * (abs bits / 8)))

    let byteAt (at: int) : int = int hdu.Data.Span[at]

    match code with
    | 'A' -> Cells.Texts(cells |> Array.map (fun (at, count) -> textAt hdu at count))
    | 'L' ->
        numbers (fun at index ->
            match char (byteAt (at + index)) with
            | 'T' -> 1.0
            | 'F' -> 0.0
            | _ -> nan)
    | 'X' -> numbers (fun at index -> float ((byteAt (at + index / 8) >>> (7 - index % 8)) &&& 1))
    | 'B' -> stored 8
    | 'I' -> stored 16
    | 'J' -> stored 32
    | 'K' -> stored 64
    | 'E' -> stored -32
    | 'D' -> stored -64
    | _ -> Cells.Unread

/// Where a variable-length array lies in the heap, from its descriptor of two integers of so many bits.
let private inHeap (hdu: Hdu) (bits: int) (code: char) (at: int) : int * int =
    let plain = { Scale = 1.0; Zero = 0.0; Null = None }

    let count, offset =
        valueAt bits plain hdu.Data at, valueAt bits plain hdu.Data (at + bits / 8)

    let heap =
        defaultArg (FitsHeader.number "THEAP" hdu.Header) (float (hdu.Axes[0] * hdu.Axes[1]))

    if
        min count (min offset heap) < 0.0
        || count > float mostValues
        || heap + offset + float (bytesOf code (int64 count)) > float hdu.Data.Length
    then
        Refuse.because "A variable-length array lies outside the table's heap."

    int (heap + offset), int count

let private binary (hdu: Hdu) (fields: int) : (int * int option * (unit -> Cells)) list =
    let width, rows = hdu.Axes[0], hdu.Axes[1]

    let column (offset: int64) (number: int) : (int * int option * (unit -> Cells)) * int64 =
        let form =
            formOf "^([0-9]{0,9})(?:([PQ])([LXBIJKAEDCM])|([LXBIJKAEDCM]))" number hdu

        let repeat = if form[1].Length = 0 then 1 else int form[1].Value
        let variable = form[2].Success
        let code = form[if variable then 3 else 4].Value[0]
        let outer = if variable then form[2].Value[0] else code

        let cell (row: int) : int * int =
            let at = row * width + int offset

            if variable && repeat > 0 then
                inHeap hdu (if outer = 'P' then 32 else 64) code at
            else
                at, repeat

        ((if variable || code = 'A' then 1 else repeat),
         (if outer = 'K' && repeat = 1 then Some(int offset) else None),
         fun () -> decoded hdu number code (Array.init rows cell)),
        offset + bytesOf outer (int64 repeat)

    let readers, total = List.mapFold column 0L [ 1..fields ]

    if total <> int64 width then
        Refuse.because $"The columns take {total} bytes a row, but NAXIS1 is {width}."

    readers

/// A Fortran field: its exponent may lack its letter, and without a point its last digits are decimals.
let private fortran (decimals: int) (field: string) : float option =
    let spelt = Regex.Replace(field, "(?<=[0-9.])([+-])", "E$1")

    FitsHeader.parseNumber spelt
    |> Option.map (fun value ->
        if field.Contains '.' then
            value
        else
            value / 10.0 ** float decimals)

let private ascii (hdu: Hdu) (number: int) : unit -> Cells =
    let width, rows = hdu.Axes[0], hdu.Axes[1]
    let form = formOf @"^([AIFED])([0-9]{1,9})(?:\.([0-9]{1,3}))?" number hdu

    let first, length =
        FitsHeader.count width $"TBCOL{number}" hdu.Header - 1, int form[2].Value

    if first < 0 || length > width - first then
        Refuse.because $"Column {number} lies outside the row of {width} characters."

    fun () ->
        let fields = Array.init rows (fun row -> textAt hdu (row * width + first) length)

        if form[1].Value = "A" then
            Cells.Texts fields
        else
            let scaling = scalingOf number hdu.Header
            let blank = FitsHeader.text $"TNULL{number}" hdu.Header

            let decimals =
                if form[3].Success && form[1].Value <> "I" then
                    int form[3].Value
                else
                    0

            let value (row: int) (field: string) : float =
                match fortran decimals field with
                | _ when field = "" || Some field = blank || field.ToUpperInvariant() = "NAN" -> nan
                | Some stored -> scaling.Zero + scaling.Scale * stored
                | None -> Refuse.because $"Row {row + 1} of column {number} holds {Refuse.quote field}, not a number."

            Cells.Numbers(fields |> Array.mapi (fun row field -> [| value row (field.Trim()) |]))

let isTable (hdu: Hdu) : bool =
    hdu.Kind = Kind.BinaryTable || hdu.Kind = Kind.AsciiTable

/// The columns of a table; none for any other HDU. Raises its fault.
let columns (hdu: Hdu) : Column[] =
    if not (isTable hdu) then
        [||]
    else
        within hdu (fun () ->
            if hdu.Axes.Length <> 2 || FitsHeader.integer "BITPIX" hdu.Header <> Some 8L then
                Refuse.because "A table must have NAXIS = 2 and BITPIX = 8."

            if hdu.Axes[0] = 0 && hdu.Axes[1] > 0 then
                Refuse.because "The table's rows have no width."

            checkSize (int64 hdu.Axes[1])
            let fields = FitsHeader.count 999 "TFIELDS" hdu.Header

            (if hdu.Kind = Kind.BinaryTable then
                 binary hdu fields
             else
                 [ for number in 1..fields -> 1, None, ascii hdu number ])
            |> List.mapi (fun index (length, whole, decode) ->
                let word (key: string) : string =
                    defaultArg (FitsHeader.text $"{key}{index + 1}" hdu.Header) ""

                {
                    Name = word "TTYPE"
                    Unit = word "TUNIT"
                    Ucd = word "TUCD"
                    Length = length
                    Whole = whole
                    Cells = lazy (within hdu decode)
                })
            |> Array.ofList)

/// A column of 64-bit integers with every digit, which a float would not keep. Empty for any other.
let wholes (hdu: Hdu) (column: Column) : string[] =
    [|
        for at in Option.toList column.Whole do
            for row in 0 .. hdu.Axes[1] - 1 ->
                string (Buffers.Binary.BinaryPrimitives.ReadInt64BigEndian(hdu.Data.Span.Slice(row * hdu.Axes[0] + at)))
    |]
