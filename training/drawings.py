"""Scenes of kinds that the photos lack."""

import functools
import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from dice import Dice, Samples
from pictures import floats, samples_of, smooth

LETTERS = list(4 * string.ascii_lowercase + string.ascii_uppercase + string.digits + "..,," + 24 * " ")
PROSE = string.ascii_lowercase + 2 * "etaoinshrdlu" + "AT1,." + 10 * " "


def stars(dice: Dice, side: int) -> Samples:
    sky = np.zeros((3, side, side), np.float32)
    for y, x in dice.integers(side, size=(dice.integers(side * side // 320), 2)):
        sky[:, y, x] = dice.between(0.1, 10) * dice.uniform(0.7, 1, 3)
    return floats(smooth(sky, dice.between(0.6, 2.5)) + dice.between(0.02, 0.3)).clip(0, 1)


def tint(dice: Dice, level: float, spread: float) -> tuple[int, ...]:
    return tuple(int(v) for v in (level + dice.normal(0, spread, 3)).clip(0, 255))


def shapes(dice: Dice, side: int) -> Samples:
    """Overlapping discs, bars and gratings."""
    fine = 3 * side
    canvas = Image.new("RGB", (fine, fine), "grey")
    pen, base = ImageDraw.Draw(canvas), dice.uniform(60, 200)
    for _ in range(int(dice.between(5, 100) * side / 80)):
        colour, (x, y), size = tint(dice, base + dice.normal(0, 50), 25), dice.uniform(0, fine, 2), dice.between(6, fine / 2)
        if dice.chance(0.5):
            pen.ellipse((x - size, y - size, x + size, y + size), colour)
            continue
        angle, width = dice.uniform(0, 2 * np.pi), dice.between(3, 14)
        dx, dy = np.cos(angle), np.sin(angle)
        for _ in range(dice.integers(1, 24)):
            pen.line((x, y, x + 2 * size * dx, y + 2 * size * dy), colour, int(width))
            x, y = x + 2 * width * dy, y - 2 * width * dx
    return smooth(samples_of(canvas.reduce(3)), dice.between(0.2, 0.8))


def tiles(dice: Dice, side: int) -> Samples:
    """A wall, a floor, a fence or a weave: one small drawing, repeated."""
    fine, (across, down) = dice.among({1: 1, 3: 2}), (int(dice.between(5, 70)) for _ in range(2))
    cell, ground = Image.new("RGB", (fine * across, fine * down), tint(dice, dice.uniform(120, 270), 15)), dice.uniform(0, 110)
    pen = ImageDraw.Draw(cell)
    for _ in range(dice.integers(1, 5)):
        (left, right), (top, bottom) = np.sort(dice.integers(0, [[cell.width], [cell.height]], (2, 2))).tolist()
        pen.rectangle((left, top, right, bottom), tint(dice, ground, 15))
    wall = Image.fromarray(np.tile(np.asarray(cell), (2 * side // down + 1, 2 * side // across + 1, 1))[: 2 * fine * side, : 2 * fine * side])
    turned = wall.rotate(dice.uniform(0, 90) * dice.chance(0.4) * (fine > 1)).reduce(fine)
    return samples_of(turned.crop((side // 2, side // 2, side // 2 + side, side // 2 + side)))


def mosaic(dice: Dice, side: int) -> Samples:
    """Pixel art, a QR code or a chart of colours. Its spectrum has the gaps of a square blur."""
    count = int(side / dice.between(3, 16))
    tones = dice.random((1 if dice.chance(0.4) else 3, count, count))
    tones = tones.round() if dice.chance(0.3) else tones
    at = np.arange(side) * count // side if dice.chance(0.5) else np.arange(side) // (side // count + 1)
    return floats(np.broadcast_to(dice.uniform(0, 0.2) + dice.uniform(0.5, 0.8) * tones[:, at][:, :, at], (3, side, side)))


@functools.cache
def font(size: int, face: str = "") -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.truetype(f"Liberation{face}.ttf", size) if face else ImageFont.load_default(size)


def page(dice: Dice, side: int) -> Samples:
    """Lines of words on even paper, as a scanner sees them. Their strokes are about a pixel wide, too thin for edges."""
    canvas, size = Image.new("RGB", (side, side), tint(dice, dice.uniform(190, 255), 4)), int(dice.between(12, 36))
    face = dice.among({"Serif-Regular": 5, "Serif-Italic": 1, "Serif-Bold": 1, "Sans-Regular": 3, "Mono-Regular": 2})
    pen, ink, margin = ImageDraw.Draw(canvas), tint(dice, dice.uniform(0, 60), 4), dice.uniform(0, 0.12) * side
    for y in np.arange(margin, side - margin, size * dice.uniform(1.15, 1.9)):
        words = "".join(dice.choice(list(PROSE), int(dice.uniform(1.6, 2.2) * (side - 2 * margin) / size)))
        pen.text((margin, int(y)), words, ink, font(size, face))
    sheet = samples_of(canvas)
    return sheet if dice.chance(0.6) else smooth(sheet, dice.between(0.3, 0.7))


def writing(dice: Dice, side: int) -> Samples:
    """A page, a sign or a window on a screen: letters, dotted lines and flat panels."""
    paper, spread = 255 if dice.chance(0.3) else dice.uniform(150, 255), 0 if dice.chance(0.5) else 12
    canvas = Image.new("RGB", (side, side), tint(dice, paper, spread))
    pen, size = ImageDraw.Draw(canvas), int(dice.between(9, max(side / 6, 20)))
    pen.fontmode = "1" if dice.chance(0.25) else "L"  # old screens and faxes have no greys
    for _ in range(dice.integers(3)):
        (left, right), (top, bottom) = np.sort(dice.integers(-side // 2, 3 * side // 2, (2, 2))).tolist()
        pen.rectangle((left, top, right, bottom), tint(dice, dice.uniform(120, 250), 3 * spread))
    ink, bold = dice.uniform(0, 70), size > 18 and dice.chance(0.4)
    for y in range(-int(dice.integers(size)), side, int(size * dice.uniform(1.15, 2.2))):
        count = int(dice.uniform(0.8, 2.6) * side / size)
        words = ("." + " " * int(dice.integers(4))) * 2 * count if dice.chance(0.1) else "".join(dice.choice(LETTERS, count))
        pen.text((dice.uniform(-size, side / 4), y), words, tint(dice, ink, 80 if dice.chance(0.15) else 0), font(size), stroke_width=int(bold))
    page = samples_of(canvas)
    return page if dice.chance(0.6) else smooth(page, dice.between(0.3, 0.9))
