// How often each likelihood's 95% interval holds the true mass, on small mocks that break the paper's assumptions.
// With CLEAN = 1 the mocks are left as they are, which compares the widths of the intervals.
//   dotnet fsi scripts/spoiled-mocks.fsx [--quick] [COUNT] [CLEAN] [MOST EVALUATIONS]
#load "build.fsx"
#load "trials.fsx"

open Brains.Model
open Brains.Pipeline

let survey =
    { Survey.defaults with
        Epochs = 20
        Cadence = 1.5
        Bins = 20
        HalfWindow = 4000.0
        LineError = 0.01
    }

let clean = Trials.argument 1 0 = 1

let model = Trials.small Model.m1 |> Model.fix "delta" 0.0

let drw =
    { Script.drw with
        FixVariability = true
    }

// None of the spoilers is drawn from the robust likelihood's own terms, but for the nightly scale.
let spoil (random: SeededRandom) (exact: Spectra) (errors: float[][]) =
    let peak = exact.Fluxes |> Array.map Array.max |> Array.average

    let centre =
        float survey.Bins * (if random.Uniform() < 0.5 then 0.25 else 0.75)
        + random.Normal()

    let night (fluxes: float[]) (errors: float[]) =
        let scale, white =
            1.0 + 0.03 * random.Normal(), Array.init (fluxes.Length + 2) (fun _ -> random.Normal())

        fluxes
        |> Array.mapi (fun bin flux ->
            let smoothed = (white[bin] + 2.0 * white[bin + 1] + white[bin + 2]) / sqrt 6.0
            let blend = 0.08 * peak * exp (-0.5 * ((float bin - centre) / 1.3) ** 2.0)
            scale * (flux + blend) + errors[bin] * smoothed)

    { exact with
        Fluxes = Array.map2 night exact.Fluxes errors
        Errors = errors
    }

type Outcome =
    {
        Rank: float
        Width: float
        Fired: bool
        Converged: bool
    }

let trial seed =
    // Every second mock has M3's two zones, and is fitted with M1's one.
    let source =
        if clean || seed % 2L = 0L then
            model
        else
            Trials.small Model.m3 |> Model.withPrior "mu_I" (Prior.LogUniform(1.5, 5.0))

    let values =
        ("drw_sigma", 0.03)
        :: Map.toList (Simulate.fromPrior seed source |> Fault.orFail)

    let ordinary = Script.mock seed survey values source

    let exact =
        (Script.mock seed { survey with LineError = 1e-9 } values source).Campaign.Spectra.Value

    let spoiled =
        spoil (SeededRandom(uint64 -seed)) exact ordinary.Campaign.Spectra.Value.Errors

    let campaign =
        if clean then
            ordinary.Campaign
        else
            { ordinary.Campaign with
                Spectra = Some spoiled
            }

    [
        for noise in [ Noise.Paper; Noise.Robust ] do
            let fitted = Script.shrink [ "log_mass" ] ordinary.Truth model

            let posterior =
                Trials.fit 1 (Trials.argument 2 300_000) drw (Likelihood.withNoise noise Script.options) fitted campaign

            let mass, fired =
                Script.mass posterior, not posterior.Residuals.Value.Failures.IsEmpty

            Script.show
                $"{seed} ({source.Name}), {noise}: {Trials.describe ordinary.Truth posterior}; check fired: {fired}"

            {
                Rank = Trials.rank ordinary.Truth posterior "log_mass"
                Width = mass.Upper - mass.Lower
                Fired = fired
                Converged = posterior.Samples.Verdict.Converged
            }
    ]

let results =
    Trials.each [ 1 .. Trials.argument 0 (if Script.quick then 1 else 20) ] trial

for name, fits in List.zip [ "paper"; "robust" ] (List.transpose results) do
    let count condition = (List.filter condition fits).Length

    let inside = fits |> List.map _.Rank |> Trials.inside 0.95

    printfn
        $"{name}: {inside} of {fits.Length} inside the 95%% interval; {count _.Converged} converged; the check fired on {count _.Fired}"

let ratios =
    results |> Array.map (fun fits -> fits[1].Width / fits[0].Width) |> Array.sort

printfn $"Robust over paper width: median %.2f{ratios[ratios.Length / 2]}, greatest %.2f{Array.last ratios}"
