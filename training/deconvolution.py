"""The deconvolution prior's lesson: the errors that the program's own rounds leave.

A round takes an estimate z to x = argmin |k*x - y|^2 + rho |x - z|^2, and the
network takes x to the next z. The first z comes from total variation. The hint
is x - z. The levels are the noise in x in three octaves, then the part of x that
is only z's guess, in units of noise / sqrt(rho).
"""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import fft
from torch import Tensor

from blurs import path, soft, traced
from dice import Dice, Samples
from lesson import decibels, octave_means, stacked
from network import Network, Shape
from pictures import compressed, floats, opponent, smooth
from scenes import Scenes

SIDE, BATCH, ROUNDS = 80, 4, 3
Spectrum = NDArray[np.complex64]
DOWN, ACROSS = np.meshgrid(fft.fftfreq(SIDE).astype(np.float32), fft.rfftfreq(SIDE).astype(np.float32), indexing="ij")
FREQUENCY = np.maximum(abs(DOWN), ACROSS)
LAPLACIAN = 4 - 2 * np.cos(2 * np.pi * DOWN) - 2 * np.cos(2 * np.pi * ACROSS)
HALVED_COLOUR = (np.cos(np.pi * DOWN) * np.cos(np.pi * ACROSS)) ** 4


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


def any_kernel(dice: Dice) -> Samples:
    kind, (y, x) = dice.among({"gaussian": 15, "disk": 20, "line": 15, "shake": 50}), np.mgrid[:SIDE, :SIDE] - SIDE // 2
    if kind == "gaussian":
        kernel = np.exp(-(x**2 + y**2) / (2 * dice.between(0.7, 3) ** 2))
    elif kind == "disk":
        kernel = (dice.between(1.5, 8) + 0.5 - np.hypot(x, y)).clip(0, 1)
    else:
        angle = dice.uniform(0, np.pi) * dice.chance(0.7)
        places = path(dice) if kind == "shake" else np.outer([np.sin(angle), np.cos(angle)], np.linspace(-0.5, 0.5, 240))
        kernel = soft(traced(floats(places * dice.between(6, 34))), dice.uniform(0, 0.8))
        spare = SIDE - len(kernel)
        kernel = np.pad(kernel, ((spare + 1) // 2, spare // 2))
    return floats(kernel / kernel.sum())


class Deconvolution:
    shape = Shape(planes=6, maps=6, outputs=3, widths=[32, 64, 96], descent=[1, 1, 2], ascent=[1, 1], reach=32)

    def __init__(self, scenes: Scenes) -> None:
        self.scenes = scenes

    def loss(self, network: Network, dice: Dice) -> Tensor:
        """The network's own answers feed its later rounds."""
        restorations, losses = [self.start(dice) for _ in range(BATCH)], []
        for _ in range(ROUNDS):
            planes, maps, clean, grey, floor = map(stacked, zip(*(self.example(dice, r) for r in restorations), strict=True))
            answers = planes[:, :3] + network(planes, maps)
            losses.append(decibels(answers, clean, grey, floor))
            for r, answer in zip(restorations, answers.detach().numpy(), strict=True):
                r.estimate = answer[: len(r.clean)]
        return torch.stack(losses).mean()

    def example(self, dice: Dice, r: Restoration) -> tuple[Samples, Samples, Samples, bool, float]:
        rho = r.noise * dice.between(0.3, 8)
        gain = 1 / (abs(r.blur) ** 2 + rho)
        x = samples((r.blur.conj() * r.seen + rho * spectrum(r.estimate)) * gain)
        passed, guessed = (abs(r.blur[0]) * gain[0]) ** 2, rho * gain[0] ** 2
        levels = r.noise * np.concatenate([octave_means(passed, FREQUENCY, 3), octave_means(guessed, FREQUENCY, 3)])
        padding = ((0, 3 - len(x)), (0, 0), (0, 0))
        planes = np.concatenate([np.pad(x, padding), np.pad(x - r.estimate, padding)])
        return planes, floats(levels[:, None, None] * np.ones((SIDE // 2, SIDE // 2))), np.pad(r.clean, padding), len(x) == 1, 0.1 * r.noise**0.5

    def start(self, dice: Dice) -> Restoration:
        clean = self.scenes.draw(dice, SIDE, dice.chance(0.5), dice.between(1, 2) if dice.chance(0.15) else 1)
        channels, kernel, noise = len(clean), any_kernel(dice), (dice.between(10, 30) if dice.chance(0.1) else dice.between(0.6, 10)) / 255
        blur = true_blur = np.repeat(spectrum(fft.ifftshift(kernel))[None], channels, 0)
        if dice.chance(0.25):  # an estimated or measured PSF is never exact
            wrong = kernel * np.exp(smooth(dice.white(1, SIDE, SIDE), 1)[0] * dice.between(0.2, 1.5))
            true_blur = spectrum(fft.ifftshift(wrong / wrong.sum()))[None]
        grain = smooth(dice.white(*clean.shape), dice.uniform(0.3, 0.7) if dice.chance(0.35) else 0)
        seen = floats(samples(spectrum(clean) * true_blur) + noise * grain)
        if dice.chance(0.35):
            halved = channels == 3 and dice.chance(0.8)
            seen = compressed(seen, int(100 - dice.between(3, 25)), halved)[0]
            blur[1:] *= HALVED_COLOUR if halved else 1
        clean, seen = opponent(clean)[:channels], opponent(seen)[:channels]
        error = abs(spectrum(seen[0]) - blur[0] * spectrum(clean[0])) ** 2 / SIDE**2
        noise = float(octave_means(error, FREQUENCY, 3)[1:].mean()) * float(np.exp(dice.normal(0, 0.12))) + 3e-4
        return Restoration(clean, spectrum(seen), blur, noise, total_variation(spectrum(seen), blur, noise**1.64 * dice.between(1.2, 5)))
