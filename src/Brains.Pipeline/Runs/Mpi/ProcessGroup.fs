namespace Brains.Pipeline

open System
open System.IO
open System.Text

/// The processes of one piece of work, which succeed or fail together. One that fails sends its fault in place of its
/// next message, so the others stop at their next exchange and never wait for it.
type internal ProcessGroup(exchange: IExchange option) =
    let rank, size =
        exchange |> Option.map (fun e -> e.Rank, e.Size) |> Option.defaultValue (0, 1)

    let fine, failed = 0uy, 1uy
    let mutable broken = false

    let gather (tag: byte) (message: byte[]) =
        match exchange with
        | None -> [| message |]
        | Some others ->
            broken <- true
            let frames = others.AllGather(Array.append [| tag |] message)

            match frames |> Array.tryFindIndex (fun frame -> frame[0] = failed) with
            | Some sender when tag = fine ->
                Refuse.because $"Process {sender} failed: {Encoding.UTF8.GetString(Array.tail frames[sender])}"
            | found ->
                broken <- found.IsSome
                Array.map Array.tail frames

    let gatherText (text: string) =
        gather fine (Encoding.UTF8.GetBytes text) |> Array.map Encoding.UTF8.GetString

    /// True in the one process that writes and prints.
    member _.Leads: bool = rank = 0

    /// For the sampler.
    member _.Exchange: IExchange option =
        exchange
        |> Option.map (fun _ ->
            { new IExchange with
                member _.Rank = rank
                member _.Size = size
                member _.AllGather message = gather fine message
            })

    /// What the first process makes, in every process.
    member _.Share(make: unit -> byte[]) : byte[] =
        (gather fine (if rank = 0 then make () else [||]))[0]

    /// Whether every process gives the same text.
    member _.Agrees(text: string) : bool =
        gatherText text |> Array.forall ((=) text)

    /// This process's cores, divided among the processes that may run on the same ones.
    member _.Threads() : int =
        let status = "/proc/self/status"

        let allowed =
            if size > 1 && File.Exists status then
                File.ReadLines status
                |> Seq.filter _.StartsWith("Cpus_allowed:", StringComparison.Ordinal)
                |> String.concat ""
            else
                ""

        let place = $"{Environment.MachineName} {allowed}"
        let sharing = gatherText place |> Array.filter ((=) place)
        max 1 (Environment.ProcessorCount / sharing.Length)

    /// Does the work, which ends well in every process or in none.
    member _.Together(work: unit -> 'T) : Result<'T, Fault> =
        Refuse.catch (fun () ->
            try
                let value = work ()
                gather fine [||] |> ignore<byte[][]>
                value
            with error when not broken ->
                Refuse.catch (fun () -> gather failed (Encoding.UTF8.GetBytes error.Message))
                |> ignore<Result<byte[][], Fault>>

                reraise ())
