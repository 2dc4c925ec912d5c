/// Reads checkpoint format 1 into today's state. The keys are frozen.
module internal Brains.Pipeline.Format1Reader

open System
open System.Runtime.InteropServices
open System.Text.Json

let private field (key: string) (read: JsonElement -> 'T) (json: JsonElement) : 'T = read (json.GetProperty key)
let private integer (json: JsonElement) : int = json.GetInt32()
let private long (json: JsonElement) : int64 = json.GetInt64()
let private flag (json: JsonElement) : bool = json.GetBoolean()
let private text (json: JsonElement) : string = string (json.GetString())

// NaN and the infinities are strings.
let private number (json: JsonElement) : float =
    if json.ValueKind = JsonValueKind.String then
        Double.Parse(text json, Globalization.CultureInfo.InvariantCulture)
    else
        json.GetDouble()

let private each (read: JsonElement -> 'T) (json: JsonElement) : 'T[] =
    [| for item in json.EnumerateArray() -> read item |]

let private optional (read: JsonElement -> 'T) (json: JsonElement) : 'T option =
    if json.ValueKind = JsonValueKind.Null then
        None
    else
        Some(read json)

let private vector (json: JsonElement) : float[] =
    MemoryMarshal.Cast<byte, float>(ReadOnlySpan(json.GetBytesFromBase64())).ToArray()

let private matrix (json: JsonElement) : float[][] = each vector json

let private phase (json: JsonElement) : Phase =
    Array.tryItem (integer json) Format1.phases
    |> Option.defaultWith (fun () -> raise (JsonException "There is no such phase."))

let private moveCounts (json: JsonElement) : float[] =
    Format1.reorder Format1.moves Move.menu (vector json)

let private moveWeights (json: JsonElement) : float[] =
    Format1.reorderWeights Format1.moves Move.menu (vector json)

let private axis (json: JsonElement) : Axis =
    {
        Coordinate = json |> field "Coordinate" integer
        Mean = json |> field "Mean" number
        Scale = json |> field "Scale" number
        CdfMean = json |> field "ShareMean" number
        LogCdfMean = json |> field "LogShareMean" number
        CdfScale = json |> field "ShareScale" number
        Left = json |> field "Left" (each integer)
        Right = json |> field "Right" (each integer)
        Coefficients = json |> field "Coefficients" vector
        Spread = json |> field "Spread" number
        Knots = json |> field "Knots" vector
    }

let private mixtureComponent (json: JsonElement) : Component =
    {
        Weight = json |> field "Weight" number
        Axes = json |> field "Axes" (each axis)
        DegreesOfFreedom = json |> field "Tails" number
        LogScale = json |> field "LogScale" number
    }

let private peak (json: JsonElement) : Peak =
    {
        LogDensity = json |> field "Height" number
        Laplace = json |> field "Laplace" number
        LogLikelihood = json |> field "LogLikelihood" number
        Position = json |> field "Position" vector
        Shape = json |> field "Shape" mixtureComponent
    }

let private walker (json: JsonElement) : Walker =
    {
        Position = json |> field "Position" vector
        Latents = json |> field "Latents" vector
    }

let private candidate (json: JsonElement) : Candidate =
    {
        Peak = json |> field "Peak" peak
        Representative = json |> field "Sentinel" (optional walker)
        LogMass = json |> field "LogMass" number
        Failures = json |> field "Failures" integer
        Reachable = json |> field "Reachable" flag
        HasRandomisedFits = json |> field "Sketched" flag
    }

let private metric (json: JsonElement) : Metric =
    {
        Sides = json |> field "Sides" integer
        InverseMassRoot = json |> field "Reach" matrix
        Step = json |> field "Step" number
        Length = json |> field "Length" integer
    }

let private surrogate (json: JsonElement) : Surrogate =
    {
        Layers = json |> field "Layers" (each matrix)
        Centre = json |> field "Centre" vector
        Metrics = json |> field "Metrics" (each metric)
    }

let private proposal (json: JsonElement) : Proposal =
    {
        Components = json |> field "Bumps" (each mixtureComponent)
        LatentMean = json |> field "LatentMean" vector
        MoveWeights = json |> field "MoveWeights" moveWeights
        Surrogate = json |> field "Surrogate" (optional surrogate)
    }

let private draw (json: JsonElement) : Draw =
    {
        Position = json |> field "Position" vector
        Columns = json |> field "Columns" vector
        LogRatio = json |> field "LogRatio" number
    }

let private chain (json: JsonElement) : Chain =
    {
        Walker = json |> field "Walker" walker
        Draws = json |> field "Draws" (each draw)
        ProposalRatios = json |> field "Fresh" vector
        Tried = json |> field "Tried" moveCounts
        Accepted = json |> field "Accepted" moveCounts
    }

let private trainingPoint (json: JsonElement) : MixtureFit.TrainingPoint =
    {
        Position = json |> field "Point" vector
        Fold = json |> field "Fold" integer
        LogDensity = json |> field "Height" number
    }

let private example (json: JsonElement) : Example =
    {
        Cdfs = json |> field "Shares" vector
        LogWeight = json |> field "LogWeight" number
        Projections = json |> field "Components" vector
    }

let private network (json: JsonElement) : NetworkState =
    {
        Level = json |> field "Level" number
        Centre = json |> field "Centre" vector
        Whitening = json |> field "Whitening" matrix
        Origin = json |> field "Origin" vector
        Offset = json |> field "Offset" number
        Scales = json |> field "Scales" vector
        Layers = json |> field "Layers" (each matrix)
        Passes = json |> field "Passes" integer
    }

let private training (json: JsonElement) : SurrogateTraining =
    {
        Latents = json |> field "Latents" vector
        Directions = json |> field "Directions" matrix
        Examples = json |> field "Examples" (each example)
        Network = json |> field "Pupil" (optional network)
    }

let private particle (json: JsonElement) : Particle =
    {
        Walker = json |> field "Walker" walker
        Level = json |> field "Level" integer
        Tiebreak = json |> field "Tiebreak" number
        Visits = json |> field "Visits" vector
        Exceeds = json |> field "Exceeds" vector
        Counts = json |> field "Counts" vector
        LogSums = json |> field "LogSums" vector
        Draws = json |> field "Draws" (each draw)
        Shells = json |> field "Shells" (each integer)
    }

let private diffusive (json: JsonElement) : Diffusive =
    {
        Thresholds = json |> field "Thresholds" vector
        Tiebreaks = json |> field "Tiebreaks" vector
        Building = json |> field "Building" flag
        LeastLevels = json |> field "LeastLevels" integer
        Particles = json |> field "Particles" (each particle)
    }

let private state (json: JsonElement) : State =
    {
        Phase = json |> field "Phase" phase
        Round = json |> field "Round" integer
        Evaluations = json |> field "Evaluations" long
        Finer = json |> field "Finer" flag
        Candidates = json |> field "Sites" (each candidate)
        Improved = json |> field "Improved" integer
        LogEvidence = json |> field "LogEvidence" number
        Proposal = json |> field "Proposal" (optional proposal)
        Fitted = json |> field "Fitted" integer
        Adapted = json |> field "Adapted" integer
        Chains = json |> field "Chains" (each chain)
        Ensemble = json |> field "Crowd" (each walker)
        Suspended = json |> field "Resting" (each walker)
        Steps = json |> field "Steps" integer
        StepBudget = json |> field "Allowance" integer
        Thin = json |> field "Thin" integer
        Pool = json |> field "Pool" (each trainingPoint)
        Training = json |> field "Course" (optional training)
        Diffusive = json |> field "Ladder" (optional diffusive)
    }

let checkpoint (json: JsonElement) : Checkpoint =
    {
        Seed = json |> field "Seed" long
        Replicas = json |> field "Replicas" integer
        IsDiffusive = json |> field "Diffusive" flag
        Columns = json |> field "Columns" (each text)
        Latents = json |> field "Latents" integer
        RefinedBy =
            (match json.TryGetProperty "RefinedBy" with
             | true, factor -> number factor
             | _ -> 1.0)
        State = json |> field "State" state
    }
