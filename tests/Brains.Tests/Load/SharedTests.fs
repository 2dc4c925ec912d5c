module Brains.Tests.Load.SharedTests

open Xunit
open Brains.Pipeline
open Brains.Tests

[<SharedFact>]
let ``Arp 151 loads with its settings`` () =
    let config = Load.config (shared "data/arp151/fit.toml") |> ok
    let spectra = config.Campaign.Spectra.Value
    Assert.Equal("arp151", config.Campaign.Name)

    Assert.Equal(
        (82, 43, 73),
        (config.Campaign.Continuum.Times.Length, spectra.Times.Length, spectra.Wavelengths.Length)
    )

    Assert.Equal(3.66753622e-02, spectra.Fluxes[1][1])
    Assert.Equal(30.0, config.Likelihood.PaperTemperature.Value)
    Assert.Equal(Prior.Normal(94.0, 4.4), config.Priors["narrow_width"])

[<SharedFact>]
let ``The mocks load with their truth`` () =
    for kind in [ "M1"; "M2"; "M3" ] do
        let config = Load.config (shared $"data/mock-{kind.ToLower()}/fit.toml") |> ok
        Assert.Equal(kind, config.Model.Kind)
        Assert.Equal(101, config.Campaign.Spectra.Value.Times.Length)
        Assert.InRange(config.Truth["log_mass"], 6.0, 8.0)

let private layout name = shared $"data/layouts/{name}"

/// A file's rows, cut without the reader's help.
let private rows (separator: char) (path: string) =
    [|
        for line in System.IO.File.ReadAllLines path do
            if line.Trim() <> "" && not (line.TrimStart().StartsWith '#') then
                line.Split([| separator; '\t' |], System.StringSplitOptions.RemoveEmptyEntries)
    |]

let private holds (time: int, flux: int, error: int) (cells: string[] seq) (curve: LightCurve) =
    let expected =
        cells |> Seq.map (fun row -> float row[time], float row[flux], float row[error])

    Assert.Equal<_ seq>(Seq.sort expected, Seq.sort (Seq.zip3 curve.Times curve.Fluxes curve.Errors))

let private where column value =
    { TableOptions.defaults with
        Where = [ column, [ value ] ]
    }

[<SharedFact>]
let ``Plain light curves load to their own numbers`` () =
    for name in
        [
            "layouts/rm160_hb.dat"
            "arp151/continuum.txt"
            "arp151/line.txt"
            "ngc5548/c5100.txt"
            "ngc5548/hbeta.txt"
            "3c120/3C120Conti.txt"
            "3c120/3C120Hbeta.txt"
            "brains-example/data/sim_con.txt"
        ] do
        let path = shared $"data/{name}"
        Load.lightCurve path |> ok |> fst |> holds (0, 1, 2) (rows ' ' path)

[<SharedFact>]
let ``Telescope blocks are named and can be chosen`` () =
    let path = layout "ngc5548_cont.txt"
    Assert.Contains(Load.lightCurve path |> ok |> snd, fun note -> note.Contains "were put on that one")

    Load.lightCurveWith (where "block" "B") path
    |> ok
    |> fst
    |> holds (0, 1, 2) (rows ' ' path).[21..24]

[<SharedFact>]
let ``Several bands ask for a choice`` () =
    let many, merged = layout "Mrk142.csv", layout "rm160_cont.dat"
    Assert.Contains("where = { Filter = \"W2\" }", (Load.lightCurve many |> faultOf).Cause)
    Assert.Contains("where = { band = ", (Load.lightCurve merged |> faultOf).Cause)

    Load.lightCurveWith (where "filter" "u") many
    |> ok
    |> fst
    |> holds (2, 3, 4) (rows ',' many |> Seq.filter (fun row -> row[1] = "u"))

    Load.lightCurveWith
        { where "band" "*" with
            Intercalibrate = false
        }
        merged
    |> ok
    |> fst
    |> holds (0, 1, 2) (rows ' ' merged)

    Assert.Equal(405, (Load.lightCurveWith (where "band" "ztf_*") merged |> ok |> fst).Times.Length)

[<SharedFact>]
let ``ASAS-SN loses its limits and placeholders`` () =
    let path = layout "Mrk335_asas.csv"
    Assert.Contains("where", (Load.lightCurve path |> faultOf).Cause)

    let detections =
        rows ',' path |> Array.filter (fun row -> row[9] = "g" && row[6] <> "99.990")

    let fluxes, notes =
        Load.lightCurveWith
            { where "Filter" "g" with
                Intercalibrate = false
            }
            path
        |> ok

    holds (0, 7, 8) detections fluxes
    Assert.Contains(notes, fun note -> note.Contains "only a limit")

    let converted =
        Load.lightCurveWith
            { where "Filter" "g" with
                Magnitudes = Some true
                Intercalibrate = false
            }
            path
        |> ok
        |> fst

    Assert.Equal<float[]>(fluxes.Times, converted.Times)
    Array.iter2 (fun a b -> near 0.002 1.0 (a / b)) fluxes.Fluxes converted.Fluxes

[<SharedFact>]
let ``ZTF needs no option, and its magnitudes become fluxes`` () =
    let path = layout "Mrk335_ztf.csv"
    let curve = Load.lightCurve path |> ok |> fst

    Assert.Equal((391, 58268.4661921), (curve.Times.Length, curve.Times[0]))
    near 1e-3 (3631e3 * 10.0 ** (-0.4 * 14.7221251)) curve.Fluxes[0]
    near 1e-6 (0.0105504962 / 1.0857362) (curve.Errors[0] / curve.Fluxes[0])

[<SharedFact>]
let ``ECSV loads by its names`` () =
    let path = layout "tev-000049-lc.ecsv"

    Load.lightCurve path
    |> ok
    |> fst
    |> holds (1, 4, 5) (rows ' ' path |> Array.tail)

[<SharedFact>]
let ``One file an epoch loads to its own numbers`` () =
    let files =
        [
            layout "mcg0811_001_140417.txt", 764.0
            layout "mcg0811_001_140110.txt", 667.0
        ]

    let spectra =
        Load.spectraWith SpectraOptions.defaults (SpectraSource.Epochs files)
        |> ok
        |> fst

    Assert.Equal<float[]>([| 667.0; 764.0 |], spectra.Times)

    for epoch, (path, _) in List.indexed (List.rev files) do
        holds
            (0, 1, 2)
            (rows ' ' path)
            {
                Times = spectra.Wavelengths
                Fluxes = spectra.Fluxes[epoch]
                Errors = spectra.Errors[epoch]
            }

[<SharedFact>]
let ``Arp 151 in velocity is Arp 151 in wavelength`` () =
    let options =
        { SpectraOptions.defaults with
            ObservedCenter = Some(4861.0 * 1.0211)
        }

    let found =
        Load.spectraWith options (SpectraSource.File(shared "data/arp151/spectra-velocity.txt"))
        |> ok
        |> fst

    let expected = Load.spectra (shared "data/arp151/spectra.txt") |> ok |> fst
    Array.iter2 (near 1e-6) expected.Times found.Times
    Array.iter2 (near 1e-5) expected.Wavelengths found.Wavelengths
    Array.iter2 (Array.iter2 (near 1e-8)) expected.Fluxes found.Fluxes
    Array.iter2 (Array.iter2 (near 1e-8)) expected.Errors found.Errors
