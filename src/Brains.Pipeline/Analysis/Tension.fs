namespace Brains.Pipeline

open System
open MathNet.Numerics.Distributions
open MathNet.Numerics.Statistics

[<Sealed>]
type Tension(first: string, second: string, difference: float, sigmas: float) =
    member _.Lines = first, second
    member _.MassDifference = difference
    member _.Sigmas = sigmas
    member _.IsSignificant = sigmas > 3.0

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Tension =
    let private alone (quantity: string) (line: string) = $"{quantity}_alone_{line}"

    // A line fixes M sin² i far better than either, so masses that overlap can still exclude each other.
    let private sigmas (first: float[] list) (second: float[] list) =
        let offset =
            List.map2 (fun a b -> Array.average a - Array.average b) first second
            |> Array.ofList

        let covariance i j =
            Statistics.Covariance(first[i], first[j])
            + Statistics.Covariance(second[i], second[j])

        let lower =
            Array.init offset.Length (fun i -> Array.init offset.Length (covariance i))
            |> Algebra.cholesky

        let chiSquare = Algebra.dot offset (Algebra.solve lower offset)

        // With two degrees of freedom the tail is exp(−χ²/2), which underflows where the correction no longer matters.
        if offset.Length = 1 || chiSquare > 1000.0 then
            sqrt chiSquare
        else
            abs (Normal.InvCDF(0.0, 1.0, 0.5 * exp (-0.5 * chiSquare)))

    let ofPosterior (joint: Posterior) =
        let draws quantity line =
            Summarize.quantity (alone quantity line) joint
            |> Result.toOption
            |> Option.map (_.Draws >> Array.concat)

        let lines =
            joint.Samples.Problem.Lines
            |> List.filter (draws Parameter.logMass.Name >> Option.isSome)

        let sines = Array.map (fun degrees -> log10 (Double.SinPi(degrees / 180.0)))

        [
            for index, first in List.indexed lines do
                for second in List.skip (index + 1) lines do
                    let a, b =
                        (draws Parameter.logMass.Name first).Value, (draws Parameter.logMass.Name second).Value

                    let distance =
                        match draws "inclination" first, draws "inclination" second with
                        | Some p, Some q -> sigmas [ a; sines p ] [ b; sines q ]
                        | _ -> sigmas [ a ] [ b ]

                    Tension(first, second, Statistics.Median a - Statistics.Median b, distance)
        ]
        |> List.sortByDescending _.Sigmas

    let add (own: (string * Posterior) list) (joint: Posterior) =
        let added =
            [
                for line, posterior in own do
                    for name in [ Parameter.logMass.Name; "inclination" ] do
                        for quantity in Summarize.quantity name posterior |> Result.toList ->
                            { quantity with Name = alone name line }
            ]

        let extended =
            { joint with
                Derived = joint.Derived @ added
            }

        { extended with
            Warnings =
                [
                    for tension in ofPosterior extended |> List.filter _.IsSignificant do
                        let first, second = tension.Lines

                        Warning.create
                            "tension"
                            $"{first} and {second} are in tension at %.1f{tension.Sigmas}σ: fitted alone, their masses differ by %.2f{abs tension.MassDifference} dex. One model does not describe both, so the joint mass's error is too small. Use weigh, or leave out the doubtful line."
                    yield! joint.Warnings
                    for line, posterior in own do
                        if not posterior.Samples.Verdict.Converged then
                            Warning.create
                                "line-not-converged"
                                $"The fit of {line} alone has not converged, so its own mass and its tension are uncertain. Resume the run."
                ]
        }

    let isOwn (joint: Posterior) (quantity: Quantity) =
        joint.Samples.Problem.Lines
        |> List.exists (fun line ->
            quantity.Name = alone Parameter.logMass.Name line
            || quantity.Name = alone "inclination" line)
