namespace Brains.Pipeline

[<RequireQualifiedAccess>]
module Cluster =
    let private joined =
        lazy (Refuse.catch (fun () -> Launcher.job () |> Option.map Mpi.join))

    let launchedRank () = Launcher.job () |> Option.map _.Rank

    let exchange () = joined.Value

    let leads () =
        match exchange () with
        | Ok(Some others) -> others.Rank = 0
        | _ -> true

    let together (work: unit -> Result<'T, Fault>) =
        exchange ()
        |> Result.bind (fun others -> ProcessGroup(others).Together(work >> Fault.orFail))

    let control () =
        exchange ()
        |> Result.bind (fun others ->
            let group = ProcessGroup others

            group.Together(fun () ->
                { Control.defaults with
                    Control.Threads = group.Threads()
                    Exchange = others
                }))
