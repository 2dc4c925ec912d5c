/// The one place where files become text.
module internal Brains.Pipeline.TextFile

open System
open System.IO

/// The size of the largest data file, in megabytes.
let largestData: int = 128

/// The size of the largest file of settings, in megabytes.
let largestSettings: int = 2

let private mostLines = 3_000_000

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
    let bytes = FileBytes.read megabytes path

    for mark, kind in binaryKinds do
        if ReadOnlySpan(bytes).StartsWith(ReadOnlySpan mark) then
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
