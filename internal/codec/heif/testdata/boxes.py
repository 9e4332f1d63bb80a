"""Builds HEIC and AVIF files box by box, for layouts that no tool writes on request."""

import struct
import subprocess

from PIL import Image

# An item is its kind, its data and its properties. The kind of a MIME item goes on, after a zero, with its type and encoding.
Item = tuple[str, bytes, list[bytes]]


def run(command: str) -> bytes:
    return subprocess.run(command, shell=True, check=True, stdout=subprocess.PIPE).stdout


def box(name: str, *parts: bytes, version: int | None = None) -> bytes:
    content = (b"" if version is None else bytes([version, 0, 0, 0])) + b"".join(parts)
    return struct.pack(">I", 8 + len(content)) + name.encode() + content


def shorts(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}H", *numbers)


def size(width: int, height: int) -> bytes:
    return box("ispe", struct.pack(">II", width, height), version=0)


def hevc(picture: Image.Image, flags: str = "-pix_fmt yuvj444p") -> bytes:
    picture.save("tile.png")
    return run(f"ffmpeg -loglevel error -i tile.png {flags} -c:v libx265 -x265-params log-level=none:info=0:qp=36 -f hevc -; rm tile.png")


def coded(picture: Image.Image, flags: str = "-pix_fmt yuvj444p") -> Item:
    """An item with a picture of 4:4:4, and of 8 bits unless the flags ask for 10."""
    *sets, data = (unit.rstrip(b"\0") for unit in hevc(picture, flags).split(b"\0\0\1")[1:])
    arrays = b"".join(bytes([unit[0] >> 1]) + shorts(1, len(unit)) + unit for unit in sets)
    depth = 0xFA if "p10" in flags else 0xF8
    settings = box("hvcC", bytes([1, 4, *[0] * 11, 0xF0, 0, 0xFC, 0xFF, depth, depth, 0, 0, 3, len(sets)]), arrays)
    return "hvc1", struct.pack(">I", len(data)) + data, [settings, size(*picture.size)]


def container(items: list[Item], references: list[tuple[str, int, list[int]]], brand: bytes = b"heic") -> bytes:
    """The items are numbered from 1, and all but the first, the picture, are hidden."""
    properties: list[bytes] = []
    associations, kinds, places, at = b"", b"", b"", 0
    for number, (kind, data, own) in enumerate(items, 1):
        associations += shorts(number) + bytes([len(own), *range(len(properties) + 1, len(properties) + len(own) + 1)])
        properties += own
        kinds += box("infe", bytes([2, 0, 0, number > 1]), shorts(number, 0), kind.encode(), b"\0")
        places += shorts(number, 1, 0, 1) + struct.pack(">II", at, len(data))
        at += len(data)
    return box("ftyp", brand, b"\0\0\0\0mif1", brand) + box(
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
