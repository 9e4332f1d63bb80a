"""Clean scenes to damage: parts of the given pictures, and some that are drawn."""

from pathlib import Path

import numpy as np
from PIL import Image

import drawings
from dice import Dice, Samples
from pictures import block_means, floats, samples_of

HELD_OUT = 20  # one picture in so many


def focused_share(picture: Image.Image) -> float:
    """The share of a picture's detail that is crisp, and not itself out of focus."""
    grey = samples_of(picture.crop((0, 0, picture.width // 32 * 32, picture.height // 32 * 32)))[0]

    def roughness(step: int) -> Samples:
        return block_means(floats(sum((2 * grey - np.roll(grey, step, axis) - np.roll(grey, -step, axis)) ** 2 for axis in (0, 1))), 32)

    fine, coarse = roughness(1), roughness(3)
    return float(np.mean((fine > 0.12 * coarse) & (coarse > 0.03**2)))


class Scenes:
    def __init__(self, files: list[Path]) -> None:
        self.colour = [Image.open(file).convert("RGB") for file in files]
        self.grey = [picture.convert("L") for picture in self.colour]
        odds = np.array([min(focused_share(picture), 0.7) ** 2 + 0.01 for picture in self.grey])
        self.odds = odds / odds.sum()

    def draw(self, dice: Dice, side: int, grey: bool = False, zoom: float = 1, crisp: bool = False) -> Samples:
        """A zoom above 1 gives the softness that a camera's own pixels have.

        Lessons on blur ask for crisp scenes: one that is itself out of focus would teach timidity.
        """
        if drawing := dice.among({None: 91, drawings.stars: 2, drawings.shapes: 4, drawings.writing: 3}):
            scene = drawing(dice, side)
            scene = scene.mean(0, keepdims=True) if grey else scene
        elif crisp:
            scene = self.crop(dice, int(dice.choice(len(self.odds), p=self.odds)), side, grey, zoom)
        else:  # wallpapers are mostly sky, which teaches little: take the busier of two
            crops = [self.crop(dice, int(dice.integers(len(self.odds))), side, grey, zoom) for _ in range(2 if dice.chance(0.7) else 1)]
            scene = max(crops, key=lambda crop: float(np.abs(np.diff(crop[0, ::4], axis=1)).mean()))
        scene = np.rot90(scene, int(dice.integers(4)), (1, 2))
        if dice.chance(0.5):
            scene = scene[:, ::-1]
        if dice.chance(0.3):
            scene = scene[dice.permutation(len(scene))]
        return np.ascontiguousarray(1 - scene if dice.chance(0.1) else scene, np.float32)

    def crop(self, dice: Dice, number: int, side: int, grey: bool, zoom: float) -> Samples:
        picture = (self.grey if grey else self.colour)[number]
        if zoom == 1 and dice.chance(0.5):
            zoom = dice.between(0.5, 1.4)
        cut = min(round(side / zoom), *picture.size)
        left, top = (int(dice.integers(n - cut + 1)) for n in picture.size)
        return samples_of(picture.crop((left, top, left + cut, top + cut)).resize((side, side), Image.Resampling.LANCZOS))


def scenes_in(folder: Path, held_out: bool) -> Scenes:
    files = sorted(path for path in folder.rglob("*") if path.suffix.lower() in {".png", ".webp", ".tif", ".tiff"})
    if len(files) < 2:
        raise ValueError(f"{folder} needs at least two PNG, WebP or TIFF pictures")
    return Scenes([file for i, file in enumerate(files) if (i % HELD_OUT == 0) == held_out])
