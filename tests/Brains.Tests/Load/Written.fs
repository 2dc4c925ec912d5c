/// One light curve, written in each of the formats that are read.
module Brains.Tests.Load.Written

open System
open Brains.Pipeline
open Brains.Tests
open Brains.Tests.Load.Samples

let curve: LightCurve =
    {
        Times = Array.init 12 (fun day -> 59300.25 + 2.0 * float day + 0.25 * float (day % 3))
        Fluxes = Array.init 12 (fun day -> Math.Round(20.0 + 3.0 * sin (0.5 * float day), 2))
        Errors = Array.create 12 0.25
    }

/// The rows, each written by a function of its time, flux and error.
let rows (row: float -> float -> float -> string) : string =
    lines
        [
            for index in 0..11 -> row curve.Times[index] curve.Fluxes[index] curve.Errors[index]
        ]

let plain = rows (fun t f e -> $"{t} {f} {e}")
let line = rows (fun t f e -> $"{t + 0.5} {4.0 * f} {2.0 * e}")
let magnitude (flux: float) = 16.4 - 2.5 * log10 flux
let magnitudeError (flux: float) (error: float) = 2.5 * error / flux / log 10.0

let ecsv (columns: string list) (meta: string) (body: string) =
    "# %ECSV 1.0\n# ---\n# datatype:\n"
    + lines [ for column in columns -> $"# - {{name: {column}}}" ]
    + meta
    + body

let timeMeta (format: string) =
    "# meta: !!omap\n# - __serialized_columns__:\n#     time:\n#       __class__: astropy.time.core.Time\n"
    + $"#       format: {format}\n#       value: !astropy.table.SerializedColumn {{name: time}}\n"

let cds (unit: string) (explanation: string) (body: string) =
    "Byte-by-byte Description of file: t.dat\n--------\n Bytes Format Units Label Explanations\n--------\n"
    + $"  1-  8 F8.2 d MJD Date\n 10- 21 F12.9 {unit} Flux {explanation}\n 23- 34 F12.9 {unit} e_Flux Error\n--------\n"
    + body

let votable (fields: string) (data: string) =
    $"<?xml version=\"1.0\"?>\n<VOTABLE xmlns=\"http://www.ivoa.net/xml/VOTable/v1.3\"><RESOURCE>\n<TABLE name=\"lc\">\n{fields}\n<DATA>{data}</DATA></TABLE>\n</RESOURCE></VOTABLE>\n"

let private fields =
    "<FIELD name='mjd' datatype='double' unit='d'/><FIELD name='flux' datatype='double' unit='mJy'><VALUES null='-7'/></FIELD>\n"
    + "<PARAM name='p' datatype='int' value='1'><VALUES null='20'/></PARAM><FIELD name='flux_err' datatype='double' unit='uJy'/>"

let private binary2 =
    [|
        for flags, t, f, e in
            (64uy, 59299.0, 5.0, 1.0)
            :: [ for i in 0..11 -> 0uy, curve.Times[i], curve.Fluxes[i], curve.Errors[i] ] do
            flags
            yield! [| t; f; 1e3 * e |] |> Array.collect (BitConverter.GetBytes >> Array.rev)
            yield! [| 0uy; 0uy; 0uy; 2uy; 111uy; 107uy |]
    |]

/// Each reads to `curve` with no option.
let formats: Map<string, string> =
    Map
        [
            "ECSV, error in Jy",
            ecsv
                [ "mjd, unit: d"; "flux, unit: mJy"; "flux_err, unit: Jy" ]
                ""
                ("mjd flux flux_err\n" + rows (fun t f e -> $"{t} {f} {e / 1e3}"))
            "ECSV, a mask column",
            ecsv
                [ "mjd"; "flux"; "flux.mask, datatype: bool"; "flux_err" ]
                "# delimiter: ','\n"
                ("mjd,flux,flux.mask,flux_err\n59299,3,True,1\n"
                 + rows (fun t f e -> $"{t},{f},False,{e}"))
            "ECSV, unix time",
            ecsv
                [ "time"; "flux"; "flux_err" ]
                (timeMeta "unix")
                ("time flux flux_err\n"
                 + rows (fun t f e -> $"{(t - 40587.0) * 86400.0} {f} {e}"))
            "CDS, a declared null",
            cds
                "mJy"
                "[1/30]?=-2.0 Flux"
                ("59299.00 -2.000000000  1.000000000\n"
                 + rows (fun t f e -> $"%8.2f{t} %12.9f{f} %12.9f{e}"))
            "CDS, a logarithm",
            cds "[mJy]" "Flux" (rows (fun t f e -> $"%8.2f{t} %12.9f{log10 f} %12.10f{e / f / log 10.0}"))
            "IPAC",
            "\\fixlen = T\n\\ a comment\n|ra    |w1mpro      |w1sigmpro   |mjd     |\n|double|double      |double      |double  |\n"
            + "|deg   |mag         |mmag        |mjdate  |\n|null  |7.5         |null        |null    |\n"
            + "  150.0         7.50          1.0 59299.00\n"
            + rows (fun t f e -> $"  150.0 %12.9f{magnitude f} %12.9f{1e3 * magnitudeError f e} %8.2f{t}")
            "VOTable, text",
            votable
                fields
                ("<TABLEDATA><TR><TD>59299</TD><TD>-7.0</TD><TD>1</TD></TR><TR><TD>59298</TD><TD/><TD>1</TD></TR>\n"
                 + rows (fun t f e -> $"<TR><TD>{t}</TD><TD>{f}</TD><TD>{1e3 * e}</TD></TR>")
                 + "</TABLEDATA>")
            "VOTable, binary",
            votable
                (fields + "<FIELD name='note' datatype='char' arraysize='*'/>")
                $"<BINARY2><STREAM encoding='base64'>{Convert.ToBase64String binary2}</STREAM></BINARY2>"
            "VOTable, Gaia's time origin",
            votable
                ("<TIMESYS ID='t' timeorigin='2455197.5'/><FIELD name='g_transit_time' ref='t' unit='d' datatype='double'/>"
                 + "<FIELD name='g_transit_flux' datatype='double'/><FIELD name='g_transit_flux_error' datatype='double'/>")
                ("<TABLEDATA>"
                 + rows (fun t f e -> $"<TR><TD>{t - 55197.0}</TD><TD>{f}</TD><TD>{e}</TD></TR>")
                 + "</TABLEDATA>")
            "LaTeX",
            "\\begin{table}\\caption{Fluxes & errors in 2021}\n\\begin{tabular}{l@{}cc}\\hline\n & \\multicolumn{2}{c}{Continuum} \\\\ \\cline{2-3}\n"
            + "MJD & $F_{5100}$ & $\\sigma$ \\\\\n(days) & (mJy) & ($\\mu$Jy) \\\\ \\hline % 1 & 2 & 3 \\\\\n"
            + rows (fun t f e -> $"{t} & ${f}$ & {1e3 * e}\\tablenotemark{{a}} \\\\[2pt]")
            + "\\hline\n\\end{tabular}\n\\end{table}\n"
            "AASTeX",
            "\\begin{deluxetable*}{cc}\n\\tablecaption{Light curve\\label{t}}\n\\tablehead{\n\\colhead{MJD} &\n\\colhead{$F$(H$\\beta$)} \\\\\n"
            + "\\colhead{(1)} & \\colhead{(2)}}\n\\startdata\n59299.0 & \\nodata \\\\\n"
            + rows (fun t f e -> $"{t} & $({f / 10.0} \\pm {e / 10.0}) \\times 10^{{1}}$ \\\\")
            + "\\enddata\n\\tablecomments{1 & 2}\n\\end{deluxetable*}\n"
            "LaTeX, two-sided errors",
            "MJD & Flux \\\\\n"
            + rows (fun t f e -> $"{t} & ${f}^{{+{e + 0.125}}}_{{-{e - 0.125}}}$ \\\\")
            "HTML",
            "<html><table>\n<tr><th>MJD</th><th>Flux (mJy)</th></tr>\n"
            + rows (fun t f e -> $"<tr><td>{t}</td><td class=\"x\">{f} &plusmn; {e}</td></tr>")
            + "</table></html>"
            "± with tabs", "JD\tF5100\n59299\t...\n" + rows (fun t f e -> $"{t}\t{f} +or- {e}")
            "± with spaces", rows (fun t f e -> $"{t} {f} ± {e}")
            "± under two names", "t flux err\n" + rows (fun t f e -> $"{t} {f} +/- {e}")
            "± without names", rows (fun t f e -> $"{t},{f}±{e}")
            "percent", "mjd,flux (mJy),error (%)\n" + rows (fun t f e -> $"{t},{f},{100.0 * e / f}")
            "a relative error", "mjd,flux,rel_err\n" + rows (fun t f e -> $"{t},{f},{e / f}")
            "a logarithm by name",
            "mjd log_flux log_flux_err\n"
            + rows (fun t f e -> $"{t} {log10 f} {e / f / log 10.0}")
            "a variance with a unit", "mjd,flux [mJy],var [Jy2]\n" + rows (fun t f e -> $"{t},{f},{e * e * 1e-6}")
            "units in a comment",
            "# time flux err\n# [h] [mJy] [Jy]\n"
            + rows (fun t f e -> $"{24.0 * t} {f} {e / 1e3}")
            "VizieR",
            "#   VizieR Astronomical Server\nMJD\tFlux\te_Flux\nd\t[mJy]\t[mJy]\n---\t---\t---\n"
            + rows (fun t f e -> $"{t}\t{log10 f}\t{e / f / log 10.0}")
            "QDP", "READ SERR 2\n!time flux flux_err\n59299 NO 1\n" + plain
            "a rule",
            "     mjd  flux  err band\n-------- ----- ---- ----\n59299.00          1    g\n"
            + rows (fun t f e -> $"%8.2f{t} %5.2f{f} %4.2f{e}    g")
            "year, month and day",
            "year,month,day,flux,err\n"
            + rows (fun t f e ->
                let date = DateTime(1858, 11, 17).AddDays t
                $"{date.Year},{date.Month},{float date.Day + t % 1.0},{f},{e}")
            "Rubin",
            ",midpointMjdTai,band,psfFlux,psfFluxErr\n"
            + rows (fun t f e -> $"{int (t - 59300.0) / 2},{t},g,{f},{e}")
            "Pan-STARRS",
            "objID,filterID,obsTime,psfFlux,psfFluxErr,expTime\n"
            + rows (fun t f e -> $"1234,2,{t},{f},{e},43")
            "ATLAS",
            "###MJD m dm uJy duJy F err chi/N\n"
            + rows (fun t f e -> $"{t} {magnitude f + 7.5} 0.01 {f} {e} o 0 1.1")
            "SExtractor's names",
            "MJD_OBS MAG_AUTO MAGERR_AUTO\n"
            + rows (fun t f e -> $"{t} {magnitude f} {magnitudeError f e}")
            "a list of columns",
            "#   1 MJD  Date [d]\n#   2 MAG_AUTO  Kron [mag]\n#   3 MAGERR_AUTO  RMS [mmag]\n"
            + rows (fun t f e -> $"{t} {magnitude f} {1e3 * magnitudeError f e}")
            "a list in prose",
            "# Column 1: time of the exposure (hours)\n# Column 2: flux at 5100 (mJy)\n# Column 3: its error (uJy)\n"
            + rows (fun t f e -> $"{24.0 * t} {f} {1e3 * e}")
            "units without names", "# units: h, mJy, Jy\n" + rows (fun t f e -> $"{24.0 * t} {f} {e / 1e3}")
            "units without brackets",
            "time_h,Flux 1e-15 erg/s,Error 1e-16 erg/s\n"
            + rows (fun t f e -> $"{24.0 * t},{f},{10.0 * e}")
            "a row of units that starts with percent",
            "err,flux,mjd\n%,mJy,d\n" + rows (fun t f e -> $"{100.0 * e / f},{f},{t}")
            "full-width brackets", "mjd,flux（mJy）,error（％）\n" + rows (fun t f e -> $"{t},{f},{100.0 * e / f}")
            "an index under tabs",
            "\tmjd\tflux\terr\n"
            + rows (fun t f e -> $"{int (t - 59300.0) / 2}\t{t}\t{f}\t{e}")
            "prose for a header", "# Arp 151 light curve\n" + rows (fun t f e -> $"{t} {f} {e} {int t % 4 / 2}")
            "ZTF's alerts",
            "obsmjd,fid,magpsf,sigmapsf,magnr,sigmagnr\n"
            + rows (fun t f e -> $"{t},1,{magnitude f},{magnitudeError f e},17,0.02")
            "JAVELIN", "1\n12\n" + plain
        ]

let mica = "# 1\n# 12:12\n" + plain + "\n" + line
let javelin = "2\n12\n" + plain + "12\n" + line

let isCurve (found: LightCurve) =
    Xunit.Assert.Equal(12, found.Times.Length)
    Array.iter2 (near 1e-8) curve.Times found.Times
    Array.iter2 (near 1e-6) curve.Fluxes found.Fluxes
    Array.iter2 (near 1e-6) curve.Errors found.Errors
