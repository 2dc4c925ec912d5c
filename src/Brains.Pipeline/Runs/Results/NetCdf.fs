/// The draws as netCDF-4, in the layout of ArviZ's InferenceData.
module internal Brains.Pipeline.NetCdf

open System.IO
open PureHDF

let name: string = "posterior.nc"

// HDF5 knows a dimension by this mark only in a string of just its length, and PureHDF gives every string one length.
// So no attribute here may be longer.
[<Literal>]
let private ScaleMark = "DIMENSION_SCALE"

let private withAttributes (attributes: (string * obj) list) (target: 'T :> H5Object) : 'T =
    for key, value in attributes do
        match value with
        | :? string as text when System.Text.Encoding.UTF8.GetByteCount text > ScaleMark.Length || text = "" -> ()
        | _ -> target.Attributes[key] <- value

    target

// A slash would start a group, and the dimensions have their names already.
let private variableName (name: string) =
    match name.Replace('/', '_') with
    | "chain"
    | "draw" as taken -> taken + "_"
    | free -> free

let private group (variables: (string * string * float[][]) list) (chains: int, draws: int) =
    let group = H5Group()

    let dimension (name: string) (length: int) =
        let scale =
            H5Dataset(Array.init length int64)
            |> withAttributes [ "CLASS", ScaleMark; "NAME", name ]

        group[name] <- scale
        [| H5ObjectReference scale |]

    let dimensions = [| dimension "chain" chains; dimension "draw" draws |]

    // xarray would turn a variable whose "units" are days into a time span, so the attribute is "unit".
    for name, unit, values in variables do
        group[variableName name] <-
            H5Dataset(Array.concat values, fileDims = [| uint64 chains; uint64 draws |])
            |> withAttributes [ "DIMENSION_LIST", dimensions; "unit", unit ]

    group |> withAttributes [ "inference_library", "Brains.Fun" ]

let toBytes (posterior: Posterior) : byte[] =
    let samples = posterior.Samples
    let shape = samples.Chains.Length, samples.Chains[0].Length
    let file = H5File() |> withAttributes [ "format", 1 ]
    file["posterior"] <- group [ for q in DrawFiles.complete posterior -> q.Name, q.Unit, q.Draws ] shape

    // Under the name log_likelihood, ArviZ would take this total for the terms of single points.
    file["sample_stats"] <-
        group
            [
                "total_log_likelihood", "", samples.Chains |> Array.map (Array.map Array.last)
            ]
            shape

    use stream = new MemoryStream()
    file.Write(stream, H5WriteOptions(DefaultStringLength = ScaleMark.Length + 1))
    stream.ToArray()
