"""The blurs among which the blur map chooses. internal/local/catalogue.go lists the same."""

import functools
import math

import torch
from torch import Tensor

from training.simulate.pictures import Matrix, constant, frequencies


def entries() -> Matrix:
    """The size of each: none, disks, Gaussians, lines by length and angle, and last whatever is larger than those."""
    sizes = [(0.0, 0.0, 0.0, 0.0)]
    sizes += [(1.09**i, 0, 0, 0) for i in range(29)]
    sizes += [(0, 0.6 * 1.14**i, 0, 0) for i in range(15)]
    length = 2.5
    while length < 34:
        step = 0.9 + 0.04 * length
        count = 2 * round(math.pi * length / step / 2.4)
        sizes += [(0, 0, length * math.cos(math.pi * i / count), length * math.sin(math.pi * i / count)) for i in range(count)]
        length += step
    return (*sizes, (0, 0, 0, 0))


SIZES = entries()


def nearness(sizes: Tensor) -> Tensor:
    """For sizes in the last dimension, shares of the entries that sum to 1."""
    scale, table = constant((3, 3.5, 1, 1), sizes.device), constant(SIZES, sizes.device)[:-1]
    a, b = sizes * scale, table * scale
    # A line is its own opposite.
    squares = a.square().sum(-1, keepdim=True) + b.square().sum(-1) - 2 * (a @ b.T).abs()
    shares = (-squares / (2 * (0.4 + 0.02 * a.norm(dim=-1, keepdim=True)) ** 2)).softmax(-1)
    larger = ((sizes[..., :1] > 1.05 * table[:, 0].max()) | (sizes[..., 2:].norm(dim=-1, keepdim=True) > 1.04 * table[:, 2].max())).float()
    return torch.cat([shares * (1 - larger), larger], -1)


@functools.cache
def transfers(sizes: Matrix, side: int, device: torch.device) -> Tensor:
    """What each blur lets through, at the frequencies of rfft2. No real lens or path is quite crisp."""
    radius, sigma, x, y = torch.tensor(sizes).T[..., None, None]
    down, across = frequencies(side, radius.device)
    square = down**2 + across**2
    turn = 2 * torch.pi * radius * square.sqrt() + 1e-6
    softness = torch.where(radius > 0, 0.5, torch.where((x != 0) | (y != 0), 0.35, sigma))
    return (2 * torch.special.bessel_j1(turn) / turn * (x * across + y * down).sinc() * (-2 * (torch.pi * softness) ** 2 * square).exp()).to(device)


@functools.cache
def squared_transfers(side: int, device: torch.device) -> Tensor:
    return transfers(SIZES, side, device) ** 2
