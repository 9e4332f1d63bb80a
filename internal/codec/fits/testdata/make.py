"""Writes the files of this folder with Astropy. Run it here."""

from pathlib import Path

import numpy as np
from astropy.io import fits

for kind in "u8", "i8", "u4", "i1":
    limits = np.iinfo(kind)
    numbers = np.array([[0, 1, 2, 99], [limits.min, limits.max // 2 + 1, limits.max // 4 * 3 + 3 if kind[0] == "u" else -3, 5]], kind)
    fits.PrimaryHDU(numbers).writeto(f"{kind}.fits", overwrite=True)

blank = fits.PrimaryHDU(np.array([[7, 2**63 - 1]], "i8"))
blank.header["BLANK"] = 2**63 - 1
blank.writeto("blank.fits", overwrite=True)
fits.PrimaryHDU(np.arange(35, dtype="u1").reshape(5, 7) + 200).writeto("summed.fits", overwrite=True, checksum=True)
Path("spoilt.fits").write_bytes(Path("summed.fits").read_bytes().replace(bytes([210, 211]), bytes(2)))
fits.PrimaryHDU(np.full((16, 16), np.nan, "f4")).writeto("void.fits", overwrite=True)

for name, inherits in ("inherits", True), ("declines", False):
    primary, picture = fits.PrimaryHDU(), fits.ImageHDU(np.zeros((2, 2), "u1"))
    primary.header.update({"OBJECT": "old " * 40, "OBSERVER": "long " * 30, "FILTER": "red", "EXPTIME": 5, "HIERARCH ESO GAIN": 1})
    picture.header.update({"INHERIT": inherits, "OBJECT": "M31", "FILTER": "", "HIERARCH ESO GAIN": 2, "NOTE": "own " * 30})
    fits.HDUList([primary, picture]).writeto(f"{name}.fits", overwrite=True)
    # The header that the picture should have by itself, as Astropy joins the two.
    whole = picture.header.copy(strip=True)
    del whole["INHERIT"]
    if inherits:
        whole.extend(primary.header, unique=True, end=True)
    whole.tofile(f"{name}.header", overwrite=True, endcard=False, padding=False)
