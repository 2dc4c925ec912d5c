namespace Brains.Pipeline

open System

/// A campaign reduced to what it says of Ψ, and the posterior to sample for each choice.
[<NoComparison; NoEquality>]
type internal WeighPlan =
    {
        Config: Config
        /// As it is fitted: with no zero point of its own.
        Campaign: Campaign
        Response: FreeResponse
        /// False if the spectra's constant part was subtracted.
        HasMeanProfile: bool
        /// Those of every line.
        Fits: (Choice * Joint * Target) list
        /// All that was asked, of which the fields above describe the first line that is weighed.
        Whole: JointConfig
        /// Where there are several lines: each one's name and own plan, and why any other was left out.
        Lines: (string * WeighPlan) list
        Omissions: string list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal WeighPlan =
    /// Raise it when the same input comes to mean other posteriors. A stored weighing then starts again.
    [<Literal>]
    let Revision = 1

    /// The discrepancy is far larger than this rule's error.
    [<Literal>]
    let private Refinement = 0.5

    let private target (joint: Joint) : Target =
        let shape = (JointTarget.create joint).Shape

        Target
            { shape with
                Stacked = Some(Array.IndexOf(joint.Coordinates.Free, joint.Coordinates.Slots[Parameter.logMass.Name]))
                Monitored = [| Array.IndexOf(shape.Columns, Parameter.logMass.Name) |]
            }

    let create (config: Config) : Result<WeighPlan, Fault> =
        result {
            do!
                Fault.require
                    config.Campaign.Spectra.IsSome
                    "A mass needs spectra, and the campaign has none. A line's light curve gives only its lag: use fit, or lag."

            let! line = LineResponse.create "Weighing" 0.33 Observable.Spectra config
            let free = line.Setup

            do!
                Fault.require
                    (free.Coordinates.Free
                     |> Array.exists (fun slot -> (fst free.Coordinates.Parameters[slot]).Name = Parameter.logMass.Name))
                    "Weighing needs 'log_mass' to be free. Remove its fixed value."

            let response = line.Response.Value

            let fitOf (choice: Choice) =
                let profile =
                    choice.ProfileDiscrepancy |> Option.filter (fun _ -> line.HasMeanProfile)

                line.SetupOf(choice.Model(Choices.common line.Model))
                |> Result.map (fun setup ->
                    { setup with
                        Options.Refinement = Refinement * setup.Options.Refinement
                    })
                |> Result.map (DiscrepancyTerm.create response (choice.ResponseDiscrepancy, profile))
                |> Result.bind (List.singleton >> Joint.create 1.0 free.Kernels)
                |> Result.map (fun joint -> choice, joint, target joint)

            let! fits = Choices.all |> Seq.map fitOf |> Fault.all

            return
                {
                    Config = config
                    Campaign = line.Campaign
                    Response = response
                    HasMeanProfile = line.HasMeanProfile
                    Fits = fits
                    Whole = JointConfig.ofConfig config
                    Lines = []
                    Omissions = []
                }
        }

    /// The name of a line's choice.
    let choiceOf (line: string) (choice: Choice) : string = $"{line}-{choice.Name}"

    // What a model gets wrong in one line it gets wrong in the next, so the lines are stacked, not multiplied.
    let private ofSeveral (joint: JointConfig) : WeighPlan =
        let lines, others =
            JointConfig.reverberating joint
            |> Overlaps.resolve false
            |> List.map _.Part
            |> List.partition (fun line -> line.Config.Observable = Observable.Spectra)

        if lines.IsEmpty then
            Refuse.because "Weighing needs a line's reverberation spectra, and the configuration has none. Use fit."

        let planOf (line: ConfiguredLine) =
            create
                { line.Config with
                    Sampling = joint.First.Sampling
                    Truth = joint.First.Truth
                }
            |> Result.mapError (fun fault ->
                { fault with
                    Cause = $"{line.Name}: {fault.Cause}"
                })
            |> Fault.orFail

        let kept, silent =
            match
                [ for line in lines -> line.Name, planOf line ]
                |> List.partition (fun (_, plan) -> plan.Response.LogEvidence >= FreeResponse.LeastEcho)
            with
            | [], all -> all, []
            | split -> split

        { snd kept.Head with
            Fits =
                [
                    for name, plan in kept do
                        for choice, own, target in plan.Fits ->
                            { choice with
                                Name = choiceOf name choice
                            },
                            own,
                            target
                ]
            Whole = joint
            Lines = kept
            Omissions =
                [
                    for name, _ in silent do
                        $"{name} is not seen to echo the continuum, so it is left out."
                    for line in others do
                        $"{line.Name} has no spectra in time, so it is left out."
                    if joint.Phases.IsSome then
                        "The phases are left out: only fit uses them."
                ]
        }

    let ofJoint (joint: JointConfig) : Result<WeighPlan, Fault> =
        if joint.IsSingle then
            create joint.First
        else
            Refuse.catch (fun () -> ofSeveral joint)
