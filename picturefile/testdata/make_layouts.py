"""Writes the folder layouts, without any of deblur's code. Run it here. It needs NumPy, tifffile and Astropy.

Every sample of a page holds its place: 1000·series + 100·time + 10·channel + plane.
"""

import os

import numpy as np
import tifffile
from astropy.io import fits

os.makedirs("layouts", exist_ok=True)
os.chdir("layouts")
GREY = {"photometric": "minisblack", "software": False}
VOXEL = {"PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "PhysicalSizeZ": 0.3}
tcz = (np.add.outer(np.add.outer([0, 100], [0, 10]), np.arange(3))[..., None, None] + np.zeros((6, 8), int)).astype("u2")


def ome(order: str, times: int, inside: str) -> str:
    voxel = " ".join(f'{key}="{value}"' for key, value in VOXEL.items())
    return (
        '<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:1">'
        f'<Image ID="Image:0"><Pixels ID="Pixels:0" Type="uint16" SizeX="8" SizeY="6" SizeZ="3" SizeC="2" SizeT="{times}" DimensionOrder="{order}" {voxel}>'
        f'<Channel ID="Channel:0:0" Name="DAPI" EmissionWavelength="461"/><Channel ID="Channel:0:1" Name="GFP" EmissionWavelength="520"/>{inside}</Pixels></Image></OME>'
    )


def write_pages(name: str, samples: np.ndarray, description: str) -> None:
    tifffile.imwrite(name, samples.reshape(-1, 6, 8), description=description, metadata=None, ome=False, **GREY)


# Micro-Manager writes two descriptions, and a resolution per centimetre.
manager = "ImageJ=1.51s\nchannels=2\nslices=3\nhyperstack=true\norder=zct\nunit=um\nspacing=0.3\n"
for name, first in ("manager.ome.tif", ome("XYZCT", 1, '<TiffData IFD="0" PlaneCount="6"/>')), ("manager-companion.ome.tif", '<OME><BinaryOnly MetadataFile="a.companion.ome"/></OME>'):
    tifffile.imwrite(name, tcz[0], description=first, metadata={}, ome=False, resolution=(1e5, 1e5), resolutionunit=3, **GREY)
    with tifffile.TiffFile(name, mode="r+b") as file:
        file.pages[0].tags.getall(270)[1].overwrite(manager)

# The second of a set with a file for each channel, and an acquisition that was broken off.
runs = "".join(
    f'<TiffData IFD="{3 * t}" FirstC="{c}" FirstT="{t}" PlaneCount="3"><UUID FileName="c{c}.ome.tif">urn:uuid:{c}</UUID></TiffData>' for c in (0, 1) for t in (0, 1)
)
planes = "".join(f'<Plane TheZ="0" TheC="{c}" TheT="0" ExposureTime="{7 + c}"/>' for c in (0, 1))
write_pages("set.ome.tif", tcz[:, 0], ome("XYZCT", 2, runs + planes))
write_pages("broken-off.ome.tif", tcz.reshape(-1, 6, 8)[:8], ome("XYZCT", 2, "<TiffData/>"))

# Two series of different sizes and types.
for name in "series.ome.tif", "arrays.tif":
    with tifffile.TiffWriter(name) as writer:
        identity = {"UUID": "urn:uuid:0", **VOXEL} if "ome" in name else {}
        writer.write(tcz[0].astype("f4"), metadata={"axes": "CZYX", **identity}, **GREY)
        writer.write(1000 + tcz[0, 0, :, :5, :7], metadata={"axes": "ZYX", **identity}, **GREY)

tifffile.imwrite("unnamed.tif", tcz[0], **GREY)
tifffile.imwrite("stack.tif", tcz[0, 0], description="a comment", metadata={"operator": "night shift"}, **GREY)
tifffile.imwrite("bare.tif", tcz[0, 0], metadata=None, **GREY)
fits.writeto("unnamed.fits", tcz[0], overwrite=True)
fits.writeto("bare.fits", np.concatenate([tcz[0, 0], tcz[0, 0, :1] + 3]), overwrite=True)

# ImageJ leaves out a spacing of 1, and escapes its letters. This file's quantity is 5 + 2·sample.
calibration = {"cf": 0, "c0": 5, "c1": 2, "vunit": "photons", "xorigin": 3, "yorigin": 4, "min": 1, "max": 9}
tifffile.imwrite("calibrated.tif", tcz[0, 0].astype("u1"), imagej=True, resolution=(4, 4),
                 metadata={"axes": "ZYX", "unit": "\\u03BCm", "Labels": ["top", "middle", "bottom"], **calibration})
colours = (tcz[0, 0, ..., None] + [0, 40, 80]).astype("u1")
tifffile.imwrite("colour.tif", colours, imagej=True, resolution=(10, 10), metadata={"axes": "ZYXS", "unit": "um", "spacing": 0.3, "Labels": ["top", "middle", "bottom"]})
