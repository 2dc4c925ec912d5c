/// `prepare` and `intercalibrate` as a user runs them, and the commands of the tutorial.
module Brains.Tests.PrepareCommandTests

open System
open System.IO
open System.Text.Json
open System.Text.RegularExpressions
open Xunit
open Brains.Pipeline
open Brains.Tests.Cli

let private observed: Lazy<RawMock.Observed> =
    lazy
        (RawMock.observe
            5L
            { RawMock.usual with
                Epochs = 12
                Cadence = 3.0
                Redshift = 0.244
            }
            RawMock.region)

let private summary (folder: string) : JsonElement =
    JsonDocument.Parse(File.ReadAllText(Path.Combine(folder, "summary.json"))).RootElement

let private table (columns: float[] list) : string =
    columns
    |> Array.transpose
    |> Array.map (Array.map string >> String.concat " ")
    |> String.concat "\n"

[<SharedFact>]
let ``the tutorial's commands give the mass that it quotes`` () =
    use scratch = new Scratch()
    let tutorial = File.ReadAllText(Path.Combine(root, "docs", "tutorial.md"))

    let blocks =
        Regex.Matches(tutorial, "(?s)```sh\n(.*?)```")
        |> Seq.map _.Groups[1].Value
        |> List.ofSeq

    // The shared copies stand in for the download, which is the first block.
    Directory.CreateDirectory(scratch.Path "spectra") |> ignore
    File.Copy(shared "data/sdss-rm17/rm017_cont.txt", scratch.Path "rm017_cont.txt")

    for id in Regex.Matches(blocks.Head, @"\d{4}-\d{5}-\d{4}") do
        File.Copy(shared $"data/sdss-rm17/spectra/spec-{id}.fits.gz", scratch.Path $"spectra/spec-{id}.fits")

    let script =
        """cd "$1"; shift; tool=("$@"); brains() { "${tool[@]}" "$@"; }; """
        + String.concat "" blocks.Tail

    use child =
        new Tool.Child([], [ "bash"; "-ec"; script; "tutorial"; scratch.Folder ] @ Tool.command)

    let outcome = child.Wait()
    Assert.True((outcome.Code = 0), outcome.Errors)
    Assert.Contains("enough to weigh", outcome.Output)
    Assert.Contains("Likelihood: robust", outcome.Output)
    Assert.DoesNotContain("only the day", outcome.Errors)
    let weighed = summary (scratch.Path "rm17-mass")
    Assert.Equal("mass", weighed.GetProperty("outcome").GetString())
    let quoted = float (Regex.Match(tutorial, @"log M = (\d\.\d+)").Groups[1].Value)
    near 0.15 quoted (weighed.GetProperty("parameters").GetProperty("log_mass").GetProperty("median").GetDouble())

[<Fact>]
let ``text spectra and photometry are prepared, and nothing is replaced unasked`` () =
    use scratch = new Scratch()

    let rows =
        [
            for n, spectrum in List.indexed observed.Value.Spectra do
                scratch.Write($"{n}.txt", table [ spectrum.Wavelengths; spectrum.Fluxes; spectrum.Errors ])
                |> ignore

                $"{n}.txt {spectrum.Time}"
        ]

    let curve = observed.Value.Continuum

    let columns =
        [
            curve.Times |> Array.map ((+) 2400000.5)
            curve.Fluxes |> Array.map (fun flux -> 50.0 * flux + 5.0)
            curve.Fluxes |> Array.map ((*) 0.2)
        ]

    let photometry = scratch.Write("band.txt", table columns)

    let out, list =
        scratch.Path "out", scratch.Write("nights.lst", String.concat "\n" ("file mjd" :: rows))

    let command =
        [ "prepare"; list; "--line"; "Hbeta"; "--redshift"; "0.244"; "--out"; out ]

    let options =
        [
            "--photometry"
            photometry
            "--medium"
            "vacuum"
            "--window"
            "-5000"
            "5000"
            "--bins"
            "12"
            "--name"
            "<b>\"x\""
        ]

    Tool.brains 0 (command @ options) |> ignore
    let campaign = Load.campaign (Path.Combine(out, "fit.toml")) |> ok

    Assert.Equal(
        (12 + curve.Times.Length, 12),
        (campaign.Continuum.Times.Length, campaign.Spectra.Value.Wavelengths.Length)
    )

    near 0.003 0.02 ((summary out).GetProperty("telescopes").[1].GetProperty("scale").GetProperty("median").GetDouble())
    Assert.DoesNotContain("<b>\"x", File.ReadAllText(Path.Combine(out, "prepare.html")))
    Assert.Contains("--overwrite", (Tool.brains 2 command).Errors)

    let merged = scratch.Path "merged"

    Tool.brains
        0
        [
            "intercalibrate"
            photometry
            Path.Combine(out, "continuum.txt") + ",time_offset=0"
            "--out"
            merged
        ]
    |> ignore

    Assert.Equal(
        12 + 2 * curve.Times.Length,
        (fst (ok (Load.lightCurve (Path.Combine(merged, "merged.txt"))))).Times.Length
    )

[<Fact>]
let ``a spectrum's time comes from its comments, and one without is refused`` () =
    use scratch = new Scratch()

    let pixels =
        table [ [| 5000.0 .. 5009.0 |]; Array.create 10 2.0; Array.create 10 0.1 ]

    let timed =
        scratch.Write("a.txt", "# MJD-OBS = 58000.25\n# EXPTIME = 8640\n" + pixels)

    near 1e-9 58000.3 (ok (RawSpectrum.read [ timed ])).Head.Time
    Assert.Contains("No header gives the time", (faultOf (RawSpectrum.read [ scratch.Write("b.txt", pixels) ])).Cause)
    Assert.Equal(Some 2, (faultOf (RawSpectrum.read [ scratch.Write("c.txt", "a.txt 1\nb.txt soon") ])).Line)

[<Fact>]
let ``a FITS spectrum without errors gets them from its own scatter`` () =
    use scratch = new Scratch()
    let random = Brains.Model.SeededRandom 2UL

    let columns =
        [
            "WAVE", [| 5000.0 .. 5999.0 |]
            "FLUX", Array.init 1000 (fun i -> 0.01 * float i + 0.3 * random.Normal())
        ]

    File.WriteAllBytes(scratch.Path "a.fits.gz", FitsBytes.gzip (FitsBytes.table [ "MJD", "58000.5" ] columns))
    near 0.03 0.3 (Array.average (ok (RawSpectrum.read [ scratch.Folder ])).Head.Errors)
