"""The kinds of noise: white, a camera's, coarse, enlarged, a halftone's and a JPEG's."""

from dataclasses import dataclass, field

import numpy as np
from PIL import Image
from scipy import ndimage, special

import drawings
from dice import Dice, Samples
from pictures import OPPONENT, block_means, compressed, floats, mix, opponent, resized, smooth
from scenes import Scenes

SIDE = 128
TENT = np.outer([0.5, 1, 0.5], [0.5, 1, 0.5])
CROSS = np.array([[0, 0.25, 0], [0.25, 1, 0.25], [0, 0.25, 0]])
BAYER = np.tile(floats([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]]), (SIDE // 2, SIDE // 2))


@dataclass
class Noisy:
    clean: Samples
    seen: Samples
    white: float | None = None  # the deviation before clipping, if the noise is white
    steps: Samples = field(default_factory=lambda: np.zeros((8, 8), np.float32))  # of the JPEG, if the file tells them


def demosaiced(mosaic: Samples, by_differences: bool) -> Samples:
    green = ndimage.convolve(mosaic[1] * BAYER[1], CROSS, mode="wrap")
    base = green * by_differences
    red, blue = (base + ndimage.convolve((mosaic[c] - base) * BAYER[c], TENT, mode="wrap") for c in (0, 2))
    return floats([red, green, blue])


def camera_noise(dice: Dice, clean: Samples) -> Samples:
    """Photon and read noise, through demosaicing, a colour matrix, a tone curve and the camera's own filters."""
    light = np.maximum(clean, 0.02) ** 2.2
    gains = floats([dice.between(1.3, 2.6), 1, dice.between(1.2, 2.6)])[:, None, None]
    photon = dice.between(1e-4, 1.2e-2)
    spread = np.sqrt(photon * gains * light + (gains * photon * dice.between(0.5, 4)) ** 2)
    noise = demosaiced(floats(spread * dice.white(1, SIDE, SIDE)), dice.chance(0.8))
    noise = noise + dice.uniform(0, 0.8) * (noise - noise.mean(0))
    slope = np.maximum(clean, dice.between(0.05, 0.3)) ** -1.2 / 2.2 * (1 - dice.uniform(0, 0.7) * clean**2)
    noise = opponent(floats(noise * slope))
    brightness = smooth(noise[:1], dice.uniform(0, 0.9))
    brightness += dice.uniform(0, 1.2) * (brightness - smooth(brightness, dice.between(0.8, 2)))
    if dice.chance(0.3):  # the camera's own denoiser leaves the larger grains
        brightness *= np.minimum(np.abs(brightness) / (1.5 * brightness.std()) + 0.3, 1)
    colour = smooth(noise[1:], dice.between(0.4, 3.5)) * dice.between(0.6, 1.6)
    return mix(OPPONENT.T, floats(np.concatenate([brightness, colour])))


def grains(dice: Dice, channels: int, coarseness: float) -> Samples:
    """Noise of deviation 1 that optics have smoothed, or binning has averaged, and that may have been sharpened."""
    noise = dice.white(channels, SIDE, SIDE)
    noise = smooth(noise, coarseness) if dice.chance(0.7) else floats(ndimage.uniform_filter(noise, max(round(3 * coarseness), 2), axes=(1, 2)))
    if dice.chance(0.2):
        noise += dice.uniform(0.3, 1.5) * (noise - smooth(noise, 2 * coarseness))
    if dice.chance(0.6):
        noise += dice.white(channels, SIDE, SIDE) * dice.between(0.003, 0.15)
    return floats(noise / noise.std())


def coarse_noise(dice: Dice) -> Samples:
    """Grain and blotches of any size. The blotches may favour two opposite hues."""
    level, hue, lean = dice.between(2, 30) / 255, dice.uniform(0, np.pi), dice.random() ** 2 if dice.chance(0.5) else 1
    axes = floats([[np.cos(hue), -lean * np.sin(hue)], [np.sin(hue), lean * np.cos(hue)]])
    blotches = np.tensordot(axes, grains(dice, 2, dice.between(0.4, 4)), 1) * (level * dice.between(0.1, 1) if dice.chance(0.5) else dice.between(4, 30) / 255)
    if dice.chance(0.25):  # white noise on blotches
        return mix(OPPONENT.T, floats(level / 2 * dice.white(3, SIDE, SIDE) + np.concatenate([0 * blotches[:1], blotches])))
    return mix(OPPONENT.T, floats(np.concatenate([level * grains(dice, 1, dice.between(0.3, 1.4)), blotches])))


def saved(dice: Dice, clean: Samples, seen: Samples, quality: float) -> Noisy:
    """As a JPEG, which at times was cropped or turned, or has lost its tables by a change of format."""
    seen, steps = compressed(seen, int(quality), dice.chance(0.6), int(dice.integers(1, 8)) if dice.chance(0.25) else 0)
    return Noisy(clean, seen, steps=steps * np.float32(dice.chance(0.75)))


def white(dice: Dice, scenes: Scenes) -> Noisy:
    grey = dice.chance(0.55)
    clean, sigma = scenes.draw(dice, SIDE, grey), (dice.between(10, 62) if dice.chance(0.85) else dice.between(0.7, 10)) / 255
    seen = floats(clean + sigma * dice.white(*clean.shape))
    return Noisy(clean, seen.clip(0, 1) if dice.chance(0.3 if grey else 0.8) else seen, sigma)


def photographed(dice: Dice, scenes: Scenes) -> Noisy:
    clean = scenes.draw(dice, SIDE, zoom=dice.between(1, 3) if dice.chance(0.7) else 1)
    if dice.chance(0.5):
        clean = floats(clean * dice.between(0.4, 1))
    kind = dice.among({"camera": 72, "coarse": 20, "white": 8})
    noise = camera_noise(dice, clean) if kind == "camera" else coarse_noise(dice) if kind == "coarse" else dice.white(*clean.shape) * dice.between(0.01, 0.1)
    if dice.chance(0.08):  # a sensor's rows or columns
        noise = noise + dice.white(1, SIDE, 1).swapaxes(1, int(dice.integers(1, 3))) * noise.std() * dice.uniform(0.1, 0.6)
    if dice.chance(0.12):
        clean, noise = clean.mean(0, keepdims=True), noise.mean(0, keepdims=True)
    seen = floats(clean + noise).clip(0, 1)
    return saved(dice, clean, seen, 100 - dice.between(2, 30)) if dice.chance(0.65) else Noisy(clean, seen)


def grainy(dice: Dice, scenes: Scenes) -> Noisy:
    """Coarse noise with no other history. It is the kind most like texture."""
    clean = scenes.draw(dice, SIDE, zoom=dice.between(1, 2) if dice.chance(0.3) else 1)
    if dice.chance(0.2):  # a sky or a soft ground, where grain is plainest
        clean = smooth(clean, dice.between(2, 10))
    seen = floats((clean + coarse_noise(dice)).clip(0, 1))
    return Noisy(clean.mean(0, keepdims=True), seen.mean(0, keepdims=True)) if dice.chance(0.35) else Noisy(clean, seen)


def enlarged(dice: Dice, scenes: Scenes) -> Noisy:
    small, side = photographed(dice, scenes), round(SIDE / dice.between(1.3, 4.5))
    if dice.chance(0.5):
        small.clean = scenes.draw(dice, SIDE, dice.chance(0.2))
        small.seen = floats(small.clean + dice.white(*small.clean.shape) * dice.between(4, 25) / 255).clip(0, 1)
        if dice.chance(0.6):
            small.seen = compressed(small.seen, int(dice.uniform(75, 97)), True)[0]
    how = dice.among({Image.Resampling.BICUBIC: 3, Image.Resampling.BILINEAR: 1, Image.Resampling.LANCZOS: 1})
    clean, seen = (resized(picture[:, :side, :side], SIDE, how).clip(0, 1) for picture in (small.clean, small.seen))
    return saved(dice, clean, seen, dice.uniform(80, 98)) if dice.chance(0.3) else Noisy(clean, floats(np.round(255 * seen) / 255))


def halftone(dice: Dice, scenes: Scenes) -> Noisy:
    """A scan of print. Each ink has its own screen, whose dots cover as much as the scene is dark."""
    period, turn = dice.between(3, 9), dice.uniform(0, np.pi) if dice.chance(0.5) else dice.normal(0, 0.02)
    scene = smooth(scenes.draw(dice, SIDE, dice.chance(0.55), dice.between(1, 2.5)), period * dice.uniform(0.1, 0.25))
    fine, (y, x) = resized(scene, 3 * SIDE, Image.Resampling.BILINEAR), np.indices((3 * SIDE, 3 * SIDE), np.float32) * np.float32(2 * np.pi / (3 * period))
    inks = []
    for plane, degrees in zip(fine, (45, 15, 75), strict=False):
        c, s, (u, v) = float(np.cos(np.radians(degrees) + turn)), float(np.sin(np.radians(degrees) + turn)), dice.uniform(0, 7, 2).tolist()
        screen = np.cos(c * x + s * y + u) + np.cos(c * y - s * x + v)
        heights = np.linspace(0, 1, 33)
        inks.append(plane > np.interp(screen, np.quantile(screen[::5, ::7], heights), heights))
    spread, black, paper = dice.uniform(0.3, 0.9), dice.uniform(0.02, 0.2), dice.uniform(0.8, 1)
    clean, seen = (floats(black + (paper - black) * smooth(picture, spread)) for picture in (scene, block_means(floats(inks), 3)))
    seen = floats(seen + dice.white(*seen.shape) * dice.between(0.5, 5) / 255).clip(0, 1)
    return saved(dice, clean, seen, dice.uniform(75, 98)) if dice.chance(0.4) else Noisy(clean, seen)


def only_compressed(dice: Dice, scenes: Scenes) -> Noisy:
    grey = dice.chance(0.25)
    clean = drawings.writing(dice, SIDE)[: 1 if grey else 3] if dice.chance(0.5) else scenes.draw(dice, SIDE, grey)
    return saved(dice, clean, clean, dice.uniform(15, 92))


def foliage(dice: Dice, _: Scenes) -> Noisy:
    """Texture with no flat part. Unlike noise, it grows towards coarse scales and has the colour of its ground."""
    sizes = dice.between(0.5, 0.9) * 2.2 ** np.arange(4)
    layers = [smooth(dice.white(1, SIDE, SIDE), size) for size in sizes]
    leaves = sum(layer / layer.std() * dice.between(0.6, 1.5) for layer in layers) * dice.between(0.01, 0.1)
    ground = dice.uniform(0.2, 0.6, (3, 1, 1))
    clean, sigma = floats(ground * (1 + 2.5 * special.erf(leaves))).clip(0, 1), dice.between(1, 20) / 255
    clean = clean[:1] if dice.chance(0.2) else clean
    return Noisy(clean, floats(clean + sigma * dice.white(*clean.shape)).clip(0, 1), sigma)


def untouched(dice: Dice, scenes: Scenes) -> Noisy:
    clean = floats(np.round(255 * scenes.draw(dice, SIDE, dice.chance(0.25), dice.between(1, 2) if dice.chance(0.3) else 1)) / 255)
    return Noisy(clean, clean, 0)


def with_hot_pixels(dice: Dice, seen: Samples) -> Samples:
    hot = (dice.random(BAYER.shape) < dice.between(2e-4, 1.5e-3)) * dice.uniform(0.15, 0.9, BAYER.shape)
    return np.minimum(seen + demosaiced(floats(hot), False), max(1.0, float(seen.max())))
