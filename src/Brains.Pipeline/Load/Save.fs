namespace Brains.Pipeline

open System
open System.IO
open Brains.Pipeline.ConfigText

[<RequireQualifiedAccess>]
module Save =
    let configText config =
        Refuse.catch (fun () -> fst (files config))

    let private encoded (text: string) : byte[] = Text.Encoding.UTF8.GetBytes text

    let curveText curve =
        Refuse.catch (fun () -> curveText curve)

    let lightCurve path curve =
        curveText curve |> Result.bind (encoded >> Store.replace path)

    let spectra path spectra =
        Refuse.catch (fun () -> encoded (spectraText spectra))
        |> Result.bind (Store.replace path)

    let contents (config: Config) =
        let toml, data = files config

        let all =
            [ for name, text in data -> name, encoded text.Value ]
            @ [ "fit.toml", encoded toml ]

        let trial =
            Disk.writing (Path.GetTempPath()) (fun () -> Directory.CreateTempSubdirectory().FullName)

        // A run that could not be resumed should fail now, not hours later.
        try
            for name, bytes in all do
                Disk.writing trial (fun () -> File.WriteAllBytes(Path.Combine(trial, name), bytes))

            match Refuse.catch (fun () -> JointFile.config id (Path.Combine(trial, "fit.toml"))) with
            | Error fault -> Refuse.because fault.Cause
            | Ok _ -> all
        finally
            Directory.Delete(trial, true)

    let config (folder: string) (config: Config) =
        Refuse.catch (fun () -> contents config)
        |> Result.bind (Store.write "convert" folder)
