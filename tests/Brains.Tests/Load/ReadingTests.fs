/// Files that declare something are believed, and files that leave doubt are questioned.
module Brains.Tests.Load.ReadingTests

open System.IO
open System.Text
open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples
open Brains.Tests.Load.Written

let private read (text: string) =
    use scratch = new Scratch()
    Load.lightCurve (scratch.Write("a", text))

/// The campaign of a configuration whose [data] are these lines, beside files of these texts.
let private campaignOf (data: string) (files: (string * string) list) =
    use scratch = new Scratch()
    List.iter (scratch.Write >> ignore) files
    Load.campaign (scratch.Write("fit.toml", $"redshift = 0.03\n[line]\ncenter = 4861\n[data]\n{data}\n"))

let private continuumOf (options: string) (text: string) =
    campaignOf $"continuum = {{ file = 'a', {options} }}" [ "a", text ]

let private notes (words: string) (found: string list) =
    Assert.Contains(found, fun note -> note.Contains words)

let names: obj[] seq = formats.Keys |> Seq.map (fun name -> [| name |])

[<Theory; MemberData(nameof names)>]
let ``Each format gives the curve, plain or under gzip`` (name: string) =
    read formats[name] |> ok |> fst |> isCurve
    use scratch = new Scratch()
    File.WriteAllBytes(scratch.Path "a", FitsBytes.gzip (Encoding.UTF8.GetBytes formats[name]))
    Load.lightCurve (scratch.Path "a") |> ok |> fst |> isCurve

[<Fact>]
let ``Nulls and masks are counted`` () =
    for name in [ "CDS, a declared null"; "ECSV, a mask column"; "IPAC"; "VOTable, binary" ] do
        read formats[name] |> ok |> snd |> notes "dropped 1 row with a missing value"

[<Fact>]
let ``A gzip stream that is cut short, or too large, is refused`` () =
    use scratch = new Scratch()

    let load (bytes: byte[]) =
        File.WriteAllBytes(scratch.Path "a", bytes)
        Load.lightCurve (scratch.Path "a")

    let bytes = Encoding.UTF8.GetBytes plain
    let packed = FitsBytes.gzip bytes

    load (Array.append (FitsBytes.gzip bytes[..50]) (FitsBytes.gzip bytes[51..]))
    |> ok
    |> fst
    |> isCurve

    for length in 2 .. packed.Length - 1 do
        load (Array.take length packed) |> refuses None "cut short"

    load (FitsBytes.gzip (Array.zeroCreate (129 <<< 20))) |> refuses None "128 MB"

[<Fact>]
let ``Units that are not known are refused, and the advice settles them`` () =
    let odd = "time [sols],flux,err\n" + rows (fun t f e -> $"{t},{f},{e}")
    read odd |> refuses None "time_unit = \"d\""
    isCurve (continuumOf "time_unit = 'd'" odd |> ok).Continuum
    continuumOf "time_unit = 'sols'" odd |> refuses (Some 5) "a known unit"

    let unlike = "t,flux [mJy],err [km]\n" + rows (fun t f e -> $"{t},{f},{e}")
    read unlike |> refuses None "error_unit = \"\""
    isCurve (continuumOf "error_unit = ''" unlike |> ok).Continuum

[<Fact>]
let ``Unlabelled seconds, mixed origins and years are questioned`` () =
    let seconds = rows (fun t f e -> $"{t * 86400.0} {f} {e}")
    read seconds |> refuses None "time_unit = \"s\""
    isCurve (continuumOf "time_unit = 's'" seconds |> ok).Continuum
    read (plain + "2459330.5 20 0.25\n") |> refuses None "another origin"

    let years = rows (fun t f e -> $"{2021.0 + (t - 59215.0) / 365.0} {f} {e}")
    read years |> ok |> snd |> notes "decimalyear"
    isCurve (continuumOf "time_unit = 'decimalyear'" years |> ok).Continuum

[<Fact>]
let ``A corrected unit holds for the errors that shared it`` () =
    let mislabelled =
        cds "[mJy]" "Flux" (rows (fun t f e -> $"%8.2f{t} %12.6f{100.0 * f} %12.6f{100.0 * e}"))

    read mislabelled |> refuses None "'flux_unit'"
    Assert.Equal(25.0, (continuumOf "flux_unit = 'mJy'" mislabelled |> ok).Continuum.Errors[0])

[<Fact>]
let ``Julian dates from different round numbers are joined`` () =
    let files =
        [ "a", "HJD-2400000 flux err\n" + plain; "b", "HJD-2400005 flux err\n" + line ]

    (campaignOf "continuum = 'a'\nline = 'b'" files |> ok).Notes
    |> notes "5 days were added"

[<Fact>]
let ``Errors of an impossible size are questioned`` () =
    Assert.Empty(read plain |> ok |> snd)

    read (rows (fun t f e -> $"{t} {f} {e / 1e3}"))
    |> ok
    |> snd
    |> notes "'error_unit'"

    read ("t,flux,err\n" + rows (fun t f e -> $"{t},{f},{e * 1e3}"))
    |> ok
    |> snd
    |> notes "'error_unit'"

    isCurve
        (continuumOf "error_unit = '%'" (rows (fun t f e -> $"{t} {f} {100.0 * e / f}"))
         |> ok)
            .Continuum

[<Fact>]
let ``MICA's and JAVELIN's files hold a continuum and a line`` () =
    let isLine (found: LightCurve) =
        Assert.Equal<float[]>(curve.Fluxes |> Array.map ((*) 4.0), found.Fluxes)

    for text in [ mica; javelin ] do
        read text |> refuses None "where = { curve = \"1\" }"

        for data in
            [
                "continuum = 'a'"
                "continuum = 'a'\nline = 'a'"
                "continuum = 'a'\nfit = 'line'"
            ] do
            let campaign = campaignOf data [ "a", text ] |> ok
            isCurve campaign.Continuum
            isLine campaign.Line.Value

        isLine (continuumOf "where = { curve = 2 }" text |> ok).Continuum

    read (mica.Replace("12:12", "12:13")) |> refuses (Some 2) "25 rows"
    read (javelin.Replace("2\n12\n", "2\n11\n")) |> refuses (Some 2) "11 rows"

    let seasons = "# 2\n# 12:12\n# 12:12:12\n" + line + line + plain + line + line
    campaignOf "continuum = 'a'" [ "a", seasons ] |> refuses None "dataset"
    isCurve (continuumOf "where = { dataset = 2 }" seasons |> ok).Continuum

[<Fact>]
let ``The first column of a named table is not taken for its time`` () =
    let named = "row,when,flux,err\n" + rows (fun t f e -> $"{int t % 100},{t},{f},{e}")
    read named |> refuses None "which column is the time"
    isCurve (continuumOf "time = 'when'" named |> ok).Continuum

    read ("epoch,flux,err\n" + rows (fun t f e -> $"{int (t - 59298.0) / 2},{f},{e}"))
    |> refuses None "which column is the time"

    read ("phase,flux,err\n" + rows (fun t f e -> $"{t % 1.0},{f},{e}"))
    |> refuses None "which column is the time"

[<Theory>]
[<InlineData("HJD_cont", "HJD_line", "HJD_line")>]
[<InlineData("MJD", "MJD_Hb", "MJD_Hb")>]
[<InlineData("MJD", "MJD", "4")>]
let ``Of two times, the advice names the flux's own`` (first: string, second: string, advised: string) =
    let text =
        $"{first},F5100,e_F5100,{second},FHb,e_FHb\n"
        + rows (fun t f e -> $"{t - 3.0},{2.0 * f},1,{t},{f},{e}")

    continuumOf "flux = 'FHb'" text |> refuses None $"time = \"{advised}\""
    isCurve (continuumOf $"flux = 'FHb', time = '{advised}'" text |> ok).Continuum

[<Theory>]
[<InlineData("F", "o", "c", 1.0)>]
[<InlineData("name", "Mrk 142", "NGC 5548", 1.0)>]
[<InlineData("which", "left", "right", 2.0)>]
[<InlineData("k", "7", "8", 2.0)>]
let ``Bands and objects are found by their content`` (name: string, own: string, other: string, scale: float) =
    let text =
        $"MJD,uJy,duJy,{name}\n"
        + rows (fun t f e -> $"{t},{f},{e},{own}\n{t + 0.1},{scale * f},{e},{other}")

    read text |> refuses None $"where = {{ {name} = \"{own}\" }}"
    isCurve (continuumOf $"where = {{ {name} = '{own}' }}" text |> ok).Continuum
    Assert.Equal(24, (continuumOf $"where = {{ {name} = '*' }}" text |> ok).Continuum.Times.Length)

[<Fact>]
let ``Columns that part nothing are let be, and other mixtures are noted`` () =
    read (
        "t,flux,err,n,season\n"
        + rows (fun t f e -> $"{t},{f},{e},{int t % 3},{int t / 59312}")
    )
    |> ok
    |> fst
    |> isCurve

    read (plain + line) |> ok |> snd |> notes "several curves"

    read (
        "t,flux,err,ra,dec\n"
        + rows (fun t f e -> $"{t},{f},{e},10.0,{20.0 + 0.01 * float (int t % 4)}")
    )
    |> ok
    |> snd
    |> notes "other objects"

    let sections = "\\begin{tabular}{ccc}\nMJD & flux & err \\\\\n"

    let section (name: string) =
        $"\\cutinhead{{{name}}}\n" + rows (fun t f e -> $"{t} & {f} & {e} \\\\")

    read (sections + section "One" + section "Two" + "\\end{tabular}")
    |> refuses None "where = { section = \"One\" }"

[<Fact>]
let ``Rows that are marked bad are left out, by default or by choice`` () =
    let text =
        "t,flux,err,bad\n59299,3,1,True\n" + rows (fun t f e -> $"{t},{f},{e},False")

    read text |> ok |> fst |> isCurve
    isCurve (continuumOf "where = { bad = false }" text |> ok).Continuum

[<Fact>]
let ``ATLAS's negative magnitudes are not converted`` () =
    let signed (flux: float) =
        float (sign flux) * (23.9 - 2.5 * log10 (abs flux))

    let full =
        "###MJD m dm uJy duJy F\n"
        + rows (fun t f e -> $"{t} {signed (f - 18.5)} 0.1 {f - 18.5} {e} o")

    let found = continuumOf "flux = 'm'" full |> ok
    Assert.Equal<float[]>(curve.Fluxes |> Array.map (fun flux -> flux - 18.5), found.Continuum.Fluxes)
    notes "'uJy' was used" found.Notes

    read ("MJD m dm\n" + rows (fun t f _ -> $"{t} {signed (f - 18.5)} 0.1"))
    |> refuses None "both signs"

[<Fact>]
let ``One of several tables is chosen, and nothing linked is fetched`` () =
    let text = formats["VOTable, text"]
    let table = text[text.IndexOf "<TABLE " .. text.IndexOf "</RESOURCE>" - 1]

    let both =
        text.Replace(table, table.Replace("\"lc\"", "\"other\"").Replace("uJy", "Jy") + table)

    read both |> refuses None "table = 1"
    isCurve (continuumOf "table = 'lc'" both |> ok).Continuum

    isCurve
        (continuumOf "table = 2" (formats["LaTeX"].Replace("(mJy)", "(Jy)") + formats["LaTeX"])
         |> ok)
            .Continuum

    read (votable "<FIELD name='t' datatype='double'/>" "<BINARY><STREAM href='a'/></BINARY>")
    |> refuses (Some 5) "linked"

let private stretched = wavelengths |> Array.map ((*) 1.03)

let private spectraOf (entry: string) (files: (string * string) list) =
    let continuum =
        lines [ for day in 0..11 -> $"{57996 + day} {3.0 + sin (float day)} 0.1" ]

    campaignOf $"continuum = 'c'\nspectra = {{ {entry} }}" (("c", continuum) :: files)

let private isSample (campaign: Campaign) =
    let found = campaign.Spectra.Value
    Array.iter2 (near 1e-9) times found.Times
    Array.iter2 (near 1e-9) stretched found.Wavelengths
    Array.iter2 (Array.iter2 (near 1e-12)) spectra.Fluxes found.Fluxes
    Array.iter2 (Array.iter2 (near 1e-12)) spectra.Errors found.Errors

let private row (values: float[]) =
    String.concat " " (Array.map string values)

let caramel =
    lines
        [
            "# 21"
            row stretched
            for epoch in 0..3 do
                row spectra.Fluxes[epoch] + "\n" + row spectra.Errors[epoch]
        ]

[<Fact>]
let ``CARAMEL's spectra load with their times in seconds`` () =
    let files =
        [ "s", caramel; "t", lines [ for time in times -> $"{time * 86400.0} 0 0" ] ]

    spectraOf "file = 's'" files |> refuses None "'times'"
    spectraOf "file = 's', times = 't'" files |> refuses None "time_unit = \"s\""
    spectraOf "file = 's', times = 't', time_unit = 's'" files |> ok |> isSample

    spectraOf "file = 's', times = 't'" [ "s", caramel; "t", "58000\n58001\n" ]
    |> refuses None "9 rows"

[<Fact>]
let ``Wavelengths in the rest frame have their own key`` () =
    let table (name: string) (scale: float) =
        [
            "s",
            lines (
                $"mjd,{name},flux,err"
                :: pixelRows (fun t w f e -> $"{t},{w * scale},{f},{e}") [ 0..3 ]
            )
        ]

    let window = "file = 's', frame = 'rest', window = [4800, 4920]"

    spectraOf window (table "wave" 1.0)
    |> refuses None "wavelength_frame = \"rest\""

    spectraOf "file = 's'" (table "wave [nm]" 0.1)
    |> refuses None "wavelength_frame = \"rest\""

    spectraOf (window + ", wavelength_frame = 'rest'") (table "wave [nm]" 0.1)
    |> ok
    |> isSample

    spectraOf window (table "rest_wavelength" 1.0) |> ok |> isSample
    spectraOf window (table "wave" 1.03) |> ok |> isSample

    spectraOf (window + ", wavelength_scale = 1.03") (table "wave" 1.0)
    |> ok
    |> isSample

    spectraOf (window + ", wavelength_scale = 1.03, wavelength_frame = 'rest'") (table "wave" 1.0)
    |> refuses None "already"

[<Fact>]
let ``Epochs in different flux units are brought to one`` () =
    let file (epoch: int) (unit: string) (scale: float) =
        $"n{epoch}",
        lines (
            $"wave,flux [{unit}],err"
            :: pixelRows (fun _ w f e -> $"{1.03 * w},{scale * f},{scale * e}") [ epoch ]
        )

    let entry = "files = 'n*', times = [58000.5, 58001.75, 58004.25, 58005.5]"

    let others =
        [
            file 0 "erg/s/cm2/A" 1.0
            file 1 "erg/s/cm2/nm" 10.0
            file 2 "1e-3 erg/s/cm2/A" 1e3
        ]

    spectraOf entry (file 3 "W/m2/A" 1e-3 :: others) |> ok |> isSample

    spectraOf entry (file 3 "ct/s" 1.0 :: others)
    |> refuses None "cannot be converted"

[<Fact>]
let ``One spectrum and no continuum is told how to fit a profile`` () =
    campaignOf "spectra = 's'" [ "s", lines (pixelRows (fun _ w f e -> $"{1.03 * w} {f} {e}") [ 0 ]) ]
    |> refuses (Some 4) "fit = \"profile\""

[<Fact>]
let ``A configuration that is nested too deeply is told so`` () =
    for opening, closing in [ "[", "]"; "{ a = ", " }" ] do
        let fault =
            campaignOf ("fit = " + String.replicate 500 opening + "1" + String.replicate 500 closing) []
            |> faultOf

        Assert.Contains("nested too deeply", fault.Cause)
        Assert.DoesNotContain("MaxDepth", fault.Cause)
