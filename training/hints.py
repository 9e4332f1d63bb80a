"""What Wiener filters would add to a photo, for the blurs that the gauge suspects. internal/local does the same."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

import catalogue
from gauge import features, laplacian, patches
from layers import CELL
from network import Network
from pictures import OPPONENT, floats

PATCH, SUSPECTS = 4 * CELL, 12
# The ratio of noise to scene is one of these times the square of the frequency.
CAREFUL, BOLD = 0.2, 0.04
RADII = 1.8, 3.2, 5.5
NARROW = 2.4  # a blur of less width is hardly one
LUMA = torch.tensor([0.299, 0.587, 0.114])


def decoded(v: Tensor) -> Tensor:
    return torch.where(v > 0.04045, ((v + 0.055) / 1.055) ** 2.4, v / 12.92)


def gain_in_light(picture: Tensor, light: Tensor, more: Tensor) -> Tensor:
    """What more light adds to the stored numbers. No filter may take nearly all of it."""
    light = torch.maximum(light + more, 0.15 * light).clamp(max=2)
    return torch.where(light > 0.04045 / 12.92, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light) - picture


def suspects(gauge: Network, grey: Tensor) -> tuple[Tensor, Tensor]:
    """The chances and the numbers of the likeliest entries of the catalogue, by row and column of cells."""
    shown = features(grey[None])
    chances, numbers = gauge(shown[:, :0], shown)[0].permute(1, 2, 0).softmax(-1).topk(SUSPECTS)
    return chances, numbers


def gains(mean: Tensor, mean_square: Tensor, caution: float, side: int) -> Tensor:
    """The filter that takes the Laplacian to the best linear correction under an uncertain blur."""
    down, across = map(torch.from_numpy, catalogue.frequencies(side))
    rough = 4 - 2 * torch.cos(2 * torch.pi * down) - 2 * torch.cos(2 * torch.pi * across)
    return (mean - mean_square) / (mean_square + caution * (down**2 + across**2)) * torch.where(rough > 0, 1 / rough, 0)


def filtered(planes: Tensor, weights: Tensor, numbers: Tensor, caution: float) -> Tensor:
    """Filters the surroundings of each cell for its own blur, and fades each result into its neighbours'."""
    table, weights = catalogue.transfers(PATCH), weights / weights.sum(-1, keepdim=True)
    mean, square = (
        F.embedding_bag(numbers.flatten(0, 1), t.flatten(1), per_sample_weights=weights.flatten(0, 1), mode="sum").reshape(*numbers.shape[:2], PATCH, -1)
        for t in (table, catalogue.squared_transfers(PATCH))
    )
    at = (torch.arange(PATCH) + 0.5) / CELL
    taper = torch.sin(torch.pi / 2 * torch.minimum(at, at.flip(0)).clamp(max=1)) ** 2
    fade = torch.sin(torch.pi / 2 * at[: 2 * CELL]) ** 2
    spectra = torch.fft.rfft2(patches(laplacian(planes), PATCH) * torch.outer(taper, taper))
    middles = torch.fft.irfft2(spectra * gains(mean, square, caution, PATCH))[..., CELL:-CELL, CELL:-CELL]
    parts = torch.cat([middles, torch.ones_like(middles[:1])]) * torch.outer(fade, fade)
    sums = F.fold(parts.flatten(1, 2).flatten(2).transpose(1, 2), tuple(CELL * (n + 1) for n in numbers.shape[:2]), 2 * CELL, stride=CELL)[:, 0]
    return (sums[:-1] / sums[-1:])[:, CELL // 2 :, CELL // 2 :][:, : planes.shape[1], : planes.shape[2]]


def for_disks(light: Tensor) -> Tensor:
    side = max(light.shape) + 2 * CELL
    disks = torch.from_numpy(floats([catalogue.transfer(floats([radius, 0, 0, 0]), *catalogue.frequencies(side)) for radius in RADII]))
    return torch.fft.irfft2(torch.fft.rfft2(laplacian(light), (side, side)) * gains(disks, disks**2, CAREFUL, side), (side, side))[:, : light.shape[0], : light.shape[1]]


def summary(chances: Tensor, numbers: Tensor) -> Tensor:
    """For each cell: no blur, a round width, a length, that length by twice its angle, the certainty, and a larger blur."""
    width, (_, _, x, y) = catalogue.WIDTHS, catalogue.SIZES.T
    length, larger = np.hypot(x, y), np.arange(len(width)) == len(width) - 1
    traits = [(width < NARROW) & ~larger, (width - length) / 12, length / 20, (x * x - y * y) / np.maximum(20 * length, 1), 2 * x * y / np.maximum(20 * length, 1), larger]
    means = (torch.from_numpy(floats(traits))[:, numbers] * chances).sum(-1)
    return torch.cat([means, chances.norm(dim=-1)[None], torch.ones_like(means[:1])])


def grey_of(photo: Tensor) -> Tensor:
    return photo[0] if len(photo) == 1 else torch.tensordot(LUMA, photo, 1)


def planes_of(photo: Tensor, chances: Tensor, numbers: Tensor) -> Tensor:
    """Seven planes in the scale of the opponent basis.

    Three are for the suspected blur, on light. One is for the likeliest blur that is not narrow, on the stored
    numbers, as a sharp neighbour can hide it. Three are for fixed disks, which hold where a cell is too coarse.
    """
    grey, scale, light = grey_of(photo), len(photo) ** 0.5, decoded(photo)
    careful = gain_in_light(photo, light, filtered(light, chances, numbers, CAREFUL))
    careful = F.pad(careful, (0, 0, 0, 0, 0, 2)) if len(photo) == 1 else torch.tensordot(torch.from_numpy(OPPONENT), careful, 1)
    bold = filtered(grey[None], chances**2 * torch.where(torch.from_numpy(catalogue.WIDTHS)[numbers] < NARROW, 0.01, 1), numbers, BOLD)
    disks = gain_in_light(grey, decoded(grey), for_disks(decoded(grey)))
    return torch.cat([careful, scale * bold, scale * disks])


@torch.no_grad()
def hints_of(gauge: Network, photo: Tensor) -> tuple[Tensor, Tensor]:
    """The planes and the summary."""
    chances, numbers = suspects(gauge, grey_of(photo))
    return planes_of(photo, chances, numbers), summary(chances, numbers)
