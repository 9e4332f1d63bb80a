"""The ink of pages and signs, which is set once, when the pictures are packed."""

import functools
import random
import string

from PIL import Image, ImageDraw, ImageFont

LETTERS = 4 * string.ascii_lowercase + string.ascii_uppercase + string.digits + "..,," + 24 * " "
PROSE = string.ascii_lowercase + 2 * "etaoinshrdlu" + "AT1,." + 10 * " "
FACES = {"Serif-Regular": 5, "Serif-Italic": 1, "Serif-Bold": 1, "Sans-Regular": 4, "Sans-Bold": 1, "Mono-Regular": 2}


@functools.cache
def font(face: str, size: int) -> ImageFont.FreeTypeFont:
    try:
        return ImageFont.truetype(f"Liberation{face}.ttf", size)
    except OSError as error:
        raise ValueError(f"the font Liberation{face}.ttf was not found; install the Liberation fonts (Debian's fonts-liberation)") from error


def any_font(source: random.Random, least: int, most: int) -> ImageFont.FreeTypeFont:
    return font(source.choices(list(FACES), list(FACES.values()))[0], int(least * (most / least) ** source.random()))


def page(source: random.Random, side: int) -> Image.Image:
    """Lines of words. Their strokes are about a pixel wide, which is too thin to show edges."""
    sheet, face, margin = Image.new("L", (side, side)), any_font(source, 12, 36), int(source.uniform(0, 0.1) * side)
    for y in range(margin, side - margin, int(face.size * source.uniform(1.15, 1.9))):
        words = "".join(source.choices(PROSE, k=int(source.uniform(1.8, 2.3) * (side - 2 * margin) / face.size)))
        ImageDraw.Draw(sheet).text((margin, y), words, 255, face)
    return sheet


def sign(source: random.Random, side: int) -> Image.Image:
    """Letters, digits and dotted lines, as on a sign or a screen."""
    sheet, face = Image.new("L", (side, side)), any_font(source, 9, 24 if source.random() < 0.6 else 70)
    pen, bold = ImageDraw.Draw(sheet), face.size > 18 and source.random() < 0.3
    pen.fontmode = "1" if source.random() < 0.25 else "L"  # old screens and faxes have no greys
    for y in range(0, side, int(face.size * source.uniform(1.15, 2.2))):
        count = int(source.uniform(1.2, 2.6) * side / face.size)
        words = ("." + " " * source.randrange(4)) * 2 * count if source.random() < 0.1 else "".join(source.choices(LETTERS, k=count))
        pen.text((source.uniform(-face.size, side / 8), y), words, 255, face, stroke_width=int(bold))
    return sheet
