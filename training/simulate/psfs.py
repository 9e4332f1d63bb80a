"""PSFs of lenses and of movement, on square grids that reach so many pixels from their middle."""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate.pictures import centred_grid, gaussian_transfer, ramp, rotated_grid
from training.simulate.random_source import RandomSource

POSES = 240  # of the camera, in one exposure
# A family makes PSFs of one character at any size. A size has four channels:
# a disk's radius, a Gaussian's deviation, and a line's extent across and down.
type Family = Callable[[Tensor], Tensor]
SPANS = 2.0, 3.5, 1.0, 1.0  # from those to about the width of the blur


class Path(NamedTuple):
    places: Tensor  # across and down, of shape (cases, 2, 1, poses)
    times: Tensor  # how long the camera stays at each

    def scaled(self, extent: Tensor) -> "Path":
        return Path(self.places * extent, self.times)


def unit_sum(kernels: Tensor) -> Tensor:
    return kernels / kernels.sum((2, 3), keepdim=True)


def gaussian(sigma: Tensor, reach: int) -> Tensor:
    y, x = centred_grid(2 * reach + 1, sigma.device)
    return unit_sum((-0.5 * ((x**2 + y**2) / (sigma**2 + 1e-9)).clamp(max=60)).exp())


def soft(kernels: Tensor, sigma: Tensor) -> Tensor:
    y, x = centred_grid(kernels.shape[-1], kernels.device)
    weights = (-0.5 * ((y - x) ** 2 / (sigma**2 + 1e-9)).clamp(max=60)).exp()
    return unit_sum(weights @ kernels @ weights)


def disk(radius: Tensor, reach: int) -> Tensor:
    y, x = centred_grid(2 * reach + 1, radius.device)
    return unit_sum((radius + 0.5 - x.hypot(y)).clamp(0, 1))


def transfer(kernels: Tensor, side: int) -> Tensor:
    size = kernels.shape[-1]
    return torch.fft.rfft2(F.pad(kernels, (0, side - size, 0, side - size)).roll((-(size // 2),) * 2, (2, 3)))


def convolved(pictures: Tensor, kernels: Tensor) -> Tensor:
    """Square pictures under a PSF each, mirrored at their edges."""
    side, reach = pictures.shape[-1], kernels.shape[-1] // 2
    after = reach + -(side + 2 * reach) % 32  # a round size is quick to transform
    wide = F.pad(pictures, (reach, after, reach, after), "reflect")
    return torch.fft.irfft2(torch.fft.rfft2(wide) * transfer(kernels, wide.shape[-1]))[..., reach:-after, reach:-after]


def extent_of(places: Tensor) -> Tensor:
    return (places.amax(3, keepdim=True) - places.amin(3, keepdim=True)).amax(1, keepdim=True)


def poses(device: torch.device) -> Tensor:
    return ramp(POSES, device) / (POSES - 1)


def wandering(random: RandomSource, count: int) -> Tensor:
    """Places along a smooth random walk, about their mean. The larger extent is 1."""
    steadiness = gaussian_transfer(4 * POSES, POSES / random.log_uniform(count, 2.5, 16), random.device)[..., : 2 * POSES + 1]
    walk = torch.fft.irfft(torch.fft.rfft(random.white(count, 2, 1, 4 * POSES)) * steadiness)[..., :POSES].cumsum(3)
    return (walk - walk.mean(3, keepdim=True)) / extent_of(walk)


def shake(random: RandomSource, count: int) -> Path:
    """A hand-held camera's path, of extent 1. A hand drifts and trembles, and often rests, at the ends of its path or anywhere on it."""
    places, time = wandering(random, count), poses(random.device)
    places = random.either(0.25, places * random.log_uniform(count, 0.1, 0.7) + random.normal(count, 1, 2) * time, places)
    tremor = (random.uniform(count, 15, 60, 2) * time + random.uniform(count, 0, 7, 2)).sin() * random.uniform(count, 0, 0.04, 2)
    places = places / extent_of(places) + tremor * random.chance(count, 0.2)

    def rest(moment: Tensor | float) -> Tensor:
        return random.log_uniform(count, 2, 30) * (-(((time - moment) / random.uniform(count, 0.04, 0.15)) ** 2).clamp(max=30)).exp()

    times = unit_sum(1 + random.either(0.4, rest(0) + rest(1), rest(random.uniform(count, -0.3, 1.3).clamp(0, 1))) * random.chance(count, 0.5))
    return Path((places - (places * times).sum(3, keepdim=True)) / extent_of(places), times)


def even(places: Tensor) -> Path:
    return Path(places, torch.ones_like(places[:, :1]))


def direction(angle: Tensor) -> Tensor:
    return torch.cat([angle.cos(), angle.sin()], 1)


def line(extents: Tensor) -> Path:
    return even(extents * (poses(extents.device) - 0.5))


def splatted(path: Path, side: int) -> Tensor:
    """The time spent at each pixel, with the origin in the middle."""
    at, _ = centred_grid(side, path.places.device)
    columns, rows = (1 - (at - path.places).abs()).clamp(min=0).split(1, 1)
    return (rows * path.times) @ columns.mT


def traced(path: Path, reach: int, softness: Tensor) -> Tensor:
    return soft(splatted(path, 2 * reach + 1), softness)


def lens(random: RandomSource, count: int, reach: int, plain: float = 0.5) -> Family:
    """Defocus. All but a share of plain disks show the blades of the iris, the cat's eye of a lens's corners, a bright rim or rings."""
    y, x = rotated_grid(2 * reach + 1, random.uniform(count, 0, 2 * math.pi))
    marked = ~random.chance(count, plain)

    def trait(share: float, low: float, high: float) -> Tensor:
        return random.uniform(count, low, high) * (random.chance(count, share) & marked)

    angle, sector = y.atan2(x), 2 * math.pi / random.uniform(count, 5, 10).floor()
    polygon = (angle % sector - sector / 2).cos() * (sector / 2 / (sector / 2).sin())  # whose mean is 1
    iris = x.hypot(y) * (1 + trait(0.55, 0.3, 1) * (polygon - 1)) * (1 + random.normal(count, 0.05).clamp(-0.12, 0.12) * (2 * angle).cos())
    # The barrel cuts the iris to the overlap of two disks. Those are enlarged, so that the area stays that of the radius.
    y, x = rotated_grid(2 * reach + 1, random.uniform(count, 0, math.pi))
    offset = trait(0.45, 0.1, 0.55)
    growth = (math.pi / 2 / (offset.acos() - offset * (1 - offset**2).sqrt())).sqrt()
    slope, rim, rings = random.uniform(count, -0.8, 0.6), trait(0.5, 0.3, 2), trait(0.15, 0.05, 0.25)
    thinness, softness = random.uniform(count, 5, 16), random.uniform(count, 0.2, 0.9)

    def psf(size: Tensor) -> Tensor:
        radius = size[:, :1].clamp(min=0.01)
        distance = (iris / growth).maximum((x.abs() / growth + offset * radius).hypot(y / growth) * (offset > 0))
        outward = (distance / radius).clamp(1e-2, 1)
        brightness = (1 + slope * outward**2) * (1 + rim * outward**thinness) * (1 + rings * (20 * outward).cos())
        return soft(((radius - distance) * growth + 0.5).clamp(0, 1) * brightness, softness * radius.clamp(max=1))

    return psf


def movement(random: RandomSource, count: int, reach: int) -> Family:
    """A nearly straight path at a nearly even speed, or the frames of a video along one."""
    bend, along = wandering(random, count) * random.log_uniform(count, 0.01, 0.45), poses(random.device) - 0.5
    straying = bend - along * (bend * along).sum(3, keepdim=True) / along.square().sum()  # so that the line stays the best fit
    softness = random.either(0.75, random.uniform(count, 0.1, 0.5), random.uniform(count, 0.5, 1.3))
    frames = random.either(0.2, 2 * random.uniform(count, 3, 8).floor() + 1, POSES)
    times = (ramp(POSES + 1, random.device) * frames / POSES + 0.5).floor().diff(dim=3)

    def psf(size: Tensor) -> Tensor:
        length = size[:, 2:].norm(dim=1, keepdim=True)
        return traced(Path(size[:, 2:] * along + length * straying, times), reach, softness * length.clamp(max=1))

    return psf


def slight(random: RandomSource, count: int, reach: int) -> Tensor:
    """The softness of a lens, which has a core and a glow; of a focus just missed; or of a tremor."""

    def make(cause: str, count: int) -> Tensor:
        if cause == "lens":
            core = random.log_uniform(count, 0.55, 1.3)
            return gaussian(core, reach).lerp(gaussian(core * random.uniform(count, 1.5, 2.5), reach), random.uniform(count, 0, 0.4))
        if cause == "focus":
            return lens(random, count, reach)(random.log_uniform(count, 1, 2.6))
        return traced(shake(random, count).scaled(random.uniform(count, 2, 6)), reach, random.uniform(count, 0.3, 0.8))

    return random.mixture(count, {"lens": 1, "focus": 1, "tremor": 1}, make)


def spread(kernels: Tensor) -> Tensor:
    """The deviation of the Gaussian that has the same second moment."""
    y, x = centred_grid(kernels.shape[-1], kernels.device)
    return ((kernels * (x**2 + y**2)).sum((2, 3), keepdim=True) / 2).sqrt()
