"""Writes the files of this folder from testdata/photos, without any of deblur's code.

Run it here. It needs NumPy, Pillow, tifffile, Astropy, ImageMagick, ExifTool and the
tools of CFITSIO, libtiff, libjpeg-turbo and libwebp.
"""

import os
import subprocess

import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image, ImageCms, ImageOps


def run(*commands):
    for command in commands:
        subprocess.run(command, shell=True, check=True)


def convert(arguments):
    run(f"convert {arguments}".replace(" > ", " -strip "))


def write_tiff(name, samples, **options):
    tifffile.imwrite(name, samples, **{"metadata": None, "software": False, **options})


for folder in "exact", "lossy", "stacks", "numbers", "tagged", "refused":
    os.makedirs(folder, exist_ok=True)

# Odd sides leave part-filled bytes, tiles and blocks.
photo = Image.open("../../testdata/photos/astronaut.png").convert("RGB").crop((150, 340, 171, 359))
photo.info.clear()
rgb, grey = np.asarray(photo), np.asarray(photo.convert("L"))
alpha = np.add.outer(6 * np.arange(19), 7 * np.arange(21)).astype("u1")
deep = rgb.astype("u2") * 256 + rgb[::-1]

# exact/NAME-VARIANT holds the picture of exact/NAME.png.
os.chdir("exact")
photo.save("rgb.png")
Image.fromarray(grey).save("grey.png")
Image.fromarray(np.dstack([rgb, alpha])).save("rgba.png")
Image.fromarray(np.dstack([grey, alpha])).save("greya.png")
Image.fromarray(grey > np.median(grey)).save("bilevel.png")
photo.quantize(13).convert("RGB").save("few.png")
write_tiff("rgb16-planar.tif", np.moveaxis(deep, 2, 0), photometric="rgb", planarconfig="separate", rowsperstrip=7)
convert("rgb16-planar.tif -depth 16 > png48:rgb16.png")
write_tiff("rgb16-big-tiles-deflate.tif", deep, bigtiff=True, byteorder=">", tile=(16, 16), compression="zlib", predictor=True)
write_tiff("greya-plain.tif", np.dstack([grey, alpha]), extrasamples=["unassalpha"])
write_tiff("grey-inverted.tif", 255 - grey, photometric="miniswhite")
write_tiff("grey-narrow-palette.tif", grey, colormap=np.tile(np.arange(256, dtype="u2"), (3, 1)))
write_tiff("grey-like-cr2.tif", grey)
with open("grey-like-cr2.tif", "r+b") as file:
    # libtiff puts pixels straight after the header, where Canon puts "CR".
    data = file.read()
    data += bytes(len(data) % 2)
    file.seek(4)
    file.write(len(data).to_bytes(4, "little") + b"CR" + data[10:] + data[8:10 + 12 * data[8] + 4])
with tifffile.TiffWriter("rgb-thumbnail-first.tif") as writer:
    writer.write(rgb[::4, ::4], subfiletype=1, metadata=None)
    writer.write(rgb, metadata=None)
convert("few.png -type palette > few-palette.tif")
convert("bilevel.png -depth 1 -compress none > bilevel-plain.tif")
convert("bilevel.png -compress group4 > bilevel-g4-white-is-zero.tif")
run("tiffcp -c g3 bilevel-plain.tif bilevel-g3.tif",
    "tiffcp -c g3:2d -r 7 bilevel-plain.tif bilevel-g3-2d.tif",
    "tiffcp -c g3:2d:fill bilevel-plain.tif bilevel-g3-2d-filled.tif",
    "tiffcp -c g4 -f lsb2msb bilevel-plain.tif bilevel-g4-reversed.tif",
    "tiffcp -c lzw:2 -B rgb16-planar.tif rgb16-planar-lzw.tif",
    "tiffcp -c packbits -r 5 greya-plain.tif greya-packbits.tif",
    "tiffcp -c zstd greya-plain.tif greya-zstd.tif",
    "cwebp -quiet -lossless -exact rgba.png -o rgba-lossless.webp")
Image.open("bilevel.png").save("bilevel-runs.tif", compression="tiff_ccitt")
fits.writeto("grey-unsigned.fits", grey, overwrite=True)
fits.writeto("rgb16-cube.fits", np.moveaxis(deep, 2, 0), overwrite=True)
convert("rgb.png > bmp3:rgb-v3.bmp")
convert("rgb.png > bmp2:rgb-os2.bmp")
convert("few.png -type palette > bmp2:few-os2.bmp")
convert("rgba.png > rgba-v5.bmp")
convert("grey.png -compress rle > grey-runs.bmp")
convert("bilevel.png > bilevel-v4.bmp")
convert("few.png -interlace gif > few-interlaced.gif")

# lossy/NAME.EXT is close to lossy/NAME.png, which another decoder made of it.
os.chdir("../lossy")
for name, options in {"420": "", "422": "-sample 2x1 -restart 1", "440": "-sample 1x2", "progressive": "-progressive",
                      "grey": "-grayscale", "rgb": "-rgb", "3x1": "-sample 3x1", "411": "-sample 4x1", "uneven": "-sample 2x2,2x1,1x2",
                      "progressive-restarts": "-progressive -restart 1B", "scans-restarts": "-scans scans -restart 2B"}.items():
    run(f"echo '0; 1; 2;' > scans; convert ../exact/rgb.png ppm:- | cjpeg -optimize {options} > {name}.jpg; rm scans")
photo.convert("CMYK").save("cmyk.jpg", optimize=True)
convert("../exact/rgb.png -colorspace cmyk -sampling-factor 1x1 > ycck.jpg")
for name in [name for name in os.listdir() if name.endswith(".jpg")]:
    Image.open(name).convert("L" if name == "grey.jpg" else "RGB").save(name[:-3] + "png")
convert("../exact/rgb.png > plain.tif")
run("tiffcp -c jpeg:90 -r 16 plain.tif tiff-jpeg.tif", "tiffcp -c jpeg:r:90 -t -w 16 -l 16 plain.tif tiff-jpeg-rgb.tif", "rm plain.tif")
photo.convert("CMYK").save("tiff-cmyk.tif")
photo.convert("YCbCr").save("tiff-ycbcr.tif", compression="tiff_lzw")
for name in [name for name in os.listdir() if name.endswith(".tif")]:
    run(f"tiff2rgba -n {name} rgb.tiff; convert rgb.tiff -strip png24:{name[:-3]}png; rm rgb.tiff")
for name, source in ("opaque", "rgb"), ("alpha", "rgba"):
    run(f"cwebp -quiet ../exact/{source}.png -o {name}.webp", f"dwebp -quiet {name}.webp -o {name}.png")
convert("../exact/rgb.png -define bmp:subtype=RGB565 > 565.bmp")
convert("565.bmp > png24:565.png")

# Each stack holds the red, green and blue of exact/rgb.png as three pages.
os.chdir("../stacks")
pages = np.moveaxis(rgb, 2, 0)
write_tiff("imagej.tif", pages, imagej=True, byteorder=">", metadata={"axes": "ZYX", "unit": "um", "min": 3, "max": 200})
write_tiff("imagej-one-directory.tif", pages, imagej=True, truncate=True, metadata={"axes": "ZYX"})
write_tiff("tifffile-one-directory.tif", pages, photometric="minisblack", truncate=True, metadata={})
ramp = np.arange(256, dtype="u1")
write_tiff("imagej-channels.tif", pages, imagej=True, byteorder=">",
           metadata={"axes": "CYX", "mode": "composite", "Labels": ["GFP", "DAPI", "Cy5"], "LUTs": [np.stack([ramp, ramp[::-1], ramp])] * 3})
write_tiff("imagej-lookup.tif", pages, imagej=True, colormap=np.stack([256 * ramp[::-1].astype("u2")] * 3), metadata={"axes": "ZYX"})
planes = "".join(f'<TiffData FirstC="{c}" IFD="{c}" PlaneCount="1"><UUID FileName="ome.tif">urn:uuid:0</UUID></TiffData>' for c in range(3))
write_tiff("ome.tif", pages, photometric="minisblack", description=(
    '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:0"><Image ID="Image:0"><Pixels ID="Pixels:0" '
    f'DimensionOrder="XYCZT" Type="uint8" SizeX="21" SizeY="19" SizeC="3" SizeZ="1" SizeT="1" PhysicalSizeX="0.065">{planes}</Pixels></Image></OME>'))
os.chdir("..")

# The samples of exact/rgb.png, divided by 64, less 1.
write_tiff("plain.tif", rgb.astype("f4") / 64 - 1, photometric="rgb")
run("tiffcp -c lzw:3 plain.tif float.tif", "rm plain.tif")
convert("exact/rgb16.png -depth 12 -compress lzw > 12-bit.tif")
convert("12-bit.tif -depth 16 > png48:12-bit.png")
write_tiff("shaped-planar.tif", pages, photometric="rgb", planarconfig="separate", metadata={})

# Each holds the samples of exact/grey.png, times 4, less 512 if the type has a sign.
os.chdir("numbers")
for kind in "int16", "int32", "uint32", "float16", "float64":
    numbers = (4 * grey.astype(int) - 512 * (kind[0] != "u")).astype(kind)
    write_tiff(kind + ".tif", numbers, byteorder=">", compression="zlib", predictor=kind[0] != "f")
header = fits.Header({"OBJECT": "M 57", "EXPTIME": 120.0, "HISTORY": "flat-fielded"})
scaled = fits.PrimaryHDU(4.0 * grey - 512, header)
scaled.scale("int16", bscale=0.5, bzero=-100)
scaled.writeto("scaled.fits", overwrite=True, checksum=True)
fits.HDUList([fits.PrimaryHDU(header=header), fits.ImageHDU(4 * grey.astype("f4") - 512)]).writeto("extension.fits", overwrite=True)
os.chdir("..")

# Each is a picture on its side, at 300×150 dots an inch, with a profile and EXIF.
os.chdir("tagged")
with open("../srgb.icc", "wb") as file:
    file.write(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
photo.resize((8, 8)).save("thumbnail", "JPEG", optimize=True, comment="the old thumbnail")
photo.save("photo.jpg", dpi=(300, 150), optimize=True)
photo.save("photo.png", dpi=(300, 150))
photo.save("photo.tif", dpi=(300, 150))
run("cwebp -quiet -lossless ../exact/rgba.png -o photo.webp",
    "exiftool -q -overwrite_original -n -Orientation=6 -Make=Acme -ExposureTime=0.02 -GPSLatitude=12.5"
    " -ExifImageWidth=21 -ExifImageHeight=19 -EXIF:XResolution=300 -EXIF:YResolution=150 -EXIF:ResolutionUnit=2"
    " '-ICC_Profile<=../srgb.icc' -XMP:Title=Harbour -XMP-tiff:Orientation=6 photo.*",
    "exiftool -q -overwrite_original '-IPTC:CopyrightNotice=Example Studio' photo.jpg photo.png photo.tif",
    "exiftool -q -overwrite_original '-Comment=roll 12' photo.jpg photo.png",
    "exiftool -q -overwrite_original '-ThumbnailImage<=thumbnail' photo.jpg", "rm thumbnail")

# Pillow turns exact/grey.png upright as if it had each orientation.
sheet = Image.new("L", (21 * 8, 21))
for orientation in range(1, 9):
    stored = Image.fromarray(grey)
    stored.getexif()[274] = orientation
    sheet.paste(ImageOps.exif_transpose(stored), (21 * (orientation - 1), 0))
sheet.save("../orientations.png")

os.chdir("../refused")
small = photo.resize((4, 4))
for extension in "gif", "png", "webp":
    small.save("animation." + extension, save_all=True, append_images=[ImageOps.invert(small)])
run("convert ../exact/rgb.png ppm:- | cjpeg -arithmetic > arithmetic.jpg", "fpack -O ../converted/packed.fits ../exact/grey-unsigned.fits")

# Volumes whose every page holds its place: 100·time + 10·channel + depth.
places = np.add.outer(np.add.outer([0, 100], [0, 10]), np.arange(3))[..., None, None] + np.zeros((4, 5), int)
places = places.astype("u2")
os.makedirs("volumes", exist_ok=True)
sizes = {"PhysicalSizeX": 0.13, "PhysicalSizeY": 130, "PhysicalSizeYUnit": "nm", "PhysicalSizeZ": 0.3}
waves = {"EmissionWavelength": [461.0, 520.0], "ExcitationWavelength": [405.0, 488.0]}
tifffile.imwrite("volumes/tczyx.ome.tif", places, photometric="minisblack", metadata={"axes": "TCZYX", "Channel": waves, "UUID": "urn:uuid:0", **sizes})
lens = '<Instrument ID="Instrument:0"><Objective ID="Objective:0" LensNA="1.4" Immersion="Oil"/></Instrument><Image '
tifffile.tiffcomment("volumes/tczyx.ome.tif", tifffile.tiffcomment("volumes/tczyx.ome.tif").replace("<Image ", lens))
tifffile.imwrite("volumes/imagej.tif", places.swapaxes(1, 2), imagej=True, resolution=(1 / 0.13, 1 / 0.13), metadata={"axes": "TZCYX", "spacing": 0.3, "unit": "um"})
tifffile.imwrite("volumes/shaped.tif", places.transpose(2, 0, 1, 3, 4), photometric="minisblack", metadata={"axes": "ZTCYX"})
