module Brains.Tests.Runs.TimeLeftTests

open Xunit
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Runs.Tiny

let private estimate (wanted: int) (history: (float * string * float) list) =
    history
    |> List.map (fun (seconds, phase, ess) ->
        seconds,
        ({
            Phase = phase
            Evaluations = 0L
            Peaks = 1
            Ess = ess
            Rhat = nan
        }
        : Progress))
    |> TimeLeft.estimate wanted

let private gives (seconds: float) (isRough: bool) (left: TimeLeft option) =
    near 1e-9 seconds left.Value.Seconds
    Assert.Equal(isRough, left.Value.IsRough)

let private warmUp =
    [ 0.0, "searching", 0.0; 40.0, "adapting", 0.0; 60.0, "sampling", 0.0 ]

[<Fact>]
let ``while sampling, the time left follows from the growth of the effective sample size`` () =
    let history = warmUp @ [ 70.0, "sampling", 60.0; 80.0, "sampling", 100.0 ]
    estimate 400 history |> gives 60.0 false
    estimate 2000 history |> gives 380.0 false
    // No verdict accepts fewer than 400.
    estimate 10 (warmUp @ [ 70.0, "sampling", 50.0 ]) |> gives 70.0 false
    Assert.Equal("about 6 min left to reach ESS 2000", TimeLeft.toText (estimate 2000 history).Value)

[<Fact>]
let ``only the present draws set the rate`` () =
    let first = warmUp @ [ 70.0, "sampling", 300.0 ]

    let again =
        [ 80.0, "adapting", 300.0; 90.0, "sampling", 0.0; 100.0, "sampling", 200.0 ]

    estimate 400 (first @ again) |> gives 10.0 false

    let diffusing =
        [ 80.0, "diffusing", 410.0; 90.0, "diffusing", 20.0; 100.0, "diffusing", 40.0 ]

    estimate 400 (first @ diffusing) |> gives 180.0 false
    // A resumed run has draws from its first report.
    estimate 400 [ 500.0, "sampling", 200.0; 510.0, "sampling", 250.0 ]
    |> gives 30.0 false

[<Fact>]
let ``before there are draws the figure is rough, with warm-up as 60 percent of a run`` () =
    estimate 400 warmUp |> gives 40.0 true
    estimate 800 warmUp |> gives 80.0 true
    estimate 400 [ 48.0, "adapting", 0.0 ] |> gives 52.0 true

    Assert.Equal(
        "very roughly 70 s left to reach ESS 400",
        TimeLeft.toText (estimate 400 [ 30.0, "searching", 0.0 ]).Value
    )

[<Fact>]
let ``there is no figure where there is nothing to go by`` () =
    for history in
        [
            []
            [ 0.5, "searching", 0.0 ]
            [ 500.0, "sampling", 200.0 ]
            [ 500.0, "sampling", 200.0; 510.0, "sampling", 190.0 ]
            warmUp @ [ 70.0, "sampling", 450.0 ]
            warmUp @ [ 70.0, "sampling", nan ]
        ] do
        Assert.True((estimate 400 history).IsNone, $"%A{history}")

[<Fact>]
let ``a run's status has the estimate while it runs, and none once it has ended`` () =
    use scratch = new Scratch()
    let seen = ResizeArray()

    let look _ =
        for left in
            Run.timeLeft scratch.Folder
            |> ok
            |> Option.filter (_.IsRough >> not)
            |> Option.toList do
            let status = Run.status scratch.Folder |> ok

            seen.Add(RunStatus.toText (Some left) status + RunStatus.toJson (Some left) status)

    Run.fit
        { quiet with
            CheckpointSeconds = 0.0
            OnProgress = look
        }
        scratch.Folder
        longer
    |> ok
    |> ignore

    Assert.Matches(
        @"(?s)Running, with about \d+ \w+ left to reach ESS 3000\..*""time_left"": \{\s+""seconds"": \d+",
        seen[0]
    )

    Assert.True((Run.timeLeft scratch.Folder |> ok).IsNone)
