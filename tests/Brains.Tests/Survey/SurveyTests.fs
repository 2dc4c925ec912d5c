/// `brains survey`, from a manifest to the catalogue, its page and Python.
module Brains.Tests.SurveyTests

open System
open System.IO
open System.Text.RegularExpressions
open Xunit
open Brains.Pipeline
open Brains.Tests.Cli

let private save (scratch: Scratch) (name: string) (hasEcho: bool) (seed: int64) =
    let options = Likelihood.withResolution 250.0 Likelihood.paper

    let mock seed =
        Survey.template
            1L
            { Survey.defaults with
                Epochs = (if hasEcho then 60 else 20)
                Bins = 12
                LineError = (if hasEcho then 0.01 else 0.5)
            }
        |> Result.bind (
            Simulate.campaign
                options
                seed
                (Map [ "log_mass", 7.0; "mu", 4.0; "drw_sigma", 0.04; "drw_tau", 30.0 ])
                Model.m1
        )
        |> ok

    let campaign =
        { (mock seed).Campaign with
            Continuum = (mock (if hasEcho then seed else seed + 100L)).Campaign.Continuum
        }

    Save.config
        (scratch.Path name)
        { Config.create campaign with
            Likelihood = options
        }
    |> ok

let private survey (scratch: Scratch) (folder: string) (more: string list) =
    [ "survey"; scratch.Path "manifest.csv"; "--out"; scratch.Path folder ] @ more

let private markup = "<b>&_%"

/// One survey serves several tests: an echo, no echo, a missing folder and a damaged file.
let private finished =
    lazy
        (let scratch = new Scratch()
         AppDomain.CurrentDomain.ProcessExit.Add(fun _ -> (scratch :> IDisposable).Dispose())
         save scratch "echo" true 1L
         save scratch "silent" false 2L
         scratch.Write("damaged.fits", "SIMPLE  =                    T") |> ignore

         scratch.Write(
             "manifest.csv",
             $"name,spectra,log_luminosity\n=1+1,echo/fit.toml,43.2\n{markup},silent/fit.toml\nlost,nowhere\nbroken,damaged.fits\n"
         )
         |> ignore

         scratch, Tool.brains 0 (survey scratch "survey" []))

[<Fact>]
let ``each object gets a row, a bad one says why, and names stay text`` () =
    let scratch, outcome = finished.Value

    let read (name: string) =
        File.ReadAllText(scratch.Path $"survey/{name}")

    let table = TableFile.read None (scratch.Path "survey/catalogue.ecsv")

    let column name =
        [ for row in table.Rows -> row.Cells[Columns.find table name] ]

    Assert.Equal<string list>([ "=1+1"; markup; "lost"; "broken" ], column "name")
    Assert.Equal<string list>([ "mass"; "no echo"; "failed"; "failed" ], column "outcome")
    let mass = float (column "log_mass").Head
    near 0.6 7.0 mass
    near 1e-3 (43.2 + log10 (9.26 / 1.26e38) - mass) (float (column "log_eddington_ratio").Head)
    Assert.Matches("(?s)lost: .*nowhere.*broken: .*damaged.fits", outcome.Output)
    Assert.Contains("\n'=1+1,Hbeta,mass,", read "catalogue.csv")
    Assert.Contains(@"{\textless{}b\textgreater{}\&\_\%}", read "catalogue.tex")
    Assert.DoesNotContain(markup, read "survey.html")

    for link in Regex.Matches(read "survey.html", "href=\"([^\"]*)\"") do
        Assert.True(File.Exists(scratch.Path $"survey/{link.Groups[1].Value}"), link.Value)

[<BrowserTests.BrowserFact>]
let ``the page sorts and filters in a browser`` () =
    let scratch, _ = finished.Value
    let page = File.ReadAllText(scratch.Path "survey/survey.html")

    let driver =
        "document.querySelector('th').click(); filter.value = 'failed'; filter.oninput(); "
        + "document.title = [...body.rows].filter(row => !row.hidden).map(row => row.cells[0].textContent).join()"

    // The page's own script must pass its policy, so the driver is added to that.
    let digest =
        Convert.ToBase64String(Security.Cryptography.SHA256.HashData(Text.Encoding.UTF8.GetBytes driver))

    let driven =
        page
            .Replace("script-src", $"script-src 'sha256-{digest}'")
            .Replace("</body>", $"<script>{driver}</script></body>")

    Assert.Contains("<title>broken,lost</title>", BrowserTests.load (scratch.Write("driven.html", driven)))

/// A fact that needs a Python with ArviZ, named by BRAINS_PYTHON. It is skipped without one, except in CI.
type ArvizFactAttribute() as this =
    inherit FactAttribute()

    do
        if
            isNull (Environment.GetEnvironmentVariable "BRAINS_PYTHON")
            && Environment.GetEnvironmentVariable "CI" <> "true"
        then
            this.Skip <- "BRAINS_PYTHON names no Python with ArviZ"

[<ArvizFact>]
let ``the page on Python runs`` () =
    let scratch, _ = finished.Value

    let blocks =
        Regex.Matches(File.ReadAllText(Path.Combine(root, "docs", "python.md")), "(?s)```python\n(.*?)```")

    let check =
        "assert len(catalogue) == 4 and weighed['name'][0] == '=1+1' and weighed['lag'].unit == 'd'\nassert abs(posterior.posterior.log_mass.median() - mass[0]) < 1e-4\n"

    scratch.Write("page.py", String.concat "" [ for block in blocks -> block.Groups[1].Value ] + check)
    |> ignore

    scratch.Write("brains", $"""#!/bin/sh{'\n'}exec "{String.concat "\" \"" Tool.command}" "$@" """)
    |> ignore

    use child =
        new Tool.Child(
            [ "MPLBACKEND", "agg" ],
            [
                "bash"
                "-ec"
                """cd "$1"; chmod +x brains; PATH="$1:$PATH" "$BRAINS_PYTHON" page.py"""
                "page"
                scratch.Folder
            ]
        )

    let outcome = child.Wait()
    Assert.True((outcome.Code = 0), outcome.Errors)

    Assert.True(
        File.Exists(scratch.Path "masses.png")
        && File.Exists(scratch.Path "posterior.png")
    )

[<Fact>]
let ``every option that changes a result makes an object's record stale`` () =
    use scratch = new Scratch()

    let objects, _ =
        Catalogue.readManifest (scratch.Write("manifest.csv", "name,spectra\na,nowhere"))
        |> ok

    let star =
        RawSpectrum.create "star" 1.0 [| 4000.0 .. 4100.0 |] (Array.create 101 1.0) (Array.create 101 0.1)
        |> ok

    let usual = Catalogue.defaults.Prepare

    let fingerprints =
        [
            usual
            { usual with HubbleConstant = 67.0 }
            { usual with Between = Some(1.0, 2.0) }
            { usual with Keep = [ "1" ] }
            { usual with Drop = [ "1" ] }
            { usual with Star = [ star ] }
        ]
        |> List.map (fun prepare ->
            SurveyWork.fingerprint
                { Catalogue.defaults with
                    Prepare = prepare
                }
                objects.Head)

    Assert.Distinct fingerprints

[<MpiTests.MpichFact>]
let ``a killed survey and one on two ranks equal a plain one, and a rerun does only what changed`` () =
    use scratch = new Scratch()

    for k in 1..6 do
        save scratch $"o{k}" false (int64 k)

    scratch.Write("manifest.csv", String.concat "\n" ("name,spectra" :: [ for k in 1..6 -> $"o{k},o{k}/fit.toml" ]))
    |> ignore

    let arguments folder =
        survey scratch folder [ "--no-report"; "--threads"; "1" ]

    let catalogue folder =
        File.ReadAllText(scratch.Path $"{folder}/catalogue.ecsv")

    let records folder =
        if Directory.Exists(scratch.Path folder) then
            Directory.GetFiles(scratch.Path folder, "record.json", SearchOption.AllDirectories)
            |> Array.sort
        else
            [||]

    Tool.brains 0 (survey scratch "plain" [ "--no-report" ]) |> ignore

    using (Tool.start (arguments "killed")) (fun child ->
        child.Until(fun () -> (records "killed").Length >= 1)
        Tool.signal Tool.sigkill child.Id
        child.Wait() |> ignore)

    Tool.brains 0 (arguments "killed") |> ignore

    new Tool.Child([], [ "/usr/bin/mpiexec.mpich"; "-n"; "2" ] @ Tool.command @ arguments "ranks")
    |> Tool.finish 0
    |> ignore

    Assert.Equal(catalogue "plain", catalogue "killed")
    Assert.Equal(catalogue "plain", catalogue "ranks")

    let stamps () =
        records "plain"
        |> Array.map (fun path -> File.GetLastWriteTimeUtc(Path.Combine(path, "../Hbeta/weigh/summary.json")))

    let before = stamps ()
    save scratch "o3" false 30L
    Tool.brains 0 (arguments "plain") |> ignore
    Assert.Equal<bool[]>([| true; true; false; true; true; true |], Array.map2 (=) before (stamps ()))
