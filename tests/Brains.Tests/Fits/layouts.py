"""Astropy's side of the FITS tests.

    layouts.py write FOLDER        writes one file in each layout, with the spectrum that it holds in NAME.spectrum
    layouts.py dump FOLDER FILE... writes every keyword, pixel and cell that astropy reads to FOLDER/NAME.values
"""
import json
import os
import sys

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from numpy.polynomial import chebyshev, legendre


def numbers(values):
    return [repr(float(v)).replace("nan", "NaN").replace("inf", "Infinity") for v in np.ravel(values)]


def cells(hdu, index):
    column, data = hdu.columns[index], hdu.data.field(index)
    if data.dtype.kind in "SU":
        return {"texts": [text.rstrip() for text in data]}
    if data.dtype.kind == "c":
        return {}
    if column.null is not None:
        # Astropy leaves nulls to its caller.
        stored = np.asarray(hdu.data).view(np.ndarray)[column.name]
        null = np.char.strip(stored) == column.null.encode() if stored.dtype.kind == "S" else stored == column.null
        data = np.where(null, np.nan, data)
    return {"numbers": [numbers(row) for row in data]}


def dump(folder, path):
    units = []
    for hdu in fits.open(path):
        header = {key: hdu.header[key] for key in hdu.header if key not in ("", "COMMENT", "HISTORY")}
        table = isinstance(hdu, (fits.BinTableHDU, fits.TableHDU))
        units.append({
            "header": {key: value for key, value in header.items() if isinstance(value, (str, int, float))},
            "pixels": [] if table or hdu.data is None else numbers(hdu.data),
            "columns": [dict(name=c.name, unit=c.unit or "", **cells(hdu, i)) for i, c in enumerate(hdu.columns)] if table else [],
        })
    with open(os.path.join(folder, os.path.basename(path) + ".values"), "w") as out:
        out.write(json.dumps(units))


def write(folder):
    rng = np.random.default_rng(1)
    n = 40
    pixel = np.arange(1.0, n + 1)
    flux, error = rng.normal(10, 1, n), rng.uniform(0.1, 0.2, n)
    flags = np.where(pixel % 7 == 0, 1 << 25, 0).astype("i4")
    wave = 5000 + 2 * pixel
    col = fits.Column

    def save(name, hdus, wavelengths=None, fluxes=flux, errors=error, good=True, medium="", dispersion=0):
        path = os.path.join(folder, name)
        fits.HDUList(hdus).writeto(path)
        dump(folder, path)
        if wavelengths is not None:
            with open(path + ".spectrum", "w") as out:
                json.dump(dict(wavelengths=numbers(wavelengths), fluxes=numbers(fluxes), errors=numbers(errors), medium=medium,
                               good=numbers(np.broadcast_to(good, n)), dispersion=dispersion), out)

    def primary(data=None, **cards):
        return fits.PrimaryHDU(data, fits.Header([(key.replace("__", "-"), value) for key, value in cards.items()]))

    def solved(hdu):
        return WCS(hdu.header, fix=False).wcs_pix2world(pixel, 1)[0] * 1e10

    ragged = np.array([np.arange(k, dtype="f4") for k in (2, 0, 5)], dtype=object)
    table = fits.BinTableHDU.from_columns([
        col("l", "L", array=[True, False, True]), col("x", "11X", array=rng.integers(0, 2, (3, 11)).astype(bool)),
        col("b", "B", array=[0, 200, 255]), col("i", "I", null=-99, array=[-3, -99, 7]), col("j", "2J", array=[[1, 2], [3, -4], [5, 6]]),
        col("k", "K", array=[2**40, -1, 0]), col("u", "I", bzero=32768, array=np.array([0, 40000, 65535], "u2")),
        col("uk", "K", bzero=2**63, array=np.array([1, 2**63, 2**64 - 1], "u8")), col("e", "E", unit="mJy", array=[1.5, np.nan, np.inf]),
        col("d", "6D", dim="(3,2)", array=rng.normal(size=(3, 2, 3))), col("a", "8A", array=["it's", "", " b c"]),
        col("c", "C", array=[1j, 2, 3]), col("p", "PE()", array=ragged), col("q", "QD()", array=ragged), col("s", "J", array=[1, 2, 3])])
    table.header.update(TSCAL15=0.25, TZERO15=100.0)
    top = primary(LONG="a long string, " * 9 + "ends", QUOTED="it's a/b", EMPTY="", SMALL=1.5e-17)
    top.header["HIERARCH ESO DET WIN1 DIT1"] = 12.5
    save("types.fits", [top, table])

    for kind in ("u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"):
        save(f"image-{kind}.fits", [primary(rng.integers(0, 250, (2, 3, 4)).astype(kind))])
    scaled = primary(np.arange(n, dtype="i2"), CRVAL1=5002.0, CDELT1=2.0, CRPIX1=1.0)
    scaled.header.update(BSCALE=0.5, BZERO=8.0, BLANK=3)
    save("scaled.fits", [scaled], wave, np.where(pixel == 4, np.nan, 7.5 + pixel / 2), [], pixel != 4)

    text = fits.TableHDU.from_columns([
        col("WAVELENGTH", "F10.3", unit="Angstrom", array=wave), col("FLUX", "D25.17", array=flux), col("ERROR", "E25.17", array=error),
        col("N", "I5", null="-1", array=np.arange(n) - 1), col("WORD", "A4", array=["ab"] * n)])
    save("ascii.fits", [primary(), text], wave)

    loglam, inverse = 3.7 + 1e-4 * pixel, np.where(pixel == 3, 0, error**-2)
    sdss = [col("flux", "D", array=flux), col("loglam", "D", array=loglam), col("ivar", "D", array=inverse),
            col("and_mask", "J", array=flags | 4 | np.where(pixel < 9, 0x890000, 0)), col("or_mask", "J", array=pixel), col("wdisp", "E", array=np.ones(n))]
    for name in ("sdss.fits", "sdss.fits.gz"):
        save(name, [primary(MJD=56660), fits.BinTableHDU.from_columns(sdss)], 10**loglam, flux,
             np.where(pixel == 3, np.nan, error), (flags == 0) & (pixel != 3), "vacuum", 69.03)

    eso = fits.BinTableHDU.from_columns([
        col("WAVE", f"{n}D", unit="nm", array=[wave / 10]), col("FLUX", f"{n}D", array=[flux]),
        col("ERR", f"{n}D", array=[error]), col("QUAL", f"{n}J", array=[flags])])
    eso.header["TUCD1"] = "em.wl;obs.atmos"
    save("eso.fits", [primary(SPEC_RES=5000.0), eso], wave, good=flags == 0, medium="air", dispersion=25.46)

    linear = primary(flux, CTYPE1="AWAV", CUNIT1="nm", CRVAL1=500.0, CDELT1=0.1, PC1_1=2.0, CRPIX1=-3.5)
    save("linear.fits", [linear, fits.ImageHDU(error**2, name="VAR"), fits.ImageHDU(flags, name="DQ")], solved(linear),
         good=flags == 0, medium="air")
    log = primary(flux, CTYPE1="WAVE-LOG", CUNIT1="Angstrom", CRVAL1=5000.0, CD1_1=20.0, CRPIX1=10.0)
    save("log.fits", [log, fits.ImageHDU(error, name="ERR")], solved(log), medium="vacuum")
    save("falling.fits", [primary(flux[::-1], CRVAL1=wave[-1], CDELT1=-2.0, CRPIX1=1.0)], wave, errors=[])
    save("listed.fits", [primary(), fits.ImageHDU(wave, name="WAVE"), fits.ImageHDU(flux, name="FLUX"),
                         fits.ImageHDU(error**-2, name="IVAR")], wave)
    save("spspec.fits", [primary(np.array([flux, flux - 10, error, flags]), COEFF0=3.7001, COEFF1=1e-4, VACUUM=True, ARRAY1="SPECTRUM",
                                 ARRAY3="ERROR", ARRAY4="MASK")], 10**loglam, good=flags == 0, medium="vacuum")

    bands = np.array([[values, 2 * values] for values in (flux, flux + 1, flux + 2, error)])
    labels = dict(BANDID1="spectrum - background fit", BANDID2="raw", BANDID3="background", BANDID4="sigma - background fit")
    save("equispec.fits", [primary(bands, WAT0_001="system=equispec", DC__FLAG=1, CRVAL1=3.7001, CD1_1=1e-4, CRPIX1=1.0, **labels)], 10**loglam)
    x, c = (2 * pixel - n - 1) / (n - 1), [5040.0, 40.0, 0.5, -0.25]
    for name, words, wavelengths in [
        ("linear", "0 5002. 2. 40 0. 1. 9.", wave),
        ("log", "1 3.7001 1.0D-4 40 0. 1. 9.", 10**loglam),
        ("chebyshev", "2 5002. 2. 40 0. 1. 9. 1. 0. 1 4 1. 40. 5040. 40. 0.5 -0.25", chebyshev.chebval(x, c)),
        ("legendre", "2 5002. 2. 40 0.01 1. 9. 1. 3. 2 4 1. 40. 5040. 40. 0.5 -0.25", (3 + legendre.legval(x, c)) / 1.01),
        # B-splines with evenly rising coefficients sum to a straight line, here of six times their value.
        ("cubic", "2 5002. 2. 40 0. 1. 9. 1. 0. 3 2 1. 40. 790. 800. 810. 820. 830.", 4860 + 60 * x),
        ("segments", "2 5002. 2. 40 0. 1. 9. 1. 0. 4 2 1. 40. 5000. 5030. 5080.", np.interp(x, [-1, 0, 1], [5000, 5030, 5080])),
        ("pixels", "2 5002. 2. 40 0. 1. 9. 1. 0. 5 40 " + " ".join(map(str, wave)), wave),
    ]:
        wat = f'wtype=multispec spec1 = "1 1 {words}" spec2 = "2 2 {words}"'
        cards = {f"WAT2_{i // 68 + 1:03}": wat[i:i + 68] for i in range(0, len(wat), 68)}
        save(f"multispec-{name}.fits", [primary(bands, CTYPE1="MULTISPE", WAT0_001="system=multispec",
                                                WAT1_001="wtype=multispec units=angstroms", **cards, **labels)], wavelengths)


if sys.argv[1] == "write":
    write(sys.argv[2])
else:
    for file in sys.argv[3:]:
        dump(sys.argv[2], file)
