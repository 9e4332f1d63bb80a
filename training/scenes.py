"""Clean crops to damage: parts of the given pictures, and a few that are drawn."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

Samples = NDArray[np.float32]  # channels, rows, columns
SIDE = 80
OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def mix(matrix: Samples, picture: Samples) -> Samples:
    return (matrix @ picture.reshape(3, -1)).reshape(picture.shape).astype(np.float32)


def opponent(picture: Samples) -> Samples:
    """Brightness and two colour differences, which are zero for grey."""
    if len(picture) == 3:
        return mix(OPPONENT, picture)
    return np.concatenate([picture, 0 * picture, 0 * picture]).astype(np.float32)


def smooth(picture: Samples, sigma: float) -> Samples:
    return np.asarray(ndimage.gaussian_filter(picture, (0, sigma, sigma), mode="wrap"), np.float32)


def samples_of(image: Image.Image) -> Samples:
    return np.atleast_3d(np.asarray(image, np.float32)).transpose(2, 0, 1) / np.float32(255)


def compressed(picture: Samples, quality: int, halve_colour: bool) -> Samples:
    levels = np.round(picture.clip(0, 1) * 255).astype(np.uint8).transpose(1, 2, 0).squeeze()
    file = io.BytesIO()
    Image.fromarray(levels).save(file, "JPEG", quality=quality, subsampling=2 * halve_colour)
    return samples_of(Image.open(file))


def picture_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix.lower() in {".png", ".webp", ".tif", ".tiff"})


class Scenes:
    def __init__(self, files: list[Path], seed: int) -> None:
        self.pictures = [Image.open(file).convert("RGB") for file in files]
        self.random = np.random.default_rng(seed)

    def chance(self, probability: float) -> bool:
        return bool(self.random.random() < probability)

    def between(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return float(low * (high / low) ** self.random.random())

    def white(self, channels: int) -> Samples:
        return self.random.standard_normal((channels, SIDE, SIDE), np.float32)

    def draw(self, grey: bool, zoom: float = 1) -> Samples:
        """A crop. A zoom above 1 gives the softness that a camera's own pixels have."""
        kind = self.random.random()
        scene = self.stars() if kind < 0.025 else self.shapes() if kind < 0.08 else self.crop(zoom)
        scene = np.rot90(scene, int(self.random.integers(4)), (1, 2))
        if self.chance(0.5):
            scene = scene[:, ::-1]
        if self.chance(0.3):
            scene = scene[self.random.permutation(3)]
        if self.chance(0.1):
            scene = (1 - scene).astype(np.float32)
        return np.ascontiguousarray(scene.mean(0, keepdims=True) if grey else scene)

    def crop(self, zoom: float) -> Samples:
        # Wallpapers are mostly sky, which teaches little: take the busier of two.
        crops = [self.any_crop(zoom) for _ in range(2 if self.chance(0.7) else 1)]
        return max(crops, key=lambda crop: float(np.abs(np.diff(crop[1], axis=1)).mean()))

    def any_crop(self, zoom: float) -> Samples:
        picture = self.pictures[self.random.integers(len(self.pictures))]
        if zoom == 1 and self.chance(0.4):
            zoom = self.between(0.6, 1.4)
        side = min(round(SIDE / zoom), *picture.size)
        left, top = (int(self.random.integers(n - side + 1)) for n in picture.size)
        return samples_of(picture.resize((SIDE, SIDE), Image.Resampling.LANCZOS, (left, top, left + side, top + side)))

    def stars(self) -> Samples:
        sky = np.zeros((3, SIDE, SIDE), np.float32)
        for y, x in self.random.integers(SIDE, size=(self.random.integers(20), 2)):
            sky[:, y, x] = self.between(0.1, 10) * self.random.uniform(0.7, 1, 3)
        return (smooth(sky, self.between(0.6, 2.5)) + self.between(0.02, 0.3)).clip(0, 1).astype(np.float32)

    def shapes(self) -> Samples:
        """Overlapping discs, bars and gratings."""
        side = 3 * SIDE
        canvas = Image.new("RGB", (side, side), "grey")
        pen, base = ImageDraw.Draw(canvas), self.random.uniform(60, 200, 3)
        for _ in range(int(self.between(5, 100))):
            colour = tuple(int(v) for v in (base + self.random.normal(0, 50) + self.random.normal(0, 20, 3)).clip(0, 255))
            (x, y), size = self.random.uniform(0, side, 2), self.between(6, side / 2)
            if self.chance(0.6):
                pen.ellipse((x - size, y - size, x + size, y + size), colour)
                continue
            dx, dy = self.random.normal(size=2)
            dx, dy, width = dx / np.hypot(dx, dy), dy / np.hypot(dx, dy), self.between(3, 14)
            for _ in range(self.random.integers(1, 12)):
                pen.line((x, y, x + 2 * size * dx, y + 2 * size * dy), colour, int(width))
                x, y = x + 2 * width * dy, y - 2 * width * dx
        return smooth(samples_of(canvas.reduce(3)), self.between(0.2, 0.8))
