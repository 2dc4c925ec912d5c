namespace Brains.Pipeline

open System
open Brains.Model

/// Evaluates an interferometer's phases for one thread, after its line, without allocating.
type internal PhaseEvaluator(setup: PhaseSetup, placement: Placement) =
    let line = placement.Host.Value :?> LineEvaluator

    let model, noise =
        PhaseSetup.model line.Forward line.Setup.Kernels setup, PhaseNoise setup.Scaled

    let slots = [| for name in PhaseParameters.names -> placement.Slots[name] |]
    let own = Array.zeroCreate<float> slots.Length

    member _.Model: PhaseModel = model
    member _.Noise: PhaseNoise = noise
    member _.Line: LineEvaluator = line

    /// The χ² of no signal, at the last evaluation's noise. It leaves the noise's residuals those of no signal.
    member _.ChiSquareOfNothing() : float =
        let levels = PhaseLevels(own[4], own[5], own[6], own[7])
        noise.LogLikelihood(model.Signals.Like(), &levels) |> ignore<float>
        Numerics.Tensors.TensorPrimitives.SumOfSquares(ReadOnlySpan noise.Whitened)

    interface ITermEvaluator with
        member _.Prepare values =
            for k in 0 .. slots.Length - 1 do
                own[k] <- values[slots[k]]

            true

        // The phases say little about the continuum that the profiles do not.
        member _.Guide _ = None

        member _.Evaluate _ =
            let sky = SkyPlacement(own[0], own[1], own[2], own[3])
            let levels = PhaseLevels(own[4], own[5], own[6], own[7])
            model.Update(&sky)
            noise.LogLikelihood(model.Signals, &levels)

        member _.Constraints() = 0.0
        member _.ResidualCount = noise.Whitened.Length

        member _.WhitenedResiduals(result, first, scale) =
            Numerics.Tensors.TensorPrimitives.Multiply(
                ReadOnlySpan noise.Whitened,
                scale,
                Span(result, first, noise.Whitened.Length)
            )

/// Differential phases or photocentres, as a data term.
module internal PhaseTerm =
    let noPositions: string =
        "A model given by its transfer function has no positions on the sky, and so no phases."

    /// The term of some phases, whose line is an earlier term. `isScaled` says that other data give the region's size.
    let create (kind: Noise) (isScaled: bool) (phases: PhaseOptions) (line: Term) : Result<Term, Fault> =
        let campaign, _, lineSetup = line.Line.Value

        let setup =
            PhaseSetup.create campaign.Redshift phases.OmegaMatter lineSetup.FluxScale phases.Data

        let axis, angle = PhaseSetup.rotationAxis setup, PhaseParameters.positionAngle.Name

        let expected =
            Cosmology.distance (defaultArg phases.HubbleConstant 70.0) phases.OmegaMatter campaign.Redshift

        let own =
            PhaseParameters.all kind
            @ [
                if List.contains "size" line.Shared then
                    PhaseParameters.sizeRatio
            ]

        let names = List.map (fun (parameter: Parameter) -> parameter.Name) own

        let priorOf (parameter: Parameter) =
            match phases.Priors.TryFind parameter.Name with
            // A whole turn is the same prior wherever it starts, so it is cut as far as can be from the data's own axis.
            | None
            | Some(Prior.Uniform(0.0, 360.0)) when parameter.Name = angle ->
                Ok(Prior.Uniform(round axis - 180.0, round axis + 180.0))
            | Some given -> Prior.check parameter given
            | None when
                parameter.Name = PhaseParameters.distance.Name
                && (phases.HubbleConstant.IsSome || not isScaled)
                ->
                Fault.require (expected > 0.0) "A redshift of 0 gives no distance. Give 'distance' a value in Mpc."
                |> Result.map (fun () -> Prior.Fixed expected)
            | None -> Ok(parameter.PriorFor 0.0)
            |> Result.map (fun prior -> parameter, prior)

        // Inflow and outflow are twins half a turn apart, and rotation gives the same gradient a quarter turn from either.
        let turns (values: Values) =
            [
                for turn in [ 90.0; 180.0; 270.0 ] ->
                    Map
                        [
                            angle, Change.Value(axis - 180.0 + (values[angle] + turn - axis + 540.0) % 360.0)
                        ]
            ]

        result {
            do! Fault.require (not lineSetup.Model.Emitter.IsAnalytic) noPositions

            do!
                match phases.Priors.Keys |> Seq.tryFind (fun name -> not (List.contains name names)) with
                | Some name -> Error(Fault.create $"The phases have no parameter '{name}'.{Fault.suggest names name}")
                | None -> Ok()

            let! parameters = own |> Seq.map priorOf |> Fault.all

            return
                {
                    Name = $"{line.Name}_phases"
                    Parameters = parameters
                    Shared = names
                    Noise = []
                    Slow = []
                    Derived = []
                    Driving = None
                    Points = setup.Scaled.Points
                    Start =
                        function
                        | name when name = angle -> Some axis, 0.5
                        | name when name = PhaseParameters.distance.Name -> Some expected, 0.1
                        | _ -> None, 0.0
                    SymmetricStarts = turns
                    NewEvaluator = fun placement -> PhaseEvaluator(setup, placement)
                    Line = None
                    Host = Some line.Name
                    Phases = Some setup
                }
        }
