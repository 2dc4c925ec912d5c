namespace Brains.Pipeline

open System
open System.Threading
open Brains.Model

[<Sealed>]
type Fit
    (
        campaign: Campaign,
        observable: Observable,
        reconstruction: Reconstruction option,
        joint: Joint option,
        target: Target
    ) =
    let setup =
        joint
        |> Option.bind (_.Terms >> Array.tryPick _.Line)
        |> Option.map (fun (_, _, setup) -> setup)

    member _.Campaign = campaign
    member _.Observable = observable
    member _.Model = setup |> Option.map _.Model

    member _.Options = setup |> Option.map _.Options |> Option.defaultValue Defaults.paper

    member _.Reconstruction = reconstruction

    member val Parameters =
        let walk =
            match reconstruction with
            | None -> []
            | Some r ->
                let held = setup.IsSome && r.Options.FixVariability

                List.map2
                    (fun p (known: WalkParameter) -> p, (if held then Prior.Fixed known.Median else known.Prior))
                    Inventory.walk
                    r.Walk

        // A line fit holds kinematic parameters only to have a number for them.
        let belongs (p: Parameter, prior: Prior) =
            not (p.Kinematic && observable = Observable.Line && prior.IsFixed)
            && walk |> List.forall (fun (w, _) -> w.Name <> p.Name)

        match joint with
        | None -> walk
        | Some all ->
            let noise, rest =
                all.Coordinates.Parameters
                |> List.ofArray
                |> List.filter belongs
                |> List.partition (fun (p, _) -> p.Role = Role.Scale)

            rest @ walk @ noise

    member _.MaxRadius = setup |> Option.map _.MaxRadius |> Option.defaultValue 0.0

    member _.Points =
        joint
        |> Option.map (_.Terms >> Array.sumBy _.Points)
        |> Option.defaultValue campaign.Continuum.Times.Length

    member _.Terms =
        [
            for all in Option.toList joint do
                for term in Array.tail all.Terms -> term.Name
        ]

    member _.Lines =
        [
            for all in Option.toList joint do
                for term in all.Terms do
                    if term.Line.IsSome then
                        term.Name
        ]

    member _.Interferometry =
        joint
        |> Option.bind (_.Terms >> Array.tryPick _.Phases)
        |> Option.map _.Observed

    member _.Setup = setup
    member _.Joint = joint

    interface IProblem with
        member _.Target = target

[<RequireQualifiedAccess>]
module Likelihood =
    let defaults = Defaults.likelihood
    let paper = Defaults.paper

    let withResolution dispersion (options: LikelihoodOptions) =
        { options with
            Resolution = Resolution.Constant dispersion
        }

    let withTemperature temperature (options: LikelihoodOptions) =
        { options with
            Temperature = temperature
            PaperTemperature = None
        }

    let withNoise noise (options: LikelihoodOptions) = Defaults.withNoise noise options

    // Two evaluators visit the same points in opposite orders, which exposes hidden randomness and hidden state.
    let private checkRepeatable (name: string) (shape: TargetShape) =
        let random, latents = SeededRandom 0UL, Array.zeroCreate shape.Latents

        let draw () =
            shape.Roles |> Array.map (fun _ -> random.Normal())

        let first, second = shape.NewEvaluator(), shape.NewEvaluator()

        let found =
            Seq.init 2000 (fun _ -> draw ())
            |> Seq.map (fun position -> position, first.LogWeight(position, latents))
            |> Seq.filter (snd >> Double.IsFinite)
            |> Seq.truncate 4
            |> Array.ofSeq

        if found.Length = 0 then
            Error(
                Fault.create
                    $"Model {name} has no finite likelihood at 2,000 draws from its prior. Check the redshift, the line's centre and the priors."
            )
        else
            Fault.require
                (found
                 |> Array.rev
                 |> Array.forall (fun (position, weight) -> second.LogWeight(position, latents) = weight))
                $"The likelihood of model {name} is not repeatable: the same parameters gave two values. Take random numbers only from CloudDraws, and keep no state between calls."

    // An integrated line holds its kinematic parameters only to have numbers for them, so it yields any that others share.
    let private yielding (first: Term) (others: Term list) =
        let shared (parameter: Parameter, prior) =
            others
            |> List.filter (fun other -> parameter.Kinematic && List.contains parameter.Name other.Shared)
            |> List.tryPick (_.Parameters >> List.tryFind (fun (own, _) -> own.Name = parameter.Name))
            |> Option.defaultValue (parameter, prior)

        match first.Line with
        | Some(_, Observable.Line, _) ->
            { first with
                Parameters = List.map shared first.Parameters
            }
        | _ -> first

    /// A line that shares its size has the first line's radii times one ratio, but for any that has a prior of its own.
    let private sized (first: Term) (term: Term) : Term =
        let tie (parameter: Parameter, prior: Prior) : Parameter * Prior =
            let _, _, setup = term.Line.Value
            let other = Joint.ofFirst parameter.Name

            if
                parameter.Unit = "light-days"
                && not (
                    List.contains parameter.Name term.Shared
                    || setup.Model.Priors.ContainsKey parameter.Name
                )
                && first.Parameters |> List.exists (fun (own, _) -> own.Name = parameter.Name)
            then
                parameter, Prior.Tied(fun values -> values[other] * 10.0 ** values[PhaseParameters.sizeRatio.Name])
            else
                parameter, prior

        if List.contains "size" term.Shared then
            { term with
                Parameters = List.map tie term.Parameters
            }
        else
            term

    let ofTerms (terms: Term list) =
        let terms = yielding terms.Head terms.Tail :: List.map (sized terms.Head) terms.Tail
        let campaign, observable, setup = List.pick _.Line terms

        let lacksResolution (_: Campaign, own: Observable, line: LineSetup) : bool =
            own <> Observable.Line
            && line.Options.Resolution.IsUnknown
            && not (line.Model.Priors.ContainsKey "resolution")

        result {
            do!
                Fault.require
                    (terms |> List.choose _.Line |> List.exists lacksResolution |> not)
                    Defaults.needsResolution

            let! joint = Joint.create setup.Options.Temperature setup.Kernels terms

            do!
                Fault.require
                    (joint.Coordinates.Free.Length > 0)
                    "Every parameter is fixed, so there is nothing to fit."

            let! target = Refuse.catch (fun () -> JointTarget.create joint)

            do!
                Refuse.catch (fun () -> checkRepeatable setup.Model.Name target.Shape)
                |> Result.bind id

            return
                Fit(
                    campaign,
                    observable,
                    (List.find _.Line.IsSome terms).Driving |> Option.map _.Reconstruction,
                    Some joint,
                    target
                )
        }

    let private setupOf observable options (model: Model) (reconstruction: Reconstruction option) campaign =
        let walk =
            reconstruction |> Option.map ContinuumPrior.parameters |> Option.defaultValue []

        LineSetups.create observable options model (reconstruction |> Option.bind _.Options.Nodes) walk campaign

    let private create observable options model reconstruction campaign =
        setupOf observable options model reconstruction campaign
        |> Result.bind (fun setup -> ofTerms [ LineTerm.create campaign observable reconstruction setup ])

    let spectra options model (reconstruction: Reconstruction) =
        create Observable.Spectra options model (Some reconstruction) reconstruction.Campaign

    let line options model (reconstruction: Reconstruction) =
        create Observable.Line options model (Some reconstruction) reconstruction.Campaign

    let profile options model campaign =
        create Observable.Profile options model None campaign

    let continuum (reconstruction: Reconstruction) =
        let walks =
            new ThreadLocal<_>(fun () -> RestFrame.walk reconstruction.Options reconstruction.Campaign [||])

        let logLikelihood (p: Values) =
            let walk = walks.Value
            walk.Update(p["drw_sigma"], p["drw_tau"], p["continuum_noise"]) |> ignore<bool>
            walk.LogLikelihood

        Target.create [ for p in reconstruction.Walk -> p.Name, p.Prior ] logLikelihood
        |> Result.map (fun target ->
            Fit(reconstruction.Campaign, Observable.Continuum, Some reconstruction, None, target))

    let ofConfig (config: Config) =
        if config.IsSingle && config.Observable = Observable.Continuum then
            Standardise.ofConfig config
            |> Result.bind (Reconstruct.continuum config.Drw)
            |> Result.bind continuum
        else
            Refuse.catch (fun () -> ConfigTerms.create config) |> Result.bind ofTerms

    let withOptions (options: LikelihoodOptions) (fit: Fit) =
        // A joined line keeps its own noise and resolution, and follows the temperature and any finer quadrature.
        let follow (term: Term) =
            match term.Line with
            | None -> Ok term
            | Some(campaign, observable, setup) ->
                let own =
                    if obj.ReferenceEquals(setup, fit.Setup.Value) then
                        options
                    else
                        { setup.Options with
                            Temperature = options.Temperature
                            Refinement = max options.Refinement setup.Options.Refinement
                        }

                let reconstruction = term.Driving |> Option.map _.Reconstruction

                setupOf observable own setup.Model reconstruction campaign
                |> Result.map (fun fresh ->
                    { LineTerm.create
                          campaign
                          observable
                          reconstruction
                          { fresh with
                              HasMoments = setup.HasMoments
                          } with
                        Name = term.Name
                        Shared = term.Shared
                    })

        match fit.Joint with
        | Some joint -> joint.Terms |> Seq.map follow |> Fault.all |> Result.bind ofTerms
        | None -> Ok fit
