/// Small campaigns and random parameters for the tests of the stages.
module Brains.Tests.Mocks

open Brains.Model
open Brains.Pipeline

let survey =
    { Survey.defaults with
        Epochs = 24
        Bins = 14
        Lead = 10.0
        LineError = 0.015
    }

let options = Likelihood.paper |> Likelihood.withResolution 300.0

let truth =
    Map
        [
            "log_mass", 6.7
            "inclination", 35.0
            "opening", 30.0
            "mu", 3.5
            "beta", 1.0
            "F", 0.3
            "drw_sigma", 0.04
        ]

let model = Model.m1 |> Model.withMaxRadius 20.0

let campaignOf survey seed =
    (Survey.template seed survey
     |> Result.bind (Simulate.campaign options seed truth model)
     |> ok)
        .Campaign

let campaign = campaignOf survey 1L

/// The model with every parameter of its region but those named held at the truth, or at its prior's median.
let freeOnly names (model: Model) =
    Model.parameters model
    |> List.filter (fun p -> not (List.contains p.Name names))
    |> List.fold
        (fun m p ->
            Model.fix
                p.Name
                (truth.TryFind p.Name
                 |> Option.defaultValue (Prior.quantile (p.PriorFor 20.0) 0.5))
                m)
        model
    |> Model.fix "delta" 0.0

let fitOf options model campaign =
    Reconstruct.continuum Drw.defaults campaign
    |> Result.bind (Likelihood.spectra options model)
    |> ok

let internal shapeOf (fit: Fit) = (fit :> IProblem).Target.Shape

let normals (random: SeededRandom) count =
    Array.init count (fun _ -> random.Normal())

let pick (seed: uint64) (items: 'T list) = items[int (seed % uint64 items.Length)]

let papers = [ Model.m1; Model.m2; Model.m3 ] |> List.map (Model.withMaxRadius 20.0)

/// A draw from the prior, with a mass that keeps some of the line in the window.
let anyValues (seed: uint64) model =
    Simulate.fromPrior (int64 seed) model
    |> ok
    |> Map.add "log_mass" (5.5 + float (seed % 13UL) / 10.0)

/// The continuum's walk at some values of a fit's parameters, and the anchors of its usual or its finer guide.
let anchoredWalk (finer: bool) (fit: Fit) (values: float[]) =
    let setup, joint = fit.Setup.Value, fit.Joint.Value
    let value name = values[setup.Coordinates.Slots[name]]
    let walk = RestFrame.walk Drw.defaults fit.Campaign setup.Nodes
    walk.Update(value "drw_sigma", value "drw_tau", 0.0) |> ignore
    walk, TwoLevelCurve(walk, Joint.anchors finer joint joint.Continua[0])
