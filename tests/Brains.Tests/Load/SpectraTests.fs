module Brains.Tests.Load.SpectraTests

open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let private readWith options (text: string) =
    use scratch = new Scratch()

    Load.spectraWith options (SpectraSource.File(scratch.Write("spectra.txt", text)))
    |> Result.map fst

let private read = readWith SpectraOptions.defaults
let private all = [ 0..3 ]

[<Fact>]
let ``Long tables load in any order`` () =
    Assert.Equal(spectra, read (longTable [ 2; 0; 3; 1 ]) |> ok)

    Assert.Equal(
        spectra,
        pixelRows (fun t w f e -> $"{w} {t} {f} {e}") all
        |> List.rev
        |> lines
        |> read
        |> ok
    )

    Assert.Equal(
        spectra,
        pixelRows (fun t w f e -> $"{t} {w} {f} {e}") all
        |> List.sortBy (fun row -> (row.Split ' ')[1])
        |> lines
        |> read
        |> ok
    )

    Assert.Equal(
        spectra,
        lines (
            "t;wave [nm];f;df"
            :: pixelRows (fun t w f e -> $"{t};{w / 10.0};{f};{e}".Replace('.', ',')) all
        )
        |> read
        |> ok
    )

    Assert.Equal<float[]>([| times[0]; times[1] |], (read (longTable [ 1; 0; 1 ]) |> ok).Times)

[<Fact>]
let ``Velocities need a centre`` () =
    let text =
        lines (
            "time vel flux err"
            :: pixelRows (fun t w f e -> $"{t} {299792.458 * (w / 4861.0 - 1.0)} {f} {e}") all
        )

    read text |> refuses None "velocity"

    Array.iter2
        (near 1e-9)
        wavelengths
        (readWith
            { SpectraOptions.defaults with
                ObservedCenter = Some 4861.0
            }
            text
         |> ok)
            .Wavelengths

[<Fact>]
let ``Matrices load either way round`` () =
    use scratch = new Scratch()

    let write name (rows: float[][]) =
        scratch.Write(name, rows |> Seq.map (Seq.map string >> String.concat ",") |> lines)

    for turn in [ id; Array.transpose ] do
        for grid in [ [| wavelengths |]; Array.create 4 wavelengths ] do
            let source =
                SpectraSource.Matrices(
                    write "w" (turn grid),
                    write "t" (turn [| times |]),
                    write "f" (turn spectra.Fluxes),
                    write "e" (turn spectra.Errors)
                )

            Assert.Equal(spectra, Load.spectraWith SpectraOptions.defaults source |> ok |> fst)

    let square = write "f" [| [| 1.0; 2.0 |]; [| 3.0; 4.0 |] |]

    let source =
        SpectraSource.Matrices(write "w" [| [| 5.0; 6.0 |] |], write "t" [| [| 1.0; 2.0 |] |], square, square)

    Load.spectraWith SpectraOptions.defaults source |> refuses None "epochs_in_rows"

    let turned =
        Load.spectraWith
            { SpectraOptions.defaults with
                EpochsInRows = Some false
            }
            source
        |> ok
        |> fst

    Assert.Equal<float[]>([| 1.0; 3.0 |], turned.Fluxes[0])

[<Fact>]
let ``A list names each epoch's file`` () =
    use scratch = new Scratch()

    for epoch in all do
        scratch.Write($"night{epoch}.txt", lines (pixelRows (fun _ w f e -> $"{w} {f} {e}") [ epoch ]))
        |> ignore

    let list =
        lines [ for epoch in [ 3; 1; 0; 2 ] -> $"night{epoch}.txt {times[epoch]}" ]

    let load text =
        Load.spectraWith SpectraOptions.defaults (SpectraSource.Listing(scratch.Write("list.txt", text)))

    Assert.Equal(spectra, load list |> ok |> fst)
    load (list + "lost.txt 58009\n") |> refuses (Some 5) "'lost.txt'"

[<Fact>]
let ``BRAINS's layout is held to its counts`` () =
    let block = "4800 1 0.1\n4810 2 0.1\n4820 1 0.1\n"
    Assert.Equal<float[]>([| 4.0; 5.5 |], (read $"# 2 3\n# 5.5\n{block}\n# 4\n{block}" |> ok).Times)
    read $"# 3 3\n# 5\n{block}# 6\n{block}" |> refuses (Some 1) "3 epochs"

    read $"# 2 3\n# 5\n{block}# 6\n4800 1 0.1\n4810 2 0.1\n"
    |> refuses (Some 7) "2 rows"

    read (block + block) |> refuses (Some 4) "twice"

[<Fact>]
let ``Absent, missing and dead pixels are masked, and a zero error is refused`` () =
    let text last =
        $"# 1\n10 1 0.1\n11 nan 0.1\n12 0 0\n13 1 0.1\n# 2\n10 1 0.1\n12 2 -0.5\n13 1 {last}\n"

    Assert.Equal<float[][]>(
        [| [| 0.1; -1.0; -1.0; 0.1 |]; [| 0.1; -1.0; -0.5; 0.1 |] |],
        (read (text "0.1") |> ok).Errors
    )

    read (text "0") |> refuses (Some 9) "error is zero"

[<Fact>]
let ``Differing grids keep the flux, the centroid and the error of the sum`` () =
    let rows =
        [
            for time, start in [ 1, 4780.0; 2, 4781.0; 3, 4779.3 ] do
                for w in start .. 2.0 .. 4942.0 -> $"{time} {w} {profile w} 0.1"
        ]

    let found =
        readWith
            { SpectraOptions.defaults with
                Window = Some(4790.0, 4932.0)
            }
            (lines ("t wave flux err" :: rows))
        |> ok

    let line = Spectra.integrate found

    for epoch in 0..2 do
        let fluxes = found.Fluxes[epoch]
        near 1e-3 (15.0 * sqrt (2.0 * System.Math.PI)) line.Fluxes[epoch]
        near 1e-3 4861.0 (Array.sum (Array.map2 (*) fluxes found.Wavelengths) / Array.sum fluxes)
        near 1e-9 (0.2 * sqrt (float fluxes.Length)) line.Errors[epoch]

[<Fact>]
let ``A straight continuum goes, then the window, the mask and the bins apply`` () =
    let line w =
        if abs (w - 4860.0) < 30.0 then 2.0 else 0.0

    let rows =
        pixelRows (fun t w _ e -> $"{t} {w} {line w + 5.0 + (t - 58000.0) * (w - 4800.0) / 100.0} {e}") all

    let options =
        { SpectraOptions.defaults with
            ContinuumWindows = [ 4810.0, 4825.0; 4895.0, 4910.0 ]
            Window = Some(4835.0, 4885.0)
            Masks = [ 4844.0, 4846.0 ]
            Rebin = 2
        }

    let found = readWith options (lines rows) |> ok
    Assert.Equal<float[]>([| 4837.5; 4847.5; 4857.5; 4867.5; 4877.5 |], found.Wavelengths)
    found.Fluxes |> Array.iter (Array.iter (near 1e-9 2.0))
    Assert.Equal<int[]>([| 1; -1; 1; 1; 1 |], Array.map sign found.Errors[2])
    near 1e-5 (0.02 * sqrt ((1.0 + 1.0 / 8.0) / 2.0)) (found.Errors[0][2])

    readWith
        { options with
            Window = Some(6500.0, 6600.0)
        }
        (lines rows)
    |> refuses None "misses"

[<Fact>]
let ``Masked pixels do not bias the line's flux`` () =
    let hide epoch bin error =
        if (epoch = 3 && bin = 10) || (epoch = 0 && bin < 8) || (epoch = 1 && bin > 5) then
            -error
        else
            error

    let errors = spectra.Errors |> Array.mapi (fun epoch -> Array.mapi (hide epoch))

    let fluxes =
        Array.map2 (Array.map2 (fun flux error -> if error < 0.0 then 1e6 else flux)) spectra.Fluxes errors

    let line =
        Spectra.integrate
            { spectra with
                Fluxes = fluxes
                Errors = errors
            }

    Assert.Equal<float[]>([| times[0]; times[2]; times[3] |], line.Times)
    Array.iter2 (fun scale -> near 1e-9 (scale * 5.0 * Array.sumBy profile wavelengths)) [| 1.0; 3.0; 4.0 |] line.Fluxes

[<Fact>]
let ``Arrays are sorted and checked`` () =
    let made =
        Spectra.create
            [ 2.0; 1.0 ]
            [ 20.0; 10.0 ]
            [ [| 1.0; 2.0 |]; [| nan; 4.0 |] ]
            [ [| 0.1; 0.2 |]; [| -1.0; 0.4 |] ]
        |> ok

    Assert.Equal<float[][]>([| [| 4.0; 0.0 |]; [| 2.0; 1.0 |] |], made.Fluxes)

    Spectra.create [ 1.0 ] [ 1.0; 2.0 ] [ [| 1.0 |] ] [ [| 1.0; 1.0 |] ]
    |> refuses None "1 rows (epochs) of 2"

    LightCurve.create [ 1.0; 2.0 ] [ 1.0; 1.0 ] [ 0.1; 0.0 ]
    |> refuses None "Error 2"

    Assert.Equal<float[]>([| 4.0; 3.0 |], (LightCurve.create [ 2.0; 1.0 ] [ 3.0; 4.0 ] [ 0.1; 0.1 ] |> ok).Fluxes)

[<Fact>]
let ``A campaign that cannot give a true answer is refused`` () =
    let check change = Campaign.check (change campaign)
    Assert.Empty((check id |> ok).Notes)

    check (fun c ->
        { c with
            Continuum = LightCurve.shift 2400000.5 continuum
        })
    |> refuses None "time origins"

    check (Campaign.withLine (LightCurve.shift -50000.0 continuum))
    |> refuses None "time origins"

    check (Campaign.withLine continuum) |> refuses None "same data"

    check (fun c -> { c with Redshift = 0.1 })
    |> refuses None "wavelength_scale = 1.1"

    check (fun c ->
        { c with
            Continuum = LightCurve.between 58000.0 58003.0 continuum
        })
    |> refuses None "too few"

    check (fun c ->
        { c with
            Continuum =
                { continuum with
                    Errors = Array.zeroCreate 12
                }
        })
    |> refuses None "positive"

    check (fun c ->
        { c with
            Continuum =
                { continuum with
                    Fluxes = Array.create 12 -1.0
                }
        })
    |> refuses None "mean flux"

    Assert.Contains(
        (check (fun c -> { c with Redshift = 0.005 }) |> ok).Notes,
        fun note -> note.Contains "from its centre"
    )

    let raised =
        { spectra with
            Fluxes = spectra.Fluxes |> Array.map (Array.map ((+) 3.0))
        }

    Assert.Contains((check (Campaign.withSpectra 4861.0 raised) |> ok).Notes, fun note -> note.Contains "subtracted")
    Assert.Contains("21 bins, 4810.00 to 4910.00 Å, 0 of 84 pixels masked", Campaign.describe campaign)

[<Fact>]
let ``Unlabelled magnitudes are doubted`` () =
    let magnitudes =
        { continuum with
            Fluxes = continuum.Fluxes |> Array.map (fun flux -> 16.4 - 2.5 * log10 flux)
        }

    Assert.Contains(
        (Campaign.check { campaign with Continuum = magnitudes } |> ok).Notes,
        fun note -> note.Contains "magnitudes"
    )
