module Brains.Tests.Load.CurveTests

open System.IO
open System.Text
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let private readWith options (text: string) =
    use scratch = new Scratch()
    Load.lightCurveWith options (scratch.Write("curve.txt", text))

let private read = readWith TableOptions.defaults

let private expected: LightCurve =
    {
        Times = [| 58000.5; 58001.25; 58003.0 |]
        Fluxes = [| 1.5; 2.25; 3.0 |]
        Errors = [| 0.1; 0.2; 0.3 |]
    }

[<Theory>]
[<InlineData("58000.5 1.5 0.1\n58001.25 2.25 0.2\n58003 3 0.3")>]
[<InlineData("58003\t\t3\t0.3\r58000.5\t1.5\t0.1\r58001.25\t2.25\t0.2 # cloudy\r")>]
[<InlineData("Mrk 142, 2019\n\nError,FLUX,Note,MJD\n0.1,1.5,\"a, \"\"b\"\"\",58000.5\n,,,\n0.2,2.25,\"c\nd\",58001.25\n0.3,3,,58003\n")>]
[<InlineData("sep=;\nZeit;Fluss;Fehler\n58.000,5;1,5;0,1\n58001,25;2,25;0,2\n58003;3;0,3\n")>]
[<InlineData("58000,5 1,5 0,1\n58001,25 2,25 0,2\n58003 3 0,3\n")>]
[<InlineData("5.80005D+04 1.5d0 1.0D-01 Lick\n58001.25 2.25 0.2 Lick 3m\n58003 3 0.3 MDM\n")>]
[<InlineData("58000.5 1.5 0.1 1\n58001.25 2.25 0.2 2\n58003 3 0.3 1\n")>]
[<InlineData("# flux [mJy] flux_err [mJy] time [d]\n1.5 0.1 58000.5\n2.25 0.2 58001.25\n3 0.3 58003\n")>]
[<InlineData("# flux light curve\n58000.5 1.5 0.1\n58001.25 2.25 0.2\n58003 3 0.3\n")>]
[<InlineData(",t,f,df\n0,58000.5,1.5,0.1\n1,58001.25,2.25,0.2\n,t,f,df\n2,58003,3,0.3\nTotal,174004.75,6.75,0.6\n")>]
[<InlineData("date,flux,err\n2017-09-04T12:00:00Z,1.5,0.1\n2017-09-05T08:00+02:00,2.25,0.2\n2017-09-07,3,0.3\n")>]
[<InlineData("date time flux err\n2017-09-04 12:00:00 1.5 0.1\n2017-09-05 06:00 2.25 0.2\n2017-09-07 00:00 3 0.3\n")>]
[<InlineData("20170904.5 1.5 0.1\n20170905.25 2.25 0.2\n20170907 3 0.3\n")>]
[<InlineData("| MJD | Flux | Err |\n|---|---|---|\n| 58000.5 | 1.5 | 0.1 |\n| 58001.25 | 2.25 | 0.2 |\n| 58003 | 3 | 0.3 |\n")>]
[<InlineData("mjd flux ivar\n58000.5 1.5 100\n58001.25 2.25 25\n58003 3 11.11111111111111\n")>]
[<InlineData("Title: A campaign\n=======\nByte-by-byte Description of file: t.txt\n-------\n Bytes Format Units Label Explanations\n-------\n  1-  8 F8.2 d   MJD  Date\n      9 A1   --- l_Hb Limit\n 10- 13 F4.2 mJy Hb   ? Flux\n 14- 16 F3.1 mJy e_Hb ? Error\n-------\nNote (1): 1 2 3\n-------\n58000.50 1.500.1\n58001.25 2.250.2\n58002.00<1.000.1\n58002.50\n58003.00 3.000.3\n")>]
let ``Every way of saving a table gives the same curve`` (text: string) =
    let curve = read text |> ok |> fst
    Assert.Equal<float[]>(expected.Times, curve.Times)
    Assert.Equal<float[]>(expected.Fluxes, curve.Fluxes)
    Array.iter2 (near 1e-15) expected.Errors curve.Errors

[<Fact>]
let ``Every encoding gives the same curve`` () =
    use scratch = new Scratch()

    let text =
        "# Ångström\r\ntime flux err\r\n58000.5 1.5 0.1\r\n58001.25 2.25 0.2\r\n58003 3 0.3\r\n"

    for encoding in
        [
            Encoding.UTF8
            Encoding.Unicode
            Encoding.BigEndianUnicode
            Encoding.UTF32
            Encoding.Latin1
        ] do
        File.WriteAllText(scratch.Path "curve.txt", text, encoding)
        Assert.Equal(expected, Load.lightCurve (scratch.Path "curve.txt") |> ok |> fst)

[<Fact>]
let ``Missing values and limits are dropped and counted`` () =
    let curve, notes =
        read
            "t,flux,err\n1,nan,nan\n58000.5,1.5,0.1\n2,,0.1\n#N/A,1,0.1\n3,<1,0.1\n4,-99.9,0.1\n5,1,-1\n6,2,999\n58001.25,2.25,0.2\n58003,3,0.3"
        |> ok

    Assert.Equal(expected, curve)
    Assert.Contains("curve.txt: dropped 5 rows with a missing value, the first on line 2.", notes)
    Assert.Contains("curve.txt: dropped 1 row with only a limit, the first on line 6.", notes)
    Assert.Contains("curve.txt: dropped 1 row with a negative error, the first on line 8.", notes)

[<Fact>]
let ``Nines among like values, tiny fluxes and repeated times are data`` () =
    Assert.Equal<float[]>([| 99.0; 80.0; 99.99 |], (read "1 99 1\n1 80 1\n2 99.99 1" |> ok |> fst).Fluxes)
    Assert.Equal<float[]>([| 2e-17; 3e-17 |], (read "1 1.5E-15 2e-17\n2 1.6D-15 3.0d-17" |> ok |> fst).Errors)

[<Theory>]
[<InlineData("1 2 0.1\n2 3 0\n", 2, "error is zero")>]
[<InlineData("1 2 0.1\n2 3 0.1\n3 4\n4 2 0.1", 3, "2 cells")>]
[<InlineData("1 2 0.1\n2 x3 0.1\n3 4 0.1", 2, "'x3' in column '2'")>]
[<InlineData("t;f;e\n1;2.5;0.1\n2;3,5;0.1", 3, "decimal")>]
[<InlineData("t;f;e\n58,001;2,500;100\n58,002;3,500;100", 2, "decimal")>]
[<InlineData("t,f,e\n1,5,2,5,0,1\n2,5,3,5,0,1", 1, "3 names")>]
[<InlineData("date,flux,err\n01/02/2024,1,0.1\n01/03/2024,1,0.1", 2, "2024-01-31")>]
[<InlineData("1 2\n2 3", 0, "which column is the error")>]
[<InlineData("1 50.5 2.5 0.1\n2 51.5 3.5 0.2", 0, "which column is the flux")>]
[<InlineData("0.1 2.5 58000\n0.2 3.5 58001", 0, "too large to be the error")>]
[<InlineData("jd mjd flux err\n1 2 3 0.1", 0, "time = \"jd\"")>]
[<InlineData("t F5100 err Hb err\n1 2 0.1 3 0.1", 0, "flux = \"F5100\"")>]
[<InlineData("t flux airmass\n1 2 1.1\n2 3 1.2", 0, "which column is the error")>]
[<InlineData("1 2 0.1 g\n2 3 0.1 r", 0, "where = { 4 = \"g\" }")>]
[<InlineData("# V magnitudes of the source\n1 14.2 0.1\n2 14.3 0.1", 0, "magnitudes = true")>]
[<InlineData("time flux err\n", 0, "no rows")>]
[<InlineData("SIMPLE  =  T", 0, "FITS")>]
let ``Doubt is refused with its remedy`` (text: string, line: int, words: string) =
    read text |> refuses (if line = 0 then None else Some line) words

[<Fact>]
let ``Options settle columns, rows, units and origins`` () =
    let options =
        { TableOptions.defaults with
            TimeColumn = Some "2"
            FluxColumn = Some "3"
            Where = [ "5", [ "g" ] ]
            Magnitudes = Some true
            TimeOffset = -0.5
        }

    let curve =
        readWith options "7 10.5 16.4 0.01 g\n8 11.5 15 0.01 r\n9 12.5 13.9 0.02 g"
        |> ok
        |> fst

    Assert.Equal<float[]>([| 10.0; 12.0 |], curve.Times)
    Array.iter2 (near 1e-12) [| 1.0; 10.0 |] curve.Fluxes
    Array.iter2 (near 1e-6) [| 0.0092103; 0.184207 |] curve.Errors

[<Fact>]
let ``ECSV units are honoured`` () =
    let curve =
        read
            "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: time, unit: h, datatype: int64}\n# - name: V\n#   unit: mag\n# - {name: e_V, datatype: float64}\ntime V e_V\n12 16.4 0.1\n48 13.9 0.1"
        |> ok
        |> fst

    Array.iter2 (near 1e-12) [| 0.5; 2.0; 1.0; 10.0 |] (Array.append curve.Times curve.Fluxes)

[<Fact>]
let ``An oversized or absent file is refused`` () =
    use scratch = new Scratch()
    using (File.Create(scratch.Path "big.txt")) (fun file -> file.SetLength(129L <<< 20))
    Load.lightCurve (scratch.Path "big.txt") |> refuses None "128 MB"
    Load.lightCurve (scratch.Path "none.txt") |> refuses None "no such file"
    Load.lightCurve scratch.Folder |> refuses None "folder"

[<Theory>]
[<InlineData(936)>]
[<InlineData(932)>]
[<InlineData(949)>]
[<InlineData(950)>]
[<InlineData(51932)>]
let ``Units in full-width brackets are refused in an East Asian code page, and read in UTF-8`` (page: int) =
    use scratch = new Scratch()
    let encoding = nonNull (CodePagesEncodingProvider.Instance.GetEncoding page)
    let text = "mjd,flux（mJy）,error（％）\n58000,2,5\n58001,4,10\n58002,3,10\n"
    File.WriteAllText(scratch.Path "curve.csv", text, encoding)
    Assert.Contains("UTF-8", (Load.lightCurve (scratch.Path "curve.csv") |> faultOf).Cause)
    scratch.Write("curve.csv", text) |> ignore
    let curve = Load.lightCurve (scratch.Path "curve.csv") |> ok |> fst
    Array.iter2 (near 1e-12) [| 0.1; 0.4; 0.3 |] curve.Errors

[<Fact>]
let ``An exponent that has lost its sign is not guessed`` () =
    let fault =
        read "mjd,flux [1E 15 erg/s],error [1E 16 erg/s]\n58000,2,5\n58001,4,10\n58002,3,10\n"
        |> faultOf

    Assert.Contains("1E 16", fault.Cause)
