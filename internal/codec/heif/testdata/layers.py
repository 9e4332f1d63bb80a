"""Writes the AVIF files with layers or loose ends, and as NAME.png what libavif decodes from each.

Run it here. It needs what make.py does, a C compiler, and libavif 1.0 or later where CFLAGS say.
"""

from pathlib import Path

import numpy as np
from boxes import Item, box, container, run, shorts, size


def layered(width: int, height: int, settings: str, alpha: int | None = None) -> bytes:
    """Encodes rings on ramps, with alpha from a least value up. The settings are those of layered.c from DEPTH on."""
    y, x = np.mgrid[:height, :width]
    rings = 128 + 90 * np.sin(np.minimum(np.hypot(x - 20, y - 12), 25) / 4)
    channels = [rings, 60 + x % 64 // 16 * 30, 200 - y // 16 * 30] + ([] if alpha is None else [np.minimum(alpha + 4 * x + y, 255)])
    Path("pixels").write_bytes(np.dstack(channels).astype("u1").tobytes())
    return run(f"./layered {width} {height} {len(channels)} {settings} <pixels")


def item(file: bytes, *properties: bytes) -> Item:
    start = file.index(b"av1C") - 4
    return "av01", file[file.index(b"mdat") + 4 :], [*properties, file[start : start + 12]]


def write(name: str, file: bytes) -> None:
    Path(f"{name}.avif").write_bytes(file)
    run(f"avifdec --no-strict -d 16 {name}.avif {name.split('-')[0]}.png")


def selecting(file: bytes, selector: bytes, width: int, height: int) -> bytes:
    made = bytearray(container([item(file, selector, size(width, height))], [], b"avif"))
    made[made.index(b"ipma") + 15] |= 0x80  # which marks the first property as essential
    return bytes(made)


run("cc layered.c $CFLAGS -lavif -o layered")
# Of two layers, libavif makes both key frames if the first has a quality of 10 or less.
write("progressive-libavif", layered(40, 28, "8 3 1 6 10:1/2 70:1/1"))
write("layeredgrid-alpha", layered(128, 64, "8 3 2 6 11:1/2 20:1/1", 100))
write("opaque-alpha", layered(24, 16, "8 1 1 6 11:1/1 60:1/1", 255))
run("ffmpeg -loglevel error -i opaque.png -pix_fmt rgb48be plain.png; mv plain.png opaque.png")
three = layered(48, 32, "10 1 1 4 20:1/4 40:1/2 70:1/1")
write("third-any", selecting(three, box("lsel", shorts(0xFFFF)), 48, 32))
write("second-layer", selecting(three, box("lsel", shorts(1)), 24, 16))
write("second-point", selecting(three, box("a1op", b"\1"), 24, 16))
write("doubled-layer", selecting(three, box("lsel", shorts(1)), 48, 32))

# Alpha without a size, and with a range that does not count.
ALPHA = box("auxC", b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0", version=0)
colour, grey = layered(24, 16, "8 1 1 6 60:1/1"), layered(24, 16, "8 4 1 6 60:1/1")
limited = box("colr", b"nclx", shorts(2, 2, 2), b"\0")
write("loose-alpha", container([item(colour, size(24, 16)), item(grey, ALPHA, limited)], [("auxl", 2, [1])], b"avif"))
for primaries in 3, 8, 22:
    derived = box("colr", b"nclx", shorts(primaries, 13, 12), b"\x80")
    write(f"primaries{primaries}-derived", container([item(colour, size(24, 16), derived)], [], b"avif"))
run("rm layered pixels")
