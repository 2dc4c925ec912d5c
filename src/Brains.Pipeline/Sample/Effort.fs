namespace Brains.Pipeline

/// How much a run spends on finding its modes and learning its proposal. It changes no posterior.
type internal Effort =
    {
        /// The least rounds of eight searches, and those that must then pass with no better peak.
        SearchRounds: int
        QuietRounds: int
        /// The evaluations of one task of randomised fits.
        FitEvaluations: int
        /// Their temperature. A surrogate is too low where it has no examples, and chains are slow to get there.
        FitTemperature: float
        /// The walkers of the warm-up ensemble in each of its tasks.
        Walkers: int
        /// The most axes whose products, and the most whose products with squares, a triangular map may use.
        PairedAxes: int
        CubicAxes: int
        /// The surrogate's hidden units in a layer, and its steps of descent in a pass.
        Width: int
        DescentSteps: int
        /// Its first examples, for each task and coordinate.
        FirstExamples: int
        /// The combinations of residuals that it learns: one less than a multiple of 16.
        Projections: int
        /// Its temperature, which shortens a chain's stay where it is too low.
        SurrogateTemperature: float
        /// Its leapfrog steps for one exact evaluation, which cost about as much.
        LeapfrogSteps: int
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Effort =
    /// More coordinates hide more basins, and take longer to learn.
    let ofShape (shape: TargetShape) : Effort =
        let size = shape.Roles.Length
        let searched = min 40 (shape.Roles |> Array.filter ((<>) Role.Scale)).Length

        let width coordinates =
            if coordinates > 18 then 96
            elif coordinates > 8 then 64
            else 32

        if shape.Slow > 0 then
            // The search holds most noise levels, and so is briefer, unless a second zone or line adds basins.
            {
                SearchRounds = searched * searched / 150 + System.Math.Clamp(3 * (searched - 26) / 2, 0, 9)
                QuietRounds = searched / 12
                FitEvaluations = int (200.0 + 1.5 * float (min searched 36) ** 2.0)
                FitTemperature = 2.0
                Walkers = System.Math.Clamp(int (0.8 * float searched), 4, 32)
                PairedAxes = 32
                CubicAxes = 10
                Width = width searched
                DescentSteps = 160 * min 32 searched
                FirstExamples = 20
                Projections = if searched > 18 then 47 else 31
                SurrogateTemperature = 1.1
                LeapfrogSteps = 16 * min 32 searched
            }
        else
            {
                SearchRounds = searched * searched / 55
                QuietRounds = searched / 7
                FitEvaluations = int (200.0 + 3.0 * float (min size 36) ** 2.0)
                FitTemperature = 1.0
                Walkers = System.Math.Clamp(size, 4, 32)
                PairedAxes = 32
                CubicAxes = 10
                Width = width size
                DescentSteps = 160 * min 32 size
                FirstExamples = 28
                Projections = 31
                SurrogateTemperature = 1.0
                LeapfrogSteps = 16 * min 32 size
            }
