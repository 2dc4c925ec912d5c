/// Tells whether two runs have the same data, or are of the same fit.
module internal Brains.Pipeline.Fingerprint

open System.IO
open Brains.Model

let private digest (write: BinaryWriter -> unit) =
    use stream = new MemoryStream()
    use writer = new BinaryWriter(stream)
    write writer
    writer.Flush()
    Disk.checksum (stream.ToArray())

let private numbers (writer: BinaryWriter) (values: float[]) =
    writer.Write values.Length

    for value in values do
        writer.Write value

let private ofCampaign (writer: BinaryWriter) (observable: Observable) (campaign: Campaign) =
    writer.Write(Json.word Settings.observables observable)
    writer.Write campaign.Redshift

    if observable <> Observable.Profile then
        let curve = campaign.Continuum
        List.iter (numbers writer) [ curve.Times; curve.Fluxes; curve.Errors ]

    if observable <> Observable.Continuum then
        let line = LineInput.select observable campaign |> Fault.orFail

        if line.Wavelengths.Length > 0 then
            writer.Write campaign.LineCenter

        List.iter
            (numbers writer)
            [
                line.Times
                line.Wavelengths
                Array.concat line.Fluxes
                Array.concat line.Errors
            ]

/// Of the numbers of one kind in a campaign.
let campaign (observable: Observable) (data: Campaign) : string =
    digest (fun writer -> ofCampaign writer observable data)

/// Of the numbers that a fit explains or is driven by. A script's own term is known by its name and size.
let data (fit: Fit) : string =
    digest (fun writer ->
        ofCampaign writer fit.Observable fit.Campaign

        for term in fit.Joint |> Option.toArray |> Array.collect (_.Terms >> Array.tail) do
            match term.Line with
            | Some(campaign, observable, _) -> ofCampaign writer observable campaign
            | None -> writer.Write $"{term.Name} {term.Points}"

            for baseline in term.Phases |> Option.toList |> List.collect _.Observed.Baselines do
                List.iter (numbers writer) [ [| baseline.East; baseline.North |]; baseline.Values; baseline.Errors ])

/// Of all that a fit states exactly: its data, its options and the names of its model and parameters.
let definition (fit: Fit) : string =
    digest (fun writer ->
        writer.Write(data fit)
        writer.Write(Json.word Settings.noises fit.Options.Noise)
        numbers writer [| fit.Options.Temperature; fit.Options.Refinement |]

        for model in Option.toList fit.Model do
            writer.Write model.Name
            writer.Write model.Terms.Length

        for parameter, prior in fit.Parameters do
            writer.Write parameter.Name
            writer.Write(Prior.isFree prior))

let private probeWith (fit: Fit) (logWeight: float[] -> float) =
    let roles, random = (fit :> IProblem).Target.Shape.Roles, SeededRandom 0UL

    [
        for _, prior in fit.Parameters do
            yield! List.map (Prior.quantile prior) [ 0.1; 0.9 ]
        for _ in 1..8 do
            logWeight (roles |> Array.map (fun _ -> 0.5 * random.Normal()))
    ]

let private guidedProbe (fit: Fit) =
    let shape = (fit :> IProblem).Target.Shape
    let evaluator, latents = shape.NewEvaluator(), Array.zeroCreate shape.Latents
    probeWith fit (fun position -> evaluator.LogWeight(position, latents))

/// Code cannot be hashed, so a scripted fit is also known by its priors' quantiles and by its likelihood at a few points.
/// The continuum is not guided there, since the guide is part of the sampler, and may change between versions.
let probe (fit: Fit) : float list =
    match fit.Joint with
    | None -> guidedProbe fit
    | Some joint ->
        let evaluator, values = JointEvaluator(joint, false), joint.Coordinates.NewValues()

        probeWith fit (fun position ->
            if joint.Coordinates.Decode(position, values) then
                evaluator.AtMeanContinua values
            else
                -infinity)

let private atDraw (joint: Joint) (draw: Map<string, float>) : float =
    let values =
        Joint.valuesIn joint.Coordinates (Array.ofSeq draw.Keys) (Array.ofSeq draw.Values)

    if joint.Coordinates.Tie values then
        JointEvaluator(joint, false).AtMeanContinua values
    else
        -infinity

/// The likelihood at the first draw of four replicas. The fixed points fit so badly that a change of many units is lost
/// in their rounding, and at these it is not.
let probeDraws (fit: Fit) (samples: Samples<Fit>) : (Map<string, float> * float) list =
    [
        for joint in Option.toList fit.Joint do
            for chain in samples.Chains |> Array.filter (Array.isEmpty >> not) |> Array.truncate 4 do
                let draw = Map(Array.zip samples.Columns chain[0])
                draw, atDraw joint draw
    ]

/// The slack is for single precision, whose rounding differs between processors.
let agreesAtDraws (fit: Fit) (stored: (Map<string, float> * float) list) : bool =
    let agrees (joint: Joint) (draw: Map<string, float>, before: float) : bool =
        let now = atDraw joint draw

        now.Equals before
        || abs (now - before) <= 0.1 + 1e-5 * min (abs now) (abs before)

    fit.Joint |> Option.forall (fun joint -> List.forall (agrees joint) stored)

let private isWithin (share: float) (a: float) (b: float) =
    a.Equals b || abs (a - b) <= share * min (abs a) (abs b)

/// Equal but for the rounding of single-precision kernels, which differs between processors.
let probesAgree (first: float list) (second: float list) : bool =
    first.Length = second.Length && List.forall2 (isWithin 1e-4) first second

/// The part of a probe that no revision of the likelihood changes: two quantiles of each prior.
let priorsOfProbe (fit: Fit) (values: float list) : float list =
    List.truncate (2 * fit.Parameters.Length) values

/// Format 1 stored its points with the guide of 0.1.0. Another guide moves a bad fit's log weight by any amount, and
/// the least sensitive of the eight by 2 × 10⁻⁴ or less, so only one need agree.
let agreesWithGuided (fit: Fit) (stored: float list) : bool =
    let own, priors = guidedProbe fit, priorsOfProbe fit stored

    own.Length = stored.Length
    && probesAgree priors (priorsOfProbe fit own)
    && (let points =
            List.zip stored own
            |> List.skip priors.Length
            |> List.filter (fun (a, b) -> System.Double.IsFinite a || System.Double.IsFinite b)

        points.IsEmpty || points |> List.exists (fun (a, b) -> isWithin 1e-3 a b))

/// Of files, given by their names and checksums.
let files (checksums: (string * string) list) : string =
    digest (fun writer ->
        for name, checksum in checksums do
            writer.Write name
            writer.Write checksum)
