"""The blur map's task: to tell from the spectrum around each cell of a photo which blur it has.

A blur multiplies the spectrum, so it adds its own pattern to the cepstrum, whatever the scene.
"""

import functools

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network, Shape
from training.simulate import layers
from training.simulate.layers import CELL, LAYERS, SIDE
from training.simulate.pictures import any_view, ramp, turned, window
from training.simulate.random_source import Batch, RandomSource
from training.tasks import catalogue
from training.tasks.pool import Pool
from training.tasks.task import Cases, Material, Task

WINDOW, OWN_LAGS, POOLED_LAGS = 2 * CELL, 640, 1407
QUIET = 2e-6  # the power that rounding to 8 bits leaves, near enough


@functools.cache
def lags(device: torch.device) -> tuple[Tensor, Tensor]:
    """One of each pair of opposite lags, shortest first, as an index; and a factor that evens out their sizes."""
    half = sorted((x * x + y * y, y, x) for y in range(CELL) for x in range(1 - CELL, CELL) if y > 0 or x >= 0)
    index, factors = [y * WINDOW + x % WINDOW for _, y, x in half], [min(0.25 + 1.5 * square**0.5, 12) for square, _, _ in half]
    return torch.tensor(index, device=device), torch.tensor(factors, device=device)


def laplacian(planes: Tensor) -> Tensor:
    """Minus the Laplacian, which is zero on the outermost pixels."""
    return F.pad(4 * planes[..., 1:-1, 1:-1] - planes[..., :-2, 1:-1] - planes[..., 2:, 1:-1] - planes[..., 1:-1, :-2] - planes[..., 1:-1, 2:], (1, 1, 1, 1))


def patches(planes: Tensor, side: int) -> Tensor:
    """A square around each cell, with zeros beyond the picture."""
    margin, (height, width) = (side - CELL) // 2, planes.shape[-2:]
    return F.pad(planes, (margin, margin + -width % CELL, margin, margin + -height % CELL)).unfold(-2, side, CELL).unfold(-2, side, CELL)


def calmed(rough: Tensor) -> Tensor:
    """Damps the busy parts, or a sharp background would drown a blurred subject."""
    block, busy = 8, 0.05
    height, width = rough.shape[-2:]
    energy = F.avg_pool2d(F.pad(rough.square(), (block, block + -width % block, block, block + -height % block)), block)
    around = F.interpolate(energy[:, None], scale_factor=block, mode="bilinear")[:, 0, block : block + height, block : block + width]
    return rough * busy**2 / (around + busy**2)


def features(grey: Tensor) -> Tensor:
    """Each cell's cepstrum, that of the calmed power pooled with its neighbours', and a one."""
    sine, rough = torch.sin(torch.pi * (ramp(WINDOW, grey.device) + 0.5) / WINDOW), laplacian(grey[:, 0])
    spectra = (torch.fft.rfft2(patches(planes, WINDOW) * (torch.outer(sine, sine) / CELL)) for planes in (rough, calmed(rough)))
    power, calm = (spectrum.real.square() + spectrum.imag.square() for spectrum in spectra)
    wide = F.pad(calm, (0, 0, 0, 0, 1, 1, 1, 1))
    wide = wide[:, :-2] + wide[:, 1:-1] + wide[:, 2:]
    pooled = (wide[:, :, :-2] + wide[:, :, 1:-1] + wide[:, :, 2:]) / 9
    index, factors = lags(grey.device)

    def cepstrum(of: Tensor, count: int) -> Tensor:
        return torch.fft.irfft2((of / QUIET + 1).log()).flatten(-2)[..., index[:count]] * factors[:count]

    return torch.cat([cepstrum(power, OWN_LAGS), cepstrum(pooled, POOLED_LAGS), torch.ones_like(power[..., 0, :1])], -1).permute(0, 3, 1, 2)


def turned_sizes(sizes: Tensor, view: Tensor) -> Tensor:
    """Sizes by layer, part and cell, as they are in a turned photo."""
    sizes = turned(sizes.flatten(1, 2), view).unflatten(1, (LAYERS, 4))
    extents = sizes[:, :, 2:] * torch.where(view[:, None, :2], -1, 1)
    return torch.cat([sizes[:, :, :2], torch.where(view[:, None, 2:], extents.flip(2), extents)], 2)


def cases(material: Material) -> Cases:
    def make(random: RandomSource, count: int) -> Batch:
        made = layers.in_another_range(random, layers.photographed(random, material.scenes(), count, 1, largest=60), 0.15)
        return {name: made[name] for name in ("photo", "sizes", "shares")}

    pool = Pool(material, make, per_step=1)

    def batch(random: RandomSource, count: int, step: int) -> Batch:
        which, view = pool.choose(random, count, step), any_view(random, count)
        photo, sizes, shares = (pool.cases[name][which].float() for name in ("photo", "sizes", "shares"))
        shift = random.integers(CELL, 2, count, 1)  # so that no window is seen twice
        rows, columns = shift + torch.arange(SIDE - CELL, device=random.device)
        down, right = shift[..., None, None] / CELL

        def moved(cells: Tensor) -> Tensor:
            across = cells[..., :-1].lerp(cells[..., 1:], right)
            return across[..., :-1, :].lerp(across[..., 1:, :], down)

        sizes = moved(turned_sizes(sizes, view).flatten(1, 2)).unflatten(1, (LAYERS, 4))
        truth = (catalogue.nearness(sizes.permute(0, 1, 3, 4, 2)) * moved(turned(shares, view))[..., None]).sum(1).permute(0, 3, 1, 2)
        return {"maps": features(window(turned(photo, view), torch.arange(count, device=random.device), rows, columns)), "truth": truth}

    return batch


def loss(network: Network, batch: Batch) -> Tensor:
    """The cross-entropy, in decibels."""
    return 4.343 * F.cross_entropy(network(batch["maps"][:, :0], batch["maps"]), batch["truth"])


SHAPE = Shape(planes=0, maps=OWN_LAGS + POOLED_LAGS + 1, outputs=len(catalogue.SIZES), widths=[160], descent=[3], ascent=[], reach=6, blind=0, block=1, spread=1, side=1)
TASK = Task(SHAPE, cases, loss, batch=12)
