/// Divides the processes among some jobs, with nothing but their one exchange.
module internal Brains.Pipeline.Subgroups

open System.Threading.Tasks

// Every process sends in every exchange. One that has finished sends nothing, until none has more to send.
let private inStep (all: IExchange) (count: int) (work: IExchange -> 'T) : 'T =
    let members = [| all.Rank % count .. count .. all.Size - 1 |]

    let result =
        work
            { new IExchange with
                member _.Rank = all.Rank / count
                member _.Size = members.Length

                member _.AllGather message =
                    let frames = all.AllGather(Array.append [| 1uy |] message)
                    members |> Array.map (fun rank -> Array.tail frames[rank])
            }

    while all.AllGather [||] |> Array.exists (Array.isEmpty >> not) do
        ()

    result

// Each on a thread of its own, so that a time limit leaves none unbegun.
let private atOnce (jobs: int[]) (work: int -> 'T) : 'T[] =
    let tasks =
        jobs
        |> Array.map (fun job -> Task.Factory.StartNew((fun () -> work job), TaskCreationOptions.LongRunning))

    Task.WhenAll(tasks).GetAwaiter().GetResult()

/// Does every job, and gives every result in every process. A job gets an exchange if it has processes of its own.
let run (exchange: IExchange option) (count: int) (work: IExchange option -> int -> 'T) : 'T[] =
    match exchange with
    | None -> atOnce [| 0 .. count - 1 |] (work None)
    | Some all ->
        let own =
            if all.Size > count then
                let result = inStep all count (fun group -> work (Some group) (all.Rank % count))
                if all.Rank < count then [| result |] else [||]
            else
                atOnce [| all.Rank .. all.Size .. count - 1 |] (work None)

        let parts =
            all.AllGather(Serialisation.encode own) |> Array.map Serialisation.decode<'T[]>

        Array.init count (fun job -> parts[job % all.Size][job / all.Size])
