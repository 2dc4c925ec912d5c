/// The FITS reader against astropy, whose side is layouts.py.
module Brains.Tests.AstropyTests

open System
open System.Diagnostics
open System.IO
open System.Text.Json
open Xunit
open Brains.Pipeline

let private python (arguments: string list) : int =
    use child = Process.Start("/usr/bin/python3", arguments)
    child.WaitForExit()
    child.ExitCode

let private withoutAstropy: Lazy<string> =
    lazy
        (let find = "import importlib.util as u, sys; sys.exit(not u.find_spec('astropy'))"

         if
             Environment.GetEnvironmentVariable "CI" = "true"
             || File.Exists "/usr/bin/python3" && python [ "-c"; find ] = 0
         then
             null
         else
             "/usr/bin/python3 has no astropy")

/// A fact that needs the system's Python with astropy. It is skipped where they are absent, except in CI.
type AstropyFactAttribute() =
    inherit FactAttribute(Skip = withoutAstropy.Value)

/// A fact that needs both astropy and the shared folder.
type SharedAstropyFactAttribute() as this =
    inherit SharedFactAttribute()

    do
        if isNull this.Skip then
            this.Skip <- withoutAstropy.Value

let private astropy (arguments: string list) : unit =
    Assert.Equal(0, python (Path.Combine(__SOURCE_DIRECTORY__, "layouts.py") :: arguments))

let private items (element: JsonElement) : JsonElement[] = Array.ofSeq (element.EnumerateArray())

let private numbers (element: JsonElement) : float[] =
    items element |> Array.map (fun item -> float (item.GetString()))

let private agree (tolerance: float) (what: string) (expected: float[]) (actual: float[]) : unit =
    Assert.True((expected.Length = actual.Length), $"{what}: {actual.Length} values for {expected.Length}")

    for wanted, found in Array.zip expected actual do
        if
            not (
                wanted.Equals found
                || wanted = found
                || abs (found - wanted) <= tolerance * abs wanted
            )
        then
            Assert.Fail $"{what}: {found} for {wanted}"

let private sameValues (folder: string) (path: string) : unit =
    use dumped =
        JsonDocument.Parse(File.ReadAllText(Path.Combine(folder, Path.GetFileName path + ".values")))

    for expected, hdu in Array.zip (items dumped.RootElement) (FitsFile.read path) do
        for card in expected.GetProperty("header").EnumerateObject() do
            match card.Value.ValueKind with
            | JsonValueKind.Number -> Assert.Equal(Some(card.Value.GetDouble()), FitsHeader.number card.Name hdu.Header)
            | JsonValueKind.String -> Assert.Equal(card.Value.GetString(), hdu.Header[card.Name])
            | kind -> Assert.Equal((if kind = JsonValueKind.True then "T" else "F"), hdu.Header[card.Name])

        agree 0.0 path (numbers (expected.GetProperty "pixels")) (FitsFile.pixels hdu)

        for wanted, column in Array.zip (items (expected.GetProperty "columns")) (FitsTable.columns hdu) do
            Assert.Equal(wanted.GetProperty("name").GetString(), column.Name)
            Assert.Equal(wanted.GetProperty("unit").GetString(), column.Unit)

            match column.Cells.Value with
            | FitsTable.Cells.Texts texts ->
                Assert.Equal<string>(items (wanted.GetProperty "texts") |> Array.map _.GetString(), texts)
            | FitsTable.Cells.Numbers rows ->
                Array.iter2 (numbers >> agree 0.0 $"{path} {column.Name}") (items (wanted.GetProperty "numbers")) rows
            | FitsTable.Cells.Unread -> Assert.Equal("c", column.Name)

let private sameSpectrum (path: string) : unit =
    use dumped = JsonDocument.Parse(File.ReadAllText(path + ".spectrum"))
    let expected (name: string) : JsonElement = dumped.RootElement.GetProperty name
    let spectrum = (FitsSpectrum.read path).Head
    agree 1e-13 path (numbers (expected "wavelengths")) spectrum.Wavelengths
    agree 1e-15 path (numbers (expected "fluxes")) spectrum.Fluxes
    agree 1e-15 path (numbers (expected "errors")) (defaultArg spectrum.Errors [||])
    agree 0.0 path (numbers (expected "good")) (spectrum.Good |> Array.map Convert.ToDouble)
    Assert.Equal(Map([ "vacuum", true; "air", false ]).TryFind((expected "medium").GetString()), spectrum.Vacuum)
    near 0.01 ((expected "dispersion").GetDouble()) (defaultArg spectrum.Dispersions [| 0.0 |]).[0]

/// Reads all that a file holds. Any exception but a fault escapes.
let private readAll (path: string) : Result<unit, Fault> =
    Refuse.catch (fun () ->
        let hdus = FitsFile.read path

        for hdu in hdus do
            FitsFile.pixels hdu |> ignore

            FitsTable.columns hdu
            |> Array.iter (fun column -> column.Cells.Force() |> ignore)

        FitsSpectrum.ofHdus SpectraOptions.defaults hdus |> ignore)

let private damage (random: Random) (original: byte[]) : byte[] =
    let bytes = Array.copy original

    let values =
        [|
            "0"
            "-1"
            "1"
            "3"
            "2147483647"
            "99999999999999999999"
            "1E308"
            "'x'"
            "T"
            ""
            "'9PE'"
            "'0A'"
        |]

    let cards =
        [|
            for at in 0..80 .. bytes.Length - 80 do
                if bytes[at + 8] = '='B then
                    at
        |]

    for _ in 0 .. random.Next 3 do
        match random.Next 3 with
        | 0 when cards.Length > 0 ->
            let value = values[random.Next values.Length].PadRight 70
            Text.Encoding.ASCII.GetBytes(value).CopyTo(bytes, cards[random.Next cards.Length] + 10)
        | 1 when cards.Length > 0 ->
            bytes[cards[random.Next cards.Length] + random.Next 80] <- byte (random.Next(32, 91))
        | _ -> bytes[random.Next bytes.Length] <- byte (random.Next 256)

    if random.Next 5 = 0 then
        bytes[.. random.Next bytes.Length]
    else
        bytes

[<AstropyFact>]
let ``every layout that astropy writes is read as astropy reads it, and fails cleanly when damaged`` () =
    use scratch = new Scratch()
    astropy [ "write"; scratch.Folder ]

    let files =
        Directory.GetFiles(scratch.Folder, "*.values")
        |> Array.map (fun path -> Path.ChangeExtension(path, null))
        |> Array.sort

    let spectra = files |> Array.filter (fun path -> File.Exists(path + ".spectrum"))
    Assert.Equal((27, 18), (files.Length, spectra.Length))
    Array.iter (sameValues scratch.Folder) files
    Array.iter sameSpectrum spectra
    let random, damaged = Random 5, scratch.Path "damaged.fits"

    for path in files do
        for _ in 1..100 do
            File.WriteAllBytes(damaged, damage random (File.ReadAllBytes path))

            readAll damaged
            |> Result.mapError (fun fault -> Assert.Equal(Some damaged, fault.File))
            |> ignore

/// Set ALL_FITS=1 to compare all 70 files.
[<SharedAstropyFact>]
let ``SDSS's files are read as astropy reads them`` () =
    use scratch = new Scratch()

    let stride =
        if Environment.GetEnvironmentVariable "ALL_FITS" = "1" then
            1
        else
            24

    let files =
        Directory.GetFiles(shared "data/sdss-rm840")
        |> Array.sort
        |> Array.chunkBySize stride
        |> Array.map Array.head

    astropy ([ "dump"; scratch.Folder ] @ List.ofArray files)
    Array.iter (sameValues scratch.Folder) files
    let first = (FitsSpectrum.read files[0]).Head
    Assert.Equal((56659.8, Some true, "1E-17 erg/cm^2/s/Ang"), (fst first.Time.Value, first.Vacuum, first.FluxUnit))
