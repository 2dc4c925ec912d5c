namespace Brains.Pipeline

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Parameter =
    let create name prior =
        {
            Name = name
            Unit = ""
            PriorFor = fun _ -> prior
            Limits = -infinity, infinity
            Role = Role.Smooth
            Kinematic = false
        }

    let withUnit unit (parameter: Parameter) = { parameter with Unit = unit }

    let withLimits least greatest parameter =
        { parameter with
            Limits = least, greatest
        }

    let withRole role parameter = { parameter with Role = role }

    let kinematic parameter = { parameter with Kinematic = true }

    let private uniform least greatest name =
        create name (Prior.Uniform(least, greatest)) |> withLimits least greatest

    let radius name =
        { uniform 1e-6 infinity name with
            Unit = "light-days"
            PriorFor = fun maxRadius -> Prior.LogUniform(0.1, maxRadius / 2.0)
        }

    let angle name =
        uniform 0.0 90.0 name |> withUnit "degrees"

    let inclination =
        { angle "inclination" with
            PriorFor = fun _ -> Prior.UniformCosine(0.0, 90.0)
        }

    let fraction name = uniform 0.0 1.0 name

    let logMass =
        uniform 5.0 11.0 "log_mass"
        |> withLimits 0.0 12.0
        |> withUnit "log₁₀ M☉"
        |> kinematic
