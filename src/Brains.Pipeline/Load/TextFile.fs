/// The one place where files become text.
module internal Brains.Pipeline.TextFile

open System
open System.IO

/// The size of the largest data file, in megabytes.
let largestData: int = 128

/// The size of the largest file of settings, in megabytes.
let largestSettings: int = 2

let private mostLines = 3_000_000

let private tooLarge (megabytes: int) (path: string) =
    Refuse.inFile path $"The file is larger than the limit of {megabytes} MB."

/// A pipe or a compressed stream has no length, so count while reading.
let private drained (megabytes: int) (path: string) (stream: Stream) =
    use bytes = new MemoryStream(if stream.CanSeek then int stream.Length else 0)
    let block = Array.zeroCreate<byte> 65536
    let mutable count = stream.Read(block, 0, block.Length)

    while count > 0 do
        bytes.Write(block, 0, count)

        count <-
            if bytes.Length > (int64 megabytes <<< 20) then
                tooLarge megabytes path
            else
                stream.Read(block, 0, block.Length)

    bytes.ToArray()

let private bytesOf (megabytes: int) (path: string) =
    try
        if Directory.Exists path then
            Refuse.inFile path "This is a folder, where a file is needed."

        // A spreadsheet may still hold the file open.
        use stream =
            new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)

        if stream.CanSeek && stream.Length > (int64 megabytes <<< 20) then
            tooLarge megabytes path

        drained megabytes path stream
    with
    | :? FileNotFoundException
    | :? DirectoryNotFoundException -> Refuse.inFile path "There is no such file."
    | :? UnauthorizedAccessException -> Refuse.inFile path "You have no permission to read this file."
    | :? ArgumentException -> Refuse.because $"{Refuse.quote path} is not the name of a file."
    | :? IOException as error -> Refuse.inFile path $"The file cannot be read: {error.Message}"

let private startsWith (mark: byte[]) (bytes: byte[]) =
    ReadOnlySpan(bytes).StartsWith(ReadOnlySpan mark)

let private endMark = "the end of the stream"B

/// GZipStream ends quietly where its input does. So a last member is added, which only a whole stream reaches.
let private inflated (megabytes: int) (path: string) (packed: byte[]) =
    use input = new MemoryStream()
    input.Write(packed, 0, packed.Length)

    using (new Compression.GZipStream(input, Compression.CompressionMode.Compress, true)) (fun last ->
        last.Write(endMark, 0, endMark.Length))

    input.Position <- 0L

    use stream =
        new Compression.GZipStream(input, Compression.CompressionMode.Decompress)

    let bytes =
        try
            drained megabytes path stream
        with :? InvalidDataException ->
            [||]

    if not (ReadOnlySpan(bytes).EndsWith(ReadOnlySpan endMark)) then
        Refuse.inFile path "The gzip stream is damaged or cut short."

    Array.sub bytes 0 (bytes.Length - endMark.Length)

let private binaryKinds =
    [
        "SIMPLE  ="B, "a FITS file"
        [| 0x1Fuy; 0x8Buy |], "compressed twice with gzip"
        "BZh91AY"B, "compressed with bzip2"
        [| 0xFDuy; 0x37uy; 0x7Auy; 0x58uy |], "compressed with xz"
        [| 0x28uy; 0xB5uy; 0x2Fuy; 0xFDuy |], "compressed with Zstandard"
        [| 0x50uy; 0x41uy; 0x52uy; 0x31uy; 0x15uy |], "a Parquet file"
        [| 0x50uy; 0x4Buy; 3uy; 4uy |], "a workbook or a zip archive"
        [| 0xD0uy; 0xCFuy; 0x11uy; 0xE0uy |], "an Excel workbook"
        [| 0x89uy; 0x48uy; 0x44uy; 0x46uy |], "an HDF5 file"
        [| 0x93uy; 0x4Euy; 0x55uy; 0x4Duy |], "a NumPy file"
        "%PDF-"B, "a PDF document"
    ]

/// A file's text with "\n" line endings, if it is no larger than so many megabytes. Raises its fault.
let text (megabytes: int) (path: string) : string =
    let bytes =
        match bytesOf megabytes path with
        | packed when startsWith [| 0x1Fuy; 0x8Buy |] packed -> inflated megabytes path packed
        | plain -> plain

    for mark, kind in binaryKinds do
        if startsWith mark bytes then
            Refuse.inFile path $"This is {kind}. Save it as plain text or CSV."

    use reader = new StreamReader(new MemoryStream(bytes))

    // Joined files carry byte-order marks inside, and DOS ends a file with Ctrl-Z.
    let decoded = reader.ReadToEnd().Replace("\uFEFF", "").TrimEnd('\u001A', '\000')

    let text = decoded.Replace("\r\r\n", "\n").Replace("\r\n", "\n").Replace('\r', '\n')

    match text.IndexOf '\000' with
    | -1 -> text
    | at ->
        Refuse.atLine
            path
            (text.AsSpan(0, at).Count '\n' + 1)
            "There is a NUL byte here: the file is damaged, or is not UTF-8 text."

/// The lines of a file's text. Line n is at index n − 1.
let split (path: string) (text: string) : string[] =
    if text.AsSpan().Count '\n' > mostLines then
        Refuse.inFile path $"The file has more than the limit of {mostLines} lines."

    text.Split '\n'

/// The lines of a text file with any line ending.
let lines (path: string) : Result<string[], Fault> =
    Refuse.catch (fun () -> split path (text largestData path))

/// A path that a file gives, as seen from the working folder. Either kind of slash parts its folders.
let beside (file: string) (path: string) : string =
    let folder = Path.GetDirectoryName file |> Option.ofObj |> Option.defaultValue ""
    let literal = Path.Combine(folder, path)

    if File.Exists literal then
        literal
    elif path.StartsWith "~/" then
        Path.Combine(Environment.GetFolderPath Environment.SpecialFolder.UserProfile, path.Substring 2)
    else
        Path.Combine(folder, path.Replace('\\', '/'))
