namespace Brains.Pipeline

open System.Collections.Generic
open Brains.Model
open Brains.Pipeline.MockLines

[<RequireQualifiedAccess>]
module JointMock =
    let private atTruth (truth: Map<string, float>) =
        Map.map (fun name (prior: Prior) ->
            match truth.TryFind name with
            | Some value when prior.IsFixed -> Prior.Fixed value
            | _ -> prior)

    let private ofSeveral (keep: bool) (seed: int64) (values: Map<string, float>) (joint: JointConfig) =
        let asked, split =
            HashSet<string>(), fun (stream: int) -> int64 (SeededRandom.Split(uint64 seed, int64 stream))

        let value name =
            asked.Add name |> ignore<bool>
            values.TryFind name |> Option.orElse (joint.First.Truth.TryFind name)

        let lines =
            JointFit.models Map.empty joint
            |> List.mapi (fun index (placed, model) ->
                let inFit name =
                    if index = 0 || List.contains name placed.Part.Shared then
                        name
                    else
                        $"{name}_{placed.Part.Name}"

                let names =
                    Config.parameters placed.Part.Config
                    |> Fault.orFail
                    |> List.map _.Name
                    |> List.except (Inventory.walk |> List.map _.Name)

                let given =
                    [
                        for name in names do
                            for found in Option.toList (value (inFit name)) -> name, found
                    ]

                {
                    Placed = placed
                    Model = model
                    InFit = inFit
                    Values = Map given
                })

        let continuumOf (line: Line) =
            line.Placed.Part.Config.Campaign.Continuum

        let drivers =
            lines
            |> List.filter (fun line -> line.Placed.Part.Config.Observable <> Observable.Profile)
            |> List.groupBy continuumOf
            |> List.mapi (fun index (data, driven) ->
                data,
                driver
                    keep
                    (split (1000 + index))
                    value
                    (if index = 0 then "" else $"_{driven.Head.Placed.Part.Name}")
                    driven)

        let driverOf (line: Line) =
            drivers |> List.tryFind (fst >> (=) (continuumOf line)) |> Option.map snd

        let sky =
            joint.Phases
            |> Option.map (skyOf value (List.last joint.Parts).Config.Campaign.Redshift)
            |> Option.defaultValue Map.empty

        for name in values.Keys |> Seq.filter (asked.Contains >> not) do
            Refuse.because $"The fit has no parameter {Refuse.quote name}.{Fault.suggest asked name}"

        for line in
            JointConfig.reverberating joint
            |> List.filter (fun line -> line.Config.Observable = Observable.Profile) do
            Refuse.because $"'{line.Name}' is one profile, which a joint mock cannot have."

        let apart =
            lines
            |> List.mapi (fun index line -> line, observe (split index) (driverOf line) line)

        let mocks = List.map (summed apart) apart

        let phases =
            joint.Phases
            |> Option.map (fun own ->
                let last = List.last lines

                { own with
                    Data = observePhases (split 2000) sky (driverOf last) last joint
                    Priors = atTruth sky own.Priors
                })

        let truth =
            Map
                [
                    for line, mock in List.rev (List.zip lines mocks) do
                        for name, found in Map.toList mock.Truth do
                            if Inventory.walk |> List.exists (fun p -> p.Name = name) then
                                name + (driverOf line).Value.Suffix, found
                            else
                                line.InFit name, found
                    yield! Map.toList sky
                ]

        let part (index: int) (own: ConfiguredLine) (mock: Mock) =
            let profiles =
                phases
                |> Option.filter (fun _ -> index = lines.Length - 1)
                |> Option.map _.Data.Profiles

            { own with
                Config =
                    { own.Config with
                        Campaign =
                            { mock.Campaign with
                                Spectra = Option.orElse mock.Campaign.Spectra profiles
                                Notes = []
                            }
                        Likelihood = Likelihood.withTemperature 1.0 own.Config.Likelihood
                        Priors = atTruth mock.Truth own.Config.Priors
                        Drw =
                            { own.Config.Drw with
                                Priors = atTruth mock.Truth own.Config.Drw.Priors
                            }
                        Truth = truth
                    }
            }

        JointConfig(List.mapi2 part joint.Parts mocks, phases)

    let private simulate (keep: bool) seed values (joint: JointConfig) =
        if joint.IsSingle then
            (if keep then Mock.echo else Mock.like) seed values joint.First
            |> Result.map JointConfig.ofConfig
        else
            Refuse.catch (fun () -> ofSeveral keep seed values joint)

    let like seed values joint = simulate false seed values joint

    let echo seed values joint = simulate true seed values joint

    let save (folder: string) (joint: JointConfig) = Mock.saveJoint folder joint
