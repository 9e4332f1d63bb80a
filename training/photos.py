"""Photos of all the kinds that people bring, with what they would want back. The search is tried on them."""

import json
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import fft, ndimage

import drawings
import layers
from blurs import POSES, SHARP, lens, movement, path, shaken, soft, traced
from camera import Camera, Tone, any_camera, lit, sharp_scene
from dice import Dice, Samples
from pictures import compressed, floats, image_of, resized, smooth
from scenes import Scenes

KINDS = {"shake": 34, "long": 9, "turning": 9, "line": 6, "disk": 8, "gaussian": 4, "layers": 12, "sharp": 8, "subject": 10, "laboratory": 20, "drawing": 5, "scan": 14, "vast": 5}
UNIFORM = {"shake": 42, "long": 30, "line": 4, "disk": 5, "gaussian": 2, "sharp": 4, "laboratory": 13, "scan": 18}
MOVED = "shake", "long", "turning", "line"


def blurred(light: Samples, kernel: Samples) -> Samples:
    """The frame is mirrored, and later cut down."""
    half, side = len(kernel) // 2, light.shape[1]
    size = (fft.next_fast_len(side + 2 * half, True),) * 2
    wide = np.pad(light, ((0, 0), (half, half), (half, half)), "symmetric")
    return floats(fft.irfft2(fft.rfft2(wide, size) * fft.rfft2(kernel, size), size)[:, 2 * half :, 2 * half :][:, :side, :side])


def rolled(dice: Dice, light: Samples, places: Samples, roll: float, softness: float) -> Samples:
    """The light of a camera that also turned, by up to so many pixels at the corners."""
    nodes, side, turns = 4, light.shape[1], path(dice)[0]
    turns, at = turns * roll / np.ptp(turns), np.linspace(0, nodes - 1, side, dtype=np.float32)
    total = np.zeros_like(light)
    for row, column in np.ndindex(nodes, nodes):
        lever = np.array([0.5 - row / (nodes - 1), column / (nodes - 1) - 0.5]) * 2**0.5
        share = np.outer(np.maximum(1 - abs(at - row), 0), np.maximum(1 - abs(at - column), 0))
        total += share * blurred(light, soft(traced(floats(places + np.outer(lever, turns))), softness))
    return total


def exposure(dice: Dice, kind: str, light: Samples, softness: float) -> tuple[Samples, Samples]:
    """The blurred light, and the PSF of its middle. softness is that of the lens and sensor of a camera that moved."""
    side = light.shape[1]
    if kind in ("shake", "long", "turning"):
        places = shaken(dice, dice.uniform(0.08, 0.19) * side if kind == "long" else dice.between(6, 38 if kind == "shake" else 24))
        kernel, roll = soft(traced(places), softness), dice.uniform(5, 22) if kind == "turning" else dice.uniform(1, 5) * dice.chance(0.25)
        return rolled(dice, light, places, roll, softness) if roll else blurred(light, kernel), kernel
    if kind == "line":
        angle, length = dice.uniform(0, np.pi) * dice.chance(0.75), dice.between(5, 50)
        kernel = soft(traced(floats(np.outer([np.cos(angle), np.sin(angle)], np.linspace(-0.5, 0.5, POSES) * length))), softness)
    else:
        kernel = lens(dice)(floats([dice.between(1.5, 10) * (kind == "disk"), dice.between(0.9, 3.5) * (kind == "gaussian"), 0, 0]))
    return blurred(light, kernel), kernel


def simulated(dice: Dice, scene: Samples) -> tuple[str, Samples, Samples]:
    """A test picture under an exact formula and white noise, as the degrade command makes it: its kind, the photo and the PSF."""
    kind = dice.among({"shake": 3, "line": 4, "disk": 4, "gaussian": 8, "sharp": 4})
    seen, kernel = exposure(dice, kind, scene, 0.1)
    if kind == "disk":
        radius = dice.between(1.5, 8)
        y, x = np.ogrid[-9:10, -9:10]
        kernel = soft(floats((radius + 0.5 - np.hypot(x, y)).clip(0, 1)), 0.1)
        seen = blurred(scene, kernel)
    noise = dice.between(0.3, 8) / 255 * (kind != "sharp" or dice.chance(0.4))
    return kind, floats(seen + noise * dice.white(*seen.shape)).clip(0, 1), kernel


def any_scene(dice: Dice, scenes: Scenes, side: int, grey: bool, drawn: float, zoom: float = 1) -> Samples:
    """Print and regular patterns, which make up the share that is drawn, can pass for a blur."""
    if dice.chance(drawn):
        return dice.among({drawings.writing: 5, drawings.tiles: 3, drawings.mosaic: 2})(dice, side)[: 1 if grey else 3]
    return sharp_scene(dice, scenes, side, grey, zoom)


def before_a_soft_ground(dice: Dice, scenes: Scenes, light: Samples, camera: Camera, night: bool) -> Samples:
    """A sharp subject, whose ground is out of focus or panned on purpose."""
    side, angle = light.shape[1], dice.normal(0, 0.3)
    kernel = lens(dice)(floats([dice.between(2, 14), 0, 0, 0])) if dice.chance(0.65) else movement(dice)(floats([0, 0, np.cos(angle), np.sin(angle)]) * dice.between(8, 60))
    (y, x), (down, across) = np.indices((side, side)) / side - 0.5, dice.normal(0, 0.12, 2)
    distance = np.hypot((x - across) * dice.between(0.7, 1.4), y - down) + 0.04 * resized(dice.white(1, 7, 7), side)
    mask = floats((dice.uniform(0.14, 0.42) - distance) * side / 1.5).clip(0, 1)
    subject = lit(dice, smooth(sharp_scene(dice, scenes, side, len(light) == 1), dice.uniform(0, 0.9)), camera.tone, night)
    return floats(subject * mask + blurred(light, kernel) * (1 - mask))


def with_a_history(dice: Dice, photo: Samples, wanted: Samples) -> tuple[Samples, Samples]:
    """A print with its border, a still with bars, or a copy that was shrunk or saved again."""
    history = dice.among({"none": 78, "border": 6, "bars": 3, "shrunk": 8, "saved": 5})
    if history == "shrunk":
        side = int(photo.shape[1] * dice.uniform(0.55, 0.9))
        photo, wanted = (resized(picture, side, Image.Resampling.LANCZOS) for picture in (photo, wanted))
    elif history in ("border", "bars"):
        width, level, angle = int(dice.uniform(12, 40)), dice.uniform(0.8, 1) * (history == "border"), dice.normal(0, 1) * dice.chance(0.6)
        around = ((0, 0), (width, width), (width, width) if history == "border" else (0, 0))
        photo, wanted = (floats(np.pad(picture, around, constant_values=level)) for picture in (photo, wanted))
        if history == "border":
            grain = dice.white(*photo.shape) / 255
            photo, wanted = (floats(smooth(floats(ndimage.rotate(p, angle, (1, 2), False, order=1, mode="nearest")), 0.4) + grain) for p in (photo, wanted))
    return compressed(photo, int(dice.uniform(65, 93)), True)[0] if history in ("shrunk", "saved") else photo, wanted


def make_case(dice: Dice, scenes: Scenes, file: Path, kinds: dict[str, int] = KINDS, sides: tuple[int, int] = (300, 560)) -> None:
    """Writes the photo and the wanted picture as PNG, and the truth as JSON."""
    kind, grey, night = dice.among(kinds), dice.chance(0.15), dice.chance(0.3)
    camera, kernel = any_camera(dice, night), SHARP
    if kind == "vast":  # a shake beyond the gauge's reach
        kind, sides = "long", (680, 820)
    if kind == "layers":
        case = layers.photographed(dice, scenes, grey, largest=45)
        photo, wanted = case.photo, case.wanted
    elif kind == "drawing":
        photo = wanted = any_scene(dice, scenes, int(dice.uniform(160, 280)) // 4 * 4, grey, 1)
        kind, camera.tone, night = "sharp", Tone(1, 0), False
        if dice.chance(0.5):
            photo = compressed(photo, int(dice.uniform(75, 96)), dice.chance(0.5))[0]
    elif kind in ("laboratory", "scan"):
        side, grey = int(dice.uniform(176, 400)) // 4 * 4, dice.chance(0.5)
        wanted = drawings.page(dice, side + 80)[: 1 if grey else 3] if kind == "scan" else any_scene(dice, scenes, side, grey, 0.3)
        (kind, photo, kernel), camera.tone, night = simulated(dice, wanted), Tone(1, 0), False
    else:
        side, margin = int(dice.between(*sides)) // 4 * 4, 12
        scene = any_scene(dice, scenes, side, grey, 0.1, dice.between(min(side / 600, 0.9), 1) if dice.chance(0.6) else 1)
        light, frame = lit(dice, scene, camera.tone, night), np.s_[:, margin:-margin, margin:-margin]
        softness = (dice.uniform(0.1, 0.5) if dice.chance(0.5) else dice.uniform(0.5, 1.4)) * (kind in MOVED)
        seen, kernel = (before_a_soft_ground(dice, scenes, light, camera, night), SHARP) if kind == "subject" else exposure(dice, kind, light, softness)
        photo = camera.photo(dice, seen[frame])
        # What is wanted is nearly what the same camera takes when it is held still. Anything crisper looks sharpened.
        wanted = photo if kind in ("sharp", "subject") else camera.clean(smooth(light, 0.85 * softness)[frame])
    before = photo.shape
    photo, wanted = with_a_history(dice, floats(photo), floats(wanted))
    image_of(photo).save(file.with_suffix(".png"), compress_level=1)
    image_of(photo if kind in ("sharp", "subject") else wanted).save(file.with_suffix(".wanted.png"), compress_level=1)
    psf = (kernel if photo.shape[2] >= before[2] else SHARP).round(7).tolist()
    file.write_text(json.dumps({"kind": kind, "night": night, "gamma": camera.tone.gamma, "contrast": camera.tone.contrast, "psf": psf}))
