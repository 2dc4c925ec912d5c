/// A line fit as the sampler sees it.
module internal Brains.Pipeline.LineTarget

open System
open Brains.Model

// The walk's parameters, with priors confined to the windows that the continuum data leave.
let walkPriors (reconstruction: Reconstruction) : (Parameter * Prior) list =
    let confine (parameter: Parameter) (known: WalkParameter) =
        let lower, upper = known.Window

        if reconstruction.Options.FixVariability || not (Prior.isFree known.Prior) then
            parameter, Prior.Fixed known.Median
        else
            parameter, Prior.Quantile(fun share -> Prior.quantile known.Prior (lower + share * (upper - lower)))

    List.map2 confine Inventory.walk reconstruction.Walk

/// ln of the mean of P(continuum | walk) under those priors. Dividing by it makes the evidence P(line | continuum).
let continuumEvidence (reconstruction: Reconstruction) : float =
    let confined =
        List.map2
            (fun known (_, prior) ->
                { known with
                    Prior = prior
                    Window = 0.0, 1.0
                })
            reconstruction.Walk
            (walkPriors reconstruction)

    WalkGrid.scan (RestFrame.walk reconstruction.Options reconstruction.Campaign [||]) confined
    |> fst

let private newEvaluator (setup: LineSetup) reconstruction (finely: bool) (offset: float) () =
    let evaluator, coordinates = LineEvaluator(setup, reconstruction, finely), setup.Coordinates
    let values = coordinates.NewValues()
    let cooling = 1.0 / sqrt setup.Options.Temperature

    { new IEvaluator with
        member _.LogWeight(position, latents) =
            if coordinates.Decode(position, values) then
                evaluator.LogWeight(values, latents) - offset
            else
                -infinity

        member _.Report columns =
            for k in 0 .. coordinates.Varying.Length - 1 do
                columns[k] <- values[coordinates.Varying[k]]

            columns[columns.Length - 2] <- values[values.Length - 1]
            columns[columns.Length - 1] <- evaluator.LogLikelihood

        member _.WhitenedResiduals residuals =
            let pixels = evaluator.Likelihood.Whitened.All
            let innovations = evaluator.Innovations

            for k in 0 .. pixels.Length - 1 do
                residuals[k] <- cooling * float pixels[k]

            for k in 0 .. innovations.Length - 1 do
                residuals[pixels.Length + k] <- innovations[k]
    }

// The region is drawn from its prior. The rest starts neutral: scaled data need a response near 1.
let private guess (setup: LineSetup) : SeededRandom -> float[] =
    let coordinates, region =
        setup.Coordinates, Model.parameters setup.Model |> List.map _.Name

    let centreAndSpread k slot =
        match (fst coordinates.Parameters[slot]).Name with
        | name when List.contains name region -> 0.0, 0.9
        | "response" -> coordinates.Encode(k, 1.0), 0.0
        | "delta" -> coordinates.Encode(k, 0.0), 0.1
        | _ -> 0.0, 0.0

    let starts = Array.mapi centreAndSpread coordinates.Free
    fun random -> starts |> Array.map (fun (centre, spread) -> centre + spread * random.Normal())

/// The columns that the verdict tests, where the fit has them.
let headline: string list =
    [ Parameter.logMass.Name; "inclination"; LineSetups.MeanLag ]

let create (setup: LineSetup) (reconstruction: Reconstruction option) : Target =
    let coordinates, probe = setup.Coordinates, LineEvaluator(setup, reconstruction, false)
    let parameterAt slot = fst coordinates.Parameters[slot]

    let columns =
        [|
            yield! coordinates.Varying |> Array.map (parameterAt >> _.Name)
            LineSetups.MeanLag
            "log_likelihood"
        |]

    let noiseNames = Inventory.noise Observable.Spectra Noise.Robust |> List.map _.Name

    let isNoise slot =
        List.contains (parameterAt slot).Name noiseNames

    let offset =
        reconstruction |> Option.map continuumEvidence |> Option.defaultValue 0.0

    let shape =
        {
            Columns = columns
            Monitored =
                headline
                |> List.choose (fun name -> Array.tryFindIndex ((=) name) columns)
                |> Array.ofList
            Roles = coordinates.Free |> Array.map (parameterAt >> _.Role)
            Slow =
                if setup.Options.Noise = Noise.Robust then
                    (Array.filter isNoise coordinates.Free).Length
                else
                    0
            Latents = probe.Latents
            ResidualCount = probe.Likelihood.Whitened.All.Length + probe.Innovations.Length
            Temperature = setup.Options.Temperature
            Guess = guess setup
            SymmetricStarts = SymmetricStarts.find setup
            NewEvaluator = newEvaluator setup reconstruction false offset
            Finer = None
        }

    let more =
        (Grids.anchors true setup.Data.Times setup.Nodes).Length
        - probe.Innovations.Length

    let finer =
        { shape with
            ResidualCount = shape.ResidualCount + more
            NewEvaluator = newEvaluator setup reconstruction true offset
        }

    Target
        { shape with
            Finer =
                if reconstruction.IsSome && more > 0 then
                    Some finer
                else
                    None
        }
