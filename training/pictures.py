"""Small operations on pictures."""

import io

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from scipy import ndimage

from dice import Samples

OPPONENT = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(np.float32)


def floats(values: ArrayLike) -> Samples:
    return np.asarray(values, np.float32)


def mix(matrix: Samples, picture: Samples) -> Samples:
    return floats(matrix @ picture.reshape(3, -1)).reshape(picture.shape)


def opponent(picture: Samples) -> Samples:
    """Brightness and two colour differences, which are zero for grey."""
    if len(picture) == 3:
        return mix(OPPONENT, picture)
    return floats(np.concatenate([picture, 0 * picture, 0 * picture]))


def smooth(picture: Samples, sigma: float) -> Samples:
    if sigma > 1.2:
        return floats(ndimage.gaussian_filter(picture, (0, sigma, sigma), mode="wrap", truncate=3))
    # For a few taps, this takes a third of the time.
    taps = np.exp(-0.5 * (np.arange(int(3 * sigma + 0.5) + 1) / max(sigma, 1e-9)) ** 2)
    middle, *others = (taps / (2 * taps.sum() - 1)).tolist()
    for axis in 1, 2:
        picture = floats(sum((tap * (np.roll(picture, i, axis) + np.roll(picture, -i, axis)) for i, tap in enumerate(others, 1)), middle * picture))
    return picture


def block_means(picture: Samples, side: int) -> Samples:
    rows = sum(picture[..., i::side, :] for i in range(side))
    return floats(sum(floats(rows)[..., i::side] for i in range(side))) / np.float32(side * side)


def resized(picture: Samples, side: int, how: Image.Resampling = Image.Resampling.BICUBIC) -> Samples:
    return floats([np.asarray(Image.fromarray(floats(plane)).resize((side, side), how)) for plane in picture])


def samples_of(image: Image.Image) -> Samples:
    return floats(np.ascontiguousarray(np.atleast_3d(np.asarray(image)).transpose(2, 0, 1)) / np.float32(255))


def as_bytes(picture: Samples) -> np.typing.NDArray[np.uint8]:
    return (picture.clip(0, 1) * 255 + 0.5).astype(np.uint8)


def image_of(picture: Samples) -> Image.Image:
    return Image.fromarray(as_bytes(picture).transpose(1, 2, 0).squeeze())


def compressed(picture: Samples, quality: int, halve_colour: bool, shift: int = 0) -> tuple[Samples, Samples]:
    """The picture after JPEG, whose grid starts shift pixels before it, and the 8×8 steps of its brightness."""
    file = io.BytesIO()
    image_of(np.pad(picture, ((0, 0), (shift, 0), (shift, 0)), "edge")).save(file, "JPEG", quality=quality, subsampling=2 * halve_colour)
    image = Image.open(file)
    steps = floats(getattr(image, "quantization", {})[0]).reshape(8, 8) / np.float32(255)
    return samples_of(image)[:, shift:, shift:], steps
