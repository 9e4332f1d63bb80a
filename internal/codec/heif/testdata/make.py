"""Writes the files of this folder, and as NAME.png what another decoder gives for each NAME-*.heic or .avif.

Run it here. It needs NumPy, Pillow, FFmpeg with x265 and libaom, ExifTool, and the tools of libheif and libavif.
"""

import gzip
import struct
import zlib
from pathlib import Path

import numpy as np
from boxes import Item, box, coded, container, hevc, run, shorts, size
from PIL import Image

photo = Image.open("../../../../testdata/photos/astronaut.png").convert("RGB")
photo.info.clear()
small = photo.crop((150, 340, 182, 364))


def write(name: str, item: Item, *properties: bytes, brand: bytes = b"heic") -> None:
    Path(name).write_bytes(container([(item[0], item[1], [*item[2], *properties])], [], brand))


def colour(primaries: int, transfer: int, matrix: int, full: bool) -> bytes:
    return box("colr", b"nclx", shorts(primaries, transfer, matrix), bytes([full << 7]))


# The stream says what its samples mean, and FFmpeg decodes it by that.
PQ = "-pix_fmt yuv444p10le -vf scale=out_color_matrix=bt2020 -color_range tv -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084"
FULL = "-pix_fmt yuvj444p"
write("pq-unstated.heic", coded(small, PQ))
write("pq-unspecified.heic", coded(small, PQ), colour(2, 2, 2, False))
write("full-disputed.heic", coded(small, FULL), colour(1, 13, 5, False))
for name, flags, kind in ("pq", PQ, "rgb48be"), ("full", FULL, "rgb24"):
    Path("stream.hevc").write_bytes(hevc(small, flags))
    run(f"ffmpeg -loglevel error -y -i stream.hevc -sws_flags accurate_rnd+full_chroma_int -pix_fmt {kind} {name}.png; rm stream.hevc")


# Crops after turns and mirrors, which libheif decodes.
def crop(width: int, height: int, right: int, down: int) -> bytes:
    return box("clap", struct.pack(">8i", width, 1, height, 1, right, 1, down, 1))


for name, steps in {
    "left": [box("irot", b"\1"), crop(14, 20, 3, -2)], "upturned": [box("irot", b"\2"), crop(20, 14, 3, -2)],
    "right": [box("irot", b"\3"), crop(14, 20, 3, -2), box("imir", b"\1")], "mirrored": [box("imir", b"\0"), crop(18, 12, -3, 2)],
}.items():
    write(f"{name}-cropped.heic", coded(small), *steps)
    run(f"heif-convert {name}-cropped.heic {name}.png; exiftool -q -overwrite_original -all= {name}.png")

# What lies beside the picture.
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"/></x:xmpmeta>'
Path("packet.xmp").write_bytes(XMP)
for name, encoding, packed in [
    ("zlib", "deflate", zlib.compress(XMP)), ("raw", "deflate", zlib.compress(XMP)[2:-4]), ("gzip", "gzip", gzip.compress(XMP, mtime=0)),
    ("unknown", "br", b"\xff" * 40),
]:
    Path(f"xmp.{name}.heic").write_bytes(container([coded(small), (f"mime\0application/rdf+xml\0{encoding}", packed, [])], [("cdsc", 2, [1])]))
video = box("ftyp", b"mp42\0\0\0\0isom") + box("mdat", bytes(16))
for name, tail in {"google": box("mpvd", video), "samsung": box("sefd", b"\0\0\x30\x0a\x10\0\0\0MotionPhoto_Data", video), "appended": video}.items():
    Path(f"motion.{name}.heic").write_bytes(container([coded(small)], []) + tail)
assert b"ftypmp42" in run("exiftool -b -MotionPhotoVideo motion.google.heic")

# What libavif writes and decodes. At 16 bits it rounds no step on the way.
ramp = np.tile(np.arange(1, 22, dtype="u1") ** 2 // 2 + 1, (19, 1))
photo.crop((150, 340, 171, 359)).save("opaque.png")
Image.fromarray(np.dstack([np.asarray(Image.open("opaque.png")), ramp])).save("faint.png")
for name, arguments in {
    "420": "-y 420 opaque.png", "422": "-y 422 -d 10 opaque.png", "grey": "-y 400 opaque.png", "limited": "-y 420 -r limited --cicp 1/13/1 opaque.png",
    "lossless": "--lossless faint.png", "premultiplied": "--premultiply -d 12 faint.png",
    **{f"matrix{matrix}": f"--cicp 12/13/{matrix} opaque.png" for matrix in (4, 7, 8, 9, 12)},
}.items():
    run(f"avifenc {'' if name == 'lossless' else '--min 10 --max 10'} {arguments} {name}-libavif.avif; avifdec -d 16 {name}-libavif.avif {name}.png")
run("rm opaque.png faint.png")


def av1(picture: Image.Image) -> Item:
    picture.save("tile.png")
    form, settings = ("gray", b"\x81\x00\x1c\0") if picture.mode == "L" else ("yuv420p", b"\x81\x00\x0c\0")
    data = run(f"ffmpeg -loglevel error -i tile.png -pix_fmt {form} -c:v libaom-av1 -still-picture 1 -crf 55 -f obu -; rm tile.png")
    return "av01", data, [box("av1C", settings), size(*picture.size)]


# Two valid layouts that older readers refuse. libavif decodes the same tiles in the usual one.
ALPHA = box("auxC", b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0", version=0)
tiles = [av1(photo.crop((x, 340, x + 64, 404))) for x in (150, 214)]
opacities = [av1(photo.crop((x, 100, x + 64, 164)).convert("L")) for x in (150, 214)]
layout = bytes([0, 0, 0, 1]) + shorts(70, 18)
grid: Item = "grid", layout, [size(70, 18), colour(1, 13, 6, False)]
usual = [grid, *tiles, ("grid", layout, [size(70, 18), ALPHA]), *opacities]
links = [("dimg", 1, [2, 3]), ("auxl", 4, [1]), ("dimg", 4, [5, 6])]
Path("grid-usual.avif").write_bytes(container(usual, links, b"avif"))
run("avifdec --no-strict -d 16 grid-usual.avif grid.png")
own_alpha = [(kind, data, [*own, ALPHA]) for kind, data, own in opacities]
Path("grid-alpha-by-tile.avif").write_bytes(container([grid, *tiles, *own_alpha], [links[0], ("auxl", 4, [2]), ("auxl", 5, [3])], b"avif"))
extended = box("pixi", bytes([0, 0, 0, 1, 3, 8, 8, 8, 0x42, 0, 0x42, 0x22, 0x42, 0x22]))
Path("grid-extended-pixi.avif").write_bytes(container([("grid", layout, [*grid[2], extended]), *usual[1:]], links, b"avif"))
