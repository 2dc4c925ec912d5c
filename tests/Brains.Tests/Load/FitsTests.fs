/// FITS files, wherever a table or a spectrum is read.
module Brains.Tests.Load.FitsTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let private curve = Written.curve

let private write (scratch: Scratch) (name: string) (bytes: byte[]) =
    File.WriteAllBytes(scratch.Path name, bytes)
    scratch.Path name

let curveBytes (cards: (string * string) list) (time: float -> float) : byte[] =
    FitsBytes.table
        cards
        [
            "TIME", Array.map time curve.Times
            "RATE", curve.Fluxes
            "ERROR", curve.Errors
        ]

[<Fact>]
let ``Times count from the header's reference`` () =
    use scratch = new Scratch()

    for cards, time in
        [
            [], id
            [ "MJDREF", "59000.0" ], (fun mjd -> (mjd - 59000.0) * 86400.0)
            [ "MJDREFI", "51910"; "MJDREFF", "0.25"; "TIMEZERO", "1000.0" ],
            (fun mjd -> (mjd - 51910.25) * 86400.0 - 1000.0)
            [ "BJDREFI", "2457000"; "BJDREFF", "0.0"; "TIMEUNIT", "'d'" ], (fun mjd -> mjd - 56999.5)
        ] do
        for pack in [ id; FitsBytes.gzip ] do
            Load.lightCurve (write scratch "a" (pack (curveBytes cards time)))
            |> ok
            |> fst
            |> Written.isCurve

[<Fact>]
let ``One table of several is chosen by its HDU`` () =
    use scratch = new Scratch()
    let extension (bytes: byte[]) = bytes[2880..]
    let intervals = FitsBytes.table [] [ "START", [| 1.0 |]; "STOP", [| 2.0 |] ]
    let wanted = extension (curveBytes [] id)

    Load.lightCurve (write scratch "a" (Array.append intervals wanted))
    |> ok
    |> fst
    |> Written.isCurve

    let path = write scratch "b" (Array.append (curveBytes [] ((+) 7.0)) wanted)
    Load.lightCurve path |> refuses None "hdu = 1"

    let toml =
        scratch.Write("fit.toml", "redshift = 0\n[data]\ncontinuum = { file = 'b', hdu = 2 }")

    Written.isCurve (Load.campaign toml |> ok).Continuum

    Load.lightCurveWith
        { TableOptions.defaults with
            TableName = Some "3"
        }
        path
    |> refuses None "no HDU '3'"

let private exposure (cards: (string * string) list) (epoch: int) =
    FitsBytes.table
        cards
        [
            "WAVE", wavelengths
            "FLUX", spectra.Fluxes[epoch]
            "IVAR", Array.create 21 2500.0
            "QUAL", Array.init 21 (fun bin -> if epoch = 1 && bin = 3 then 4.0 else 0.0)
        ]

[<Fact>]
let ``Exposures have the times of their headers, and their masks`` () =
    use scratch = folder ()

    let paths =
        [
            for epoch in 0..3 ->
                write
                    scratch
                    $"n{3 - epoch}.fits"
                    (exposure [ "MJD-OBS", string (times[epoch] - 0.01); "EXPTIME", "1728"; "VACUUM", "T" ] epoch)
        ]

    let isSample (found: Spectra) =
        Array.iter2 (near 1e-9) times found.Times
        Assert.Equal<float[]>(spectra.Fluxes[2], found.Fluxes[2])
        Array.iter2 (near 1e-12) [| 0.02; -1.0; 0.02 |] found.Errors.[1].[2..4]

    let found, notes = Load.exposures SpectraOptions.defaults paths |> ok

    isSample found
    Assert.Contains(notes, fun note -> note.Contains "in vacuum")
    Assert.Contains(notes, fun note -> note.Contains "in 4 files, the time is the header's")

    scratch.Write("list", lines [ for path in paths -> FileInfo(path).Name ])
    |> ignore

    for entry in
        [
            "files = '*.fits'"
            "files = ['n0.fits', 'n1.fits', 'n2.fits', 'n3.fits']"
            "list = 'list'"
            "files = '*.fits', hdu = 1"
            "files = '*.fits', flux = 'FLUX', error = 'IVAR'"
        ] do
        let toml = scratch.Write("fit.toml", preamble.Replace("'s.txt'", $"{{ {entry} }}"))
        isSample (Load.campaign toml |> ok).Spectra.Value

    near 1e-9 times[2] (Load.spectra paths[2] |> ok |> fst).Times[0]

    let untimed = write scratch "untimed" (exposure [] 0)

    Load.exposures SpectraOptions.defaults [ untimed ]
    |> refuses None "No header gives the time"

    Assert.Equal<float[]>(
        [| 5.0 |],
        (Load.spectraWith SpectraOptions.defaults (SpectraSource.Epochs [ untimed, 5.0 ])
         |> ok
         |> fst)
            .Times
    )

    let inAir = write scratch "air" (exposure [ "MJD-OBS", "58009.5"; "VACUUM", "F" ] 0)

    Load.exposures SpectraOptions.defaults (inAir :: paths)
    |> refuses None "one medium"

let private image (cards: (string * string) list) (rows: float[][]) =
    Array.append
        (FitsBytes.header (
            [
                "SIMPLE", "T"
                "BITPIX", "-64"
                "NAXIS", "2"
                "NAXIS1", string rows[0].Length
                "NAXIS2", string rows.Length
            ]
            @ cards
        ))
        (FitsBytes.doubles (Array.concat rows))

[<Fact>]
let ``Images are matrices, in their own units`` () =
    use scratch = new Scratch()
    let scaled (factor: float) = Array.map (Array.map ((*) factor))

    let source =
        SpectraSource.Matrices(
            write scratch "w" (image [ "BUNIT", "'nm'" ] (scaled 0.1 [| wavelengths |])),
            scratch.Write("t", lines (Seq.map string times)),
            write scratch "f" (image [ "BUNIT", "'mJy'" ] spectra.Fluxes),
            write scratch "e" (image [ "BUNIT", "'Jy'" ] (scaled 1e-3 spectra.Errors))
        )

    let found = Load.spectraWith SpectraOptions.defaults source |> ok |> fst
    Array.iter2 (near 1e-9) wavelengths found.Wavelengths
    Assert.Equal<float[][]>(spectra.Fluxes, found.Fluxes)
    Array.iter (Array.iter (near 1e-12 0.02)) found.Errors

[<SharedFact>]
let ``Seventy SDSS spectra load as they were downloaded`` () =
    let options =
        { SpectraOptions.defaults with
            Window = Some(5950.0, 6130.0)
        }

    let paths = Directory.GetFiles(shared "data/sdss-rm840", "*.fits") |> Array.sort
    let found = Load.exposures options paths |> ok |> fst
    Assert.Equal(70, found.Times.Length)
    near 1.0 56660.0 found.Times[0]

    let _, peak =
        Array.zip (Spectra.sharedProfile found) found.Wavelengths |> Array.maxBy fst

    near 30.0 (4862.7 * 1.244) peak
