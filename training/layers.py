"""Photos whose blur differs from part to part: a ground and up to two subjects, each at its own depth or speed."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from blurs import Family, Size, lens, movement, shaken, soft, traced
from camera import any_camera, energy, lit, sharp_scene
from dice import Dice, Samples
from pictures import block_means, floats, resized, smooth
from scenes import Scenes

SIDE, MARGIN, CELL, LAYERS = 384, 24, 32, 3
WHOLE = SIDE + 2 * MARGIN
FRAME = np.s_[..., MARGIN:-MARGIN, MARGIN:-MARGIN]
SPANS = floats([2, 3.5, 1, 1])  # from the parts of a Size to about the width of the blur


@dataclass
class Layered:
    photo: Samples
    wanted: Samples  # the sharp scene, with the photo's grain where that was sharp and some of it elsewhere
    sizes: Samples  # by layer, part of a Size and cell
    shares: Samples  # of each layer in the detail of each cell


def convolved(transform: np.typing.NDArray[np.complex64], kernel: Samples) -> Samples:
    half = len(kernel) // 2
    phases = np.exp(-2j * np.pi * np.outer(np.arange(-half, half + 1), np.arange(WHOLE)) / WHOLE).astype(np.complex64)
    return floats(fft.irfft2(transform * (phases.T @ (kernel @ phases[:, : WHOLE // 2 + 1]))))


def swept(dice: Dice, light: Samples, family: Family, ends: tuple[Size, Size]) -> tuple[Samples, Samples]:
    """The light under a blur that runs from one size to another across the frame, and the size at each pixel."""
    angle, places = dice.uniform(0, 2 * np.pi), np.linspace(-0.5, 0.5, WHOLE, dtype=np.float32)
    at = floats(0.5 + dice.between(0.8, 2) * np.add.outer(places * float(np.sin(angle)), places * float(np.cos(angle)))).clip(0, 1)
    sizes = floats(ends[0][:, None, None] + (ends[1] - ends[0])[:, None, None] * at[MARGIN + 4 : -MARGIN : 8, MARGIN + 4 : -MARGIN : 8])
    if not ends[0].any() and not ends[1].any():
        return light, sizes
    transform, steps = fft.rfft2(light), min(int(np.ceil(np.linalg.norm(SPANS * (ends[1] - ends[0])) / 1.8)), 7)
    blurred = np.zeros_like(light)
    for i in range(steps + 1):
        blurred += convolved(transform, family(floats(ends[0] + (ends[1] - ends[0]) * i / max(steps, 1)))) * np.maximum(1 - abs(at * steps - i), 0)
    return blurred, sizes


def outline(dice: Dice) -> Samples:
    """Where a subject is: a few large shapes or many small ones, at times ragged."""
    count = int(dice.between(3, 10))
    field = resized(dice.white(1, count, count), WHOLE) + resized(dice.white(1, 40, 40), WHOLE) * np.float32(dice.between(0.01, 0.3))
    height = field - np.quantile(field[:, ::8, ::8], dice.uniform(0.45, 0.85))
    return floats(0.5 + height / (dice.uniform(1, 2) * np.abs(np.diff(field[:, ::8])).mean())).clip(0, 1)


def gravelly(dice: Dice, light: Samples) -> Samples:
    """Sand, gravel and cloth are finer and stronger than any texture of a shrunk wallpaper."""
    grain = dice.white(1, WHOLE, WHOLE)
    grain = floats(smooth(grain, dice.uniform(0.2, 0.8)) - dice.uniform(0, 0.9) * smooth(grain, dice.uniform(1, 2)))
    if dice.chance(0.5):  # pebbles, and the shadows between them
        grain *= np.exp(smooth(dice.white(1, WHOLE, WHOLE), dice.uniform(0.8, 2)) * dice.uniform(0.5, 2))
    return floats(light * np.exp((grain / grain.std() * dice.between(0.06, 0.6)).clip(-2.5, 1.2)))


def any_shake(dice: Dice, largest: float) -> tuple[Family, tuple[Size, Size]]:
    """A path too crooked for a line. A small one counts as a Gaussian, and any other as larger than all, for a coarser level to see to."""
    places = shaken(dice, extent := dice.between(5, largest))
    kernel, size = soft(traced(places), dice.uniform(0.2, 0.8)), floats([0, float(places.std()) + 0.2, 0, 0] if extent < 9 else [0.0, 0.0, 99.0, 0.0])
    return lambda _: kernel, (size, size)


def any_blur(dice: Dice, kind: str, largest: float) -> tuple[Family, tuple[Size, Size]]:
    """largest is the most that a blur may span."""
    if kind == "shake":
        return any_shake(dice, largest)
    first, second = np.zeros((2, 4), np.float32)
    if kind == "motion":
        angle = dice.normal(0, 0.15) + np.pi / 2 * dice.chance(0.5) if dice.chance(0.25) else dice.uniform(0, np.pi)
        length = dice.between(3, largest) if dice.chance(0.5) else dice.uniform(6, 28)
        first[2:] = length * np.cos(angle), length * np.sin(angle)
        second[2:] = first[2:] + dice.normal(0, length * dice.between(0.03, 0.5), 2) * dice.chance(0.8)
    elif kind != "sharp":
        part = int(kind == "soft")
        first[part] = dice.between(0.7, 3.5) if part else dice.between(1.1, largest / 3)
        second[part] = first[part] * dice.among({1: 3, dice.uniform(0.7, 1): 3, dice.uniform(0.01, 0.7): 3})
    return movement(dice) if kind == "motion" else lens(dice), (first, second)


def photographed(dice: Dice, scenes: Scenes, grey: bool, largest: float, kind: str = "") -> Layered:
    kind = kind or dice.among({"focus": 40, "motion": 42, "soft": 7, "sharp": 3, "shake": 8})
    night = dice.chance(0.4 if kind == "shake" else 0.2)
    camera, count = any_camera(dice, night), 1 if kind == "shake" else dice.among({1: 30, 2: 48, 3: 22})
    seen = sharp = lit(dice, sharp_scene(dice, scenes, WHOLE, grey), camera.tone, night)
    ground, sizes, covers = sharp, np.zeros((LAYERS, 4, SIDE // 8, SIDE // 8), np.float32), np.zeros((LAYERS, SIDE // 8, SIDE // 8), np.float32)
    still = dice.integers(count) if count > 1 and dice.chance(0.6) else -1
    for layer in range(count):
        family, ends = any_blur(dice, "sharp" if layer == still else kind if dice.chance(0.9) else dice.among({"focus": 1, "motion": 1}), largest)
        rough = dice.chance(0.45 if layer == still else 0.04)
        if layer == 0:
            sharp = gravelly(dice, ground) if rough else ground
            (seen, sizes[0]), covers[0] = swept(dice, sharp, family, ends), 1
            continue
        light = lit(dice, sharp_scene(dice, scenes, WHOLE, grey), camera.tone, night) if dice.chance(0.7) else ground[:, ::-1, ::-1]
        light, mask = gravelly(dice, light) if rough else light, outline(dice)
        blurred, sizes[layer] = swept(dice, np.concatenate([light * mask, mask]), family, ends)
        seen, sharp = blurred[:-1] + seen * (1 - blurred[-1]), light * mask + sharp * (1 - mask)
        cover = block_means(blurred[-1][FRAME], 8).clip(0, 1)
        covers *= 1 - cover
        covers[layer] = cover
    photo = camera.photo(dice, floats(seen[FRAME]))
    spans = (np.linalg.norm(sizes * SPANS[:, None, None], axis=1) * covers).sum(0, keepdims=True)
    kept = resized(floats(0.4 + 0.6 * np.exp(-((spans / 2.5) ** 2))), SIDE)
    wanted = floats(camera.clean(floats(sharp[FRAME])) + kept * (photo - camera.clean(floats(seen[FRAME]))))
    shares = block_means(smooth(floats(covers * np.sqrt(energy(photo, 8) + 1e-5)), 1), CELL // 8)
    return Layered(photo, wanted, block_means(sizes, CELL // 8), floats(shares / shares.sum(0)))
