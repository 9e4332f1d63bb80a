"""PSFs of lenses and of movement."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from dice import Dice, Samples
from pictures import floats

# A blur's size has four parts: a disk's radius, a Gaussian's deviation, and a line's extent across and down.
Size = Samples
Family = Callable[[Size], Samples]
SHARP = np.ones((1, 1), np.float32)
POSES = 240


def soft(kernel: Samples, sigma: float) -> Samples:
    kernel = floats(ndimage.gaussian_filter(np.pad(kernel, int(3 * sigma + 1)), sigma))
    return floats(kernel / kernel.sum())


def path(dice: Dice) -> Samples:
    """Where a hand takes the camera, across and down, about its mean. The larger extent is 1."""
    speed = ndimage.gaussian_filter1d(dice.normal(size=(2, 3 * POSES)), POSES / dice.between(2.5, 16), axis=1)
    walk = np.cumsum(speed[:, POSES:-POSES], axis=1)
    walk -= walk.mean(axis=1, keepdims=True)
    return floats(walk / np.ptp(walk, axis=1).max())


def shaken(dice: Dice, extent: float) -> Samples:
    """The places of a hand-held camera. A hand often rests, at the ends of its path or anywhere on it."""
    places, even = path(dice), np.linspace(0, 1, POSES)
    if dice.chance(0.25):  # a drift, which leaves little of the bends
        places = floats(places * dice.between(0.1, 0.7) + np.outer(dice.normal(size=2), even))
    if dice.chance(0.2):  # a tremor
        places = floats(places + np.sin(np.outer(dice.uniform(15, 60, 2), even) + dice.uniform(0, 7, (2, 1))) * dice.uniform(0, 0.04, (2, 1)) * np.ptp(places, axis=1).max())
    places /= np.ptp(places, axis=1).max()
    dwelling = np.ones(POSES)
    for rest in dice.among({(): 50, (0, 1): 20, (dice.uniform(-0.3, 1.3),): 30}):
        dwelling += dice.between(2, 30) * np.exp(-(((even - np.clip(rest, 0, 1)) / dice.uniform(0.04, 0.15)) ** 2))
    times = np.interp(even, (np.cumsum(dwelling) - dwelling / 2) / dwelling.sum(), even)
    places = floats([np.interp(times, even, along) for along in places]) * extent
    return floats(places - places.mean(1, keepdims=True))


def traced(places: Samples) -> Samples:
    half = int(abs(places).max()) + 2
    columns, rows = (np.maximum(1 - abs(np.arange(-half, half + 1)[:, None] - along), 0) for along in places)
    return floats(rows @ columns.T / places.shape[1])


def lens(dice: Dice) -> Family:
    """A disk or a polygon with a bright or a faint rim, a little squashed; or a Gaussian."""
    rim, softness, squash = dice.uniform(-0.8, 0.6), dice.uniform(0.2, 0.9), dice.normal(0, 0.05)
    turn, blades, angularity = dice.uniform(0, np.pi), dice.integers(5, 10), dice.uniform(0, 0.05) * dice.chance(0.3)

    def psf(size: Size) -> Samples:
        radius, sigma = float(size[0]), float(size[1])
        if sigma > 0:
            return soft(SHARP, sigma)
        if radius < 0.4:
            return SHARP
        half = int(1.25 * radius) + 1
        y, x = np.mgrid[-half : half + 1, -half : half + 1]
        angle = np.arctan2(y, x) + turn
        distance = np.hypot(x, y) * (1 + squash * np.cos(2 * angle) + angularity * np.cos(blades * angle))
        return soft(floats((radius + 0.5 - distance).clip(0, 1) * (1 + rim * np.minimum(distance / radius, 1) ** 2)), softness * min(radius, 1))

    return psf


def movement(dice: Dice) -> Family:
    """A nearly straight path at a nearly even speed, or the frames of a video along one."""
    bend, softness = path(dice) * dice.between(0.01, 0.45), dice.uniform(0.1, 0.5) if dice.chance(0.75) else dice.uniform(0.5, 1.3)
    frames = 2 * int(dice.integers(3, 8)) + 1 if dice.chance(0.2) else POSES
    picks = ((np.arange(frames) + 0.5) / frames * POSES).astype(int)

    def psf(size: Size) -> Samples:
        length = float(np.hypot(*size[2:]))
        if length < 1:
            return SHARP
        along = np.linspace(-0.5, 0.5, POSES)
        straying = bend - np.outer(bend @ along / (along @ along), along)  # so that the line stays the best fit
        return soft(traced(floats(np.outer(size[2:], along) + length * straying)[:, picks]), softness)

    return psf
