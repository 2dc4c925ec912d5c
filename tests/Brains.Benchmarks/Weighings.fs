/// Times the kernels of a weighing on one core, and how a weighing and a lag grow with the data.
module Brains.Benchmarks.Weighings

#nowarn "9"

open System.Diagnostics
open Brains.Model
open Brains.Pipeline

/// The least of some timings, in seconds.
let private best (repeats: int) (work: unit -> 'T) : float =
    List.min
        [
            for _ in 1..repeats do
                let clock = Stopwatch.StartNew()
                work () |> ignore
                clock.Elapsed.TotalSeconds
        ]

let private clouds () : unit =
    let count, gas =
        4096,
        Population.defaults.Kinds
        |> List.map snd
        |> List.find (fun gas -> gas.Name = "M1")

    for name, population in [ "M1", Population.only gas; "every kind", Population.defaults ] do
        let seconds =
            best 5 (fun () -> Population.drawOn { Cores.All with Limit = Some 1 } count 1L population)

        printfn $"A cloud of {name}, drawn and put into Ψ: %.1f{1e9 * seconds / float (count * CloudBatch.Count)} ns"

let private training () : unit =
    let random, rows, steps = SeededRandom 1UL, 100_000, 200

    let normal (columns: int) =
        Rows.Pack(Array.init rows (fun _ -> Array.init columns (fun _ -> random.Normal())), columns)

    let network, inputs, parameters =
        MixtureNetwork(96, 96, random), normal 96, normal MixtureNetwork.Parameters

    let seconds =
        best 5 (fun () -> network.Train(inputs, parameters, rows, steps, random, Cores.All.Stop))

    printfn $"Training, with all its other work: %.1f{1e-9 * float steps * network.StepOperations / seconds} GFLOP/s"

let private growth () : unit =
    for name, epochs, bins in
        [
            "100 epochs of 44 bins", 1, 1
            "Ten times the epochs", 10, 1
            "Ten times the bins", 1, 10
        ] do
        let config = Workload.scaled epochs bins 1
        let line = Virial.lineCurve config.Campaign |> Fault.orFail

        let lag =
            best 2 (fun () -> Lag.measure Lag.defaults 0.0 config.Campaign.Continuum line |> Fault.orFail)

        let weighing = Weigh.run config |> Fault.orFail

        printfn
            $"{name}: %.1f{lag} s for the lag, and %.1f{weighing.Seconds} s for a weighing ({Weighing.outcome weighing})"

let report () : unit =
    clouds ()
    training ()
    growth ()
