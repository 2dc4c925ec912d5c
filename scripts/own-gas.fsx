// Weighs the demo's mock with gas of our own: a disk of any thickness, on circular orbits in units where GM = 1.
#load "build.fsx"
#load "brains.fsx"

open Brains.Model
open Brains.Pipeline

let cloud (random: SeededRandom) (height: float) () : GasCloud =
    let r, turn = exp (0.7 * random.Normal()), 6.283 * random.Uniform()
    let z, vz = height * r * random.Normal(), height / sqrt r * random.Normal()
    GasCloud(r * cos turn, r * sin turn, z, -sin turn / sqrt r, cos turn / sqrt r, vz, 1.0, 1.0)

let disk = Gas.ofClouds "disk" (fun draws -> cloud draws (0.5 * draws.Uniform()))
let config = Mock.demo 1L |> Fault.orFail
Weigh.runWith (Population.only disk) config |> Fault.orFail |> Script.show
