/// The added models and the second law of tilts, against clouds that BRAINS drew.
module Brains.Tests.Legacy.CloudTests

open System
open System.IO
open System.Text.Json
open MathNet.Numerics
open Xunit
open Brains.Model
open Brains.Pipeline
open Brains.Pipeline.Legacy
open Brains.Tests

let private figures =
    JsonDocument
        .Parse(File.ReadAllText(Path.Combine(__SOURCE_DIRECTORY__, "brains-clouds.json")))
        .RootElement.GetProperty
        "cases"

let cases: obj[] seq =
    [ for case in figures.EnumerateObject() -> [| box case.Name |] ]

let private numbers (name: string) (case: JsonElement) =
    [| for item in case.GetProperty(name).EnumerateArray() -> item.GetDouble() |]

let private setUp (name: string) =
    let case = figures.GetProperty name
    let largest = case.GetProperty("max_radius").GetDouble()

    let table =
        BrainsModels.byNumber (case.GetProperty("FlagBLRModel").GetInt32()) largest

    let options =
        { Catalog.defaults with
            Kind = table.Kind
            MaxRadius = Some largest
            Tilts =
                if case.GetProperty("FlagThetaSample").GetInt32() = 1 then
                    TiltLaw.TowardMidplane
                else
                    TiltLaw.TowardFace
        }

    options,
    Map(
        List.map2
            (fun (slot: Slot) x -> slot.Name.Value, Slot.value slot x)
            table.Slots
            (List.ofArray (numbers "values" case))
    )

/// Unlike `Simulate.clouds`, this keeps the clouds that a fit would leave out.
let private draw (count: int) (options: ModelOptions) (values: Map<string, float>) : Cloud[] =
    match (ok (Catalog.model options)).Emitter with
    | Emitter.Clouds(_, part) ->
        let generator =
            Part.read (Values.ofSeq (Map.toSeq values)) part options.MaxRadius.Value

        let draws = CloudDraws(count, 7UL)

        Array.init count (fun n ->
            draws.MoveTo n
            generator draws)
    | _ -> failwith "The model has no generator."

let private meanLag (clouds: Cloud[]) =
    (clouds |> Array.sumBy (fun c -> c.Weight * c.Lag))
    / (clouds |> Array.sumBy _.Weight)

[<Theory; MemberData(nameof cases)>]
let ``clouds match those of BRAINS within its sampling noise`` (name: string) =
    let case = figures.GetProperty name
    let options, values = setUp name
    let clouds = ok (Simulate.clouds 1_000_000 7L values (ok (Catalog.model options)))
    let lags, velocities = numbers "lag_edges" case, numbers "velocity_edges" case
    let total = clouds |> Array.sumBy _.Weight
    let shares = Array.zeroCreate<float>((lags.Length + 1) * (velocities.Length + 1))

    let cell (edges: float[]) (x: float) =
        edges |> Array.sumBy (fun edge -> if x > edge then 1 else 0)

    for cloud in clouds do
        let index =
            cell lags cloud.Lag * (velocities.Length + 1) + cell velocities cloud.Velocity

        shares[index] <- shares[index] + cloud.Weight / total

    // Both samples are noisy, and BRAINS's has eight times as many clouds.
    let error (key: string) =
        sqrt (1.0 + 8.0) * case.GetProperty(key).GetDouble()

    let worst =
        Array.map2 (fun a b -> abs (a - b)) shares (numbers "fractions" case)
        |> Array.max

    near (4.0 * error "cell_error") 0.0 worst
    near (4.0 * error "mean_lag_error") (case.GetProperty("mean_lag").GetDouble()) (meanLag clouds)

[<Fact>]
let ``the table names exactly the parameters of each model, and a line fit has those that shape the lags`` () =
    for table in BrainsModels.all 50.0 do
        let parameters =
            Model.parameters (
                ok (
                    Catalog.model
                        { Catalog.defaults with
                            Kind = table.Kind
                        }
                )
            )

        let names (slots: Slot list) = set (List.choose _.Name slots)
        Assert.Equal<Set<string>>(set [ for p in parameters -> p.Name ], names table.Slots)

        Assert.Equal<Set<string>>(
            set
                [
                    for p in parameters do
                        if not p.Kinematic then
                            p.Name
                ],
            names (List.take table.LineSlots table.Slots)
        )

        for slot, value in List.zip table.Slots table.Mock do
            near 1e-9 value (Scale.toOurs slot.Scale (Scale.toBrains slot.Scale value))

let private generated =
    [
        "elliptical"
        "near-circular"
        "power-law-flow"
        "power-law-bound"
        "disk-wind"
    ]

[<Fact>]
let ``clouds are finite anywhere in the priors, their ends included`` () =
    let random = SeededRandom 3UL

    for table in
        BrainsModels.all 50.0
        |> List.filter (fun table -> List.contains table.Kind generated) do
        for _ in 1..200 do
            let share () =
                Math.Clamp(1.6 * random.Uniform() - 0.3, 0.0, 1.0)

            let values =
                Map
                    [
                        for slot in table.Slots -> slot.Name.Value, Prior.quantile (Slot.prior slot) (share ())
                    ]

            let clouds =
                draw
                    64
                    { Catalog.defaults with
                        Kind = table.Kind
                        MaxRadius = Some 50.0
                    }
                    values

            let isSound (c: Cloud) =
                Double.IsFinite(c.Velocity + c.Weight) && c.Weight > -1e-12 && c.Radius <= 50.0

            Assert.True(Array.forall isSound clouds && clouds |> Array.sumBy _.Weight > 0.0, $"{table.Kind} %A{values}")

[<Theory; InlineData "elliptical"; InlineData "near-circular"; InlineData "power-law-inflow"; InlineData "wind">]
let ``no cloud jumps when a parameter moves a little`` (name: string) =
    let options, values = setUp name
    let before = draw 16384 options values

    for KeyValue(key, value) in values do
        let after = draw 16384 options (values.Add(key, value * (1.0 + 2e-4)))

        let step (a: Cloud) (b: Cloud) =
            abs (a.Velocity - b.Velocity) / 3000.0 + abs (a.Radius / b.Radius - 1.0)

        Assert.True(Array.map2 step before after |> Array.max < 0.02, key)

[<Theory; InlineData 0.02; InlineData 0.4; InlineData 1.0; InlineData 1.6; InlineData 2.0; InlineData 4.0>]
let ``gamma radii follow the cut distribution`` (width: float) =
    let shape = 1.0 / (width * width)

    for largest in [ 4.9; 1000.0 ] do
        let radii = GammaRadius(5.0, width, 0.0, largest)

        // MathNet rounds a tiny argument to 0; the series' first term serves there.
        let below radius =
            match radius * shape / 5.0 with
            | x when x < 1e-9 -> x ** shape / SpecialFunctions.Gamma(shape + 1.0)
            | x -> SpecialFunctions.GammaLowerRegularized(shape, x)

        for share in 0.005..0.01..1.0 do
            near 3e-4 share (below (radii.At share) / below largest)

[<Fact>]
let ``radial responsivity weighs explicit clouds too`` () =
    let options, values = setUp "near-circular"

    let weighed =
        draw
            50
            { options with
                RadialResponsivity = true
            }
            (values.Add("responsivity_index", 2.0))

    for plain, cloud in Array.zip (draw 50 options values) weighed do
        near 1e-9 (plain.Weight * plain.Radius * plain.Radius) cloud.Weight

[<Fact>]
let ``the wind refuses a law of tilts`` () =
    let fault =
        faultOf (
            Catalog.model
                { Catalog.defaults with
                    Kind = "disk-wind"
                    Tilts = TiltLaw.TowardMidplane
                }
        )

    Assert.Contains("no orbit planes", fault.Cause)
