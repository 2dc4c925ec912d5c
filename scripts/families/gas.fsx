/// Explicit clouds in three dimensions. The axis of the region is z, and the observer lies in the x-z plane.
module Families.Gas

#I "../bin/Release/net10.0"
#r "MathNet.Numerics.dll"
#r "Brains.Model.dll"
#r "Brains.Pipeline.dll"

open System
open Brains.Model

type SeededRandom with
    member random.Between(lower: float, upper: float) : float =
        lower + (upper - lower) * random.Uniform()

    member random.LogBetween(lower: float, upper: float) : float =
        lower * (upper / lower) ** random.Uniform()

    member random.Azimuth() : float = 2.0 * Math.PI * random.Uniform()

    member random.Sign() : float =
        if random.Uniform() < 0.5 then -1.0 else 1.0

let radians (degrees: float) : float = degrees * Math.PI / 180.0

[<Struct>]
type Vector =
    {
        X: float
        Y: float
        Z: float
    }

    static member (+)(a: Vector, b: Vector) : Vector =
        {
            X = a.X + b.X
            Y = a.Y + b.Y
            Z = a.Z + b.Z
        }

    static member (*)(k: float, a: Vector) : Vector =
        {
            X = k * a.X
            Y = k * a.Y
            Z = k * a.Z
        }

let vector (x: float) (y: float) (z: float) : Vector = { X = x; Y = y; Z = z }
let dot (a: Vector) (b: Vector) : float = a.X * b.X + a.Y * b.Y + a.Z * b.Z
let length (a: Vector) : float = sqrt (dot a a)
let unit (a: Vector) : Vector = (1.0 / length a) * a
let azimuth (a: Vector) : float = atan2 a.Y a.X

let aboutY (angle: float) (a: Vector) : Vector =
    let c, s = cos angle, sin angle
    vector (c * a.X + s * a.Z) a.Y (c * a.Z - s * a.X)

let aboutZ (angle: float) (a: Vector) : Vector =
    let c, s = cos angle, sin angle
    vector (c * a.X - s * a.Y) (s * a.X + c * a.Y) a.Z

/// An isotropic Gaussian vector.
let scatter (random: SeededRandom) (dispersion: float) : Vector =
    dispersion * vector (random.Normal()) (random.Normal()) (random.Normal())

/// Positions are in units of about the mean radius, and velocities in units of the circular speed where the cloud is.
/// So the gas has no scale until it is given a mass and a mean lag.
[<Struct>]
type Cloud =
    {
        Position: Vector
        Velocity: Vector
        /// Its light toward the observer, at the mean level of the continuum.
        Weight: float
    }

/// The outward and the forward direction at a phase of an orbit, whose plane is tilted about a line of nodes.
let orbit (tilt: float) (node: float) (phase: float) : struct (Vector * Vector) =
    let across, along =
        aboutZ node (vector (cos tilt) 0.0 (-sin tilt)), aboutZ node (vector 0.0 1.0 0.0)

    let c, s = cos phase, sin phase
    struct (c * across + s * along, -s * across + c * along)

/// The gas that most families start from: a thick disk on circular orbits, with log-normal radii of mean 1.
type Disk =
    {
        /// The greatest tilt of an orbit, in radians.
        Opening: float
        /// The dispersion of ln r.
        Spread: float
        /// The dispersion of each component of the velocity.
        Turbulence: float
        /// Negative where clouds shine back toward the centre, as `kappa`.
        Anisotropy: float
        /// The share of the light from below the midplane that gets through.
        Transparency: float
        /// The unit vector toward the observer.
        Observer: Vector
    }

module Disk =
    let draw (random: SeededRandom) (opening: float) (observer: Vector) : Disk =
        {
            Opening = opening
            Spread = random.Between(0.4, 0.8)
            Turbulence = random.Between(0.02, 0.1)
            Anisotropy = random.Between(-0.45, 0.1)
            Transparency = random.Uniform()
            Observer = observer
        }

    let radius (random: SeededRandom) (disk: Disk) : float =
        exp (disk.Spread * (random.Normal() - 0.5 * disk.Spread))

    /// The tilt of an orbit, whose pole is uniform within the opening.
    let tilt (random: SeededRandom) (disk: Disk) : float =
        acos (random.Between(cos disk.Opening, 1.0))

    let weight (disk: Disk) (position: Vector) : float =
        (0.5 + disk.Anisotropy * dot (unit position) disk.Observer)
        * (if position.Z < 0.0 then disk.Transparency else 1.0)

    let cloud (random: SeededRandom) (disk: Disk) : Cloud =
        let struct (outward, forward) =
            orbit (tilt random disk) (random.Azimuth()) (random.Azimuth())

        {
            Position = radius random disk * outward
            Velocity = forward + scatter random disk.Turbulence
            Weight = weight disk outward
        }
