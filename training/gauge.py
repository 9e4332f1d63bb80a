"""The gauge's lesson: to tell from the spectrum around each cell of a photo which blur it has.

A blur multiplies the spectrum, so it adds its own pattern to the cepstrum, whatever the scene.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

import catalogue
import layers
from cases import Cases, turned
from dice import Dice, Samples
from layers import CELL
from lesson import stacked
from network import Network, Shape
from pictures import as_bytes, floats
from scenes import Scenes

WINDOW, OWN_LAGS, POOLED_LAGS, BATCH = 2 * CELL, 640, 1407, 12
QUIET = 2e-6  # the power that rounding to 8 bits leaves, near enough


def lags() -> tuple[Tensor, Tensor]:
    """One of each pair of opposite lags, shortest first, as an index; and a factor that evens out their sizes."""
    half = sorted((x * x + y * y, y, x) for y in range(CELL) for x in range(1 - CELL, CELL) if y > 0 or x >= 0)
    return torch.tensor([y * WINDOW + x % WINDOW for _, y, x in half]), torch.tensor([min(0.25 + 1.5 * square**0.5, 12) for square, _, _ in half])


LAGS, FACTORS = lags()


def laplacian(planes: Tensor) -> Tensor:
    """Minus the Laplacian, which is zero on the outermost pixels."""
    return F.pad(4 * planes[..., 1:-1, 1:-1] - planes[..., :-2, 1:-1] - planes[..., 2:, 1:-1] - planes[..., 1:-1, :-2] - planes[..., 1:-1, 2:], (1, 1, 1, 1))


def patches(planes: Tensor, side: int) -> Tensor:
    """A square around each cell, with zeros beyond the picture."""
    margin, (height, width) = (side - CELL) // 2, planes.shape[-2:]
    return F.pad(planes, (margin, margin + -width % CELL, margin, margin + -height % CELL)).unfold(-2, side, CELL).unfold(-2, side, CELL)


def calmed(rough: Tensor) -> Tensor:
    """Damps the busy parts, or a sharp ground would drown a blurred subject."""
    block, busy = 8, 0.05
    height, width = rough.shape[-2:]
    energy = F.avg_pool2d(F.pad(rough.square(), (block, block + -width % block, block, block + -height % block)), block)
    around = F.interpolate(energy[:, None], scale_factor=block, mode="bilinear")[:, 0, block : block + height, block : block + width]
    return rough * busy**2 / (around + busy**2)


@torch.no_grad()
def features(grey: Tensor) -> Tensor:
    """For a batch of planes: each cell's cepstrum, that of the calmed power pooled with its neighbours', and a one."""
    sine, rough = torch.sin(torch.pi * (torch.arange(WINDOW) + 0.5) / WINDOW), laplacian(grey)
    spectra = (torch.fft.rfft2(patches(planes, WINDOW) * (torch.outer(sine, sine) / CELL)) for planes in (rough, calmed(rough)))
    power, calm = (spectrum.real.square() + spectrum.imag.square() for spectrum in spectra)
    wide = F.pad(calm, (0, 0, 0, 0, 1, 1, 1, 1))
    wide = wide[:, :-2] + wide[:, 1:-1] + wide[:, 2:]
    pooled = (wide[:, :, :-2] + wide[:, :, 1:-1] + wide[:, :, 2:]) / 9

    def cepstrum(of: Tensor, count: int) -> Tensor:
        return torch.fft.irfft2((of / QUIET + 1).log()).flatten(-2)[..., LAGS[:count]] * FACTORS[:count]

    return torch.cat([cepstrum(power, OWN_LAGS), cepstrum(pooled, POOLED_LAGS), torch.ones_like(power[..., 0, :1])], -1).permute(0, 3, 1, 2)


def make_case(dice: Dice, scenes: Scenes, file: Path) -> None:
    case = layers.photographed(dice, scenes, grey=True, largest=60)
    np.savez(file, photo=as_bytes(case.photo), sizes=case.sizes, shares=case.shares)


class Gauge:
    shape = Shape(
        planes=0, maps=OWN_LAGS + POOLED_LAGS + 1, outputs=len(catalogue.SIZES), widths=[160], descent=[3], ascent=[], reach=6, blind=0, block=1, spread=1, side=1
    )

    def __init__(self, cases: Cases) -> None:
        self.cases = cases

    def loss(self, network: Network, dice: Dice) -> Tensor:
        """The cross-entropy, in decibels."""
        photos, sizes, shares = map(stacked, zip(*(self.example(dice) for _ in range(BATCH)), strict=True))
        with torch.autocast("cpu", enabled=False):
            truth = (catalogue.nearness(sizes.permute(0, 1, 3, 4, 2)) * shares[..., None]).sum(1).permute(0, 3, 1, 2)
            shown = features(photos[:, 0] / 255)
        return 4.343 * F.cross_entropy(network(shown[:, :0], shown), truth)

    def example(self, dice: Dice) -> tuple[np.typing.ArrayLike, ...]:
        case, view = self.cases.any(dice), int(dice.integers(8))
        sizes = turned(case["sizes"], view) * np.array([1, 1, -1 if view & 1 else 1, -1 if view & 2 else 1])[:, None, None]
        down, right = dice.integers(CELL, size=2)  # so that no window is seen twice

        def moved(cells: np.typing.ArrayLike) -> Samples:
            across = (1 - right / CELL) * floats(cells)[..., :-1] + right / CELL * floats(cells)[..., 1:]
            return floats((1 - down / CELL) * across[..., :-1, :] + down / CELL * across[..., 1:, :])

        photo = turned(case["photo"], view)[:, down : down - CELL, right : right - CELL]
        return photo, moved(sizes[:, [0, 1, 3, 2]] if view & 4 else sizes), moved(turned(case["shares"], view))
