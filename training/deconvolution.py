"""The deconvolution prior's lesson: the errors that the program's own rounds leave.

A round takes an estimate z to x = argmin |k*x - y|^2 + rho |x - z|^2, and the
network takes x to the next z. The first z comes from total variation. The hint
is x - z. The levels are the noise in x in three octaves, then the part of x that
is only z's guess, in units of noise / sqrt(rho).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from lesson import Example, octave_means
from scenes import SIDE, Samples, Scenes, compressed, opponent, smooth

Spectrum = NDArray[np.complex64]
DOWN, ACROSS = np.meshgrid(fft.fftfreq(SIDE).astype(np.float32), fft.rfftfreq(SIDE).astype(np.float32), indexing="ij")
FREQUENCY = np.maximum(abs(DOWN), ACROSS)
LAPLACIAN = 4 - 2 * np.cos(2 * np.pi * DOWN) - 2 * np.cos(2 * np.pi * ACROSS)
HALVED_COLOUR = (np.cos(np.pi * DOWN) * np.cos(np.pi * ACROSS)) ** 4
ROUNDS, WAITING = 4, 24


def spectrum(picture: Samples) -> Spectrum:
    return np.asarray(fft.rfft2(picture), np.complex64)


def samples(transform: NDArray[np.inexact]) -> Samples:
    return np.asarray(fft.irfft2(transform), np.float32)


def total_variation(seen: Spectrum, blur: Spectrum, weight: float) -> Samples:
    """A few steps of ADMM, in which colour differences count more than brightness."""
    weights = np.array([1, 8, 8], np.float32)[: len(seen), None, None]
    rho = 20 * weight
    data, inverse = blur.conj() * seen, 1 / (abs(blur) ** 2 + rho * weights * LAPLACIAN)
    x, dual = samples(data * inverse), np.zeros((2, len(seen), SIDE, SIDE), np.float32)
    for _ in range(6):
        slopes = np.stack([np.roll(x, -1, 1) - x, np.roll(x, -1, 2) - x]) + dual
        dual = slopes * np.minimum(weight / rho / np.sqrt((weights * slopes**2).sum((0, 1)) + 1e-9), 1)
        down, across = slopes - 2 * dual
        x = samples((data + rho * weights * spectrum(np.roll(down, 1, 1) - down + np.roll(across, 1, 2) - across)) * inverse)
    return x


@dataclass
class Restoration:
    clean: Samples
    seen: Spectrum
    blur: Spectrum  # for each channel
    noise: float
    estimate: Samples
    rounds_left: int


class Deconvolution:
    def __init__(self, scenes: Scenes) -> None:
        self.scenes, self.random = scenes, scenes.random
        self.waiting: list[Restoration] = []
        self.asked: dict[int, Restoration] = {}

    def example(self) -> Example:
        r = self.waiting.pop(0) if len(self.waiting) > WAITING else self.start()
        rho = r.noise * self.scenes.between(0.3, 8)
        gain = 1 / (abs(r.blur) ** 2 + rho)
        x = samples((r.blur.conj() * r.seen + rho * spectrum(r.estimate)) * gain)
        passed, guessed = (abs(r.blur[0]) * gain[0]) ** 2, rho * gain[0] ** 2
        levels = r.noise * np.concatenate([octave_means(passed, FREQUENCY), octave_means(guessed, FREQUENCY)])
        maps = (levels[:, None, None] * np.ones((SIDE // 2, SIDE // 2))).astype(np.float32)
        padding = ((0, 3 - len(x)), (0, 0), (0, 0))
        example = Example(np.pad(x, padding), np.pad(x - r.estimate, padding), maps, np.pad(r.clean, padding), len(x) == 1, 0.1 * r.noise**0.5)
        self.asked[id(example)] = r
        return example

    def answered(self, example: Example, answer: Samples) -> None:
        r = self.asked.pop(id(example))
        r.estimate, r.rounds_left = answer[: len(r.clean)].copy(), r.rounds_left - 1
        if r.rounds_left > 0:
            self.waiting.append(r)

    def start(self) -> Restoration:
        s = self.scenes
        clean = s.draw(grey=s.chance(0.5), zoom=s.between(1, 2) if s.chance(0.15) else 1)
        channels, kernel, noise = len(clean), self.kernel(), (s.between(10, 30) if s.chance(0.1) else s.between(0.6, 10)) / 255
        blur = np.repeat(spectrum(fft.ifftshift(kernel))[None], channels, 0)
        true_blur = blur
        if s.chance(0.25):  # an estimated or measured PSF is never exact
            wrong = kernel * np.exp(smooth(s.white(1), 1)[0] * s.between(0.2, 1.5))
            true_blur = spectrum(fft.ifftshift(wrong / wrong.sum()))[None]
        blurred = samples(spectrum(clean) * true_blur)
        grain = smooth(s.white(channels), self.random.uniform(0.3, 0.7) if s.chance(0.35) else 0)
        seen = (blurred + noise * grain).astype(np.float32)
        if s.chance(0.35):
            halved = channels == 3 and s.chance(0.8)
            seen = compressed(seen, int(100 - s.between(3, 25)), halved)
            blur[1:] *= HALVED_COLOUR if halved else 1
        clean, seen = opponent(clean)[:channels], opponent(seen)[:channels]
        error = abs(spectrum(seen[0]) - blur[0] * spectrum(clean[0])) ** 2 / SIDE**2
        noise = float(octave_means(error, FREQUENCY)[1:].mean()) * float(np.exp(self.random.normal(0, 0.12))) + 3e-4
        first = total_variation(spectrum(seen), blur, noise**1.64 * s.between(1.2, 5))
        return Restoration(clean, spectrum(seen), blur, noise, first, int(self.random.integers(2, ROUNDS + 2)))

    def kernel(self) -> Samples:
        s, kind = self.scenes, self.random.random()
        y, x = np.mgrid[:SIDE, :SIDE] - SIDE // 2
        if kind < 0.15:
            kernel = np.exp(-(x**2 + y**2) / (2 * s.between(0.7, 3) ** 2))
        elif kind < 0.35:
            kernel = (s.between(1.5, 8) + 0.5 - np.hypot(x, y)).clip(0, 1)
        else:
            speed = ndimage.gaussian_filter1d(self.random.normal(size=(2, 900)), s.between(15, 80), axis=1)[:, 300:600]
            if kind < 0.5:
                speed = np.ones(300) * (self.random.normal(size=(2, 1)) if s.chance(0.7) else np.array([[0], [1]]))
            path = np.cumsum(speed, 1)
            path -= path.mean(1, keepdims=True)
            path = path * s.between(6, 36) / np.ptp(path, axis=1).max() + SIDE // 2
            rows, columns = (np.maximum(1 - abs(np.arange(SIDE)[:, None] - along), 0) for along in path)
            kernel = ndimage.gaussian_filter(rows @ columns.T, self.random.uniform(0, 0.8))
        return np.asarray(kernel / kernel.sum(), np.float32)
