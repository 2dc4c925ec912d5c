namespace Brains.Pipeline

open System
open Brains.Model

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module VelocityBin =
    let private meanSpectrum (spectra: Spectra) =
        let epochs = Array.init spectra.Times.Length id

        Array.init spectra.Wavelengths.Length (fun pixel ->
            let mean, _, _ = Pixels.moments spectra epochs pixel
            mean)

    /// Edges that divide a weight, given for each pixel's velocity interval, into equal shares.
    let private divide (density: Spectra -> float[]) count redshift lineCenter spectra =
        result {
            do! Fault.require (count >= 1) "The number of velocity bins must be at least 1."
            let! edges = Pixels.velocities redshift lineCenter spectra |> Result.map Pixels.edges

            let below =
                Array.map2 (*) (density spectra) (Series.gaps edges) |> Array.scan (+) 0.0

            do! Fault.require (Array.last below > 0.0) "The mean spectrum has no positive flux to divide into bins."

            let edge k =
                let target = Array.last below * float k / float count
                let i = below |> Array.findIndex (fun sum -> sum >= target)

                edges[i]
                - (edges[i] - edges[i - 1]) * (below[i] - target) / (below[i] - below[i - 1])

            return [| edges[0]; yield! Array.map edge [| 1 .. count - 1 |]; Array.last edges |]
        }

    let equalWidth count redshift lineCenter spectra =
        divide (fun s -> Array.create s.Wavelengths.Length 1.0) count redshift lineCenter spectra

    let equalFlux count redshift lineCenter spectra =
        divide
            (meanSpectrum >> Array.map (fun mean -> if mean > 0.0 then mean else 0.0))
            count
            redshift
            lineCenter
            spectra

    /// Sums pixels with the given widths. A masked pixel departs from its mean by the same fraction as the others.
    let private sum (spectra: Spectra) (mean: float[]) (widths: (int * float)[]) : LightCurve =
        let total (value: int -> float) (pixels: (int * float)[]) =
            pixels |> Array.sumBy (fun (pixel, width) -> width * value pixel)

        let weight = total (fun pixel -> abs mean[pixel])

        let point epoch time =
            let seen = widths |> Array.filter (fst >> Pixels.isMasked spectra epoch >> not)

            let share =
                if seen.Length = widths.Length then
                    1.0
                else
                    weight seen / weight widths

            let departure =
                seen |> total (fun pixel -> spectra.Fluxes[epoch][pixel] - mean[pixel])

            let variance =
                seen
                |> Array.sumBy (fun (pixel, width) -> pown (width * spectra.Errors[epoch][pixel]) 2)

            if seen.Length > 0 && share >= 0.5 then
                Some(time, total (Array.get mean) widths + departure / share, sqrt variance / share)
            else
                None

        let times, fluxes, errors =
            spectra.Times |> Array.mapi point |> Array.choose id |> Array.unzip3

        {
            Times = times
            Fluxes = fluxes
            Errors = errors
        }

    let lightCurves (edges: float[]) redshift lineCenter spectra =
        result {
            let! pixelEdges =
                Pixels.velocities redshift lineCenter spectra |> Result.map Pixels.edges

            do!
                Fault.require
                    (edges.Length >= 2 && Series.gaps edges |> Array.forall (fun gap -> gap > 0.0))
                    "Velocity bins need two or more edges, in ascending order."

            do!
                Fault.require
                    (edges[1] > pixelEdges[0] && edges[edges.Length - 2] < Array.last pixelEdges)
                    ("A velocity bin lies outside the spectra, which cover "
                     + $"%.0f{pixelEdges[0]} to %.0f{Array.last pixelEdges} km/s.")

            let mean = meanSpectrum spectra

            let bin (lower, upper) =
                let angstroms pixel =
                    (min upper pixelEdges[pixel + 1] - max lower pixelEdges[pixel]) * lineCenter
                    / Gravity.LightSpeed

                let widths =
                    Array.init mean.Length (fun pixel -> pixel, angstroms pixel)
                    |> Array.filter (fun (pixel, width) -> width > 1e-12 * lineCenter && Double.IsFinite mean[pixel])

                {
                    VelocityBin.LowerVelocity = lower
                    VelocityBin.UpperVelocity = upper
                    VelocityBin.Curve = sum spectra mean widths
                }

            return edges |> Array.pairwise |> Array.map bin
        }

    let integrated redshift lineCenter spectra =
        lightCurves [| -infinity; infinity |] redshift lineCenter spectra
        |> Result.map (fun bins -> bins[0].Curve)

    let lags options redshift continuum (bins: VelocityBin[]) =
        bins |> Array.map (fun bin -> Lag.measure options redshift continuum bin.Curve)
