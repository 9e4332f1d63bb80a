"""Writes OME files of two series with tifffile: with a thumbnail before, between or after them, and with none. Run it here."""

import numpy as np
import tifffile

for name, place in {"first": 0, "between": 1, "last": 2, "none": None}.items():
    series = [("cells", (2, 4, 6), 0), ("overview", (5, 7), 0)]
    if place is not None:
        series.insert(place, ("thumbnail", (2, 2), 1))
    with tifffile.TiffWriter(f"thumbnail-{name}.tif", ome=True) as writer:
        for title, shape, reduced in series:
            writer.write(np.zeros(shape, "u1"), photometric="minisblack", subfiletype=reduced, metadata={"Name": title})
