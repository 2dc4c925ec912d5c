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

        // With slow coordinates the search holds most noise levels, and so is briefer, unless a second zone or line adds basins.
        let isSlow = shape.Slow > 0
        let learnt = if isSlow then searched else size

        {
            SearchRounds =
                if isSlow then
                    searched * searched / 150 + System.Math.Clamp(3 * (searched - 26) / 2, 0, 9)
                else
                    searched * searched / 55
            QuietRounds = searched / (if isSlow then 12 else 7)
            FitEvaluations = int (200.0 + (if isSlow then 1.2 else 1.8) * float (min learnt 36) ** 2.0)
            FitTemperature = if isSlow then 2.0 else 1.0
            Walkers = System.Math.Clamp(learnt, 4, 20)
            Width =
                if learnt > 18 then 96
                elif learnt > 8 then 64
                else 32
            DescentSteps = 160 * min 32 learnt
            FirstExamples = if isSlow then 8 else 16
            Projections = if isSlow && searched > 18 then 47 else 31
            SurrogateTemperature = if isSlow then 1.15 else 1.0
            LeapfrogSteps = 16 * min 32 learnt
        }
