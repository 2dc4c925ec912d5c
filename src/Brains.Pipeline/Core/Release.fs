/// The release that is running, as stored files record it.
module internal Brains.Pipeline.Release

open System.Reflection

let version: string =
    match typeof<Fault>.Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>() with
    | NonNull attribute -> attribute.InformationalVersion
    | _ -> "unknown"
