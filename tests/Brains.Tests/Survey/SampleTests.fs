/// A survey's manifest, and the fits to its sample.
module Brains.Tests.SurveySampleTests

open Xunit
open Brains.Model
open Brains.Pipeline

[<Theory>]
[<InlineData("name,spectra,redshift,line\nRM 17,a b,0.456,Mg II Hbeta\nB,c,,\n")>]
[<InlineData("\uFEFFMy survey;;;\r\n\r\nObject;Spectra;z;Lines;\r\nRM 17;a b;0,456;\"Mg II;Hbeta\";\r\n;;;\r\nB;c;--;\r\n")>]
[<InlineData("# name\tspectra\tredshift\tline\nRM 17\ta b\t0.456\tMg II, Hbeta\nB\tc\n")>]
[<InlineData("# %ECSV 1.0\n# ---\n# datatype:\n# - {name: spectra, datatype: string}\nname spectra redshift line\n\"RM 17\" \"a b\" 0.456 \"Mg II+Hbeta\"\nB c \"\" \"\"\n")>]
[<InlineData("| Name | Spectra | Redshift | Line |\n|---|---|---|---|\n| RM 17 | a b | 0.456 | Mg II Hbeta |\n| B | c | | |\n")>]
let ``a manifest is read as it was saved`` (text: string) =
    use scratch = new Scratch()
    let objects, notes = Catalogue.readManifest (scratch.Write("m.txt", text)) |> ok
    Assert.Empty notes

    Assert.Equal<_ list>(
        [
            "RM 17", scratch.Path "a b", Some 0.456, [ "Mg II"; "Hbeta" ]
            "B", scratch.Path "c", None, []
        ],
        [ for own in objects -> own.Name, own.Spectra, own.Redshift, own.Lines ]
    )

[<Fact>]
let ``a bad row keeps its fault, and a manifest with no header is refused`` () =
    use scratch = new Scratch()

    let objects, notes =
        Catalogue.readManifest (scratch.Write("m.csv", "name,spectra,z,redshfit\na,b,high\nc,d,0,1,2\ne,\nf,g,1"))
        |> ok

    Assert.Equal<int option list>(
        [ Some 2; Some 3; Some 4; None ],
        [ for own in objects -> own.Fault |> Option.bind _.Line ]
    )

    Assert.Contains("'redshfit'", notes.Head)

    let rows =
        (Catalogue.run Catalogue.defaults (scratch.Path "out") (objects @ [ objects[3] ])
         |> ok)
            .Rows

    for row, cause in List.zip rows [ "not 'high'"; "5 cells"; "names no spectra"; "no such folder"; "same name" ] do
        Assert.Equal("failed", row.Outcome)
        Assert.Contains(cause, row.Reason)

    Assert.Contains("'name' and 'spectra'", (faultOf (Catalogue.readManifest (scratch.Write("n.csv", "a,b\n")))).Cause)

let private blank index =
    let target: SurveyObject =
        {
            Name = string index
            Spectra = ""
            Redshift = None
            Lines = []
            Photometry = []
            Reddening = 0.0
            Inclination = None
            LogLuminosity = None
            Fault = None
        }

    { SurveyRows.failed target "Hbeta" (Fault.create "") with
        Outcome = "mass"
    }

let private within (errors: float) (truth: float) (found: Measurement) =
    near (errors * 0.5 * (found.Upper - found.Lower)) truth found.Value

[<Fact>]
let ``the relation is recovered through errors on both axes and through limits`` () =
    let random = SeededRandom 3UL

    let row index =
        let x = 44.0 + 0.7 * random.Normal()

        let y, seen =
            1.5 + 0.5 * (x - 44.0) + 0.2 * random.Normal() + 0.1 * random.Normal(), x + 0.3 * random.Normal()

        let luminosity =
            [
                "log_luminosity", seen
                "log_luminosity_lower", seen - 0.3
                "log_luminosity_upper", seen + 0.3
                "luminosity_wavelength", 5100.0
            ]

        if y < 1.2 then
            { blank index with
                LagBound = "upper limit"
                Values = Map(("lag_limit", 10.0 ** 1.2) :: luminosity)
            }
        else
            { blank index with
                LagBound = "measured"
                Values =
                    Map(
                        [
                            "lag", 10.0 ** y
                            "lag_lower", 10.0 ** (y - 0.1)
                            "lag_upper", 10.0 ** (y + 0.1)
                        ]
                        @ luminosity
                    )
            }

    let found = (Catalogue.ofRows (List.init 400 row)).Relations.Head
    Assert.InRange(found.Limits, 60, 130)
    Assert.InRange(found.Slope.Upper - found.Slope.Lower, 0.02, 0.08)
    within 2.5 0.5 found.Slope
    within 2.5 1.5 found.Intercept
    within 2.5 0.2 found.Scatter

[<Theory>]
[<InlineData(0.8, 0.3, "above")>]
[<InlineData(0.8, 0.0, "cannot tell")>]
[<InlineData(0.1, 0.3, "cannot tell")>]
let ``a sample's log f is not drawn toward the prior's`` (measured: float, offset: float, verdict: string) =
    let random = SeededRandom 4UL

    // The exact posterior mean under a prior of 0.6 ± 0.4.
    let row index =
        let seen =
            offset
            + 0.4 * random.Normal()
            + 0.4 * sqrt (1.0 / measured - 1.0) * random.Normal()

        { blank index with
            Response =
                Some
                    {
                        Found = 0.6 + measured * seen
                        PriorMean = 0.6
                        PriorVariance = 0.16
                        Measured = measured
                    }
        }

    let found = (Catalogue.ofRows (List.init 200 row)).Factor.Value
    within 1.0 (0.6 + offset) found.Mean
    within 2.5 0.4 found.Scatter
    Assert.Contains(verdict, found.Verdict)
