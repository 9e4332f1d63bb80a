"""The Bayer mosaic whose red site is the first of each 2×2 block."""

import torch
from torch import Tensor
from torch.nn import functional as F


def sites(side: int, device: torch.device) -> Tensor:
    """Where red, green and blue are measured."""
    odd = torch.arange(side, device=device) % 2
    return (odd[:, None] + odd == torch.arange(3, device=device)[:, None, None]).float()


def interpolated(pictures: Tensor, by_differences: Tensor | float = 0) -> Tensor:
    """Keeps each colour at its own sites, and fills in the rest bilinearly. Cameras mostly do so for red and blue less green."""
    known = sites(pictures.shape[-1], pictures.device)

    def neighbours(planes: Tensor, axis: int) -> Tensor:
        wide, side = F.pad(planes, (1, 1, 0, 0) if axis == 3 else (0, 0, 1, 1), "reflect"), planes.shape[axis]
        return wide.narrow(axis, 0, side) + wide.narrow(axis, 2, side)

    green = pictures[:, 1:2] * known[1]
    green = green + (neighbours(green, 2) + neighbours(green, 3)) / 4
    others = (pictures[:, ::2] - green * by_differences) * known[::2]
    for axis in 2, 3:
        others = others + neighbours(others, axis) / 2
    red, blue = (others + green * by_differences).split(1, 1)
    return torch.cat([red, green, blue], 1)
