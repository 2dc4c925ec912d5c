// How well `prepare` recovers the nights' scales from simulated raw spectra, and whether a fit then finds the true mass.
//   dotnet fsi scripts/prepare-mocks.fsx [FIRST SEED] [COUNT] [MOST EVALUATIONS]
#load "build.fsx"
#load "trials.fsx"
#load "../tests/Brains.Tests/Prepare/RawMock.fs"

open Brains.Pipeline
open Brains.Tests

let line = EmissionLine.named "Hbeta" |> Fault.orFail |> EmissionLine.withBins 14

let prepare (seed: int64) (setting: RawMock.Setting) : RawMock.Observed * Prepared =
    let observed = RawMock.observe seed setting RawMock.region
    observed, Prepare.run "mock" line setting.Redshift [] observed.Spectra |> Fault.orFail

// The region's other parameters are held at their true values, to keep the fits small.
let free =
    [ "log_mass"; "inclination"; "opening"; "mu"; "beta"; "drw_sigma"; "drw_tau" ]

let trial (seed: int64) : float =
    let observed, prepared = prepare seed RawMock.usual

    let noisy, preparedNoisy =
        prepare
            seed
            { RawMock.usual with
                SignalToNoise = 40.0
            }

    let config = prepared.Config

    let model =
        RawMock.region
        |> Map.filter (fun name _ -> not (List.contains name free))
        |> Map.fold (fun model name value -> Model.fix name value model) (Config.model config |> Fault.orFail)

    let posterior =
        Trials.fit
            1
            (Trials.argument 2 400_000)
            { config.Drw with
                FixVariability = true
            }
            config.Likelihood
            model
            config.Campaign

    let percent (observed: RawMock.Observed) (prepared: Prepared) : string =
        $"%.2f{100.0 * RawMock.scaleError observed prepared.Separation.Nights}%%"

    Script.show
        $"{seed}: scales to {percent observed prepared} ({percent noisy preparedNoisy} at S/N 40); {Trials.describe RawMock.region posterior}"

    Trials.rank RawMock.region posterior "log_mass"

let ranks =
    Trials.each (List.init (Trials.argument 1 5) ((+) (Trials.argument 0 101))) trial

printfn
    $"The true mass is inside the 68%% interval in {Trials.inside 0.683 ranks} of {ranks.Length}, and the 95%% in {Trials.inside 0.95 ranks}."
