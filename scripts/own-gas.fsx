// Weighs the demo's mock with gas of our own: a disk of any thickness, on circular orbits in units where GM = 1.
#load "build.fsx" "brains.fsx"

open Brains.Pipeline

let disk (random: Brains.Model.SeededRandom) =
    let spread, height = 0.3 + random.Uniform(), 0.1 + 0.4 * random.Uniform()

    fun () ->
        let r, turn = exp (spread * random.Normal()), 6.283 * random.Uniform()
        let z, vz = height * r * random.Normal(), height / sqrt r * random.Normal()
        Brains.Model.GasCloud(r * cos turn, r * sin turn, z, -sin turn / sqrt r, cos turn / sqrt r, vz, 1.0, 1.0)

let population = Population.only (Gas.ofClouds "my disk" disk)

Mock.demo 1L
|> Result.bind (Weigh.runWith population)
|> Fault.orFail
|> Script.show
