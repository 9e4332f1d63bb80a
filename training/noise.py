"""Two lessons on the same noise: to measure it, and to remove it.

Its levels are those of brightness in four octaves, then those of colour: each is the deviation
of the white noise that has the same power there. Both networks are also told what the file
says: where it is clipped, and how coarse a JPEG's steps are at low and at high frequencies.
"""

import numpy as np
from scipy import fft, ndimage
from torch import Tensor

import grain
from dice import Dice, Samples
from grain import SIDE, Noisy
from lesson import decibels, octave_means, stacked
from network import Network, Shape
from pictures import block_means, floats, opponent
from scenes import Scenes

OCTAVES, FACTS, BATCH = 4, 5, 8
FREQUENCY = floats(np.maximum(*np.mgrid[:SIDE, :SIDE]) / (2 * SIDE))
CLIPPED = 0.05  # what stands for a sample at white, and minus that at black


def levels_of(case: Noisy) -> Samples:
    if case.white is not None:
        return floats(case.white * np.repeat([1, len(case.clean) == 3], OCTAVES))
    power = floats(fft.dctn(opponent(case.seen - case.clean), axes=(1, 2), norm="ortho")) ** 2
    return np.concatenate([octave_means(power[0], FREQUENCY, OCTAVES), octave_means(power[1:], FREQUENCY, OCTAVES)])


def facts_of(case: Noisy) -> Samples:
    clipped = opponent(block_means(floats(case.seen == 1) - floats(case.seen == 0), 2)) * CLIPPED
    steps = floats([case.steps[:3, :3].mean(), case.steps.mean()]) / 4
    return floats(np.concatenate([clipped, np.broadcast_to(steps[:, None, None], (2, SIDE // 2, SIDE // 2))]))


def unevenness_of(case: Noisy, spread: float) -> Samples:
    """The factor on the noise at each block, roughly."""
    if case.white is not None:
        return np.ones((1, SIDE // 2, SIDE // 2), np.float32)
    power = block_means((case.seen - case.clean).mean(0, keepdims=True) ** 2, 2)
    return floats(np.sqrt(ndimage.gaussian_filter(power, (0, spread, spread)) / (power.mean() + 1e-12) + 1e-3))


class Noise:
    shape = Shape(planes=3, maps=2 * OCTAVES + FACTS, outputs=3, widths=[48, 96, 128, 160], descent=[1, 1, 1, 2], ascent=[1, 1, 1], reach=32)
    kinds = {grain.white: 58, grain.photographed: 21, grain.grainy: 4, grain.enlarged: 4, grain.halftone: 3, grain.only_compressed: 9, grain.foliage: 1}  # noqa: RUF012

    def __init__(self, scenes: Scenes) -> None:
        self.scenes = scenes

    def loss(self, network: Network, dice: Dice) -> Tensor:
        seen, maps, clean, grey, floor = map(stacked, zip(*(self.example(dice) for _ in range(BATCH)), strict=True))
        return decibels(seen + network(seen, maps), clean, grey, floor)

    def example(self, dice: Dice) -> tuple[Samples, Samples, Samples, bool, float]:
        case = dice.among(self.kinds)(dice, self.scenes)
        # The measure of the noise is rough, the more so the coarser the octave.
        error = (dice.normal(0, 0.15) + dice.normal(0, [0.1, 0.1, 0.15, 0.25] * 2)) * (1 if case.white is None else 0.25)
        levels = floats(levels_of(case) * np.exp(error))[:, None, None] * unevenness_of(case, 5) ** dice.random()
        if len(case.seen) == 3 and dice.chance(0.08):
            case.seen = grain.with_hot_pixels(dice, case.seen)
        floor = 0.15 * float(levels[:3].mean()) + 1e-3
        return opponent(case.seen), np.concatenate([levels, facts_of(case)]), opponent(case.clean), len(case.clean) == 1, floor


class Meter:
    """For each cell it answers the levels, and then how far each may be off, in the same units."""

    shape = Shape(planes=3, maps=FACTS, outputs=4 * OCTAVES, widths=[32, 48, 64, 96], descent=[1, 1, 1, 2], ascent=[], reach=32, spread=1)
    kinds = {grain.white: 20, grain.photographed: 24, grain.grainy: 26, grain.enlarged: 6, grain.halftone: 6, grain.only_compressed: 10, grain.foliage: 4, grain.untouched: 15}  # noqa: RUF012
    least = 0.4 / 255  # no level below this matters

    def __init__(self, scenes: Scenes) -> None:
        self.scenes = scenes

    def loss(self, network: Network, dice: Dice) -> Tensor:
        """By how many decibels the levels are off, and a little for how well that was foretold."""
        seen, facts, truth = map(stacked, zip(*(self.example(dice) for _ in range(2 * BATCH)), strict=True))
        answers = network(seen, facts)
        levels, doubts = ((answers + (answers**2 + self.least**2).sqrt()) / 2).chunk(2, 1)  # a positive part with a slope everywhere
        misses = ((levels + self.least) / (truth + self.least)).log().abs()
        # An answer far below zero has no slope left, and noise that was once taken for texture would stay so.
        sunk = (answers[:, : 2 * OCTAVES].clamp(max=0) / (truth + self.least)).neg().log1p() * truth / (truth + self.least)
        foretold = doubts / (levels.detach() + self.least) + 0.02
        counted = (seen.flatten(2).any(2)[:, :2]).repeat_interleave(OCTAVES, 1)[:, :, None, None]  # grey has no colour to measure
        weights = counted / (0.4 + foretold.detach())  # a level that can be told must be told well
        return 8.686 * (weights * (misses + sunk)).sum() / weights.expand_as(misses).sum() + (counted * ((misses.detach() + 0.02) / foretold + foretold.log())).mean()

    def example(self, dice: Dice) -> tuple[Samples, Samples, Samples]:
        case = dice.among(self.kinds)(dice, self.scenes)
        truth = levels_of(case)[:, None, None] * block_means(unevenness_of(case, 8), self.shape.cell // 2)
        return opponent(case.seen), facts_of(case), floats(truth)
