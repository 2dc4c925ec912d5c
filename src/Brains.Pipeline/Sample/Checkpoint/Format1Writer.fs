/// Writes today's state as checkpoint format 1. The keys and their order are frozen.
module internal Brains.Pipeline.Format1Writer

open System
open System.Runtime.InteropServices
open System.Text.Json

type Write = Utf8JsonWriter -> unit

let private fields (entries: (string * Write) list) (writer: Utf8JsonWriter) : unit =
    writer.WriteStartObject()

    for key, write in entries do
        writer.WritePropertyName key
        write writer

    writer.WriteEndObject()

let private integer (value: int) : Write = _.WriteNumberValue(value)
let private long (value: int64) : Write = _.WriteNumberValue(value)
let private flag (value: bool) : Write = _.WriteBooleanValue(value)
let private text (value: string) : Write = _.WriteStringValue(value)

let private number (value: float) (writer: Utf8JsonWriter) : unit =
    if Double.IsFinite value then
        writer.WriteNumberValue value
    else
        text (value.ToString Globalization.CultureInfo.InvariantCulture) writer

let private each (write: 'T -> Write) (items: 'T[]) (writer: Utf8JsonWriter) : unit =
    writer.WriteStartArray()

    for item in items do
        write item writer

    writer.WriteEndArray()

let private optional (write: 'T -> Write) (value: 'T option) (writer: Utf8JsonWriter) : unit =
    match value with
    | Some present -> write present writer
    | None -> writer.WriteNullValue()

let private vector (values: float[]) (writer: Utf8JsonWriter) : unit =
    writer.WriteBase64StringValue(MemoryMarshal.AsBytes(ReadOnlySpan values))

let private matrix (rows: float[][]) : Write = each vector rows

let private phase (value: Phase) : Write =
    integer (Array.findIndex ((=) value) Format1.phases)

let private moveCounts (counts: float[]) : Write =
    vector (Format1.reorder Move.menu Format1.moves counts)

let private moveWeights (weights: float[]) : Write =
    vector (Format1.reorderWeights Move.menu Format1.moves weights)

let private axis (value: Axis) : Write =
    fields
        [
            "Coordinate", integer value.Coordinate
            "Mean", number value.Mean
            "Scale", number value.Scale
            "ShareMean", number value.CdfMean
            "LogShareMean", number value.LogCdfMean
            "ShareScale", number value.CdfScale
            "Left", each integer value.Left
            "Right", each integer value.Right
            "Coefficients", vector value.Coefficients
            "Spread", number value.Spread
            "Knots", vector value.Knots
        ]

let private mixtureComponent (value: Component) : Write =
    fields
        [
            "Weight", number value.Weight
            "Axes", each axis value.Axes
            "Tails", number value.DegreesOfFreedom
            "LogScale", number value.LogScale
        ]

let private peak (value: Peak) : Write =
    fields
        [
            "Height", number value.LogDensity
            "Laplace", number value.Laplace
            "LogLikelihood", number value.LogLikelihood
            "Position", vector value.Position
            "Shape", mixtureComponent value.Shape
        ]

let private walker (value: Walker) : Write =
    fields [ "Position", vector value.Position; "Latents", vector value.Latents ]

let private candidate (value: Candidate) : Write =
    fields
        [
            "Peak", peak value.Peak
            "Sentinel", optional walker value.Representative
            "LogMass", number value.LogMass
            "Failures", integer value.Failures
            "Reachable", flag value.Reachable
            "Sketched", flag value.HasRandomisedFits
        ]

let private metric (value: Metric) : Write =
    fields
        [
            "Sides", integer value.Sides
            "Reach", matrix value.InverseMassRoot
            "Step", number value.Step
            "Length", integer value.Length
        ]

let private surrogate (value: Surrogate) : Write =
    fields
        [
            "Layers", each matrix value.Layers
            "Centre", vector value.Centre
            "Metrics", each metric value.Metrics
        ]

let private proposal (value: Proposal) : Write =
    fields
        [
            "Bumps", each mixtureComponent value.Components
            "LatentMean", vector value.LatentMean
            "MoveWeights", moveWeights value.MoveWeights
            "Surrogate", optional surrogate value.Surrogate
        ]

let private draw (value: Draw) : Write =
    fields
        [
            "Position", vector value.Position
            "Columns", vector value.Columns
            "LogRatio", number value.LogRatio
        ]

let private chain (value: Chain) : Write =
    fields
        [
            "Walker", walker value.Walker
            "Draws", each draw value.Draws
            "Fresh", vector value.ProposalRatios
            "Tried", moveCounts value.Tried
            "Accepted", moveCounts value.Accepted
        ]

let private trainingPoint (value: MixtureFit.TrainingPoint) : Write =
    fields
        [
            "Point", vector value.Position
            "Fold", integer value.Fold
            "Height", number value.LogDensity
        ]

let private example (value: Example) : Write =
    fields
        [
            "Shares", vector value.Cdfs
            "LogWeight", number value.LogWeight
            "Components", vector value.Projections
        ]

let private network (value: NetworkState) : Write =
    fields
        [
            "Level", number value.Level
            "Centre", vector value.Centre
            "Whitening", matrix value.Whitening
            "Origin", vector value.Origin
            "Offset", number value.Offset
            "Scales", vector value.Scales
            "Layers", each matrix value.Layers
            "Passes", integer value.Passes
        ]

let private training (value: SurrogateTraining) : Write =
    fields
        [
            "Latents", vector value.Latents
            "Directions", matrix value.Directions
            "Examples", each example value.Examples
            "Pupil", optional network value.Network
        ]

let private particle (value: Particle) : Write =
    fields
        [
            "Walker", walker value.Walker
            "Level", integer value.Level
            "Tiebreak", number value.Tiebreak
            "Visits", vector value.Visits
            "Exceeds", vector value.Exceeds
            "Counts", vector value.Counts
            "LogSums", vector value.LogSums
            "Draws", each draw value.Draws
            "Shells", each integer value.Shells
        ]

let private diffusive (value: Diffusive) : Write =
    fields
        [
            "Thresholds", vector value.Thresholds
            "Tiebreaks", vector value.Tiebreaks
            "Building", flag value.Building
            "LeastLevels", integer value.LeastLevels
            "Particles", each particle value.Particles
        ]

let private state (value: State) : Write =
    fields
        [
            "Phase", phase value.Phase
            "Round", integer value.Round
            "Evaluations", long value.Evaluations
            "Finer", flag value.Finer
            "Sites", each candidate value.Candidates
            "Improved", integer value.Improved
            "LogEvidence", number value.LogEvidence
            "Proposal", optional proposal value.Proposal
            "Fitted", integer value.Fitted
            "Adapted", integer value.Adapted
            "Chains", each chain value.Chains
            "Crowd", each walker value.Ensemble
            "Resting", each walker value.Suspended
            "Steps", integer value.Steps
            "Allowance", integer value.StepBudget
            "Thin", integer value.Thin
            "Pool", each trainingPoint value.Pool
            "Course", optional training value.Training
            "Ladder", optional diffusive value.Diffusive
        ]

let checkpoint (value: Checkpoint) : Write =
    fields
        [
            "Format", integer 1
            "Seed", long value.Seed
            "Replicas", integer value.Replicas
            "Diffusive", flag value.IsDiffusive
            "Columns", each text value.Columns
            "Latents", integer value.Latents
            if value.RefinedBy <> 1.0 then
                "RefinedBy", number value.RefinedBy
            "State", state value.State
        ]
