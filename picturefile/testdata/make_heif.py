"""Writes heif/NAME.heic and .avif, and as NAME.png what libheif decodes from each.

Run it here. It needs NumPy, Pillow, ImageMagick, ExifTool, FFmpeg with x265, and the tools of libheif and libavif.
"""

import os
import struct
import sys
from pathlib import Path

import numpy as np
from PIL import Image

sys.path.append("../../internal/codec/heif/testdata")
from boxes import box, coded, container, run, shorts, size

photo = Image.open("../../testdata/photos/astronaut.png").convert("RGB")
photo.info.clear()
os.makedirs("heif", exist_ok=True)
os.chdir("heif")

# As phones write them: tiles that overhang, turned, with a gain map.
tiles = [coded(photo.crop((x, 340, x + 64, 404))) for x in (150, 214)]
gain_map = coded(Image.new("RGB", (16, 16)))
gain_map[2].append(box("auxC", b"urn:com:apple:photo:2020:aux:hdrgainmap\0", version=0))
grid = "grid", bytes([0, 0, 0, 1]) + shorts(70, 18), [size(70, 18), box("irot", b"\3")]
Path("grid.heic").write_bytes(container([grid, *tiles, gain_map], [("dimg", 1, [2, 3]), ("auxl", 4, [1])]))
for turn, axis in (1, 0), (2, 1):
    kind, data, own = coded(photo.crop((150, 340, 182, 364)))
    crop = box("clap", struct.pack(">8i", 20, 1, 18, 1, 2, 1, -1, 1))
    Path(f"mirrored{axis}.heic").write_bytes(container([(kind, data, [*own, crop, box("irot", bytes([turn])), box("imir", bytes([axis]))])], []))

small = np.asarray(photo.crop((150, 340, 171, 359)))
Image.fromarray(np.dstack([small, np.add.outer(6 * np.arange(19), 7 * np.arange(21)).astype("u1")])).save("a.png")
run("cp ../exact/rgb16.png deep.png; convert ../exact/rgb.png -blur 0x4 png24:soft.png")
run("convert soft.png -strip tagged.jpg; exiftool -q -overwrite_original -Make=Acme -XMP:Rating=4 '-ICC_Profile<=../srgb.icc' tagged.jpg")
for name, arguments in {
    "420": "soft.png", "alpha": "-p chroma=444 a.png", "10-bit": "-b 10 -p chroma=444 deep.png", "12-bit": "-b 12 -p chroma=444 deep.png",
    "limited": "-p chroma=444 --matrix_coefficients 1 --full_range_flag 0 ../exact/rgb.png", "tagged": "tagged.jpg",
}.items():
    run(f"heif-enc -q 40 -p x265:info=0 -o {name}.heic {arguments}")
for name, arguments in {
    "av1-420": "-y 420 soft.png", "av1-alpha": "a.png", "av1-10-bit": "-d 10 deep.png", "av1-12-bit": "-d 12 deep.png", "av1-turned": "--irot 1 ../exact/rgb.png",
}.items():
    run(f"avifenc --min 20 --max 20 {arguments} {name}.avif")
run("rm a.png deep.png soft.png tagged.jpg")
for file in sorted(Path().glob("*.[ha]*")):
    run(f"heif-convert {file} {file.stem}.png; exiftool -q -overwrite_original -all= {file.stem}.png")
