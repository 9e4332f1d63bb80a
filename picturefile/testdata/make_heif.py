"""Writes heif/NAME.heic and .avif, and as NAME.png what libheif decodes from each.

Run it here. It needs NumPy, Pillow, ImageMagick, ExifTool, FFmpeg with x265, and the tools of libheif and libavif.
"""

import os
import struct
import subprocess
from pathlib import Path

import numpy as np
from PIL import Image


def run(command):
    return subprocess.run(command, shell=True, check=True, stdout=subprocess.PIPE).stdout


def box(name, *parts, version=None):
    content = (b"" if version is None else bytes([version, 0, 0, 0])) + b"".join(parts)
    return struct.pack(">I", 8 + len(content)) + name.encode() + content


def shorts(*numbers):
    return struct.pack(f">{len(numbers)}H", *numbers)


def size(width, height):
    return box("ispe", struct.pack(">II", width, height), version=0)


def coded(picture):
    """An item with a picture of 8 bits and 4:4:4: its kind, data and properties."""
    picture.save("tile.png")
    stream = run("ffmpeg -loglevel error -i tile.png -pix_fmt yuvj444p -c:v libx265 -x265-params log-level=none:info=0:qp=36 -f hevc -; rm tile.png")
    *sets, data = (unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:])
    arrays = b"".join(bytes([unit[0] >> 1]) + shorts(1, len(unit)) + unit for unit in sets)
    settings = box("hvcC", bytes([1, 4, *[0] * 11, 0xF0, 0, 0xFC, 0xFF, 0xF8, 0xF8, 0, 0, 3, len(sets)]), arrays)
    return "hvc1", struct.pack(">I", len(data)) + data, [settings, size(*picture.size)]


def container(items, references):
    """The items are numbered from 1, and all but the first, the picture, are hidden."""
    properties, associations, kinds, places, at = [], b"", b"", b"", 0
    for number, (kind, data, own) in enumerate(items, 1):
        associations += shorts(number) + bytes([len(own), *range(len(properties) + 1, len(properties) + len(own) + 1)])
        properties += own
        kinds += box("infe", bytes([2, 0, 0, number > 1]), shorts(number, 0), kind.encode(), b"\0")
        places += shorts(number, 1, 0, 1) + struct.pack(">II", at, len(data))
        at += len(data)
    return box("ftyp", b"heic\0\0\0\0mif1heic") + box(
        "meta",
        box("hdlr", bytes(4), b"pict", bytes(13), version=0),
        box("pitm", shorts(1), version=0),
        box("iinf", shorts(len(items)), kinds, version=0),
        box("iloc", shorts(0x4400, len(items)), places, version=1),
        box("iref", *(box(kind, shorts(source, len(targets), *targets)) for kind, source, targets in references), version=0),
        box("iprp", box("ipco", *properties), box("ipma", struct.pack(">I", len(items)), associations, version=0)),
        box("idat", *(data for _, data, _ in items)),
        version=0,
    )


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
