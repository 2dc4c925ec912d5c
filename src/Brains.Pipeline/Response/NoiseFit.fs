/// The robust noise at its likeliest levels, for residuals that a free response has left.
module internal Brains.Pipeline.NoiseFit

open Brains.Model

/// One thread's robust noise for a line. Tables have a row an epoch.
[<Sealed>]
type Noise(setup: LineSetup) =
    let model = setup.Kernels.NewRobustNoise(setup.Data, setup.NoiseBasis.Value)
    let coordinates, buffer = setup.Coordinates, setup.Data.Fluxes.Like()
    let values, read = coordinates.NewValues(), NoiseParameters.reader coordinates.Slots

    let logLikelihood (table: float[][]) =
        for epoch in 0 .. table.Length - 1 do
            System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<float, float32>(
                System.ReadOnlySpan table[epoch],
                buffer.Row epoch
            )

        model.LogLikelihood buffer

    let names =
        NoiseParameters.all Observable.Spectra Brains.Pipeline.Noise.Robust
        |> List.map _.Name
        |> List.filter coordinates.Slots.ContainsKey

    /// The free coordinates that are noise levels.
    member val Levels: int[] =
        [|
            for k, slot in Array.indexed coordinates.Free do
                if List.contains (fst coordinates.Parameters[slot]).Name names then
                    k
        |]

    /// Sets the levels to those of a position.
    member _.Update(position: float[]) : unit =
        coordinates.Decode(position, values) |> ignore<bool>
        let levels = read values
        model.Update(&levels)

    /// The levels that were last set, by name.
    member _.Values: Map<string, float> =
        Map [ for name in names -> name, values[coordinates.Slots[name]] ]

    member _.LogLikelihood(table: float[][]) : float = logLikelihood table

    /// C⁻¹ times a table.
    member _.Weigh(table: float[][]) : float[][] =
        logLikelihood table |> ignore<float>
        model.Weigh buffer
        Array.init table.Length (fun epoch -> buffer.Row(epoch).ToArray() |> Array.map float)

    /// One standard normal number a pixel, if the noise is right.
    member _.Whiten(table: float[][]) : float[][] =
        logLikelihood table |> ignore<float>
        model.Whiten buffer
        Array.init table.Length (fun epoch -> buffer.Row(epoch).ToArray() |> Array.map float)

/// The quoted errors, independent, and every other level at its prior's median.
let start (setup: LineSetup) : float[] =
    setup.Coordinates.Free
    |> Array.mapi (fun k slot ->
        match (fst setup.Coordinates.Parameters[slot]).Name with
        | "bin_correlation"
        | "bin_smoothness" -> setup.Coordinates.Encode(k, 0.0)
        | _ -> 0.0)

/// The maximum of a function along each of some coordinates in turn, by a compass search with each of some steps.
let ascend (steps: float list) (axes: int[]) (objective: float[] -> float) (start: float[]) : float[] =
    let rec along step k (x: float[], level: float) =
        let next = Array.updateAt k (x[k] + step) x
        let other = if abs next[k] <= 3.0 then objective next else -infinity

        if other > level then
            along step k (next, other)
        else
            x, level

    let sweep state step =
        axes
        |> Array.fold
            (fun (x, level) k ->
                match along step k (x, level) with
                | _, same when same = level -> along -step k (x, level)
                | moved -> moved)
            state

    List.fold sweep (start, objective start) steps |> fst

/// The position whose levels have the highest posterior density, near another. The noise is left at it.
let refit (noise: Noise) (steps: float list) (residuals: float[][]) (position: float[]) : float[] =
    let logDensity (x: float[]) =
        noise.Update x
        noise.LogLikelihood residuals - 0.5 * Algebra.dot x x

    let best = ascend steps noise.Levels logDensity position
    noise.Update best
    best
