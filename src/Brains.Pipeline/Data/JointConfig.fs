namespace Brains.Pipeline

open System

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal ConfiguredLine =
    {
        Name: string
        Config: Config
        Shared: string list
    }

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal ConfiguredPhases =
    {
        Data: Interferometry
        Priors: Map<string, Prior>
        HubbleConstant: float option
        OmegaMatter: float
    }

[<Sealed>]
type JointConfig internal (lines: ConfiguredLine list, phases: ConfiguredPhases option) =
    member internal _.Parts = lines
    member internal _.Phases = phases
    member _.Lines = [ for line in lines -> line.Name, line.Config ]
    member _.First = lines.Head.Config
    member _.Interferometry = phases |> Option.map _.Data
    member _.IsSingle = lines.Length = 1 && phases.IsNone
    member _.Notes = lines |> List.collect _.Config.Campaign.Notes |> List.distinct

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module JointConfig =
    let defaultShared = [ Parameter.logMass.Name; "inclination" ]

    let private line name shared config : ConfiguredLine =
        {
            Name = name
            Config = config
            Shared = shared
        }

    let ofConfig config =
        JointConfig([ line "line" defaultShared config ], None)

    let create (lines: ConfiguredLine list) (phases: ConfiguredPhases option) =
        let check (own: ConfiguredLine) =
            result {
                do!
                    Fault.require
                        (own.Name <> ""
                         && own.Name.Length <= 40
                         && own.Name |> Seq.forall (fun c -> Char.IsAsciiLetterOrDigit c || c = '_'))
                        $"A line's name is a suffix of its parameters', so it may hold only letters, digits and underscores, not {Refuse.quote own.Name}."

                do!
                    Fault.require
                        (own.Config.Observable <> Observable.Continuum)
                        $"The line '{own.Name}' has neither spectra nor a light curve."
            }

        result {
            do! Fault.require (not lines.IsEmpty) "A fit needs at least one line."
            let! _ = lines |> Seq.map check |> Fault.all

            do!
                Fault.require
                    ((lines |> List.distinctBy _.Name.ToLowerInvariant()).Length = lines.Length)
                    "Two lines have the same name."

            return JointConfig(lines, phases)
        }

    let ofLines (lines: (string * Config) list) =
        create [ for name, config in lines -> line name defaultShared config ] None

    let sharing names (joint: JointConfig) =
        JointConfig([ for own in joint.Parts -> { own with Shared = names } ], joint.Phases)

    let map change (joint: JointConfig) =
        JointConfig([ for own in joint.Parts -> { own with Config = change own.Config } ], joint.Phases)

    // A shared parameter has one prior, and phases have always had their own range of masses and their own shift.
    let withPaperPriors (joint: JointConfig) =
        let shares (index: int) (own: ConfiguredLine) (name: string) : bool =
            index = 0
            || List.contains name own.Shared
            || name <> "line_shift" && List.contains "region" own.Shared

        let isSettled (name: string) : bool =
            name = Parameter.logMass.Name && joint.Phases.IsSome
            || List.indexed joint.Parts
               |> List.exists (fun (index, own) -> shares index own name && own.Config.Priors.ContainsKey name)

        let pinned (index: int) (own: ConfiguredLine) : ConfiguredLine =
            let isPhases = joint.Phases.IsSome && index = joint.Parts.Length - 1

            let isWanted (name: string) : bool =
                not (shares index own name && isSettled name || isPhases && name = "line_shift")

            { own with
                Config = Config.withPaperPriors isWanted own.Config
            }

        JointConfig(List.mapi pinned joint.Parts, joint.Phases)

    let paper (joint: JointConfig) =
        withPaperPriors joint
        |> map (fun config ->
            { config with
                Likelihood = Defaults.withNoise Noise.Paper config.Likelihood
            })

    let private addPhases name shared (config: Config) (data: Interferometry) (others: ConfiguredLine list) =
        let campaign =
            { config.Campaign with
                Spectra = Some data.Profiles
                Line = None
                Continuum =
                    if data.IsTimeResolved then
                        config.Campaign.Continuum
                    else
                        LightCurve.empty
            }

        let observed = campaign.LineCenter * (1.0 + campaign.Redshift) / 1e4
        let first, last = data.Wavelengths[0], Array.last data.Wavelengths

        let phases: ConfiguredPhases =
            {
                Data = data
                Priors = Map.empty
                HubbleConstant = None
                OmegaMatter = 0.3
            }

        result {
            do!
                Fault.require
                    (observed > first && observed < last)
                    $"The channels miss the line: that is observed at %g{observed} µm, and they run from %g{first} to %g{last} µm. Check the redshift, and that the centre is in ångströms."

            do!
                Fault.require
                    (not data.IsTimeResolved || campaign.Continuum.Times.Length > 0)
                    "Time-resolved phases need the light curve of the continuum."

            do!
                Fault.require
                    config.Likelihood.Resolution.IsConstant
                    "An interferometer's line takes one resolution for all its epochs."

            let! valid =
                if data.IsTimeResolved then
                    Campaign.check campaign
                else
                    Ok campaign

            let own =
                { config with
                    Campaign = valid
                    Observable =
                        if data.IsTimeResolved then
                            Observable.Spectra
                        else
                            Observable.Profile
                    Likelihood.ShiftByEpoch = false
                }

            return! create (others @ [ line name shared own ]) (Some phases)
        }

    let ofPhases name config data =
        addPhases name defaultShared config data []

    let withPhases name shared config data (joint: JointConfig) =
        Fault.require joint.Phases.IsNone "The fit already has an interferometer's line."
        |> Result.bind (fun () -> addPhases name shared config data joint.Parts)

    let withPhasePrior (name: string) (prior: Prior) (joint: JointConfig) =
        JointConfig(
            joint.Parts,
            joint.Phases
            |> Option.map (fun phases ->
                { phases with
                    Priors = phases.Priors.Add(name, prior)
                })
        )

    let withCosmology hubbleConstant omegaMatter (joint: JointConfig) =
        let stated (phases: ConfiguredPhases) =
            { phases with
                HubbleConstant = Some hubbleConstant
                OmegaMatter = omegaMatter
            }

        JointConfig(joint.Parts, Option.map stated joint.Phases)

    let reverberating (joint: JointConfig) =
        List.truncate (joint.Parts.Length - Option.count joint.Phases) joint.Parts

    let describe (joint: JointConfig) =
        if joint.IsSingle then
            Campaign.describe joint.First.Campaign
        else
            [
                for name, config in joint.Lines do
                    $"{name}\n{Campaign.describe config.Campaign}"
                yield! joint.Interferometry |> Option.map Interferometry.describe |> Option.toList
            ]
            |> String.concat "\n\n"
