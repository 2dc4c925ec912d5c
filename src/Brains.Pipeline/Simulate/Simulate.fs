namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Survey =
    let defaults =
        {
            Name = "mock"
            Redshift = 0.02
            LineCenter = 4861.0
            Epochs = 60
            Cadence = 1.0
            Lead = 15.0
            Bins = 32
            HalfWindow = 4500.0
            ContinuumError = 0.01
            LineError = 0.01
        }

    let template (seed: int64) (survey: Survey) =
        let positive = List.forall (fun value -> value > 0.0 && Double.IsFinite value)

        result {
            do! Fault.require (survey.Epochs >= 3 && survey.Bins >= 2) "A survey needs at least 3 epochs and 2 bins."

            do!
                Fault.require
                    (positive [ survey.Cadence; survey.HalfWindow; survey.ContinuumError; survey.LineError ])
                    "A survey's cadence, window and errors must be positive."

            do!
                Fault.require
                    (survey.Lead >= 0.0 && survey.Redshift >= 0.0)
                    "A survey's lead and redshift cannot be negative."

            do!
                Fault.require
                    (float survey.Epochs * float survey.Bins + survey.Lead / survey.Cadence <= 5e6)
                    "A survey may have 5 million points at most."

            let random, early =
                SeededRandom(uint64 seed), int (round (survey.Lead / survey.Cadence))

            let times =
                Array.init (early + survey.Epochs) (fun i ->
                    survey.Cadence * (float i + 0.4 * (random.Uniform() - 0.5) + 1.0))

            let level value =
                Array.init survey.Epochs (fun _ -> Array.create survey.Bins value)

            let wavelength bin =
                let velocity = survey.HalfWindow * (float (2 * bin + 1) / float survey.Bins - 1.0)

                survey.LineCenter
                * (1.0 + survey.Redshift)
                * (1.0 + velocity / Gravity.LightSpeed)

            return
                {
                    Name = survey.Name
                    Redshift = survey.Redshift
                    Continuum =
                        {
                            Times = times
                            Fluxes = Array.create times.Length 1.0
                            Errors = Array.create times.Length survey.ContinuumError
                        }
                    Line = None
                    Spectra =
                        Some
                            {
                                Times = times[early..]
                                Wavelengths = Array.init survey.Bins wavelength
                                Fluxes = level 1.0
                                Errors = level (survey.LineError * sqrt (float survey.Bins))
                            }
                    LineCenter = survey.LineCenter
                    Notes = []
                }
        }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module TransferFunction =
    let overLag (transfer: TransferFunction) =
        Array.map2 (fun row width -> Array.sum row / width) transfer.Shares transfer.LagWidths

    let overVelocity (transfer: TransferFunction) =
        transfer.Shares |> Array.transpose |> Array.map Array.sum

[<RequireQualifiedAccess>]
module Simulate =
    let private isWalk name =
        Inventory.walk |> List.exists (fun p -> p.Name = name)

    // The model with every given value as a fixed prior. A truth's mean lag is a result, so it is passed over.
    let pinned (values: Map<string, float>) (model: Model) =
        let neutral =
            [ "response", 1.0; "delta", 0.0; "extra_noise", 0.0 ]
            @ ([ "log_mass", 7.0; "inclination", 45.0 ]
               |> List.filter (fun (name, _) -> Model.parameters model |> List.exists (fun p -> p.Name = name)))
            |> List.filter (fst >> model.Priors.ContainsKey >> not)

        neutral @ Map.toList values
        |> List.filter (fun (name, _) -> not (isWalk name) && name <> LineSetups.MeanLag)
        |> List.fold (fun model (name, value) -> Model.fix name value model) model

    // A setup for a model alone: one spectrum on the given velocities.
    let private bare options (velocities: float[]) (model: Model) =
        let centre = 5000.0

        let model =
            { model with
                MaxRadius = model.MaxRadius |> Option.orElse (Some LineSetups.DefaultMaxRadius)
            }

        let flat = [| Array.create velocities.Length 1.0 |]

        let curve: LightCurve =
            {
                Times = [| 0.0 |]
                Fluxes = [| 1.0 |]
                Errors = [| 1.0 |]
            }

        {
            Name = ""
            Redshift = 0.0
            Continuum = curve
            Line = Some curve
            Spectra =
                Some
                    {
                        Times = [| 0.0 |]
                        Wavelengths = velocities |> Array.map (fun v -> centre * (1.0 + v / Gravity.LightSpeed))
                        Fluxes = flat
                        Errors = flat
                    }
            LineCenter = centre
            Notes = []
        }
        |> LineSetups.create
            (if velocities.Length = 0 then
                 Observable.Line
             else
                 Observable.Profile)
            options
            model
            (Some 4)
            []

    let private anyWindow = bare Defaults.paper [| -1.0; 1.0 |]

    let private noLight =
        Error(Fault.create "At these values the model puts no light in the window.")

    let clouds count (seed: int64) values model =
        result {
            do! Fault.require (count > 0) "The number of clouds must be positive."
            let! setup = anyWindow (pinned values model)
            let slots = setup.Coordinates.Slots

            let! drawn =
                Refuse.catch (fun () ->
                    Emitters.clouds
                        count
                        (uint64 seed)
                        setup.MaxRadius
                        (fun name -> slots[name])
                        (setup.Coordinates.NewValues())
                        model.Emitter)

            return! drawn
        }

    let transferOf velocities (model: SpectraModel) =
        {
            Lags = model.Map.Lags.Lags
            LagWidths = Array.init model.Map.Lags.Count model.LagWeight
            Velocities = velocities
            Shares = model.Shares()
            MeanLag = model.Map.MeanLag
        }

    let private prepared (setup: LineSetup) =
        Refuse.catch (fun () ->
            let forward, values = Forward setup, setup.Coordinates.NewValues()
            forward.Update values, forward.Model, values)
        |> Result.bind (fun (lit, model, values) -> if lit then Ok(model, values) else noLight)

    let transfer options velocities values model =
        bare options velocities (pinned values model)
        |> Result.bind prepared
        |> Result.map (fst >> transferOf velocities)

    let fromPrior (seed: int64) model =
        result {
            let! setup = anyWindow model
            let random, coordinates = SeededRandom(uint64 seed), setup.Coordinates
            let! values = Refuse.catch coordinates.NewValues

            coordinates.Decode(coordinates.Free |> Array.map (fun _ -> random.Normal()), values)
            |> ignore<bool>

            return Map [ for p in Model.parameters model -> p.Name, values[coordinates.Slots[p.Name]] ]
        }

    // Observes the line that a curve drives. `drive` gives the curve at the nodes, and the continuum data.
    let private observe (options: LikelihoodOptions) (random: SeededRandom) values model (template: Campaign) drive =
        result {
            let observable =
                if template.Spectra.IsSome then
                    Observable.Spectra
                else
                    Observable.Line

            let fine =
                { options with
                    Noise = Noise.Paper
                    Refinement = min 16.0 (2.0 * options.Refinement)
                }

            let! coarse =
                LineSetups.create observable fine (pinned values model) None [] template

            let halfway =
                coarse.Nodes |> Array.pairwise |> Array.map (fun (a, b) -> 0.5 * (a + b))

            let setup =
                { coarse with
                    Nodes = Array.append coarse.Nodes halfway |> Array.sort
                }

            let! spectraModel, numbers = prepared setup
            let! blank = LineInput.select observable template
            let (curve: float[]), (continuum: LightCurve) = drive setup.Nodes
            let scale = RestFrame.continuumScale template
            let level = Array.average continuum.Fluxes / scale

            let! observed =
                (if Model.hasZeroPoint model then
                     Standardise.continuum
                 else
                     Ok)
                    { template with Continuum = continuum }

            // A fit divides the continuum's variations by this.
            let divisor =
                if Model.hasZeroPoint model then
                    snd (Standardise.moments continuum) / (scale * Standardise.variation)
                else
                    level

            // A zero point and a responsivity refer to the continuum as a fit sees it, so that curve drives them.
            let driving, drivingLevel =
                if Model.hasZeroPoint model || spectraModel.Map.HasSteady then
                    curve |> Array.map (fun flux -> 1.0 + (flux - level) / divisor), 1.0
                else
                    curve, level

            spectraModel.Synthesise(ReadOnlySpan driving)
            let value name = numbers[setup.Coordinates.Slots[name]]
            let extra = value "extra_noise" * setup.Data.MeanError * setup.FluxScale

            let noisy epoch bin error =
                setup.FluxScale * float spectraModel.Spectra[epoch, bin]
                + Double.Hypot(error, extra) * random.Normal()

            let line =
                { blank with
                    Fluxes = blank.Errors |> Array.mapi (noisy >> Array.mapi)
                }

            // A fit divides by the mock's own means, which rescales these three.
            let rescaled (name: string) =
                if name = "response" then
                    value name * drivingLevel ** (1.0 + value "delta") * setup.FluxScale
                    / LineInput.fluxScale line
                elif name.StartsWith("trend_", StringComparison.Ordinal) then
                    value name / drivingLevel
                else
                    value name

            let counts (p: Parameter) =
                (observable <> Observable.Line || not p.Kinematic)
                && (values.ContainsKey p.Name || Prior.isFree (p.PriorFor setup.MaxRadius))

            return
                divisor,
                {
                    Campaign =
                        { template with
                            Continuum = observed.Continuum
                            Spectra = template.Spectra |> Option.map (fun _ -> line)
                            Line =
                                if template.Spectra.IsSome then
                                    None
                                else
                                    Some
                                        {
                                            Times = line.Times
                                            Fluxes = Array.concat line.Fluxes
                                            Errors = Array.concat line.Errors
                                        }
                            Notes = []
                        }
                    Truth =
                        Map
                            [
                                for p, _ in setup.Coordinates.Parameters do
                                    if counts p then
                                        p.Name, rescaled p.Name
                                LineSetups.MeanLag, spectraModel.Map.MeanLag
                            ]
                }
        }

    let campaign options (seed: int64) (values: Map<string, float>) model (template: Campaign) =
        let sigma = values.TryFind "drw_sigma" |> Option.defaultValue 0.02
        let tau = values.TryFind "drw_tau" |> Option.defaultValue 40.0
        let random = SeededRandom(SeededRandom.Split(uint64 seed, 1L))

        let drive (nodes: float[]) =
            let epochs = RestFrame.days template template.Continuum.Times
            let times = Array.append nodes epochs |> Array.distinct |> Array.sort

            let step (before, x) time =
                let decay = exp ((before - time) / tau)
                time, decay * x + sigma * sqrt (tau * (1.0 - decay * decay)) * random.Normal()

            let path = times |> Array.scan step (-infinity, 0.0) |> Array.tail |> dict
            let scale = RestFrame.continuumScale template

            let measure epoch error =
                scale * (1.0 + path[epoch]) + error * random.Normal()

            nodes |> Array.map (fun node -> 1.0 + path[node]),
            { template.Continuum with
                Fluxes = Array.map2 measure epochs template.Continuum.Errors
            }

        result {
            do! Fault.require (sigma > 0.0 && tau > 0.0) "'drw_sigma' and 'drw_tau' must be positive."
            do! Fault.require (template.Continuum.Times.Length > 0) "The template needs a continuum."
            let! divisor, mock = observe options random values model template drive
            do! Fault.require (divisor > 0.0) "The simulated continuum is negative: lower 'drw_sigma' or 'drw_tau'."

            return
                { mock with
                    Truth = mock.Truth.Add("drw_sigma", sigma / divisor).Add("drw_tau", tau)
                }
        }

    let echo options (seed: int64) values model (reconstruction: Reconstruction) =
        let template = reconstruction.Campaign

        let drive nodes =
            let scale = RestFrame.continuumScale template
            let curve = Reconstruct.draw seed (RestFrame.observed template nodes) reconstruction
            curve.Fluxes |> Array.map (fun flux -> flux / scale), template.Continuum

        observe options (SeededRandom(SeededRandom.Split(uint64 seed, 1L))) values model template drive
        |> Result.map snd

    let driven options (seed: int64) (walk: float -> float) (continuum: LightCurve) values model template =
        observe options (SeededRandom(uint64 seed)) values model template (fun nodes -> Array.map walk nodes, continuum)
