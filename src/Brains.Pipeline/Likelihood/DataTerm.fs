namespace Brains.Pipeline

open System

[<Sealed>]
type DataTerm(name: string, joining: Joint -> Result<Term, Fault>) =
    member _.Name = name
    member _.Joining = joining

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module DataTerm =
    let ofFit name (fit: Fit) =
        DataTerm(
            name,
            fun joint ->
                match fit.Joint with
                | Some own when own.Terms.Length > 1 ->
                    Error(Fault.create $"The term '{name}' is itself a joint fit. Join its terms one by one.")
                | Some own when own.Temperature <> joint.Temperature ->
                    Error(Fault.create $"The term '{name}' has another temperature than the fit that it joins.")
                | Some own -> Ok { own.Terms[0] with Name = name }
                | None -> Error(Fault.create $"The term '{name}' is a fit of the continuum alone, and has no line.")
        )

    let sharing names (term: DataTerm) =
        let share (own: Term) =
            let valid = own.Parameters |> List.map (fst >> _.Name)

            match names |> List.tryFind (fun name -> not (List.contains name valid)) with
            | Some name ->
                Error(Fault.create $"The term '{own.Name}' has no parameter '{name}'.{Fault.suggest valid name}")
            | None when own.Line.IsNone -> Ok own
            | None -> Ok { own with Shared = names }

        DataTerm(term.Name, term.Joining >> Result.bind share)

    let private scripted name (parameters: Parameter list) points evaluate (joint: Joint) =
        let first = joint.Terms[0]

        let maxRadius =
            first.Driving
            |> Option.map _.MaxRadius
            |> Option.defaultValue LineSetups.DefaultMaxRadius

        parameters
        |> Seq.map (fun p -> Prior.check p (p.PriorFor maxRadius) |> Result.map (fun prior -> p, prior))
        |> Fault.all
        |> Result.map (fun priors -> ScriptTerm.create name priors points evaluate first.Driving)

    let gaussian
        (name: string)
        parameters
        (measured: ValueWithError[])
        (predict: Values -> (float -> float) -> float[])
        =
        let normalisation =
            measured
            |> Array.sumBy (fun point -> log point.Error + MathNet.Numerics.Constants.LogSqrt2Pi)

        let evaluate values continuum (residuals: float[]) =
            let predicted = predict values continuum

            if predicted.Length <> measured.Length then
                raise (
                    FaultException(
                        Fault.create
                            $"The term '{name}' predicts {predicted.Length} values for {measured.Length} measured."
                    )
                )

            measured
            |> Array.iteri (fun k point -> residuals[k] <- (point.Value - predicted[k]) / point.Error)

            -0.5 * Array.sumBy (fun r -> r * r) residuals - normalisation

        DataTerm(
            name,
            fun joint ->
                Fault.require
                    (measured
                     |> Array.forall (fun p -> Double.IsFinite(p.Value + p.Error) && p.Error > 0.0))
                    $"The term '{name}' needs finite values and positive errors."
                |> Result.bind (fun () -> scripted name parameters measured.Length evaluate joint)
        )

    let ofLikelihood name parameters (logLikelihood: Values -> (float -> float) -> float) =
        DataTerm(name, scripted name parameters 0 (fun values continuum _ -> logLikelihood values continuum))

    let join (term: DataTerm) (fit: Fit) =
        match fit.Joint with
        | None -> Error(Fault.create "A fit of the continuum alone takes no further terms.")
        | Some joint ->
            result {
                do!
                    Fault.require
                        (term.Name <> ""
                         && term.Name |> Seq.forall (fun c -> Char.IsLetterOrDigit c || c = '_'))
                        "A term's name is a suffix of its parameters', so it may hold only letters, digits and underscores."

                do!
                    Fault.require
                        (joint.Terms |> Array.forall (fun other -> other.Name <> term.Name))
                        $"The fit already has a term named '{term.Name}'."

                let! added = term.Joining joint
                return! Likelihood.ofTerms (List.ofArray joint.Terms @ [ added ])
            }
