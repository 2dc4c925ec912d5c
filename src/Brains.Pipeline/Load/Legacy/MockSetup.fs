/// The mock campaign that a BRAINS parameter file with FlagDim −1 or −2 asks for.
module internal Brains.Pipeline.Legacy.MockSetup

open Brains.Model
open Brains.Pipeline

/// BRAINS's own values, or those of a file, with BLRParFix on top. The response is linear, with amplitude 1.
let private truth (keys: Keys) (number: int) (valueFile: string option) : Map<string, float> =
    let model = BrainsModels.byNumber number infinity

    let slots =
        (model.Slots, model.Mock)
        ||> List.map2 (fun slot value ->
            { slot with
                Belief = Belief.Held(Scale.toBrains slot.Scale value)
            })
        |> Responsivity.amongClouds keys
        |> Option.foldBack PriorFile.values valueFile
        |> Layout.withFixed keys

    let kind = Responsivity.kind keys Observable.Spectra model.Kind

    let named =
        { Config.create (Sources.blank keys Observable.Spectra) with
            Model = { Catalog.defaults with Kind = kind }
        }

    FitSetup.priors keys named (slots @ Responsivity.simulated keys kind slots)
    |> Map.map (fun _ held -> Prior.quantile held 0.5)
    |> Map.add "response" 1.0
    |> Map.add "delta" 0.0

let private create
    (keys: Keys)
    (number: int)
    (values: Map<string, float>)
    (largest: float)
    (campaign: Campaign)
    : Config =
    let model = BrainsModels.byNumber number largest

    { Config.create campaign with
        Model =
            { FitSetup.modelOptions keys model largest with
                Kind = Responsivity.kind keys Observable.Spectra model.Kind
            }
        // A fit of the mock keeps the limits of its responsivity.
        Priors =
            values
            |> Map.filter (fun name _ -> name = "eta_min" || name = "eta_max")
            |> Map.map (fun _ -> Prior.Fixed)
        Likelihood =
            { Defaults.paper with
                Resolution = Resolution.Constant(keys.NotNegative("InstRes", 0.0))
            }
        Truth = values
    }

/// FlagDim −1: on the epochs and bins of the data.
let likeData (keys: Keys) (valueFile: string option) : Config =
    let number = FitSetup.modelNumber keys
    let values = truth keys number valueFile
    let folder = Sources.folder keys Observable.Spectra
    let campaign = Sources.campaign keys folder Observable.Spectra
    let config = create keys number values (Layout.largestRadius keys campaign) campaign
    Sources.noteOptions keys folder Observable.Continuum

    { config with
        Drw =
            { config.Drw with
                TrendOrder = keys.Integer("FlagTrend", 0, 1, 0)
            }
    }
    |> FitSetup.withPriors keys (CommonSlots.timing campaign |> CommonSlots.walk |> Layout.withFlags keys)

/// The error of every point, where the continuum's mean and the line's integral over BRAINS's velocities are 1.
[<Literal>]
let private PointError = 0.01

let private spectra (keys: Keys) (blank: Campaign) (duration: float) (circularSpeed: float) : Spectra =
    let epochs, bins =
        keys.Integer("NLineRecon", 2, 2000), keys.Integer("NVelRecon", 3, 2000)

    let width = keys.NotNegative("InstRes", 0.0)
    let fastest = 2.0 * sqrt (circularSpeed * circularSpeed + width * width)
    let step = 2.0 * fastest / float (bins - 1)
    let stretch = 1.0 + blank.Redshift

    if fastest >= Gravity.LightSpeed then
        Refuse.inFile
            keys.Path
            "The simulated line would be wider than the speed of light. Check the mass, the radius and InstRes."

    {
        Times = Array.init epochs (fun epoch -> stretch * duration * float epoch / float (epochs - 1))
        Wavelengths =
            Array.init bins (fun bin ->
                stretch
                * blank.LineCenter
                * (1.0 + (step * float bin - fastest) / Gravity.LightSpeed))
        Fluxes = Array.init epochs (fun _ -> Array.create bins (BrainsModels.velocityUnit / (step * float bins)))
        Errors = Array.init epochs (fun _ -> Array.create bins PointError)
    }

/// FlagDim −2: BRAINS sizes the campaign from the mass and from one radius of the model.
let fromScratch (keys: Keys) (valueFile: string option) : Config =
    let number = FitSetup.modelNumber keys
    let values = truth keys number valueFile
    let radius = [ "wind_length"; "mu"; "r0"; "r_in" ] |> List.pick values.TryFind
    let limit = keys.Number("RCloudMax", -1.0)

    let largest =
        if limit > 0.0 then
            min limit (5.0 * radius)
        else
            5.0 * radius

    let first, last = -2.0 * largest - 10.0, 10.0 * radius + 10.0

    // The continuum is observed at those of its nodes that lie about half a day apart, from time 0 on.
    let nodes = max 1000 (keys.Integer("NConRecon", 4, 20_000, 1000))
    let gap = (last - first) / float (nodes - 1)
    let blank = Sources.blank keys Observable.Spectra

    let times =
        [|
            for node in 0 .. max 1 (int (0.5 / gap)) .. nodes - 1 -> (first + gap * float node) * (1.0 + blank.Redshift)
        |]
        |> Array.filter (fun time -> time >= 0.0)

    let speed =
        Gravity.CircularSpeed(Gravity.SchwarzschildRadius values["log_mass"], radius)

    { blank with
        Continuum =
            {
                Times = times
                Fluxes = Array.create times.Length 1.0
                Errors = Array.create times.Length PointError
            }
        Spectra = Some(spectra keys blank (last - 1.0) speed)
    }
    |> create keys number (values.Add("drw_sigma", 0.03).Add("drw_tau", (last - first) / 10.0)) largest
