module Brains.Tests.FitsTests

open System
open System.IO
open Xunit
open Brains.Pipeline

let private small: byte[] =
    FitsBytes.table
        []
        [
            "WAVE", Array.init 360 (fun i -> 5000.0 + float i)
            "FLUX", Array.init 360 (float >> sin)
        ]

let private refusal (bytes: byte[]) : string =
    use scratch = new Scratch()
    let path = scratch.Path "a.fits"
    File.WriteAllBytes(path, bytes)
    let fault = faultOf (Refuse.catch (fun () -> FitsSpectrum.read path))
    Assert.Equal(Some path, fault.File)
    fault.Cause

let private image (cards: (string * string) list) : byte[] =
    Array.append
        (FitsBytes.header ([ "SIMPLE", "T"; "BITPIX", "-64" ] @ cards))
        (FitsBytes.doubles (Array.create 8 1.0))

[<Fact>]
let ``a file that is cut anywhere is refused, plain or compressed`` () =
    for whole in [ small; FitsBytes.gzip small ] do
        for length in 0..37 .. whole.Length - 9 do
            Assert.NotEmpty(refusal (Array.take length whole))

[<Theory>]
[<InlineData("2000000000", "1", "claims")>]
[<InlineData("65536", "65536", "claims")>]
[<InlineData("9223372036854775807", "2", "must lie between")>]
[<InlineData("-8", "1", "must lie between")>]
let ``a huge claim is refused before anything is allocated`` (first: string, second: string, cause: string) =
    let bytes = image [ "NAXIS", "2"; "NAXIS1", first; "NAXIS2", second ]
    let before = GC.GetAllocatedBytesForCurrentThread()
    Assert.Contains(cause, refusal bytes)
    Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0L, 1_000_000L)

[<Fact>]
let ``inflation stops at the limit, and keeps nothing`` () =
    let megabyte = FitsBytes.gzip (Array.zeroCreate (1 <<< 20))

    let bytes =
        Array.concat (FitsBytes.gzip small :: List.replicate (FitsFile.largest + 1) megabyte)

    let before = GC.GetAllocatedBytesForCurrentThread()
    Assert.Contains("limit of 256 MB", refusal bytes)
    Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0L, int64 bytes.Length + 1_000_000L)

[<Fact>]
let ``an image that is no spectrum is refused with the reason`` () =
    let line = [ "NAXIS", "1"; "NAXIS1", "8" ]
    let solution = [ "CRVAL1", "5000"; "CDELT1", "1" ]
    Assert.Contains("no wavelength solution", refusal (image line))
    Assert.Contains("'FREQ'", refusal (image (line @ solution @ [ "CTYPE1", "'FREQ'" ])))
    Assert.Contains("'km/s'", refusal (image (line @ solution @ [ "CUNIT1", "'km/s'" ])))
    Assert.Contains("2 rows", refusal (image ([ "NAXIS", "2"; "NAXIS1", "4"; "NAXIS2", "2" ] @ solution)))
    Assert.Contains("'TIME', 'MAG'", refusal (FitsBytes.table [] [ "TIME", [| 1.0 |]; "MAG", [| 1.0 |] ]))

[<Theory>]
[<InlineData("MJD-OBS=56000.25;EXPTIME=8640", 56000.3, "")>]
[<InlineData("MJD-OBS=56000.25;MJD-END=56000.75;EXPTIME=10", 56000.5, "")>]
[<InlineData("TMID=56000.4;MJD-OBS=56000.25;EXPTIME=10", 56000.4, "")>]
[<InlineData("MJD=56000;TAI-BEG=4838421600;TAI-END=4838430240", 56000.3, "")>]
[<InlineData("DATE-OBS=2012-03-14T06:00:00.0;EXPTIME=8640", 56000.3, "")>]
[<InlineData("DATE-OBS=2012-03-14;UT=06:00:00;EXPTIME=8640", 56000.3, "")>]
[<InlineData("DATE-OBS=10/10/95;UT=12:00:00", 50000.5, "start")>]
[<InlineData("HJD=2456000.8;DATE-OBS=2012-03-14", 56000.3, "taken to be the middle")>]
[<InlineData("DATE-OBS=2012-03-14;EXPTIME=8640", 56000.0, "only the day")>]
[<InlineData("MJD-OBS=2965661.58;DATE-OBS=2012-03-14T06:00:00;EXPTIME=8640", 56000.3, "no possible date")>]
[<InlineData("MJD-OBS=56000.25;DATE-OBS=2012-03-14T14:00:00;EXPTIME=8640", 56000.3, "differs by 8 hours")>]
[<InlineData("MJD=56000;EXPTIME=8640", 56000.0, "only the day")>]
[<InlineData("MJD=56002;MJDLIST=56000 56002", 56001.0, "several nights")>]
let ``the time is the middle of the exposure`` (cards: string, expected: float, note: string) =
    let header =
        Map [ for card in cards.Split ';' -> card.Split('=')[0], card.Split('=')[1] ]

    let time, notes = (FitsTime.middle 0.0 header).Value
    near 1e-8 expected time
    Assert.Equal((note = ""), notes.IsEmpty)
    Assert.Contains(note, String.concat " " notes)
