"""What a network is taught."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn import functional as F

from dice import Dice, Samples
from network import Network, Shape
from pictures import floats


class Lesson(Protocol):
    """A lesson keeps nothing from one step to the next, so a step's number decides its cases."""

    shape: Shape

    def loss(self, network: Network, dice: Dice) -> Tensor:
        """The loss on one batch."""


def stacked(values: Sequence[ArrayLike]) -> Tensor:
    return torch.from_numpy(np.array(values, np.float32))


def decibels(answers: Tensor, clean: Tensor, grey: Tensor, floor: Tensor) -> Tensor:
    """The mean squared error in decibels, so that easy and hard cases count alike. An error below the floor is not worth reducing."""
    squares = (answers - clean).square().mean((2, 3))
    loss: Tensor = 10 * (torch.where(grey > 0, squares[:, 0], squares.mean(1)) + floor**2).log10().mean()
    return loss


def doubted(planes: Tensor, answers: Tensor, clean: Tensor, grey: Tensor, floor: float) -> Tensor:
    """The loss of a correction to three planes, and a little for a fourth answer that foretells the error of brightness.

    Half of it is reckoned by small blocks, as a ripple in a calm part shows however large the errors are elsewhere.
    """
    corrected = planes[:, :3] + answers[:, :3]
    squares = F.avg_pool2d((corrected - clean).square(), 8)
    blocks = F.avg_pool2d(torch.where(grey[:, None, None] > 0, squares[:, 0], squares.mean(1)), 2)
    error = decibels(corrected, clean, grey, torch.tensor(floor)) + 10 * (blocks + floor**2).log10().mean()
    foretold, found = F.avg_pool2d(answers[:, 3:].square(), 8) + 1e-5, squares[:, :1].detach() + 1e-5
    return error / 2 + 0.25 * (foretold.log() + found / foretold - found.log() - 1).clamp(max=20).mean()


def octave_means(power: Samples, frequency: Samples, count: int) -> Samples:
    """The root of the mean power in each octave, from the finest; frequency is the greater of its two components."""
    tops = 0.5 / 2 ** np.arange(count)
    return floats(np.sqrt([power[..., (frequency >= top / 2) & (frequency < top)].mean() for top in tops]))
