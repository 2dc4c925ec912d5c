namespace Brains.Pipeline

open System
open System.IO
open Brains.Pipeline.ConfigText

[<RequireQualifiedAccess>]
module Save =
    let jointText joint =
        Refuse.catch (fun () -> fst (files joint))

    let configText config = jointText (JointConfig.ofConfig config)

    /// Does some work with a temporary folder inside the one that is written to, from which files move in at once.
    let private staged (target: string) (folder: unit -> string) (work: string -> unit) =
        Refuse.catch (fun () ->
            try
                let stage =
                    Directory.CreateDirectory(Path.Combine(folder (), "." + Path.GetRandomFileName()))

                try
                    work stage.FullName
                finally
                    stage.Delete true
            with
            | :? UnauthorizedAccessException -> Refuse.inFile target "You have no permission to write here."
            | :? ArgumentException -> Refuse.because $"{Refuse.quote target} is not a path."
            | :? IOException as error -> Refuse.inFile target $"This cannot be written: {error.Message}")

    let private write (path: string) (text: unit -> string) =
        staged path (fun () -> Path.GetFullPath(Path.Combine(Path.GetFullPath path, ".."))) (fun stage ->
            File.WriteAllText(Path.Combine(stage, "part"), text ())
            Retry.move (Path.Combine(stage, "part")) path)

    let lightCurve path curve = write path (fun () -> curveText curve)

    let spectra path spectra =
        write path (fun () -> spectraText spectra)

    let joint (folder: string) (joint: JointConfig) =
        staged folder (fun () -> folder) (fun stage ->
            let target name = Path.Combine(folder, name)

            let toml, data = files joint
            let files = [ for name, text in data -> name, text.Value ] @ [ "fit.toml", toml ]

            let earlier =
                if File.Exists(target "fit.toml") then
                    File.ReadAllText(target "fit.toml")
                else
                    ""

            let isOurs name =
                earlier.StartsWith banner
                && (name = "fit.toml" || earlier.Contains(quoted name))

            for name, text in files do
                if
                    File.Exists(target name)
                    && not (isOurs name)
                    && File.ReadAllText(target name) <> text
                then
                    Refuse.inFile (target name) "This file would be replaced. Choose another folder."

                File.WriteAllText(Path.Combine(stage, name), text)

            // A run that could not be resumed should fail now, not hours later.
            match Refuse.catch (fun () -> JointFile.config id (Path.Combine(stage, "fit.toml"))) with
            | Error fault -> Refuse.because fault.Cause
            | Ok _ ->
                for name, _ in files do
                    Retry.move (Path.Combine(stage, name)) (target name))

    let config folder config =
        joint folder (JointConfig.ofConfig config)
