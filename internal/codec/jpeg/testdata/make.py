"""Writes the files of this folder with libjpeg and ExifTool. Run it here. It needs Pillow too."""

import subprocess
from pathlib import Path

from PIL import Image


def run(command: str) -> None:
    subprocess.run(command, shell=True, check=True)


Image.open("../../../../testdata/photos/astronaut.png").convert("RGB").crop((150, 300, 246, 380)).save("in.ppm")
kinds = {"baseline": "", "optimised": "-optimize", "progressive": "-progressive", "restarts": "-restart 1"}
holes = []
for name, flags in kinds.items():
    run(f"cjpeg -quality 90 {flags} in.ppm > {name}.jpg")
    whole = Path(f"{name}.jpg").read_bytes()
    for at in range(700, len(whole) - 64, 61):
        holed = whole[:at] + bytes(64) + whole[at + 64 :]
        if subprocess.run("djpeg", input=holed, capture_output=True, check=False).stderr:
            holes.append(f"{name}.jpg {at}\n")
# Where libjpeg notices 64 zeros.
Path("holes.txt").write_text("".join(holes))

# The steps of luma are 1 to 64, row by row.
Path("steps").write_text(" ".join(map(str, [*range(1, 65), *[99] * 64])))
Image.open("in.ppm").crop((0, 0, 16, 8)).save("in.ppm")
run("cjpeg -qtables steps -qslots 0,1,1 in.ppm > steps.jpg; cjpeg -rgb in.ppm > rgb.jpg; rm steps in.ppm")

# ExifTool moves the description to an extension of two pieces, and writes the comment over two segments of EXIF.
Path("text").write_text("".join(f"line {i} & " for i in range(6000)) + "end")
run("exiftool -q -q -m -XMP:Rating=4 '-XMP:Description<=text' '-EXIF:UserComment<=text' -o - steps.jpg > large.jpg; rm text")
