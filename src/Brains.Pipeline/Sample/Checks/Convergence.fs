namespace Brains.Pipeline

open System

/// What the checks make of a run so far.
[<NoComparison; NoEquality>]
type internal Assessment =
    {
        /// The least effective sample size and the greatest R-hat among the monitored columns.
        Ess: float
        Rhat: float
        /// The checks that fail, cheapest first. It is lazy, so a round pays only up to the first failure.
        Failures: string seq
        Modes: Lazy<Mode list>
    }

/// The verdict on a run.
[<RequireQualifiedAccess>]
module internal Convergence =
    [<Literal>]
    let LeastEss = 400

    [<Literal>]
    let MostRhat = 1.02

    /// The limit for the columns that are not monitored.
    [<Literal>]
    let MostOtherRhat = 1.1

    /// The limit for being inside each mode.
    [<Literal>]
    let MostModeRhat = 1.05

    [<Literal>]
    let MostEvidenceError = 0.5

    let run
        (shape: TargetShape)
        (wanted: int)
        (factors: Factor[])
        (candidates: Candidate[])
        (retained: RetainedDraws)
        : Assessment =
        let chains = retained.Chains |> Array.map (Array.map _.Columns)

        let diagnose k =
            shape.Columns[k], Diagnostics.essAndRhat (Diagnostics.column k chains)

        let monitored, wanted = Array.map diagnose shape.Monitored, max wanted LeastEss

        let modes =
            lazy
                (Modes.label shape factors retained.Chains
                 |> Antimodes.split shape.Monitored retained.Chains
                 |> Modes.describe shape retained.Chains)

        let failures =
            seq {
                for name, (ess, rhat) in monitored do
                    if not (ess >= float wanted) then
                        $"{name} has %.0f{ess} effective samples, and needs {wanted}"

                    if rhat > MostRhat then
                        $"the replicas disagree on {name}: R-hat is %.3f{rhat}, and must be at most {MostRhat}"

                if chains[0].Length >= 8 then
                    if not (retained.Overlap.Value >= BridgeSampling.LeastOverlap) then
                        $"the proposal and the posterior overlap too little to give ln Z: in %.1f{retained.Overlap.Value} draws, and {BridgeSampling.LeastOverlap} are needed"

                    if not (retained.LogEvidence.Value.Error <= MostEvidenceError) then
                        $"the evidence is uncertain: ln Z has an error of %.2f{retained.LogEvidence.Value.Error}"

                if
                    chains[0].Length >= 8
                    && candidates
                       |> Array.exists (Candidates.isDoubtful retained.LogEvidence.Value.Value)
                then
                    "the mode search has found a mode that the replicas are not known to reach"

                if chains[0].Length >= 8 then
                    for name, (_, rhat) in
                        seq { 0 .. shape.Columns.Length - 1 }
                        |> Seq.except shape.Monitored
                        |> Seq.map diagnose do
                        if rhat > MostOtherRhat then
                            $"the replicas disagree on {name}: R-hat is %.3f{rhat}, and must be at most {MostOtherRhat}"

                    for mode, indicator in modes.Value do
                        if not (snd (Diagnostics.ofIndicator indicator) <= MostModeRhat) then
                            $"the replicas disagree on the weight of a mode: %.2f{mode.Weight.Value} ± %.2f{mode.Weight.Error}"
            }

        {
            Ess = monitored |> Array.map (snd >> fst) |> Array.min
            Rhat = monitored |> Array.map (snd >> snd) |> Array.reduce (fun a b -> Math.Max(a, b))
            Failures = Seq.cache failures
            Modes =
                lazy
                    (if chains[0].Length = 0 then
                         []
                     else
                         List.map fst modes.Value)
        }
