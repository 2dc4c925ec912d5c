/// BRAINS's parameter files go in, are run, and come out as BRAINS's result files.
module Brains.Tests.Legacy.ExportTests

open System
open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests

let private numbers (path: string) =
    [|
        for line in File.ReadLines path do
            if line <> "" && not (line.StartsWith '#') then
                line.Split ' ' |> Array.map float
    |]

/// Cut by position, as BRAINS's scripts do.
let private labels (path: string) =
    File.ReadAllLines path
    |> Array.filter (fun line -> not (line.StartsWith '#'))
    |> Array.tail
    |> Array.map (fun line -> line[4..33].Trim())

let private chosen =
    Map
        [
            "log_mass", 7.0
            "inclination", 60.0
            "mu", 4.0
            "beta", 0.5
            "resolution", 250.0
            "response", 2.0
            "drw_sigma", 0.05
            "drw_tau", 5.0
        ]

/// A posterior with two draws at the chosen values, and otherwise at the priors' medians.
let private posteriorOf (config: Config) : Posterior =
    let fit = Likelihood.ofConfig config |> ok
    let free = fit.Parameters |> List.filter (snd >> Prior.isFree)

    let draw (logLikelihood: float) =
        [|
            for parameter, prior in free do
                defaultArg (chosen.TryFind parameter.Name) (Prior.quantile prior 0.5)
            logLikelihood
        |]

    {
        Samples =
            {
                Problem = fit
                Options = Sample.defaults
                Columns = Array.append [| for parameter, _ in free -> parameter.Name |] [| "log_likelihood" |]
                Chains = [| [| draw -1.5; draw -2.5 |] |]
                Weighted = { Draws = [||]; Weights = [||] }
                LogEvidence = { Value = 0.0; Error = 0.0 }
                Modes = []
                Levels = [||]
                Verdict = { Converged = false; Reasons = [] }
                MaxLogLikelihood = -1.5
                Evaluations = 2L
            }
        Parameters = []
        Derived = []
        Warnings = []
        Residuals = None
        Quadrature = None
        MassByTemperature = []
    }

let private exported (scratch: Scratch) changes =
    let posterior = posteriorOf (Project.config changes)
    BrainsExport.write scratch.Folder posterior |> ok |> ignore
    posterior, (fun (name: string) -> scratch.Path $"data/{name}.txt")

[<Theory>]
[<InlineData("0", "con", "con_rec 300x3")>]
[<InlineData("1", "1d", "con_rec 300x2, line_rec 14x2, tran_rec 400x2, clouds 5000x3")>]
[<InlineData("2", "2d", "con_rec 300x2, line_rec 14x2, line2d_rec 14x9, tran2d_rec 400x10")>]
[<InlineData("3", "lp", "lineprofile_rec 18x2")>]
let ``each kind of fit has a likelihood, and exports files of BRAINS's shapes``
    (dimension: string, suffix: string, shapes: string)
    =
    use scratch = new Scratch()
    let changes = [ "FlagDim", dimension ]
    let posterior, path = exported scratch changes

    let shape (name: string) =
        let rows = numbers (path name)
        Assert.True(rows |> Array.forall (Array.forall Double.IsFinite), name)
        $"{name} {rows.Length}x{rows |> Array.map _.Length |> Array.distinct |> Array.exactlyOne}"

    Assert.Equal(shapes, String.Join(", ", shapes.Split ", " |> Array.map (fun entry -> shape (entry.Split(' ')[0]))))
    let count = (labels (path $"para_names_{suffix}")).Length
    Assert.Equal($"posterior_sample_{suffix} 2x{count}", shape $"posterior_sample_{suffix}")
    Assert.Equal("# 2", File.ReadLines(path $"posterior_sample_{suffix}") |> Seq.head)
    Assert.Equal<float[]>([| -1.5; -2.5 |], numbers (path $"posterior_sample_info_{suffix}") |> Array.concat)

    // A name file is also a prior file, whose reader refuses a row that is out of BRAINS's order.
    let again =
        Project.loadWithPriors (File.ReadAllText(path $"para_names_{suffix}")) changes
        |> ok
        |> BrainsFile.config

    let priors = Map.foldBack Map.add again.Priors again.Drw.Priors

    for parameter, prior in posterior.Samples.Problem.Parameters do
        for other in Option.toList (priors.TryFind parameter.Name) do
            let expected = Prior.quantile prior 0.3
            near (1e-4 * abs expected + 1e-9) expected (Prior.quantile other 0.3)

[<Fact>]
let ``draws and curves are in BRAINS's units`` () =
    use scratch = new Scratch()
    let posterior, path = exported scratch [ "FlagInstRes", "1" ]

    let draw =
        Map(Array.zip (labels (path "para_names_2d")) (numbers (path "posterior_sample_2d") |> Array.head))

    near 1e-8 (log 10.0) draw["BLR_model_ln(Mbh/1e6)"]
    near 1e-8 0.5 draw["BLR_model_cos(Inc)"]
    near 1e-8 (log 4.0) draw["BLR_model_ln(Rblr)"]
    near 1e-8 (log 2.0) draw["A"]
    near 1e-8 1.5 draw["line_broaden"]

    // The bins are 10 rest-frame ångströms wide: 599.6 km/s.
    let line = numbers (path "line_rec") |> Array.head
    near 1e-9 40.0 line[0]
    near 1e-3 (10.0 * Array.sum (numbers (path "line2d_rec") |> Array.head)) line[1]
    let psi = numbers (path "tran2d_rec") |> Array.take 200

    let cell =
        (psi[1][0] - psi[0][0]) * 599.58
        / Brains.Pipeline.Legacy.BrainsModels.velocityUnit

    let shares = psi |> Array.map (fun row -> cell * Array.sum row[1..])
    near 2e-3 1.0 (Array.sum shares)
    let own = (Summarize.predictions 1 posterior.Samples |> Array.head).Transfer

    near
        0.02
        (Array.map2 (fun lag row -> lag * Array.sum row) own.Lags own.Shares |> Array.sum)
        (Array.map2 (fun (row: float[]) share -> row[0] * share) psi shares |> Array.sum)

[<Fact>]
let ``a fixed parameter keeps its range, so that it can be freed in a prior file`` () =
    use scratch = new Scratch()

    let changes =
        [
            "BLRParFix", "000000001"
            "BLRParFixVal", "1"
            "FlagNonlinear", "0"
            "FlagFixVar", "1"
        ]

    let _, path = exported scratch changes

    let rows =
        File.ReadAllLines(path "para_names_2d")
        |> Array.map _.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        |> Array.filter (fun words -> words[0] <> "#")

    Assert.Equal<string>(
        "BLR_model_ln(Mbh/1e6) line_broaden sys_err_line sys_err_con sigmad taud Ag".Split ' ',
        [|
            for words in rows do
                if words[5] = "1" then
                    words[1]
        |]
    )

    let freed =
        rows
        |> Array.map (Array.updateAt 5 "0" >> String.concat " ")
        |> String.concat "\n"

    let again = Project.loadWithPriors freed changes |> ok |> BrainsFile.config

    for name, prior in
        [
            "log_mass", Prior.Uniform(5.0, 9.0)
            "delta", Prior.Uniform(-1.0, 3.0)
            "extra_noise", Prior.ModifiedJeffreys 10.0
            "resolution", Prior.Normal(220.0, 20.0)
        ] do
        near 1e-4 (Prior.quantile prior 0.8) (Prior.quantile again.Priors[name] 0.8)

[<Fact>]
let ``clouds are in BRAINS's frame, with x toward the observer`` () =
    use scratch = new Scratch()
    // A thin disk of circular orbits, seen at 60 degrees.
    let posterior, path =
        exported scratch [ "FlagBLRModel", "9"; "BLRParFix", "00001"; "BLRParFixVal", "0" ]

    let clouds = numbers (path "clouds")

    for cloud in clouds do
        near 1e-3 0.0 (cloud[0] * 0.5 + cloud[2] * sqrt 0.75)

    let radius (cloud: float[]) =
        sqrt (cloud[..2] |> Array.sumBy (fun x -> x * x))

    let meanLag =
        (Summarize.predictions 1 posterior.Samples |> Array.head).Values["mean_lag"]

    near 0.1 meanLag (clouds |> Array.averageBy (fun cloud -> radius cloud - cloud[0]))

    // At one light-day from 10⁷ M☉ the circular speed is 7,156 km/s, and relativity adds 256 km/s.
    for cloud in clouds do
        let expected =
            7156.0 / sqrt (radius cloud) * sqrt 0.75 * abs cloud[1] / radius cloud

        near (0.01 * expected + 300.0 / radius cloud) expected (abs cloud[3])

[<Fact>]
let ``limits narrow from the prior to the draws of highest likelihood`` () =
    use scratch = new Scratch()
    let two = posteriorOf (Project.config [ "FlagDim", "0" ])

    // ln tau runs from 1.01 to 2, and the likelihood rises with it.
    let draws = [| for k in 1..100 -> [| 0.05; exp (1.0 + 0.01 * float k); float k |] |]
    Assert.Equal<string>([| "drw_sigma"; "drw_tau"; "log_likelihood" |], two.Samples.Columns)

    BrainsExport.write
        scratch.Folder
        { two with
            Samples =
                { two.Samples with
                    Chains = [| draws |]
                }
        }
    |> ok
    |> ignore

    let expected =
        [
            [| 0.0; 0.0; log 60.0 |]
            [| 1.0; 1.01; 2.0 |]
            [| 2.0; 1.65; 2.0 |]
            [| 3.0; 1.88; 2.0 |]
        ]

    for own, row in Seq.zip expected (numbers (scratch.Path "data/limits_con.txt")) do
        Array.iter2 (near 1e-6) own [| row[0]; row[5]; row[6] |]

    Assert.Equal(expected.Length, (numbers (scratch.Path "data/limits_con.txt")).Length)

[<Fact>]
let ``an export replaces its own files, and never BRAINS's`` () =
    use scratch = new Scratch()
    let posterior, path = exported scratch [ "FlagDim", "0" ]
    Assert.Equal(5, (BrainsExport.write scratch.Folder posterior |> ok).Length)
    File.WriteAllText(path "con_rec", "1 2\n")
    Assert.Equal(Some(path "con_rec"), (BrainsExport.write scratch.Folder posterior |> faultOf).File)
    Assert.Equal("1 2\n", File.ReadAllText(path "con_rec"))

[<Theory>]
[<InlineData("-1")>]
[<InlineData("-2")>]
let ``each kind of simulation gives a campaign that can be fitted`` (dimension: string) =
    let mock =
        match (Project.load [ "FlagDim", dimension ] |> ok).Task with
        | BrainsTask.MockLikeData config -> Mock.echo 1L Map.empty config
        | BrainsTask.MockFromScratch config -> Mock.like 1L Map.empty config
        | BrainsTask.Fit _ -> failwith "Expected a simulation."
        |> ok

    near 1e-9 (6.0 + log10 2.0) mock.Truth["log_mass"]
    Assert.Equal((if dimension = "-1" then 7 * 9 else 11 * 21), (Likelihood.ofConfig mock |> ok).Points)
