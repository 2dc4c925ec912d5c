namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess>]
module Reconstruct =
    let private checkData (options: DrwOptions) (curve: LightCurve) =
        let count = curve.Times.Length
        let finite = Array.forall Double.IsFinite

        result {
            do!
                Fault.require
                    (options.TrendOrder >= 0 && options.TrendOrder <= 3)
                    "The continuum's trend order must be 0 to 3."

            do! Fault.require (options.Nodes |> Option.forall (fun n -> n >= 4)) "The continuum needs at least 4 nodes."

            do!
                Fault.require
                    (curve.Fluxes.Length = count
                     && curve.Errors.Length = count
                     && finite curve.Times
                     && finite curve.Fluxes)
                    "The continuum needs one finite time, flux and error for each point."

            do!
                Fault.require
                    ((Array.distinct curve.Times).Length >= options.TrendOrder + 3)
                    $"The continuum needs at least {options.TrendOrder + 3} different times."

            do! Fault.require (Array.sort curve.Times = curve.Times) "The continuum's times must ascend."

            do!
                Fault.require
                    (finite curve.Errors && Array.min curve.Errors > 0.0)
                    "The continuum's errors must be positive."

            do!
                Fault.require
                    (Array.average curve.Fluxes > 0.0)
                    ("The continuum's mean flux must be positive. If its zero point is arbitrary, add '+zero-point' to the model's kind, "
                     + "or use Standardise.continuum.")
        }

    let private withPrior (options: DrwOptions) (parameter: Parameter) =
        match
            options.Priors.TryFind parameter.Name
            |> Option.defaultValue (parameter.PriorFor 0.0)
        with
        | Prior.Tied _ -> Error(Fault.create $"'{parameter.Name}' belongs to the continuum, so it cannot be tied.")
        | prior ->
            Prior.check parameter prior
            |> Result.map (fun valid ->
                {
                    Name = parameter.Name
                    Prior = valid
                    Median = nan
                    Window = 0.0, 1.0
                })

    // Standardising magnifies the variations of a short or quiet campaign beyond the usual prior of their amplitude.
    let private walkParameters (curve: LightCurve) : Parameter list =
        [
            for parameter in Inventory.walk do
                if parameter.Name = "drw_sigma" && Standardise.isStandard curve then
                    { parameter with
                        PriorFor = fun _ -> Prior.LogUniform(0.001, 1.0)
                    }
                else
                    parameter
        ]

    let continuum (options: DrwOptions) (campaign: Campaign) =
        let names = Inventory.walk |> List.map _.Name

        let known name =
            Fault.require (List.contains name names) $"The walk has no parameter '{name}'.{Fault.suggest names name}"

        result {
            do! checkData options campaign.Continuum
            let! _ = options.Priors.Keys |> Seq.map known |> Fault.all

            let! parameters =
                walkParameters campaign.Continuum |> Seq.map (withPrior options) |> Fault.all

            return
                {
                    Campaign = campaign
                    Options = options
                    Walk = WalkGrid.narrow (RestFrame.walk options campaign [||]) parameters
                }
        }

    let private conditioned (times: float[]) (reconstruction: Reconstruction) =
        let times = times |> Array.distinct |> Array.sort

        let walk =
            RestFrame.walk reconstruction.Options reconstruction.Campaign (RestFrame.days reconstruction.Campaign times)

        let median k = reconstruction.Walk[k].Median
        walk.Update(median 0, median 1, median 2) |> ignore<bool>
        times, walk, RestFrame.continuumScale reconstruction.Campaign

    let mean times reconstruction : LightCurve =
        let times, walk, scale = conditioned times reconstruction

        let chain =
            Array.scanBack
                (fun (memory, own) later -> memory * memory * later + own)
                (Array.zip walk.Memory walk.Variance)
                0.0

        {
            Times = times
            Fluxes = walk.Mean |> Array.map ((*) scale)
            Errors =
                times
                |> Array.mapi (fun i _ ->
                    scale
                    * sqrt (chain[i] + (walk.TrendModes |> Array.sumBy (fun mode -> mode[i] ** 2.0))))
        }

    let draw (seed: int64) times reconstruction : LightCurve =
        let times, walk, scale = conditioned times reconstruction
        let random = SeededRandom(uint64 seed)
        let curve = Array.zeroCreate times.Length
        walk.Draw(ReadOnlySpan(Array.init walk.Latents (fun _ -> random.Normal())), Span curve)

        {
            Times = times
            Fluxes = curve |> Array.map ((*) scale)
            Errors = Array.zeroCreate times.Length
        }
