/// VOTables, with their data as text or in either binary form. Nothing that a file links to is fetched.
module internal Brains.Pipeline.VoTable

open System
open System.Buffers.Binary
open System.Collections.Generic
open System.Xml
open Brains.Pipeline.Table

type private Field =
    {
        Name: string
        Unit: string
        Kind: string
        Shape: string
        TimeSystem: string
        Null: string option
    }

type private Part =
    {
        Title: string
        Fields: List<Field>
        Text: List<Row>
        /// The line, the element's name and the base64 of a binary table.
        Streams: List<int * string * string>
    }

let private isText (field: Field) =
    field.Kind = "char" || field.Kind = "unicodeChar"

let private bitsOf (kind: string) =
    match kind with
    | "bit" -> Some 1L
    | "boolean"
    | "unsignedByte"
    | "char" -> Some 8L
    | "short"
    | "unicodeChar" -> Some 16L
    | "int"
    | "float" -> Some 32L
    | "long"
    | "double"
    | "floatComplex" -> Some 64L
    | "doubleComplex" -> Some 128L
    | _ -> None

let private element (kind: string) (bytes: byte[]) (at: int) =
    let span = ReadOnlySpan(bytes).Slice at

    match kind with
    | "boolean" ->
        if Char.IsAsciiLetterOrDigit(char span[0]) then
            string (char span[0])
        else
            ""
    | "unsignedByte" -> string span[0]
    | "short" -> string (BinaryPrimitives.ReadInt16BigEndian span)
    | "int" -> string (BinaryPrimitives.ReadInt32BigEndian span)
    | "long" -> string (BinaryPrimitives.ReadInt64BigEndian span)
    // Widened exactly: the shortest digits of a single would move an MJD by minutes.
    | "float" -> string (float (BinaryPrimitives.ReadSingleBigEndian span))
    | "double" -> string (BinaryPrimitives.ReadDoubleBigEndian span)
    | _ -> "complex"

let private decoded (path: string) (fields: Field[]) (line: int, form: string, base64: string) =
    let refuse (cause: string) = Refuse.atLine path line cause

    let bytes =
        try
            Convert.FromBase64String base64
        with :? FormatException ->
            refuse "The binary data are not valid base64."

    let place = ref 0

    let take (count: int64) =
        if count < 0L || count > int64 (bytes.Length - place.Value) then
            refuse "The binary data end inside a row: the file is damaged or cut short."

        place.Value <- place.Value + int count
        place.Value - int count

    let reader (field: Field) : unit -> string =
        let bits =
            bitsOf field.Kind
            |> Option.defaultWith (fun () -> refuse $"The datatype {Refuse.quote field.Kind} is not known.")

        let size (text: string) =
            match UInt32.TryParse text with
            | true, size when size > 0u && size < 100_000_000u -> float size
            | _ -> refuse $"The arraysize {Refuse.quote field.Shape} cannot be read."

        let fixedCount =
            match field.Shape with
            | "" -> Some 1L
            | shape when shape.EndsWith '*' && not (shape.Contains 'x') -> None
            | shape -> Some(int64 (min 1e12 (shape.Split 'x' |> Array.fold (fun count text -> count * size text) 1.0)))

        fun () ->
            let count =
                fixedCount
                |> Option.defaultWith (fun () ->
                    int64 (BinaryPrimitives.ReadUInt32BigEndian(ReadOnlySpan(bytes, take 4L, 4))))

            let length = (count * bits + 7L) / 8L
            let at = take length

            match field.Kind with
            | "char" -> (Text.Encoding.UTF8.GetString(bytes, at, int length).Split('\000')[0]).Trim()
            | "unicodeChar" -> (Text.Encoding.BigEndianUnicode.GetString(bytes, at, int length).Split('\000')[0]).Trim()
            | "bit" ->
                if Array.exists ((<>) 0uy) bytes[at .. at + int length - 1] then
                    "1"
                else
                    "0"
            | kind when count = 1L -> element kind bytes at
            | kind ->
                String.Join(' ', Array.init (int count) (fun index -> element kind bytes (at + index * int bits / 8)))

    let readers, rows = Array.map reader fields, List<Row>()

    while fields.Length > 0 && place.Value < bytes.Length do
        // BINARY2 opens each row with one bit a column, which is set for a null.
        let flags =
            if form = "BINARY2" then
                Some(take (int64 (fields.Length + 7) / 8L))
            else
                None

        let cell column (read: unit -> string) =
            match read (), flags with
            | _, Some at when bytes[at + column / 8] &&& (128uy >>> column % 8) <> 0uy -> ""
            | text, _ -> text

        rows.Add
            {
                At = rows.Count + 1
                Cells = Array.mapi cell readers
            }

        if int64 rows.Count * int64 fields.Length > 8L * int64 Valid.mostPixels then
            refuse $"The table passes the limit of {8 * Valid.mostPixels} cells."

    rows.ToArray()

/// The tables, the origin of each time system, and whether the service cut the result short.
let private scan (path: string) (text: string) =
    use xml =
        XmlReader.Create(
            new IO.StringReader(text.TrimStart()),
            XmlReaderSettings(DtdProcessing = DtdProcessing.Ignore, XmlResolver = null)
        )

    let parts, origins, cells =
        List<Part>(), Dictionary<string, string>(), List<string>()

    let line () = (unbox<IXmlLineInfo> xml).LineNumber

    let attribute (name: string) =
        xml.GetAttribute name |> Option.ofObj |> Option.defaultValue ""

    let mutable parent = ""
    let mutable rowAt = 0
    let mutable overflow = false

    while not xml.EOF do
        let opens = xml.NodeType = XmlNodeType.Element

        match (if opens then xml.LocalName else ""), Seq.tryLast parts with
        | "TD", _ -> cells.Add(xml.ReadElementContentAsString().Trim())
        | "STREAM", Some part ->
            if parent = "FITS" || attribute "href" <> "" || attribute "encoding" <> "base64" then
                Refuse.atLine
                    path
                    (line ())
                    "These data are linked, or held as FITS. Save the VOTable as TABLEDATA or BINARY2."

            part.Streams.Add((line (), parent, xml.ReadElementContentAsString()))
        | name, last ->
            let title () =
                if attribute "name" = "" then
                    attribute "ID"
                else
                    attribute "name"

            match name, last with
            | "TABLE", _ ->
                parts.Add
                    {
                        Title = title ()
                        Fields = List()
                        Text = List()
                        Streams = List()
                    }
            | "TIMESYS", _ -> origins[attribute "ID"] <- attribute "timeorigin"
            | "INFO", _ -> overflow <- overflow || attribute "value" = "OVERFLOW"
            | "FIELD", Some part ->
                part.Fields.Add
                    {
                        Name = title ()
                        Unit =
                            if attribute "xtype" = "mjd" then
                                "mjd"
                            else
                                attribute "unit"
                        Kind = attribute "datatype"
                        Shape = attribute "arraysize"
                        TimeSystem = attribute "ref"
                        Null = None
                    }
            | "VALUES", Some part when parent = "FIELD" && part.Fields.Count > 0 && attribute "null" <> "" ->
                let last = part.Fields.Count - 1

                part.Fields[last] <-
                    { part.Fields[last] with
                        Null = Some(attribute "null")
                    }
            | "TR", _ ->
                cells.Clear()
                rowAt <- line ()
            | "", Some part when xml.NodeType = XmlNodeType.EndElement && xml.LocalName = "TR" ->
                part.Text.Add { At = rowAt; Cells = cells.ToArray() }
            | _ -> ()

            if List.contains name [ "FIELD"; "PARAM"; "BINARY"; "BINARY2"; "FITS" ] then
                parent <- name

            xml.Read() |> ignore<bool>

    parts, origins, overflow

let read (wanted: string option) (path: string) (text: string) : Table =
    let parts, origins, overflow =
        try
            scan path text
        with :? XmlException as error ->
            Refuse.atLine path (max 1 error.LineNumber) $"This is not valid XML: {Refuse.printable error.Message}"

    let part =
        choose
            path
            wanted
            [
                for part in parts do
                    if part.Text.Count + part.Streams.Count > 0 then
                        part.Title, part
            ]

    let fields = part.Fields.ToArray()

    let heading (field: Field) =
        let named = Heading.ofText field.Name |> Heading.withCdsUnit field.Unit

        match origins.GetValueOrDefault(field.TimeSystem, "") with
        | "MJD-origin" -> { named with Origin = Some 0.0 }
        | origin ->
            match Cell.read Cell.point origin with
            | Cell.Number julian when julian <> 0.0 ->
                { named with
                    Origin = Some(julian - TimeFormat.mjdOrigin)
                }
            | _ -> named

    let headings, known =
        Array.map heading fields, fields |> Array.map (_.Null >> unlessNull)

    let withoutNulls (row: Row) =
        { row with
            Cells =
                row.Cells
                |> Array.mapi (fun column cell -> if column < known.Length then known[column] cell else cell)
        }

    let table =
        Array.append (part.Text.ToArray()) (part.Streams |> Seq.collect (decoded path fields) |> Array.ofSeq)
        |> Composite.unfold
            path
            headings
            (fields
             |> Array.map (fun field -> field.Shape <> "" && field.Shape <> "1" && not (isText field)))
        |> Array.map withoutNulls
        |> create (Some false) path headings

    { table with
        Skipped =
            [
                if overflow then
                    "the service that wrote this table says that it left out rows"
            ]
    }
