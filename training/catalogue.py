"""The blurs among which the gauge chooses. internal/local/catalogue.go lists the same."""

import functools

import numpy as np
import torch
from scipy import special
from torch import Tensor

from dice import Samples
from layers import SPANS
from pictures import floats


def entries() -> Samples:
    """The Size of each: none, disks, Gaussians, lines by length and angle, and last whatever is larger than those."""
    sizes = [(0.0, 0.0, 0.0, 0.0)]
    sizes += [(1.09**i, 0, 0, 0) for i in range(29)]
    sizes += [(0, 0.6 * 1.14**i, 0, 0) for i in range(15)]
    length = 2.5
    while length < 34:
        step = 0.9 + 0.04 * length
        count = 2 * round(np.pi * length / step / 2.4)
        sizes += [(0, 0, length * np.cos(np.pi * i / count), length * np.sin(np.pi * i / count)) for i in range(count)]
        length += step
    return floats([*sizes, (0, 0, 0, 0)])


SIZES = entries()
WIDTHS = floats(np.linalg.norm(SIZES * SPANS, axis=1))


def nearness(sizes: Tensor) -> Tensor:
    """For sizes in the last dimension, shares of the entries that sum to 1."""
    scale, table = torch.tensor([3, 3.5, 1, 1]), torch.from_numpy(SIZES[:-1])
    a, b = sizes * scale, table * scale
    # A line is its own opposite.
    squares = a.square().sum(-1, keepdim=True) + b.square().sum(-1) - 2 * (a @ b.T).abs()
    shares = (-squares / (2 * (0.4 + 0.02 * a.norm(dim=-1, keepdim=True)) ** 2)).softmax(-1)
    larger = ((sizes[..., :1] > 1.05 * table[:, 0].max()) | (sizes[..., 2:].norm(dim=-1, keepdim=True) > 1.04 * table[:, 2].max())).float()
    return torch.cat([shares * (1 - larger), larger], -1)


def transfer(size: Samples, down: Samples, across: Samples) -> Samples:
    """What a blur lets through at frequencies in cycles a pixel. No real lens or path is quite crisp."""
    radius, sigma, x, y = size.tolist()
    square = down**2 + across**2
    turn = 2 * np.pi * radius * np.sqrt(square) + 1e-6
    softness = 0.5 if radius else 0.35 if x or y else sigma
    return floats(2 * special.j1(turn) / turn * np.sinc(x * across + y * down) * np.exp(-2 * (np.pi * softness) ** 2 * square))


def frequencies(side: int) -> tuple[Samples, Samples]:
    return floats(np.fft.fftfreq(side)[:, None]), floats(np.fft.rfftfreq(side)[None])


@functools.cache
def transfers(side: int) -> Tensor:
    return torch.from_numpy(floats([transfer(size, *frequencies(side)) for size in SIZES]))


@functools.cache
def squared_transfers(side: int) -> Tensor:
    return transfers(side) ** 2
