"""Has astropy write one light curve and one table of spectra in many formats and units.

Usage: write_tables.py FOLDER. FOLDER/cases.json lists each file with the values that it should read to.
"""

import gzip
import json
import sys
import warnings
from pathlib import Path

import astropy.units as u
import numpy as np
from astropy.io import ascii, votable
from astropy.table import MaskedColumn, Table
from astropy.time import TIME_FORMATS, Time, TimeDelta
from astropy.utils import iers

warnings.simplefilter("ignore")
iers.conf.auto_download = False
folder = Path(sys.argv[1])
random = np.random.default_rng(14)
cases = []

TEXT = ["ascii." + name for name in ascii.core.FORMAT_CLASSES if not name.startswith("fast")]
TEXT = [name for name in TEXT if name not in ("ascii.cds", "ascii.daophot", "ascii.sextractor")]  # read only
VOTABLE = ["tabledata", "binary", "binary2"]
WITH_UNITS = ["ascii.ecsv", "ascii.ipac", "ascii.latex", "ascii.aastex", "ascii.mrt", "fits"] + VOTABLE
FLAM = u.Unit("erg / (s cm2 AA)")


def write(kind, label, table, form, expected, **options):
    path = folder / f"{kind}.{label}.{form}"
    if form in VOTABLE:
        document = votable.from_table(table)
        for field in document.get_first_table().fields:
            if field.datatype == "int":
                field.values.null = 11111
                field.converter.null = 11111
        document.to_xml(str(path), tabledata_format=form)
    else:
        table.copy().write(path, format=form, **options)
    cases.append({"file": path.name, "kind": kind, **{key: np.ravel(x).tolist() for key, x in expected.items()}})
    if label == "plain":
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        cases.append({**cases[-1], "file": path.name + ".gz"})


def column(values, unit, mask=False):
    return MaskedColumn(values, unit=unit, mask=mask) if np.any(mask) else Table.Column(values, unit=unit)


def flux_cases(flux, error):
    """Each has a label, the flux and its unit, the error and its unit, and the formats that cannot write those."""
    share, strict = error / flux, ["ascii.mrt", "fits"] + VOTABLE
    yield "error-in-jy", flux, "mJy", error / 1e3, "Jy", []
    yield "error-in-ujy", flux, "mJy", error * 1e3, "uJy", []
    yield "percent", flux, "mJy", 100 * share, "%", []
    yield "scaled", flux, 1e-15 * FLAM, error * 100, 1e-17 * FLAM, []
    yield "si", flux, 1e-15 * FLAM, error * 10, "1e-18 W / (m2 nm)", []
    yield "error-in-mmag", flux, "mJy", 2500 * share / np.log(10), "mmag", []
    yield "dex", np.log10(flux), "dex(mJy)", share / np.log(10), "dex", strict
    yield "dex-both", np.log10(flux), "dex(mJy)", share / np.log(10), "dex(mJy)", ["fits"]


def curves():
    mjd = np.round(57740 + np.cumsum(random.uniform(1, 4, 14)), 4)  # over the leap second of 2016
    flux, error = np.round(10 + 2 * np.sin(mjd / 5), 3), np.round(random.uniform(0.1, 0.2, 14), 3)
    right = {"times": mjd, "fluxes": flux, "errors": error}
    hidden = np.isin(np.arange(14), [0, 6])
    kept = {key: values[~hidden] for key, values in right.items()}

    def table(time=mjd * u.d, value=flux * u.mJy, spread=error * u.mJy, names=("time", "flux", "flux_err")):
        return Table([time, value, spread], names=names)

    for form in TEXT + VOTABLE + ["fits"]:
        write("curve", "plain", table(), form, right)
        write("curve", "masked-flux", table(value=column(flux, "mJy", hidden)), form, kept)
        write("curve", "masked-error", table(spread=column(error, "mJy", hidden)), form, kept)
        for name in ("isot", "iso", "yday"):
            write("curve", name, table(time=getattr(Time(mjd, format="mjd"), name)), form, right)
        write("curve", "bare-seconds", table(time=mjd * 86400), form, right)

    for form in WITH_UNITS:
        for label, value, unit, spread, other, unable in flux_cases(flux, error):
            if form not in unable:
                write("curve", label, table(value=column(value, u.Unit(unit)), spread=column(spread, u.Unit(other))), form, right)
        for unit in ("s", "min", "h", "yr", "ks"):
            write("curve", "time-in-" + unit, table(time=(mjd * u.d).to(unit)), form, right)
        magnitude, spread = 16.4 - 2.5 * np.log10(flux), 2.5 * error / flux / np.log(10)
        names = ("time", "V", "e_V")
        write("curve", "mag-mmag", table(value=magnitude * u.mag, spread=1e3 * spread * u.mmag, names=names), form, right)
        write("curve", "mmag-mag", table(value=1e3 * magnitude * u.mmag, spread=spread * u.mag, names=names), form, right)
        write("curve", "mag-percent", table(value=magnitude * u.mag, spread=100 * error / flux * u.percent, names=names), form, right)
        if form in ("ascii.ecsv", "ascii.ipac", "ascii.latex", "ascii.aastex"):
            write("curve", "ab", table(value=column(magnitude, u.ABmag), spread=error * u.mJy, names=names), form, right)
        write("curve", "time-in-metres", table(time=mjd * u.m), form, right)
        write("curve", "error-in-kelvin", table(spread=error * u.K), form, right)
        counts = MaskedColumn(np.round(flux * 1e3).astype("i4"), mask=hidden, unit="uJy", fill_value=-1)
        if form != "ascii.mrt":
            scaled = {**kept, "fluxes": kept["fluxes"] * 1e3, "errors": kept["errors"] * 1e3}
            write("curve", "masked-integers", table(value=counts), form, scaled)

    for name in TIME_FORMATS:
        if name != "astropy_time":
            time = Time(mjd, format="mjd", precision=9)
            time.format = name
            origin = {**right, "times": mjd + 2400000.5} if name == "jd" else right
            write("curve", "format-" + name, table(time=time), "ascii.ecsv", origin)
            write("curve", "halves-" + name, table(time=time), "ascii.ecsv", origin, serialize_method={"time": "jd1_jd2"})
    write("curve", "format-jd", table(time=Time(mjd, format="mjd")), "fits", {**right, "times": mjd + 2400000.5})
    write("curve", "delta", table(time=TimeDelta(mjd * 86400, format="sec")), "ascii.ecsv", right)
    for form in ("ascii.ecsv", "fits"):
        write("curve", "mask-column", table(value=column(flux, "mJy", hidden)), form, kept, serialize_method="data_mask")
    time = Time(mjd, format="mjd")
    time[hidden] = np.ma.masked
    write("curve", "masked-time", table(time=time), "ascii.ecsv", kept)


def spectra():
    times, speeds = np.array([58001.25, 58003.5, 58008.75]), np.linspace(-3000, 3000, 7)
    waves = 5000 * (1 + speeds / 299792.458)
    flux = np.round(np.outer([1, 1.2, 0.9], 1 + 5 * np.exp(-((speeds / 1500) ** 2))), 4)
    error = np.round(random.uniform(0.05, 0.1, flux.shape), 4)
    right = {"times": times, "wavelengths": waves, "fluxes": flux, "errors": error}
    hidden = np.isin(np.arange(21), [2, 11])
    kept = {**right, "fluxes": np.where(hidden, 0, flux.ravel()), "errors": np.where(hidden, -1, error.ravel())}

    def table(axis=waves * u.AA, value=flux.ravel() * u.mJy, spread=error.ravel() * u.mJy, name="wavelength", time=times * u.d):
        return Table([time[np.repeat(range(3), 7)], np.tile(axis, 3), value, spread], names=("time", name, "flux", "flux_err"))

    for form in TEXT + VOTABLE + ["fits"]:
        write("spectra", "plain", table(), form, right)
        write("spectra", "masked", table(value=column(flux.ravel(), "mJy", hidden)), form, kept)

    for form in WITH_UNITS:
        for unit in ("nm", "um", "m"):
            write("spectra", "in-" + unit, table(axis=(waves * u.AA).to(unit)), form, right)
        for label, unit in (("kms", "km/s"), ("ms", "m/s"), ("1000kms", "1000 km/s")):
            write("spectra", "in-" + label, table(axis=(speeds * u.km / u.s).to(unit), name="velocity"), form, right)
        for label, value, unit, spread, other, unable in flux_cases(flux.ravel(), error.ravel()):
            if form not in unable:
                write("spectra", label, table(value=column(value, u.Unit(unit)), spread=column(spread, u.Unit(other))), form, right)
        write("spectra", "time-in-s", table(time=(times * u.d).to("s")), form, right)
        write("spectra", "velocity-in-kelvin", table(axis=speeds * u.K, name="velocity"), form, right)
        write("spectra", "wavelength-in-hertz", table(axis=(waves * u.AA).to("Hz", u.spectral())), form, right)

    rows = Table([times * u.d, np.tile(waves / 10, (3, 1)) * u.nm, flux * u.mJy, error / 1e3 * u.Jy], names=table().colnames)
    for form in ["ascii.ecsv", "fits"] + VOTABLE:
        write("spectra", "arrays", rows, form, right)
    unix = Time(times, format="mjd")
    unix.format = "unix"
    write("spectra", "format-unix", table(time=unix), "ascii.ecsv", right)


curves()
spectra()
(folder / "cases.json").write_text(json.dumps(cases))
