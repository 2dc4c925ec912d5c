module Brains.Tests.Load.FuzzTests

open System
open System.IO
open System.Text
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let private scraps =
    "\n|\r|\t| |,|;|\"|'|#|# 1\n|# 2 2\n|-|.|e|D|0|9|nan|inf|1e308|1e-320|99999999999999999999|<|[|]|{|}|(|=|\\|é|−|٣|2024-02-30|12:00|\n------\n|flux|mag|time"
        .Split
        '|'

let private markup =
    Array.append scraps (@"±,&,\\,$,^,%,:,|,</TD>,<TR>,*,!,NO,\multicolumn{9}{c}{},&a ,*a ,[,(".Split ',')

let private mutated (scraps: string[]) (random: Random) (text: string) =
    let change (text: string) _ =
        let at = random.Next(text.Length + 1)

        let length =
            min (text.Length - at) (random.Next(if random.Next 4 = 0 then 200 else 6))

        match random.Next 6 with
        | 0 -> text.Remove(at, length)
        | 1 -> text.Insert(random.Next(text.Length + 1), text.Substring(at, length))
        | 2 -> text.Remove(at, length).Insert(at, scraps[random.Next scraps.Length])
        | 3 when random.Next 4 = 0 -> text.Remove at
        | _ -> text.Insert(at, scraps[random.Next scraps.Length])

    let bytes = Seq.fold change text [ 0 .. random.Next 4 ] |> Encoding.UTF8.GetBytes

    if bytes.Length > 0 && random.Next 8 = 0 then
        bytes[random.Next bytes.Length] <- byte (random.Next 256)

    bytes

/// Damaged copies of a file give valid data or a fault that names a file; never an exception.
let private survivesWith
    (scraps: string[])
    (scratch: Scratch)
    (name: string)
    (texts: string list)
    (load: string -> Result<unit, Fault>)
    =
    let random = Random 869137

    let rounds =
        Environment.GetEnvironmentVariable "BRAINS_FUZZ_ROUNDS"
        |> Option.ofObj
        |> Option.fold (fun _ -> int) 100

    for text in texts do
        load (scratch.Write(name, text)) |> ok

        let outcomes =
            List.init rounds (fun _ ->
                File.WriteAllBytes(scratch.Path name, mutated scraps random text)

                try
                    load (scratch.Path name)
                    |> Result.mapError (fun fault -> Assert.True(fault.File.IsSome, fault.Cause))
                with error ->
                    failwith $"{error}\n{File.ReadAllText(scratch.Path name)}")

        Assert.Contains(Ok(), outcomes)
        Assert.Contains(Error(), outcomes)

let private survives = survivesWith scraps

[<Fact>]
let ``Damaged light curves`` () =
    use scratch = new Scratch()

    survives
        scratch
        "curve.txt"
        [
            "# A 2\n1.5 2.5 0.1\n2.5 3.5 0.1\n# B 1\n3.5 2.5 0.2\n"
            "Title\nDate;\"Band\";mag;magerr\n2024-01-02T03:04;g;14,5;0,1\n2024-01-03;g;>14,6;0,1\n2024-01-04;g;14,7;0,1\n"
            "# %ECSV 1.0\n# - {name: time, unit: h}\ntime flux flux_err\n1 2 0.1\n2 3 0.1\n"
            "Byte-by-byte Description\n------\nBytes\n------\n 1- 3 F3.1 d JD x\n 5- 7 F3.1 mJy F x\n 9-11 F3.1 mJy e_F x\n------\n1.0 2.0 0.1\n2.0 3.0 0.1\n"
        ]
        (Load.lightCurve >> Result.map (fst >> Valid.curve "the curve"))

[<Fact>]
let ``Damaged tables of every format`` () =
    use scratch = new Scratch()

    let options =
        { TableOptions.defaults with
            Where = [ "curve", [ "2" ] ]
        }

    let valid = Result.map (fst >> Valid.curve "the curve")
    survivesWith markup scratch "curve.txt" (List.ofSeq Written.formats.Values) (Load.lightCurve >> valid)
    survivesWith markup scratch "curve.txt" [ Written.mica; Written.javelin ] (Load.lightCurveWith options >> valid)

    let times = scratch.Write("t", "1\n2\n3\n4\n")

    survives
        scratch
        "s.txt"
        [ ReadingTests.caramel ]
        ((fun path -> SpectraSource.Alternating(path, times))
         >> Load.spectraWith SpectraOptions.defaults
         >> Result.map (fst >> Valid.spectra))

[<Fact>]
let ``Damaged bytes of FITS and gzip`` () =
    use scratch = new Scratch()
    let random = Random 869137

    let fits =
        FitsTests.curveBytes [ "MJDREF", "59000.0"; "TIMEUNIT", "'d'" ] (fun mjd -> mjd - 59000.0)

    for whole in [ fits; FitsBytes.gzip (Encoding.UTF8.GetBytes Written.plain) ] do
        let places =
            Array.indexed whole
            |> Array.filter (fun (_, code) -> code <> 32uy && code <> 0uy)
            |> Array.map fst

        let outcomes =
            List.init 300 (fun _ ->
                let damage =
                    random.GetItems([| byte (random.Next 256); byte (48 + random.Next 10) |], 1)

                File.WriteAllBytes(scratch.Path "a", Array.updateAt places[random.Next places.Length] damage[0] whole)

                Load.lightCurve (scratch.Path "a")
                |> Result.map (fst >> Valid.curve "the curve")
                |> Result.mapError (fun fault -> Assert.True(fault.File.IsSome, fault.Cause)))

        Assert.Contains(Ok(), outcomes)
        Assert.Contains(Error(), outcomes)

[<Fact>]
let ``Damaged spectra`` () =
    use scratch = new Scratch()

    let block time =
        lines [ for bin in 0..5 -> $"%s{time}{10 + bin} {bin % 3}.5 0.1" ]

    let valid = Result.map (fst >> Valid.spectra)

    let options =
        { SpectraOptions.defaults with
            ObservedCenter = Some 12.0
            Window = Some(10.5, 15.5)
            ContinuumWindows = [ 9.0, 11.0; 14.0, 16.0 ]
            Rebin = 2
        }

    let texts =
        [
            "# 2 6\n# 1\n" + block "" + "# 2\n" + block ""
            block "1 " + block "2.5 "
            "t wave flux err\n" + block "1 " + block "2 "
        ]

    survives scratch "s.txt" texts (Load.spectra >> valid)
    survives scratch "s.txt" texts (SpectraSource.File >> Load.spectraWith options >> valid)
    scratch.Write("a.txt", block "") |> ignore

    survives
        scratch
        "list.txt"
        [ "file,mjd\na.txt,1\na.txt,2\n" ]
        (SpectraSource.Listing >> Load.spectraWith options >> valid)

    let matrices =
        [
            "w", "10\n11\n12\n"
            "t", "1.0 2.0\n"
            "f", "1 2 3\n4 5 6\n"
            "e", ".1 .1 .1\n.2 .2 .2\n"
        ]

    let source =
        SpectraSource.Matrices(scratch.Path "w", scratch.Path "t", scratch.Path "f", scratch.Path "e")

    for name, text in matrices do
        matrices |> List.iter (scratch.Write >> ignore)
        survives scratch name [ text ] (fun _ -> Load.spectraWith SpectraOptions.defaults source |> valid)

[<Fact>]
let ``Damaged configurations`` () =
    use scratch = folder ()

    let entry =
        "spectra = { file = 's.txt', window = [4820, 4900], mask = [[4850, 4851]], rebin = 2, flux = 2 }"

    let described =
        Load.config
        >> Result.map (fun config -> Assert.StartsWith("Campaign", Campaign.describe config.Campaign))

    survives
        scratch
        "fit.toml"
        [
            ConfigTests.everyKey
            preamble.Replace("spectra = 's.txt'", entry) + "resolution = [1, 2, 3, 4]"
        ]
        described

    let config = scratch.Write("fit.toml", preamble + "resolution = 'r.txt'")
    survives scratch "r.txt" [ "200 2\n210 3\n220 4\n230 5\n" ] (fun _ -> described config)
    scratch.Write("fit.toml", preamble + "resolution = 200") |> ignore
    survives scratch "truth.json" [ "{\"log_mass\": 7.1, \"mu\": 3}" ] (fun _ -> described config)
