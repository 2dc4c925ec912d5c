namespace Brains.Pipeline

#nowarn "9"

open System
open Brains.Model

[<Sealed>]
type Gas(name: string, fill: CloudBatch -> float -> SeededRandom -> unit) =
    member _.Name = name
    member _.Fill = fill

[<Sealed>]
type Population(kinds: (float * Gas) list, inclination: Prior option) =
    member val Kinds = [ for share, gas in kinds -> share / List.sumBy fst kinds, gas ]
    member _.Inclination = inclination

[<Sealed>]
type Regions
    (
        population: Population,
        transfers: AlignedMatrix<float32>,
        facts: (string * float * float * float)[],
        inclination: float -> float
    ) =
    member _.Count = facts.Length

    member _.Kind(index: int) =
        let kind, _, _, _ = facts[index] in kind

    member _.InclinationShare(index: int) =
        let _, share, _, _ = facts[index] in share

    member _.LogScale(index: int) =
        let _, _, scale, _ = facts[index] in scale

    member _.LogFactor(index: int) =
        let _, _, _, factor = facts[index] in factor

    member this.Inclination(index: int) =
        inclination (this.InclinationShare index)

    member _.InclinationAt(share: float) = inclination share
    member _.Population = population
    member _.Transfers = transfers

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Gas =
    let ofClouds (name: string) (region: SeededRandom -> unit -> GasCloud) =
        Gas(name, fun batch inclination random -> let next = region random in batch.Fill(Func<_> next, inclination))

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Population =
    let size = 32768

    let defaults =
        let gas (name: string) (zones: SeededRandom -> GasZone[]) : Gas =
            Gas(name, fun batch inclination random -> CloudKernel.Fill(batch, zones random, inclination, random))

        Population([ for name, share, zones in GasKinds.all -> share, gas name zones ], None)

    let only (gas: Gas) = Population([ 1.0, gas ], None)

    let add (share: float) (gas: Gas) (population: Population) =
        if not (share > 0.0 && share <= 1.0) then
            Refuse.because $"The share of '{gas.Name}' must be above 0 and at most 1, but is %g{share}."

        Population(
            [ for own, other in population.Kinds -> own * (1.0 - share), other ]
            @ [ share, gas ],
            population.Inclination
        )

    let without (name: string) (population: Population) =
        match population.Kinds |> List.partition (fun (_, gas) -> gas.Name = name) with
        | [], others ->
            Refuse.because
                $"""No gas is named '{name}'. The kinds are {String.Join(", ", others |> List.map (snd >> _.Name))}."""
        | _, [] -> Refuse.because $"'{name}' is the population's only kind of gas."
        | _, others -> Population(others, population.Inclination)

    let withInclination (prior: Prior) (population: Population) =
        Population(population.Kinds, Some(Prior.check (Parameter.angle "inclination") prior |> Fault.orFail))

    /// Random directions inside a torus, whose half-opening is anywhere from 45° to 70°.
    let private unobscured: float -> float =
        let degrees = [| 0.0..0.25..70.0 |]

        let density (i: float) : float =
            sin (Double.DegreesToRadians i) * min 1.0 ((70.0 - i) / 25.0)

        let below = degrees[1..] |> Array.scan (fun sum i -> sum + density (i - 0.125)) 0.0
        fun share -> Arrays.interpolate below degrees (share * Array.last below)

    let drawOn (cores: Cores) (count: int) (seed: int64) (population: Population) =
        let inclination =
            population.Inclination |> Option.fold (fun _ -> Prior.quantile) unobscured

        let kinds = Array.ofList population.Kinds
        let below = kinds |> Array.scan (fun sum (share, _) -> sum + share) 0.0

        let transfers, facts =
            AlignedMatrix<float32>(count, CloudBatch.RegionLength), Array.zeroCreate count

        // Kinds and inclinations follow quasi-random sequences, so that a seed hardly changes their shares.
        let draw (batch: CloudBatch) (index: int) : unit =
            let gas =
                snd kinds[Arrays.locate below ((float index + 0.5) * 0.7548776662466927 % 1.0)]

            let share = (float index + 0.5) * 0.5698402909980532 % 1.0
            gas.Fill batch (inclination share) (Series.stream seed index)
            let struct (scale, factor) = batch.Reduce transfers[index]

            if not (Double.IsFinite(scale + factor)) then
                Refuse.because
                    $"A region of '{gas.Name}' cannot be weighed: its clouds need finite positions and speeds that differ, and some light that responds."

            facts[index] <- gas.Name, share, scale, factor

        cores.Each(count, fun () -> let batch = CloudBatch() in Action<int>(draw batch))
        Regions(population, transfers, facts, inclination)

    let draw seed population = drawOn Cores.All size seed population
