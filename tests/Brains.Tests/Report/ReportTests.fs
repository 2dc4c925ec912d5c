module Brains.Tests.ReportTests

open System
open System.IO
open System.Text.RegularExpressions
open System.Threading
open System.Xml.Linq
open Xunit
open Brains.Pipeline
open Brains.Report
open Brains.Tests.AnalysisFits

[<Literal>]
let Markup = "<b>A&B</b>"

/// Two seasons of Julian dates in tiny flux units, with a masked bin, a masked night and a repeated time.
let private awkward (name: string) =
    let campaign = (mockOf twoZones Model.m3).Campaign
    let data = campaign.Spectra.Value

    let date time =
        2455000.0 + time + (if time > 70.0 then 150.0 else 0.0)

    let tiny = Array.map ((*) 1e-15)
    let hidden epoch bin = bin = 4 || epoch = 0

    { campaign with
        Name = name
        Continuum =
            {
                Times = Array.map date campaign.Continuum.Times
                Fluxes = tiny campaign.Continuum.Fluxes
                Errors = tiny campaign.Continuum.Errors
            }
        Spectra =
            Some
                { data with
                    Times = Array.map date data.Times |> Array.updateAt 6 (date data.Times[5])
                    Fluxes =
                        data.Fluxes
                        |> Array.mapi (fun e -> tiny >> Array.mapi (fun b flux -> if hidden e b then nan else flux))
                    Errors =
                        data.Errors
                        |> Array.mapi (fun e -> tiny >> Array.mapi (fun b error -> if hidden e b then -1.0 else error))
                }
    }

/// One whole report, which several test classes read. Its folder goes when the process does.
let written =
    lazy
        (let scratch = new Scratch()
         AppDomain.CurrentDomain.ProcessExit.Add(fun _ -> (scratch :> IDisposable).Dispose())

         let truth =
             twoZones.Add("response", 1.0).Add("delta", 0.01).Add("extra_noise", 0.01)

         let fit = spectra (Model.withMaxRadius 30.0 Model.m3) (awkward Markup)

         let report =
             posteriorAt truth fit
             |> Derived.add (Some 43.0)
             |> Report.write scratch.Folder twoZones
             |> ok

         scratch, report)

let private texts (svg: string) =
    XDocument.Parse(svg).Descendants()
    |> Seq.filter (fun e -> e.Name.LocalName = "text")
    |> Seq.map _.Value.Trim()
    |> List.ofSeq

let private named name (fit: Campaign -> Fit) =
    fit { mock.Value.Campaign with Name = name } |> posteriorAt mock.Value.Truth

let private continuumFit = fitWith (fun _ _ -> Likelihood.continuum) Model.m1

// Rows of a figure's CSV by series, as x, y, x_lower, x_upper, y_lower, y_upper and value.
let private numbers (panel: string) (series: string) (figure: Figure) =
    [|
        for line in Figure.toCsv(figure).Split '\n' do
            if line.StartsWith $"1,{panel}," && line.Contains $",{Words.csv series}," then
                let fields = line.Split ','

                fields[fields.Length - 7 ..]
                |> Array.map (fun field -> if field = "" then nan else float field)
    |]

[<Fact>]
let ``A report leads with the mass, the verdict and the warnings, and links only to files that it wrote`` () =
    let scratch, report = written.Value
    let page = File.ReadAllText report.Path
    let ids = [ for m in Regex.Matches(page, " id=\"([a-z]+)\"") -> m.Groups[1].Value ]

    Assert.Equal<string list>(
        [
            "result"
            "verdict"
            "warnings"
            "modes"
            "residuals"
            "parameters"
            "line"
            "lags"
        ],
        List.take 8 ids
    )

    Assert.Matches("id=\"result\">log₁₀ M/M☉ = <span class=\"value\">(6\\.99|7\\.00)", page)
    Assert.Empty report.Notes
    Assert.DoesNotContain("NaN", Regex.Replace(page, "base64,[^\"]*", ""))
    Assert.DoesNotMatch("src=\"(?!data:)", page)

    let links =
        [ for m in Regex.Matches(page, "href=\"([^#\"][^\"]*)\"") -> m.Groups[1].Value ]

    Assert.InRange(links.Length, 2 + 3 * 14, 2 + 3 * 15)
    Assert.All(links, fun link -> Assert.True(FileInfo(scratch.Path link).Length > 100L, link))

[<Fact>]
let ``Markup in a name stays text in the page and in every SVG`` () =
    let scratch, report = written.Value
    Assert.DoesNotContain(Markup, File.ReadAllText report.Path)

    for file in Directory.GetFiles(scratch.Path "figures", "*.svg") do
        let labels = texts (File.ReadAllText file)
        Assert.EndsWith($"{Markup}, M3", labels.Head)
        Assert.DoesNotContain(labels, fun label -> label.Contains '?' || label.Contains '…')

[<Fact>]
let ``Figures name the zones, the truth, the time's origin and the flux's scale`` () =
    let labels name =
        texts (File.ReadAllText((fst written.Value).Path $"figures/{name}.svg"))

    Assert.Contains("Zone I", labels "clouds")
    Assert.Contains("Zone II", labels "clouds")
    Assert.Contains("Truth", labels "corner")
    Assert.Contains("Time − 2455000 (observed days)", labels "light-curves")
    Assert.Contains(labels "light-curves", fun label -> label.StartsWith "Continuum (data units) ×1e-1")

[<Fact>]
let ``Gaps and masks are grey in the PNG, which is 2,100 pixels wide`` () =
    use picture =
        SkiaSharp.SKBitmap.Decode((fst written.Value).Path "figures/spectra.png")

    let grey =
        picture.Pixels
        |> Array.filter (fun pixel -> pixel = SkiaSharp.SKColor(180uy, 180uy, 180uy))

    Assert.Equal(2100, picture.Width)
    Assert.InRange(float grey.Length / float picture.Pixels.Length, 0.2, 0.5)

[<Fact>]
let ``Names stay text in LaTeX and CSV`` () =
    let latex = ParameterTable.toLatex Map.empty (named "A_1%" continuumFit)
    Assert.Contains(@"for A\_1\%, continuum.}", latex)
    Assert.Contains(@"\texttt{drw\_sigma} & day$^{-1/2}$ & $", latex)
    Assert.Equal(@"\textbackslash{}x\{\$\&\#\} H$\beta$", Words.latex "\\x{$&#}\nHβ")

    let table =
        ParameterTable.toCsv (Map [ "drw_tau", 40.0 ]) (named "=1+\"2\",3" continuumFit)

    Assert.Matches("\n1,\"'=1\\+\"\"2\"\",3\",continuum,true,drw_tau,parameter,days,([0-9.]+,){5}40,log-uniform", table)

    for start in [ "+"; "-"; "@"; "\t"; " =" ] do
        Assert.StartsWith("'", Words.csv (start + "x"))

[<Theory>]
[<InlineData(6.2345, 5.78, 6.49, "6.23 0.26 0.45")>]
[<InlineData(1588.4, 1470.0, 1700.0, "1588 112 118")>]
[<InlineData(2.345e-15, 2.3e-15, 2.4e-15, "2.345e-15 0.055e-15 0.045e-15")>]
[<InlineData(3.0, 3.0, 3.0, "3 0 0")>]
let ``An interval keeps two digits of its error`` (value: float) (lower: float) (upper: float) (expected: string) =
    let centre, up, down = Words.interval value lower upper
    Assert.Equal(expected, $"{centre} {up} {down}")

[<Fact>]
let ``The numbers behind a figure are the data and the model`` () =
    let data = mock.Value.Campaign.Spectra.Value

    let profile =
        Figure.profiles [ 3 ] posterior.Value |> ok |> numbers "epoch 3" "Data"

    Array.iter2 (fun flux (row: float[]) -> near 1e-8 flux row[1]) data.Fluxes[2] profile
    Array.iter2 (fun error (row: float[]) -> near 1e-8 error (row[5] - row[1])) data.Errors[2] profile

    let residuals =
        Figure.spectra posterior.Value
        |> ok
        |> numbers "residuals" "Residuals, quoted errors"

    near 0.2 1.0 (residuals |> Array.averageBy (fun row -> row[6] * row[6]))

    let map = Figure.transfer posterior.Value |> ok |> numbers "map" "Posterior mean"

    near
        0.04
        1.0
        (map
         |> Array.sumBy (fun row -> row[6] * (row[3] - row[2]) * (row[5] - row[4]) / 1000.0))

[<Fact>]
let ``A histogram of draws that fill their bounds does not dip at the ends`` () =
    match Series.histogram (-0.06, 1.06) (Array.init 1001 (fun i -> float i / 1000.0)) with
    | Shape.Bars(_, heights) -> heights |> Array.iter (near 0.05 1.0)
    | shape -> failwith $"Expected bars, but found {shape}."

[<Fact>]
let ``Edge-on, the clouds lie within the disk's opening angle`` () =
    let view key =
        Figure.clouds posterior.Value |> ok |> numbers key "Clouds"

    let latitudes =
        (view "face-on", view "edge-on")
        ||> Array.map2 (fun face edge -> Double.RadiansToDegrees(atan2 edge[1] (Double.Hypot(face[0], face[1]))))

    near 1.0 30.0 (Array.max latitudes)
    Assert.True(Array.average latitudes > 3.0, "With xi below 1, more clouds lie on the observer's side.")

[<Literal>]
let Binned =
    "spectra profiles light-curves transfer binned-lags binned-light-curves"

[<Literal>]
let Rest = "parameters derived corner sampler mean-and-rms cross-correlation"

[<Theory>]
[<InlineData("line", "light-curves transfer clouds " + Rest + " map")>]
[<InlineData("continuum", "light-curves parameters corner sampler cross-correlation")>]
[<InlineData("profile", "profiles transfer clouds " + Rest)>]
[<InlineData("ring", Binned + " clouds " + Rest + " map")>]
[<InlineData("fading", Binned + " " + Rest + " map")>]
let ``Each kind of fit has its figures, even from one draw a replica`` (kind: string) (expected: string) =
    let campaign = mock.Value.Campaign

    let fit =
        match kind with
        | "line" -> fitWith Likelihood.line Model.m1 campaign
        | "continuum" -> continuumFit campaign
        | "profile" -> Likelihood.profile options Model.m1 campaign |> ok
        | "ring" -> spectra ring campaign
        | _ -> spectra fading campaign

    let figures =
        scattered 1 0.0 mock.Value.Truth fit
        |> Summarize.posterior
        |> Derived.add None
        |> Figure.all Map.empty

    Assert.Equal(expected, figures |> List.map _.Name |> String.concat " ")
    Assert.All(figures, fun figure -> Assert.True((texts (ok (Figure.toSvg figure))).Length > 4, figure.Name))

[<Fact>]
let ``A run that is stopped at once still gets a report, which says not to quote it`` () =
    use scratch = new Scratch()

    let control =
        { Control.defaults with
            Cancellation = CancellationToken true
            Threads = 1
        }

    let fit = fitWith Likelihood.line ring mock.Value.Campaign

    let stopped =
        Sample.runWith control Sample.defaults fit
        |> ok
        |> Summarize.posterior
        |> Derived.add None

    let page =
        File.ReadAllText (Report.write scratch.Folder Map.empty stopped |> ok).Path

    Assert.Contains("The run has not converged. Do not quote these numbers.", page)
    Assert.Contains("This fit does not measure the mass.", page)
    Assert.Contains("Light curves (not converged)", File.ReadAllText(scratch.Path "figures/light-curves.svg"))
    Assert.Contains("has not converged", File.ReadAllText(scratch.Path "parameters.tex"))

[<Fact>]
let ``With no font the report says so, keeps its numbers, and leaves no stale picture`` () =
    use scratch = new Scratch()
    Directory.CreateDirectory(scratch.Path "figures") |> ignore

    scratch.Write("figures/mine.png", "old") |> ignore

    Store.write "fit" scratch.Folder [ "figures/corner.png", "old"B; "figures/clouds.csv", "old"B ]
    |> ok

    let report =
        Report.writeWith (Typeface.choose [ null ]) scratch.Folder Map.empty (named "a" continuumFit)
        |> ok

    let page = File.ReadAllText report.Path
    Assert.StartsWith("No font was found", List.exactlyOne report.Notes)
    Assert.Contains("No font was found", page)
    Assert.DoesNotContain("<img", page)

    Assert.Equal(
        "corner.csv cross-correlation.csv light-curves.csv mine.png parameters.csv sampler.csv",
        Directory.GetFiles(scratch.Path "figures")
        |> Array.map Path.GetFileName
        |> Array.sort
        |> String.concat " "
    )

    Assert.Contains("no readable font", (faultOf (Typeface.ofFile (scratch.Write("bad.ttf", "words")))).Cause)

[<Fact>]
let ``A letter that the font lacks is marked, and a control character is a space`` () =
    Assert.Equal("a? b", Typeface.printable (ok Typeface.current.Value) "a\U0010FFF0\001b")

[<Fact>]
let ``A script saves one figure, and is told what it cannot have`` () =
    use scratch = new Scratch()

    let figure =
        Figure.compared "log_mass" [ "one", posterior.Value; "two", posterior.Value ]
        |> ok

    let files =
        figure
        |> Figure.named "mass"
        |> Figure.withHeading ""
        |> Figure.save scratch.Folder
        |> ok

    Assert.Equal<string list>(List.map scratch.Path [ "mass.csv"; "mass.svg"; "mass.png" ], files)
    Assert.Equal<string list>([ "one"; "two" ], List.take 2 (texts (File.ReadAllText files[1])))
    Assert.Contains("from 1 to 36", (faultOf (Figure.profiles [ 0 ] posterior.Value)).Cause)
    Assert.Contains("'log_mass'?", (faultOf (Figure.corner [ "logmass"; "mu" ] Map.empty posterior.Value)).Cause)
    Assert.Contains("name of a file", (faultOf (Figure.save scratch.Folder (Figure.named "a/b" figure))).Cause)
    Assert.Equal(Some files[0], (faultOf (Report.write files[0] Map.empty posterior.Value)).File)
