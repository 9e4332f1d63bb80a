"""What Wiener filters would add to a photo, for the blurs that the blur map finds likeliest. internal/local does the same."""

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network
from training.simulate.layers import CELL, width_of
from training.simulate.pictures import constant, frequencies, luma, opponent, ramp
from training.tasks import catalogue
from training.tasks.blur_map import features, laplacian, patches

PATCH, CANDIDATES = 4 * CELL, 12
# The ratio of noise to scene is one of these times the square of the frequency.
CAREFUL, BOLD = 0.2, 0.04
DISKS = tuple((radius, 0, 0, 0) for radius in (1.8, 3.2, 5.5))
NARROW = 2.4  # a blur of less width is hardly one


def decoded(v: Tensor) -> Tensor:
    return torch.where(v > 0.04045, ((v + 0.055) / 1.055) ** 2.4, v / 12.92)


def gain_in_light(picture: Tensor, light: Tensor, more: Tensor) -> Tensor:
    """What more light adds to the stored numbers. No filter may take nearly all of it."""
    light = torch.maximum(light + more, 0.15 * light).clamp(max=2)
    return torch.where(light > 0.04045 / 12.92, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light) - picture


def candidates(blur_map: Network, photos: Tensor) -> tuple[Tensor, Tensor]:
    """The chances and the numbers of the likeliest entries of the catalogue, by case and by row and column of cells."""
    shown = features(luma(photos))
    chances, numbers = blur_map(shown[:, :0], shown).permute(0, 2, 3, 1).softmax(-1).topk(CANDIDATES)
    return chances, numbers


def entry_widths(device: torch.device) -> Tensor:
    return width_of(constant(catalogue.SIZES, device)[..., None, None]).flatten()


def gains(mean: Tensor, mean_square: Tensor, caution: float, side: int) -> Tensor:
    """The filter that takes the Laplacian to the best linear correction under an uncertain blur."""
    down, across = frequencies(side, mean.device)
    rough = 4 - 2 * torch.cos(2 * torch.pi * down) - 2 * torch.cos(2 * torch.pi * across)
    return (mean - mean_square) / (mean_square + caution * (down**2 + across**2)) * torch.where(rough > 0, 1 / rough, 0)


def filtered(planes: Tensor, weights: Tensor, numbers: Tensor, caution: float) -> Tensor:
    """Filters the surroundings of each cell for its own blur, and fades each result into its neighbours'."""
    (count, rows, columns, _), device = numbers.shape, planes.device
    weights = (weights / weights.sum(-1, keepdim=True)).flatten(0, 2)
    mean, square = (
        F.embedding_bag(numbers.flatten(0, 2), table.flatten(1), per_sample_weights=weights, mode="sum").reshape(count, 1, rows, columns, PATCH, -1)
        for table in (catalogue.transfers(catalogue.SIZES, PATCH, device), catalogue.squared_transfers(PATCH, device))
    )
    at = (ramp(PATCH, device) + 0.5) / CELL
    taper = torch.sin(torch.pi / 2 * torch.minimum(at, at.flip(0)).clamp(max=1)) ** 2
    fade = torch.sin(torch.pi / 2 * at[: 2 * CELL]) ** 2
    spectra = torch.fft.rfft2(patches(laplacian(planes), PATCH) * torch.outer(taper, taper))
    middles = torch.fft.irfft2(spectra * gains(mean, square, caution, PATCH))[..., CELL:-CELL, CELL:-CELL]
    parts = torch.cat([middles, torch.ones_like(middles[:, :1])], 1) * torch.outer(fade, fade)
    sums = F.fold(parts.permute(0, 1, 4, 5, 2, 3).reshape(count, -1, rows * columns), (CELL * (rows + 1), CELL * (columns + 1)), 2 * CELL, stride=CELL)
    return (sums[:, :-1] / sums[:, -1:])[..., CELL // 2 :, CELL // 2 :][..., : planes.shape[2], : planes.shape[3]]


def for_disks(light: Tensor) -> Tensor:
    height, width = light.shape[2:]
    side = max(height, width) + 2 * CELL
    disks = catalogue.transfers(DISKS, side, light.device)
    return torch.fft.irfft2(torch.fft.rfft2(laplacian(light), (side, side)) * gains(disks, disks**2, CAREFUL, side), (side, side))[..., :height, :width]


def summary(chances: Tensor, numbers: Tensor) -> Tensor:
    """For each cell: no blur, a round width, a length, that length by twice its angle, a larger blur, the certainty, and a one."""
    width, (_, _, x, y) = entry_widths(chances.device), constant(catalogue.SIZES, chances.device).T
    length, larger = x.hypot(y), ramp(len(width), chances.device) == len(width) - 1
    unit = (20 * length).clamp(min=1)
    traits = torch.stack([((width < NARROW) & ~larger).float(), (width - length) / 12, length / 20, (x * x - y * y) / unit, 2 * x * y / unit, larger.float()])
    means = (traits[:, numbers] * chances).sum(-1).transpose(0, 1)
    return torch.cat([means, chances.norm(dim=-1)[:, None], torch.ones_like(means[:, :1])], 1)


def planes_of(photos: Tensor, chances: Tensor, numbers: Tensor) -> Tensor:
    """Seven planes in the scale of the opponent basis.

    Three are for the likely blur, on light. One is for the likeliest blur that is not narrow, on the stored
    numbers, as a sharp neighbour can hide it. Three are for fixed disks, which hold where a cell is too coarse.
    """
    grey, scale, light = luma(photos), photos.shape[1] ** 0.5, decoded(photos)
    careful = opponent(gain_in_light(photos, light, filtered(light, chances, numbers, CAREFUL)))
    bold = filtered(grey, chances**2 * torch.where(entry_widths(photos.device)[numbers] < NARROW, 0.01, 1), numbers, BOLD)
    disks = gain_in_light(grey, decoded(grey), for_disks(decoded(grey)))
    return torch.cat([careful, scale * bold, scale * disks], 1)
