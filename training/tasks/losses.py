"""Losses on pictures. All are squared errors, so none rewards invented detail."""

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network
from training.simulate.pictures import mean
from training.simulate.random_source import Batch


def squared_errors(answers: Tensor, clean: Tensor, grey: Tensor) -> Tensor:
    """In one channel. The colour planes of a grey picture do not count."""
    squares = (answers - clean).square()
    return torch.where(grey, squares[:, :1], squares.mean(1, keepdim=True))


def decibels(squares: Tensor, floor: Tensor | float) -> Tensor:
    """In decibels, easy and hard cases count alike. An error below the floor is not worth reducing."""
    return 10 * (squares + floor**2).log10().mean()


def correction_loss(network: Network, batch: Batch, floor: float) -> Tensor:
    """The loss of a correction to three planes, and a little for a fourth answer that predicts the error of brightness.

    Half of it is reckoned by small blocks, as a ripple in a calm part shows however large the errors are elsewhere.
    """
    correction, doubt = network(batch["planes"], batch["maps"]).split([3, 1], 1)
    corrected = batch["planes"][:, :3] + correction
    squares = squared_errors(corrected, batch["wanted"], batch["grey"])
    error = (decibels(mean(squares), floor) + decibels(F.avg_pool2d(squares, 16), floor)) / 2
    predicted, found = (F.avg_pool2d(each.square(), 8) + 1e-5 for each in (doubt, (corrected - batch["wanted"])[:, :1].detach()))
    return error + 0.25 * (predicted.log() + found / predicted - found.log() - 1).clamp(max=20).mean()
