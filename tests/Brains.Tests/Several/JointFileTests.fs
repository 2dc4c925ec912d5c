module Brains.Tests.Several.JointFileTests

open System.IO
open Xunit
open Brains.Pipeline
open Brains.Tests

/// Spectra from 4,700 to 5,100 Å, and a file that puts some text after their common keys.
let private write (scratch: Scratch) (text: string) =
    let demo = Mock.demo 1L |> ok
    let spectra = demo.Campaign.Spectra.Value
    Save.lightCurve (scratch.Path "c.txt") demo.Campaign.Continuum |> ok

    Save.spectra
        (scratch.Path "s.txt")
        { spectra with
            Wavelengths = Array.init 20 (fun k -> 4700.0 + 20.0 * float k)
        }
    |> ok

    scratch.Write(
        "fit.toml",
        "redshift = 0.0\n[data]\ncontinuum = 'c.txt'\nspectra = 's.txt'\n[line]\nresolution = 200\n"
        + text
    )

let private two =
    "[priors]\nbeta = 1.0\n[lines.a]\ncenter = 4780\nspectra = { window = [4700, 4860] }\n[lines.b]\ncenter = 5000\nspectra = { window = [4880, 5080] }\n"

let private names (joint: Config) =
    (Likelihood.ofConfig joint |> ok).Parameters |> List.map (fst >> _.Name)

[<Fact>]
let ``lines inherit the top of the file, override it, and share the mass, the inclination and the continuum`` () =
    use scratch = new Scratch()

    let joint =
        Load.config (write scratch (two + "resolution = 300\npriors = { beta = 0.5 }\n"))
        |> ok

    Assert.Equal<_ list>(
        [ "a", 9; "b", 11 ],
        [
            for line in joint.Lines -> line.LineName, line.Campaign.Spectra.Value.Wavelengths.Length
        ]
    )

    Assert.Equal<_ list>([ Prior.Fixed 1.0; Prior.Fixed 0.5 ], [ for line in joint.Lines -> line.Priors["beta"] ])

    Assert.Equal<_ list>(
        [ Resolution.Constant 200.0; Resolution.Constant 300.0 ],
        [ for line in joint.Lines -> line.Likelihood.Resolution ]
    )

    Assert.Subset(
        set (names joint) |> System.Collections.Generic.HashSet,
        System.Collections.Generic.HashSet [ "mu"; "mu_b"; "extra_noise_b" ]
    )

    Assert.Empty(Set.intersect (set (names joint)) (set [ "log_mass_b"; "inclination_b"; "drw_tau_b" ]))

[<Fact>]
let ``any parameter can be shared or freed, and another season has a walk of its own`` () =
    use scratch = new Scratch()

    let path =
        write scratch (two + "shared = ['log_mass', 'opening']\ndata = { continuum = 'd.txt' }\n")

    let curve = fst (Load.lightCurve (scratch.Path "c.txt") |> ok)

    Save.lightCurve
        (scratch.Path "d.txt")
        { curve with
            Fluxes = Array.rev curve.Fluxes
        }
    |> ok

    let found = names (Load.config path |> ok)

    Assert.Equal<bool>(
        [ true; true; false ],
        [
            for name in [ "inclination_b"; "drw_tau_b"; "opening_b" ] -> List.contains name found
        ]
    )

[<Fact>]
let ``a line can be another file's, and a saved joint configuration loads as it was`` () =
    use scratch = new Scratch()
    File.Move(write scratch "center = 4861\n[priors]\nmu = 4.0\n", scratch.Path "one.toml")

    let path =
        scratch.Write(
            "fit.toml",
            "name = 'both'\n[likelihood]\nkind = 'robust'\n[lines.x]\nconfig = 'one.toml'\n[lines.y]\nconfig = 'one.toml'\ncenter = 5000\n"
        )

    let joint = Load.config path |> ok

    Assert.Equal(
        ("both", Noise.Robust, Prior.Fixed 4.0),
        (joint.Campaign.Name, joint.Likelihood.Noise, joint.Priors["mu"])
    )

    Save.config (scratch.Path "copy") joint |> ok
    Assert.Equal<Config>(joint.Lines, (Load.config (scratch.Path "copy/fit.toml") |> ok).Lines)

[<Theory>]
[<InlineData("[lines.a]\ncentre = 4800\n", 8, "'center'")>]
[<InlineData("[lines.a]\ncenter = 4800\nsampler = { seed = 2 }\n", 9, "whole fit")>]
[<InlineData("[lines.a]\ncenter = 4800\npriors = { mew = 2 }\n", 9, "In the line 'a'")>]
[<InlineData("[lines.'H beta']\ncenter = 4800\n", 7, "letters, digits")>]
[<InlineData("[lines]\n", 7, "at least one line")>]
[<InlineData("center = 4861\n[astrometry]\ncenter = 18751\n", 8, "'resolution' is missing")>]
let ``a fault names its line`` (text: string) (line: int) (cause: string) =
    use scratch = new Scratch()
    let fault = faultOf (Load.config (write scratch text))
    Assert.Contains(cause, fault.Cause)
    Assert.Equal(Some line, fault.Line)

[<Theory>]
[<InlineData("[lines.a]\ncenter = 4861\n[lines.b]\ncenter = 4861\n", "twice")>]
[<InlineData("[lines.a]\ncenter = 4800\n[lines.b]\ncenter = 5000\nshared = ['bet']\n", "'beta'")>]
[<InlineData("[lines.a]\ncenter = 4800\npriors = { inclination = 20 }\n[lines.b]\ncenter = 5000\npriors = { inclination = 30 }\n",
             "different priors")>]
let ``a fit that cannot be meant is refused`` (text: string) (cause: string) =
    use scratch = new Scratch()
    Assert.Contains(cause, (faultOf (Likelihood.ofConfig (Load.config (write scratch text) |> ok))).Cause)

[<Theory; InlineData("", 800); InlineData(", rebin = 2", 640)>]
let ``no pixel of two overlapping windows is fitted twice`` (option: string) (points: int) =
    use scratch = new Scratch()

    let text =
        $"[lines.a]\ncenter = 4780\nspectra = {{ window = [4700, 4960] }}\n[lines.b]\ncenter = 5000\nspectra = {{ window = [4860, 5080]{option} }}\n"

    let fit = Likelihood.ofConfig (Load.config (write scratch text) |> ok) |> ok
    Assert.InRange(fit.Points, points - 40, points)
    Assert.Contains(fit.Campaign.Notes, _.Contains("overlap"))
