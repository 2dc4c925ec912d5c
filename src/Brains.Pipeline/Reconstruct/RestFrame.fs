/// From observed quantities to the rest frame, and to fluxes near 1.
module internal Brains.Pipeline.RestFrame

open Brains.Model

/// Rest-frame days since the first continuum epoch, which keeps the digits of Julian dates.
let days (campaign: Campaign) (times: float[]) : float[] =
    let origin = campaign.Continuum.Times |> Array.tryHead |> Option.defaultValue 0.0
    times |> Array.map (fun time -> (time - origin) / (1.0 + campaign.Redshift))

/// The inverse of `days`.
let observed (campaign: Campaign) (days: float[]) : float[] =
    let origin = campaign.Continuum.Times |> Array.tryHead |> Option.defaultValue 0.0
    days |> Array.map (fun day -> origin + day * (1.0 + campaign.Redshift))

/// In km/s, positive to the red.
let velocities (campaign: Campaign) (wavelengths: float[]) : float[] =
    wavelengths
    |> Array.map (fun wavelength ->
        Gravity.LightSpeed
        * (wavelength / (1.0 + campaign.Redshift) / campaign.LineCenter - 1.0))

/// Midway between the centres, and as far again beyond the ends.
let edges (centres: float[]) : float[] =
    let last = centres.Length - 1

    [|
        1.5 * centres[0] - 0.5 * centres[1]
        for i in 1..last do
            0.5 * (centres[i - 1] + centres[i])
        1.5 * centres[last] - 0.5 * centres[last - 1]
    |]

/// The continuum is divided by this.
let continuumScale (campaign: Campaign) : float = Array.average campaign.Continuum.Fluxes

let continuumFluxes (campaign: Campaign) : float[] =
    let scale = continuumScale campaign
    campaign.Continuum.Fluxes |> Array.map (fun flux -> flux / scale)

/// The walk given the scaled continuum, at nodes in rest-frame days.
let walk (options: DrwOptions) (campaign: Campaign) (nodes: float[]) : DampedRandomWalk =
    let scale = continuumScale campaign
    let curve = campaign.Continuum

    DampedRandomWalk(
        days campaign curve.Times,
        continuumFluxes campaign,
        curve.Errors |> Array.map (fun error -> error / scale),
        options.TrendOrder,
        nodes
    )
