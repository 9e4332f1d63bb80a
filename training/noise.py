"""The denoiser's lesson: white noise, coarse noise, a camera's noise, and hot pixels.

Its levels are the noise of brightness in three octaves, then that of colour.
Its hint is the finest noise where a sample is clipped at white, and minus that at black.
"""

import numpy as np
from scipy import fft, ndimage

from lesson import Example, octave_means
from scenes import OPPONENT, SIDE, Samples, Scenes, compressed, mix, opponent, smooth

PATCH = 16
FREQUENCY = (np.maximum(*np.mgrid[:PATCH, :PATCH]) / (2 * PATCH)).astype(np.float32)
TENT = np.outer([0.5, 1, 0.5], [0.5, 1, 0.5])
CROSS = np.array([[0, 0.25, 0], [0.25, 1, 0.25], [0, 0.25, 0]])
BAYER = np.tile(np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]], np.float32), (SIDE // 2, SIDE // 2))


def demosaiced(mosaic: Samples, by_differences: bool) -> Samples:
    green = ndimage.convolve(mosaic[1] * BAYER[1], CROSS, mode="wrap")
    base = green * by_differences
    red, blue = (base + ndimage.convolve((mosaic[c] - base) * BAYER[c], TENT, mode="wrap") for c in (0, 2))
    return np.stack([red, green, blue]).astype(np.float32)


def measured(noise: Samples) -> Samples:
    """The six levels of noise in the opponent basis."""
    patches = noise.reshape(3, SIDE // PATCH, PATCH, SIDE // PATCH, PATCH).swapaxes(2, 3)
    power = np.asarray(fft.dctn(patches, axes=(3, 4), norm="ortho") ** 2, np.float32)
    return np.concatenate([octave_means(power[0], FREQUENCY), octave_means(power[1:], FREQUENCY)])


class Noise:
    def __init__(self, scenes: Scenes) -> None:
        self.scenes, self.random = scenes, scenes.random

    def example(self) -> Example:
        kind = self.random.random()
        if kind < 0.55:
            return self.white(grey=kind < 0.27)
        s = self.scenes
        clean = s.draw(grey=False, zoom=s.between(1, 3) if s.chance(0.7) else 1)
        if s.chance(0.5):
            clean = (clean * s.between(0.4, 1)).astype(np.float32)
        noise = self.camera(clean) if kind < 0.87 else self.coarse()
        if s.chance(0.12):
            clean, noise = clean.mean(0, keepdims=True), noise.mean(0, keepdims=True)
        noisy = (clean + noise).clip(0, 1).astype(np.float32)
        if s.chance(0.65):
            noisy = compressed(noisy, int(100 - s.between(2, 30)), s.chance(0.5))
        noise = opponent(noisy - clean)
        # The program's measure of such noise is rough, the more so the coarser the octave.
        error = self.random.normal(0, 0.12) + self.random.normal(0, [0.1, 0.12, 0.2] * 2)
        levels = measured(noise) * np.exp(error)
        return self.finished(clean, noisy, levels[:, None, None] * self.unevenness(noise))

    def answered(self, example: Example, answer: Samples) -> None:
        pass

    def white(self, grey: bool) -> Example:
        s = self.scenes
        clean, sigma = s.draw(grey), (s.between(8, 65) if s.chance(0.8) else s.between(0.7, 8)) / 255
        noisy = (clean + sigma * s.white(len(clean))).astype(np.float32)
        if s.chance(0.35 if grey else 0.8):
            noisy = noisy.clip(0, 1)
        error = self.random.normal(0, 0.03) + self.random.normal(0, [0.01, 0.02, 0.05] * 2)
        levels = sigma * np.exp(error) * np.repeat([1, not grey], 3)
        return self.finished(clean, noisy, levels[:, None, None] * np.ones((SIDE // 2, SIDE // 2), np.float32))

    def camera(self, clean: Samples) -> Samples:
        """Photon and read noise, through demosaicing, a colour matrix, a tone curve and the camera's own filters."""
        s = self.scenes
        light = np.maximum(clean, 0.02) ** 2.2
        gains = np.array([s.between(1.3, 2.6), 1, s.between(1.2, 2.6)], np.float32)[:, None, None]
        photon = s.between(1e-4, 1.2e-2)
        spread = np.sqrt(photon * gains * light + (gains * photon * s.between(0.5, 4)) ** 2)
        noise = demosaiced((spread * s.white(1)).astype(np.float32), s.chance(0.8))
        noise = noise + self.random.uniform(0, 0.8) * (noise - noise.mean(0))
        slope = np.maximum(clean, s.between(0.05, 0.3)) ** -1.2 / 2.2 * (1 - self.random.uniform(0, 0.7) * clean**2)
        noise = opponent((noise * slope).astype(np.float32))
        brightness = smooth(noise[:1], self.random.uniform(0, 0.9))
        brightness += self.random.uniform(0, 1.2) * (brightness - smooth(brightness, s.between(0.8, 2)))
        if s.chance(0.3):  # the camera's own denoiser leaves the larger grains
            brightness *= np.minimum(np.abs(brightness) / (1.5 * brightness.std()) + 0.3, 1)
        colour = smooth(noise[1:], s.between(0.4, 3.5)) * s.between(0.6, 1.6)
        return mix(OPPONENT.T, np.concatenate([brightness, colour]).astype(np.float32))

    def coarse(self) -> Samples:
        """Grain and blotches of any size."""
        s = self.scenes

        def field(channels: int, coarseness: float, level: float) -> Samples:
            noise = smooth(s.white(channels), coarseness) + s.white(channels) * s.between(0.003, 0.15)
            return np.asarray(noise * level / noise.std(), np.float32)

        level = s.between(3, 30) / 255
        parts = field(1, s.between(0.3, 1.4), level), field(2, s.between(0.4, 4), level * s.between(0.1, 1.5))
        return mix(OPPONENT.T, np.concatenate(parts))

    def unevenness(self, noise: Samples) -> Samples:
        """How the noise varies over the crop, roughly, or ones."""
        power = (noise[:1, ::2, ::2] ** 2 + noise[:1, 1::2, 1::2] ** 2).astype(np.float32)
        local = np.asarray(ndimage.gaussian_filter(power, (0, 5, 5)), np.float32)
        return np.asarray((local / (power.mean() + 1e-12)) ** (0.5 * self.random.uniform(0, 1)), np.float32)

    def finished(self, clean: Samples, noisy: Samples, levels: Samples) -> Example:
        level = float(levels[:3].mean())
        if len(clean) == 3 and self.scenes.chance(0.1):
            hot = (self.random.random(BAYER.shape) < self.scenes.between(2e-4, 1.5e-3)) * self.random.uniform(0.15, 0.9, BAYER.shape)
            noisy = np.minimum(noisy + demosaiced(hot.astype(np.float32), False), max(1.0, float(noisy.max())))
        clipped = (np.equal(noisy, 1).astype(np.float32) - np.equal(noisy, 0)) * levels[0].repeat(2, 0).repeat(2, 1)
        return Example(opponent(noisy), opponent(clipped), levels.astype(np.float32), opponent(clean), len(clean) == 1, 0.15 * level + 1e-3)
