/// The built-in starlight and the Balmer continuum, as f_λ at rest wavelengths in ångströms.
module internal Brains.Pipeline.Continua

open System
open Brains.Pipeline.LineList

/// Pairs of numbers, written as "wavelength:value".
let private pairs (text: string) : (float * float)[] =
    text.Split([| ' '; '\n' |], StringSplitOptions.RemoveEmptyEntries)
    |> Array.map (fun pair -> let parts = pair.Split ':' in float parts[0], float parts[1])

/// The equivalent widths of the metal lines in an old population of solar abundance, of the sizes that the Lick indices have.
let private metals: (float * float)[] =
    pairs
        "2798:20 2852:10 3581:5 3735:5 3750:4 3797:3 3833:9 3860:5 3883:5 3933.7:12 3968.5:9 4045:1.5 4064:1 4077:1 4132:1
         4144:1.2 4173:1.5 4200:1.3 4226.7:1.6 4272:1.4 4290:1.5 4304:4.5 4325:1.3 4383.5:3 4405:1.4 4415:0.8 4443:0.8 4459:1.2
         4482:0.7 4531:1.7 4550:0.9 4572:0.7 4585:0.8 4650:0.9 4668:1.2 4686:0.6 4706:1.1 4731:1.1 4763:0.8
         4888:0.8 4921:1.1 4938:0.6 4958:0.8 4983:1
         5009:1.1 5018:0.6 5040:0.9 5080:0.9 5105:0.6 5140:0.8 5167.3:1.5 5172.7:1.7 5183.6:1.6 5207:1.6 5227:0.8 5270:2.2
         5298:0.5 5328:1.4 5341:0.5 5371:0.8 5406:1.1 5430:0.5 5447:0.6 5590:0.9 5709:0.6 5785:0.5 5893:3 6122:0.4 6162:0.8
         6497:1.2 8498:1.2 8542:3.2 8662:2.6"

let private hydrogen: float list =
    [ 3770.6; 3797.9; 3835.4; 3889.1; 3970.1; 4101.7; 4340.5; 4861.3; 6562.8 ]

/// An envelope, less the metal lines times a factor, and less hydrogen lines with an equivalent width and a dispersion in km/s.
let private population (envelope: string) (metallic: float) (width: float, dispersion: float) : float[] -> float[] =
    let nodes, levels = Array.unzip (pairs envelope)

    let lines =
        [|
            for air, own in metals do
                toVacuum air, metallic * own, (if own > 4.0 then 480.0 else 260.0)
            for air in hydrogen do
                toVacuum air, 0.4 * width, 280.0
                toVacuum air, 0.6 * width, dispersion
        |]

    Array.map (fun rest ->
        let depth =
            lines
            |> Array.sumBy (fun (at, own, speed) -> own * Arrays.gaussian at (pown (at * speed / lightSpeed) 2) rest)

        Arrays.interpolate nodes levels rest * exp -depth)

/// Populations of several Gyr and of about half a Gyr, near 1 at 5500 Å.
let private builtIn: (float[] -> float[]) list =
    [
        population
            "1000:0 2000:0.01 2600:0.03 2660:0.09 2880:0.1 2930:0.19 3200:0.24 3300:0.31 3600:0.35 3700:0.43 3900:0.48 3980:0.55
             4020:0.68 4250:0.72 4400:0.85 4500:0.96 4800:1.03 4950:1.03 5100:0.97 5180:0.94 5300:1.05 5500:1.02 5850:1.06
             6250:1 6600:1.02 7000:0.97 7200:0.91 7500:0.96 9000:0.8 12000:0.55 16000:0.37 20000:0.17 25000:0.08"
            0.9
            (2.8, 400.0)
        population
            "1000:0 2000:0.3 2600:0.35 2900:0.55 3300:0.62 3650:0.66 3750:0.9 3900:1.4 4020:1.55 4500:1.38 4800:1.3 5100:1.16
             5500:1 6500:0.77 7500:0.6 9000:0.45 12000:0.26 16000:0.15 25000:0.04"
            0.2
            (8.5, 700.0)
    ]

/// The populations to fit, each with the share of the light that it may well have. Young stars and the Balmer continuum together
/// resemble a power law, so they are not given much. A template is averaged over ±300 km/s, for the stars' motions.
let starlight (templates: Template list) : ((float[] -> float[]) * float) list =
    let smoothed (own: Template) (rest: float) : float =
        [ -4.0 .. 4.0 ]
        |> List.averageBy (fun k ->
            Arrays.interpolate own.Wavelengths own.Values (rest * (1.0 + 70.0 * k / lightSpeed)))

    if templates.IsEmpty then
        List.zip builtIn [ 0.6; 0.15 ]
    else
        [ for own in templates -> Array.map (smoothed own), 0.5 ]

/// Gas at 15,000 K with an optical depth of 1 at the edge (Grandi 1982). To its red, the high Balmer lines merge and fade.
let balmer (rest: float) : float =
    let edge = 3647.0

    let emitted (at: float) : float =
        pown at -5 / (exp (1.4388e8 / 15000.0 / at) - 1.0)
        * (1.0 - exp -(pown (at / edge) 3))

    emitted (min edge rest) / emitted edge
    * pown (Double.CosPi(0.5 * Math.Clamp((rest - edge) / 400.0, 0.0, 1.0))) 2
