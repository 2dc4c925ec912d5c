/// The one place where data files are opened, and inflated if they are under gzip. Raises its faults.
module internal Brains.Pipeline.FileBytes

open System
open System.IO
open System.IO.Compression

let private opening (path: string) (work: FileStream -> 'T) : 'T =
    try
        if Directory.Exists path then
            Refuse.inFile path "This is a folder, where a file is needed."

        // A spreadsheet may still hold the file open.
        use file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)
        work file
    with
    | :? FileNotFoundException
    | :? DirectoryNotFoundException -> Refuse.inFile path "There is no such file."
    | :? UnauthorizedAccessException -> Refuse.inFile path "You have no permission to read this file."
    | :? ArgumentException -> Refuse.because $"{Refuse.quote path} is not the name of a file."
    | :? InvalidDataException -> Refuse.inFile path "The gzip stream is damaged or cut short."
    | :? IOException as error -> Refuse.inFile path $"The file cannot be read: {error.Message}"

let private isZipped (stream: Stream) : bool =
    stream.Position <- 0L
    let found = stream.ReadByte() = 0x1F && stream.ReadByte() = 0x8B
    stream.Position <- 0L
    found

/// Whether a file starts with some bytes, plain or under gzip. A pipe is not opened, as that would consume it.
let startsWith (mark: byte[]) (path: string) : bool =
    let starts (file: FileStream) : bool =
        use stream: Stream =
            if isZipped file then
                new GZipStream(file, CompressionMode.Decompress)
            else
                file

        let first = Array.zeroCreate<byte> mark.Length

        stream.ReadAtLeast(Span first, first.Length, false) = first.Length
        && first = mark

    File.Exists path
    && FileInfo(path).Length > 0L
    && Refuse.catch (fun () -> opening path starts) = Ok true

let private endMark = "the end of the stream"B

/// A file's content, if it is no larger than so many megabytes.
let read (megabytes: int) (path: string) : byte[] =
    let check (length: int64) : unit =
        if length > (int64 megabytes <<< 20) then
            Refuse.inFile path $"The file is larger than the limit of {megabytes} MB."

    // A pipe or a compressed stream has no length, so it is counted as it is read.
    let drain (source: Stream) (target: Stream) : int64 =
        let block = Array.zeroCreate<byte> 65536

        let rec next (total: int64) : int64 =
            check total

            match source.Read(block, 0, block.Length) with
            | 0 -> total
            | count ->
                target.Write(block, 0, count)
                next (total + int64 count)

        next 0L

    opening path (fun file ->
        let length = if file.CanSeek then file.Length else 0L
        check length
        use stored = new MemoryStream(int length + 100)
        drain file stored |> ignore<int64>

        if isZipped stored then
            // GZipStream ends quietly where its input does. So a last member is added, which only a whole stream reaches.
            stored.Position <- stored.Length
            using (new GZipStream(stored, CompressionMode.Compress, true)) _.Write(endMark, 0, endMark.Length)

            let inflating (work: Stream -> 'T) : 'T =
                stored.Position <- 0L
                using (new GZipStream(stored, CompressionMode.Decompress, true)) work

            // Counted first, so that a stream beyond the limit allocates nothing.
            let bytes =
                Array.zeroCreate<byte>(int (inflating (fun stream -> drain stream Stream.Null)))

            inflating _.ReadExactly(bytes, 0, bytes.Length)

            if not (ReadOnlySpan(bytes).EndsWith(ReadOnlySpan endMark)) then
                raise (InvalidDataException())

            Array.take (bytes.Length - endMark.Length) bytes
        else
            stored.ToArray())
