"""From a scene to light, and from light to the numbers in a photo's file."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from dice import Dice, Samples
from pictures import as_bytes, block_means, compressed, floats, resized, smooth
from scenes import Scenes


@dataclass
class Tone:
    """A power of the light, then an S-curve that adds contrast."""

    gamma: float
    contrast: float

    def encoded(self, light: Samples) -> Samples:
        v = light.clip(1e-9, 1) ** np.float32(1 / self.gamma)
        return floats(v + np.float32(self.contrast) * v * (1 - v) * (2 * v - 1))

    def decoded(self, picture: Samples) -> Samples:
        lights = floats(np.linspace(0, 1, 1024) ** self.gamma)
        return floats(np.interp(np.linspace(0, 1, 1024), self.encoded(lights), lights))[(picture.clip(0, 1) * 1023 + 0.5).astype(np.intp)]


def any_tone(dice: Dice) -> Tone:
    """Instruments, scanners and simulations blur the stored numbers; cameras blur light."""
    if dice.chance(0.22):
        return Tone(1, 0)
    return Tone(dice.uniform(1.3, 2.6) if dice.chance(0.4) else 2.2, dice.uniform(0, 0.8) * dice.chance(0.5))


def sharp_scene(dice: Dice, scenes: Scenes, side: int, grey: bool, zoom: float = 1) -> Samples:
    scene = scenes.draw(dice, side, grey, zoom, crisp=True)
    if dice.chance(0.25):  # hazy or harsh
        scene = floats(scene.mean() + (scene - scene.mean()) * dice.between(0.4, 1.6)).clip(0, 1)
    return smooth(scene, dice.uniform(0.3, 0.6)) if dice.chance(0.3) else scene


def windows(dice: Dice, side: int) -> Samples:
    """Rows and columns of panes, of which some are lit, from 0 to 1."""
    (y, x), angle = np.indices((side, side)), dice.normal(0, 0.2)
    down, across = (y + side + angle * x) / dice.between(4, 24), (x + side - angle * y / 2) / dice.between(4, 24)
    rooms = (dice.white(64, 64) - dice.uniform(-0.5, 1)).clip(0, 1)[down.astype(int) % 64, across.astype(int) % 64]
    return floats(ndimage.gaussian_filter(rooms * (down % 1 < dice.uniform(0.3, 0.8)) * (across % 1 < dice.uniform(0.3, 0.8)), 0.4))


def floodlit(dice: Dice, light: Samples) -> Samples:
    """A street at night: coloured light in patches, which burns out whole walls and windows, before a black sky."""
    side, count = light.shape[1], int(dice.between(3, 9))
    glow, height, houses = resized(dice.white(3, count, count), side)
    for house in houses, -houses:
        light = floats(light ** dice.uniform(1, 1.4))
        light += windows(dice, side) * (house > dice.uniform(0, 1)) * light.mean() * dice.between(1, 20)
    height = height + dice.between(0.02, 0.3) * resized(dice.white(1, 30, 30), side, Image.Resampling.NEAREST)[0]
    street = np.where(height < np.quantile(height[::8, ::8], dice.uniform(0, 0.5)), dice.between(0.001, 0.03), 1)
    light = floats(light * np.exp(dice.uniform(0.2, 1.3) * glow) * street * dice.uniform(0.3, 1, (len(light), 1, 1)))
    light /= np.quantile(light[:, ::4, ::4].max(0), 1 - dice.between(0.02, 0.25)) + 1e-6
    return floats(np.minimum(light * (1 + dice.uniform(0, 5) * ((light - 0.9) / 0.3).clip(0, 1)), dice.between(3, 30)))


def lit(dice: Dice, scene: Samples, tone: Tone, night: bool) -> Samples:
    """The light of a scene. Highlights hide more of it than they show, and there are lamps and glints by day too."""
    light = tone.decoded(scene)
    if tone.gamma == 1:
        return light
    bright = ((light - 0.85) / 0.15).clip(0, 1)
    light = floats(light * (1 + dice.uniform(0, 4) * bright * (bright[:, ::4, ::4].mean() < 0.15)))
    if not night and dice.chance(0.8):
        return light
    if night:
        light = floodlit(dice, light) if dice.chance(0.55) else floats(light * dice.between(0.03, 0.6))
    side, (y, x) = light.shape[1], np.ogrid[-12:13, -12:13]
    hue = dice.uniform(0.3, 1, len(light))
    for top, left in dice.integers(side - 25, size=(int(dice.between(1, side * side / 2000)), 2)):
        radius, squash = dice.between(0.6, 2) if dice.chance(0.7) else dice.between(2, 8), dice.between(0.6, 1.6)
        lamp = (radius + 0.5 - np.hypot(x * squash, y / squash)).clip(0, 1)
        light[:, top : top + 25, left : left + 25] += floats(lamp * (dice.between(1, 60) * hue * dice.uniform(0.6, 1, len(light)))[:, None, None])
    return light


@dataclass
class Camera:
    tone: Tone
    sharpening: float
    sharpening_width: float
    photons: float
    quality: int  # 100 for no JPEG

    def clean(self, light: Samples) -> Samples:
        return self.sharpened(self.tone.encoded(light))

    def sharpened(self, picture: Samples) -> Samples:
        return floats(picture + self.sharpening * (picture - smooth(picture, self.sharpening_width))).clip(0, 1) if self.sharpening else picture

    def photo(self, dice: Dice, light: Samples) -> Samples:
        grain = dice.white(*light.shape)
        if dice.chance(0.7):
            grain = smooth(floats(grain + grain.mean(0) * dice.uniform(0, 3)), dice.uniform(0.3, 0.9))
        ground = dice.between(0.05, 0.5) if self.tone.gamma == 1 else dice.between(0.001, 0.02)
        picture = self.sharpened(self.tone.encoded(floats(light + np.sqrt((light.clip(0) + ground) / self.photons) * grain / grain.std())))
        if self.quality < 100:
            return compressed(picture, self.quality, dice.chance(0.7), int(dice.integers(8)) * dice.chance(0.3))[0]
        return floats(as_bytes(picture)) / np.float32(255)


def any_camera(dice: Dice, night: bool) -> Camera:
    photons = dice.between(600, 20000) if night or dice.chance(0.35) else dice.between(5000, 200000)
    quality = int(100 - dice.between(3, 32)) if dice.chance(0.6) else 100
    return Camera(any_tone(dice), dice.uniform(0, 0.9) * dice.chance(0.35), dice.uniform(0.7, 1.6), photons, quality)


def energy(picture: Samples, side: int) -> Samples:
    """The mean squared gradient in blocks of a side."""
    grey = picture.mean(0)
    return block_means(floats(np.diff(grey, axis=0, append=grey[-1:]) ** 2 + np.diff(grey, axis=1, append=grey[:, -1:]) ** 2), side)
