namespace Brains.Pipeline

open System
open Brains.Model

/// All that the phases depend on, but for the parameter values and their line.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal PhaseSetup =
    {
        Observed: Interferometry
        Scaled: PhaseData
        Redshift: float
        OmegaMatter: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal PhaseSetup =
    /// `fluxScale` is what the line's data were divided by.
    let create (redshift: float) (omegaMatter: float) (fluxScale: float) (data: Interferometry) : PhaseSetup =
        // φ = −360° B · θ / λ, with B in metres, θ in microarcseconds and λ in micrometres.
        let gain (wavelength: float) =
            if data.IsPhotocentre then
                1.0
            else
                -360.0 * (Math.PI / 180.0 / 3.6e9) / (1e-6 * wavelength)

        {
            Observed = data
            Scaled =
                PhaseData(
                    [| for b in data.Baselines -> struct (b.East, b.North, b.Epoch) |],
                    [| for b in data.Baselines -> b.Values |],
                    [| for b in data.Baselines -> b.Errors |],
                    Array.map gain data.Wavelengths,
                    data.Continua |> Array.map (fun flux -> flux / fluxScale)
                )
            Redshift = redshift
            OmegaMatter = omegaMatter
        }

    /// The model of the phases, which follows a line that has moments.
    let model (forward: Forward) (kernels: Kernels) (setup: PhaseSetup) : PhaseModel =
        PhaseModel(setup.Scaled, forward.Model, forward.Moments[0], forward.Moments[1], kernels)

    /// The position angle of a disk whose rotation alone gave these phases: 90° short of the red side's, by least squares.
    let rotationAxis (setup: PhaseSetup) : float =
        let data = setup.Observed

        let profile =
            data.Profiles.Fluxes |> Array.reduce (Array.map2 (+)) |> Array.map (max 0.0)

        let centre = Array.sum (Array.map2 (*) profile data.Wavelengths) / Array.sum profile

        let sum (term: Baseline -> float -> float -> float) =
            data.Baselines
            |> List.sumBy (fun b ->
                b.Errors
                |> Array.mapi (fun k error ->
                    let shape =
                        setup.Scaled.Gains[k] * profile[k] * float (sign (data.Wavelengths[k] - centre))

                    if error > 0.0 then
                        term b shape b.Values[k] / (error * error)
                    else
                        0.0)
                |> Array.sum)

        let power (pair: Baseline -> float) =
            sum (fun b shape _ -> pair b * shape * shape)

        let ee, en, nn =
            power (fun b -> b.East * b.East), power (fun b -> b.East * b.North), power (fun b -> b.North * b.North)

        let onEast, onNorth =
            sum (fun b shape value -> b.East * shape * value), sum (fun b shape value -> b.North * shape * value)
        // The ridge serves baselines that are all parallel.
        let ridge = 1e-6 * (ee + nn)

        let red =
            Double.Atan2Pi((nn + ridge) * onEast - en * onNorth, (ee + ridge) * onNorth - en * onEast)

        (180.0 * red + 270.0) % 360.0
