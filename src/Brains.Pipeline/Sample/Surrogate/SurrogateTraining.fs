namespace Brains.Pipeline

open System
open System.Threading
open Brains.Model
open Brains.Pipeline.Algebra

/// One evaluation of the target.
type internal Example =
    {
        /// Of the inputs.
        Cdfs: float[]
        LogWeight: float
        /// The residuals along the principal directions.
        Projections: float[]
    }

/// A network, and how examples are put to it: ln w = Offset + r − ½ |y|², where y is the projections less the Origin.
type internal NetworkState =
    {
        /// The log weight of a good fit.
        Level: float
        Centre: float[]
        Whitening: float[][]
        Origin: float[]
        Offset: float
        /// Of r and y, which the layers give in these units.
        Scales: float[]
        Layers: float[][][]
        Passes: int
    }

/// What a surrogate is learnt from. The posterior is a thin, curved ridge, on which a few combinations of the residuals
/// are nearly zero. They are far smoother than their squares, so the network learns them, and the log weight only for
/// the rest.
type internal SurrogateTraining =
    {
        /// Held in every example. At their mean, the log weight is the marginal one to first order.
        Latents: float[]
        /// The coordinates that the network reads, and a position that gives every example the others.
        Inputs: int[]
        Reference: float[]
        /// The directions in which the residuals vary most.
        Directions: float[][]
        Examples: Example[]
        Network: NetworkState option
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal SurrogateTraining =
    /// A place near one of some positions but off their ridge, which shows how steep its sides are.
    let perturb (roles: Role[]) (random: SeededRandom) (positions: float[][]) : float[] =
        let any () = positions[random.Next positions.Length]
        let position, scale = any (), 0.3 * random.Uniform() ** 2.0
        let cdfs = Surrogate.cdfs roles position
        addScaled cdfs scale (minus (Surrogate.cdfs roles (any ())) (Surrogate.cdfs roles (any ())))

        position
        |> Array.mapi (fun k x ->
            if roles[k] = Role.Switch then
                x
            else
                Surrogate.place roles[k] (1.0 - abs (1.0 - abs cdfs[k])) x)

    /// Many such places. Each three in turn share their slow coordinates, which nearly halves their cost.
    let perturbed (shape: TargetShape) (random: SeededRandom) (count: int) (positions: float[][]) : float[][] =
        let places = Array.init count (fun _ -> perturb shape.Roles random positions)

        places
        |> Array.iteri (fun i place -> Array.Copy(places[i - i % 3], place, shape.Slow))

        places

    let private measure (latents: float[]) (evaluator: IEvaluator) (residuals: float[]) (position: float[]) =
        let weight = evaluator.LogWeight(position, latents)
        evaluator.WhitenedResiduals residuals
        if Double.IsFinite weight then Some weight else None

    let private holding (inputs: int[]) (reference: float[]) (position: float[]) : float[] =
        let held = Array.copy reference

        for k in inputs do
            held[k] <- position[k]

        held

    [<Literal>]
    let Probes = 160

    /// A training set with no examples yet, with the principal directions of the residuals about some positions.
    let start
        (shape: TargetShape)
        (evaluator: IEvaluator)
        (random: SeededRandom)
        (latents: float[])
        (positions: float[][])
        : SurrogateTraining =
        // Without the separable coordinates the network learns sooner, and an evaluation costs a sixth less.
        let inputs = Array.init shape.Roles.Length id |> Array.except shape.Separable
        let reference = positions |> Array.transpose |> Array.map Arrays.median

        let probe _ =
            let residuals = Array.zeroCreate shape.ResidualCount

            perturb shape.Roles random positions
            |> holding inputs reference
            |> measure latents evaluator residuals
            |> Option.map (fun _ -> residuals)

        {
            Latents = latents
            Inputs = inputs
            Reference = reference
            Directions =
                Array.init Probes probe
                |> Array.choose id
                |> principalDirections (Effort.ofShape shape).Projections
            Examples = [||]
            Network = None
        }

    /// Evaluates positions with all else held as the examples hold it. None if the model rejects one.
    let example (shape: TargetShape) (evaluator: IEvaluator) (training: SurrogateTraining) : float[] -> Example option =
        let residuals = Array.zeroCreate shape.ResidualCount
        let project = Projector(training.Directions)

        fun position ->
            holding training.Inputs training.Reference position
            |> measure training.Latents evaluator residuals
            |> Option.map (fun weight ->
                {
                    Cdfs = Surrogate.cdfs shape.Roles position |> Arrays.pick training.Inputs
                    LogWeight = weight
                    Projections = project.Apply(ReadOnlySpan residuals)
                })

    let private inputs (network: NetworkState) (example: Example) =
        let offset = minus example.Cdfs network.Centre
        network.Whitening |> Array.map (fun row -> dot offset row)

    let private outputs (network: NetworkState) (example: Example) =
        let y = minus example.Projections network.Origin
        Array.append [| example.LogWeight - network.Offset + 0.5 * dot y y |] y

    let private quantile (probability: float) (values: float[]) =
        (Array.sort values)[int (probability * float values.Length)]

    let private initialNetwork
        (roles: Role[])
        (width: int)
        (random: SeededRandom)
        (examples: Example[])
        : NetworkState =
        let level = examples |> Array.map _.LogWeight |> quantile 0.8

        let near =
            examples |> Array.filter (fun example -> example.LogWeight > level - 20.0)

        let centre = near |> Array.map _.Cdfs |> mean

        let covariance =
            near |> Array.map (fun example -> minus example.Cdfs centre) |> meanOuter

        // The other side of a switch may turn up later.
        roles
        |> Array.iteri (fun k role ->
            if role = Role.Switch then
                covariance[k][k] <- covariance[k][k] + 0.01)

        let widest = Array.max (eigenvalues covariance) + 1e-20

        let plain =
            {
                Level = level
                Centre = centre
                // Only in part, since perturbed points lie far out along the narrow directions.
                Whitening =
                    covariance
                    |> mapEigenvalues (fun value -> 0.4 / sqrt widest * (abs value / widest + 1e-8) ** -0.3)
                Origin = near |> Array.map _.Projections |> mean
                Offset = level
                Scales = [||]
                Layers = [||]
                Passes = 0
            }

        // Any origin would do. Regression of r on y finds the one that leaves r smoothest.
        let moments =
            near
            |> Array.map (fun example ->
                let wanted = outputs plain example
                Array.concat [ wanted[1..]; inputs plain example; [| 1.0; wanted[0] |] ])
            |> meanOuter

        let last = moments.Length - 1

        let ridged =
            moments[.. last - 1]
            |> Array.mapi (fun i row -> Array.updateAt i (row[i] + 0.01) row)

        let slopes = solve (roughCholesky ridged) moments[last].[.. last - 1]

        let moved =
            { plain with
                Origin = plain.Origin |> Array.mapi (fun k value -> value + slopes[k])
            }

        let network =
            { moved with
                Offset = level + (near |> Array.map (outputs moved >> Array.head) |> quantile 0.5)
            }

        let outputCount = examples[0].Projections.Length + 1

        { network with
            Scales =
                examples
                |> Array.map (outputs network)
                |> Array.transpose
                |> Array.map (fun values -> 1.0 + 2.0 * (values |> Array.map abs |> quantile 0.85))
            Layers = Training.Start([| Kernels.Padded(roles.Length + 1); width; width; width; outputCount |], random)
        }

    /// One pass of training, which goes on from the last.
    let train
        (cancellation: CancellationToken)
        (threads: SpareThreads)
        (shape: TargetShape)
        (share: float)
        (random: SeededRandom)
        (training: SurrogateTraining)
        : NetworkState * SurrogateTerm =
        let examples, roles, effort =
            training.Examples, Arrays.pick training.Inputs shape.Roles, Effort.ofShape shape

        let network =
            training.Network
            |> Option.defaultWith (fun () -> initialNetwork roles effort.Width random examples)

        // Far from the ridge the surrogate need only be low.
        let weight (example: Example) =
            (1.0 + max 0.0 (network.Level - example.LogWeight) / 30.0) ** -0.7

        let layers =
            Training.Run(
                network.Layers,
                TrainingSet(
                    Array.map (inputs network) examples,
                    Array.map (outputs network) examples,
                    network.Scales,
                    Array.map weight examples
                ),
                int (share * float effort.DescentSteps),
                0.02 / (1.0 + 0.25 * float network.Passes) ** 0.7,
                random,
                threads,
                cancellation
            )

        // The whitening, the scales and the temperature are folded into the first and the last layer.
        let scales =
            network.Scales
            |> Array.mapi (fun k scale -> scale / effort.SurrogateTemperature ** (if k = 0 then 1.0 else 0.5))

        let first =
            let columns = Array.transpose layers[0]

            layers[0]
            |> Array.mapi (fun k row ->
                if k < roles.Length then
                    columns |> Array.map (dot network.Whitening[k])
                else
                    row)

        { network with
            Layers = layers
            Passes = network.Passes + 1
        },
        {
            Inputs = training.Inputs
            Centre = network.Centre
            Layers =
                [|
                    first
                    yield! layers[1 .. layers.Length - 2]
                    Array.last layers |> Array.map (times scales)
                |]
        }
