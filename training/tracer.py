"""The tracer's lesson: to make the true kernel of what least squares suggests in one round of a search.

It sees the kernel so far; a short and a long step by all slopes of the cartoon; the same by its clear edges alone; and
the kernel under the Hessian. All are in units of a typical tap. It is also told a few facts about the round.
Its second answer is the error that it expects. bench/judge records the rounds.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional as F

from cases import is_held_out, turned
from dice import Dice
from lesson import stacked
from network import Network, Shape
from pictures import floats

PLANES, FACTS, MOST_SHOWN = 6, 8, 12
GROUPS, GROUP_PIXELS = 5, 12_000  # a batch has some groups, each of one size
LEAST_ERROR = 0.002
Record = tuple[NDArray[np.float32], NDArray[np.int8], NDArray[np.uint8]]  # facts, planes and truth; the last two hold roots


class Rounds:
    """By the size of their frame, which is no higher than wide."""

    def __init__(self, folder: Path, held_out: bool) -> None:
        self.by_size: dict[tuple[int, int], list[Record]] = defaultdict(list)
        for file in sorted(folder.rglob("*.bin")):
            if is_held_out(int(file.stem)) == held_out:
                self.read(file.read_bytes())
        if not self.by_size:
            raise ValueError(f"{folder} has too few rounds; bench/judge records them")

    def read(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            height, width, *truth_shape = np.frombuffer(data, "<i2", 4, at).tolist()
            facts = np.frombuffer(data, "<f4", FACTS, at + 8)
            planes = np.frombuffer(data, np.int8, PLANES * height * width, at + 8 + facts.nbytes).reshape(PLANES, height, width)
            truth = np.frombuffer(data, np.uint8, int(np.prod(truth_shape)), at + 8 + facts.nbytes + planes.nbytes).reshape(truth_shape)
            at += 8 + facts.nbytes + planes.nbytes + truth.nbytes
            view = 4 * (height > width)
            self.by_size[min(height, width), max(height, width)].append((facts, turned(planes, view), turned(truth, view)))

    def group(self, dice: Dice) -> list[Record]:
        """Large frames are drawn more often, as fewer fit a group."""
        height, width = dice.among({size: len(records) * (size[0] * size[1]) ** 0.6 for size, records in self.by_size.items()})
        records = self.by_size[height, width]
        return [records[i] for i in dice.integers(len(records), size=min(max(GROUP_PIXELS // (height * width), 2), 20))]


def errors(kernels: Tensor, truths: Tensor) -> Tensor:
    """In bels, at the shift that suits each best. Slow frequencies count most, as they do in a restoration."""
    side = truths.shape[-1]
    down, across = torch.fft.fftfreq(side)[:, None], torch.fft.rfftfreq(side)
    frequency, halves = down.hypot(across), torch.where(across > 0, 2, 1)
    weight = torch.exp(-((frequency / 0.38) ** 2)) / (frequency + 0.02)
    found, truth = torch.fft.rfft2(kernels, (side, side)), torch.fft.rfft2(truths)
    cross = found.detach() * truth.conj() * weight
    place = torch.fft.irfft2(cross, (side, side)).flatten(1).argmax(1)[:, None, None]
    turn = -2 * torch.pi * (down * (place // side) + across * (place % side))
    for slope in 2 * (2 * torch.pi * down, 2 * torch.pi * across):  # Newton's method finds the part of a pixel
        left = cross * halves * torch.polar(torch.ones_like(turn), -turn)
        turn = turn + slope * ((left.imag * slope).sum((1, 2), keepdim=True) / (left.abs() * slope**2).sum((1, 2), keepdim=True))
    misses = torch.view_as_real(found - truth * torch.polar(torch.ones_like(turn), turn)).square().sum(-1)
    return ((misses * weight * halves).sum((1, 2)) / (truth.abs() ** 2 * weight * halves).sum((1, 2)) + LEAST_ERROR).log10()


class Tracer:
    shape = Shape(planes=PLANES, maps=FACTS, outputs=2, widths=[32, 48, 80], descent=[1, 1, 2], ascent=[1, 1], reach=32, blind=0)

    def __init__(self, rounds: Rounds) -> None:
        self.rounds = rounds

    def loss(self, network: Network, dice: Dice) -> Tensor:
        return torch.stack([self.group_loss(network, dice) for _ in range(GROUPS)]).mean()

    def group_loss(self, network: Network, dice: Dice) -> Tensor:
        records, transposed = self.rounds.group(dice), 4 * dice.chance(0.5)
        views = dice.integers(4, size=len(records)) + transposed
        roots = stacked([turned(planes, view) for (_, planes, _), view in zip(records, views, strict=True)]) / 127
        planes, side = MOST_SHOWN * roots * roots.abs(), (max(*roots.shape[2:], *(max(truth.shape) for *_, truth in records)) + 15) // 8 * 8
        truths = np.zeros((len(records), side, side), np.float32)
        for padded, (*_, truth), view in zip(truths, records, views, strict=True):
            taps = turned(floats(truth) ** 2, view)
            padded[: taps.shape[0], : taps.shape[1]] = taps / taps.sum()
        facts = stacked([facts for facts, *_ in records])[:, :, None, None].expand(-1, -1, planes.shape[2] // 2, planes.shape[3] // 2)
        change, doubts = network(planes, facts).unbind(1)
        heights = planes[:, 0] + change
        # What is below zero counts for nothing, but must still learn to rise.
        taps = F.softplus(heights, 30) + (heights.clamp(min=0) - F.softplus(heights, 30)).detach() + 1e-6
        kernels = taps / taps.sum((1, 2), keepdim=True)
        error = errors(kernels, torch.from_numpy(truths))
        return (10 * error + 3 * ((kernels.detach() * doubts).sum((1, 2)) - 1 - error.detach()).abs()).mean()
