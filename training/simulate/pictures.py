"""Small operations on batches of pictures."""

import functools

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate.random_source import RandomSource

type Matrix = tuple[tuple[float, ...], ...]

OPPONENT: Matrix = ((3**-0.5,) * 3, (2**-0.5, 0, -(2**-0.5)), (6**-0.5, -2 * 6**-0.5, 6**-0.5))
FROM_OPPONENT: Matrix = tuple(zip(*OPPONENT, strict=True))
LUMA = 0.299, 0.587, 0.114


@functools.cache
def constant(values: tuple[float, ...] | Matrix, device: torch.device) -> Tensor:
    """Copies the values to the device only once, since each copy waits for it."""
    return torch.tensor(values, dtype=torch.float32, device=device)


def ramp(length: int, device: torch.device) -> Tensor:
    return torch.arange(length, dtype=torch.float32, device=device)


def centred_grid(side: int, device: torch.device) -> tuple[Tensor, Tensor]:
    """A column of y and a row of x, which are zero in the middle."""
    at = ramp(side, device) - (side - 1) / 2
    return at[:, None], at[None]


def rotated_grid(side: int, angle: Tensor) -> tuple[Tensor, Tensor]:
    y, x = centred_grid(side, angle.device)
    return y * angle.cos() - x * angle.sin(), x * angle.cos() + y * angle.sin()


def frequencies(side: int, device: torch.device) -> tuple[Tensor, Tensor]:
    """Those of rfft2, down and across, in cycles a pixel."""
    return torch.fft.fftfreq(side, device=device)[:, None], torch.fft.rfftfreq(side, device=device)[None]


def mix(matrix: Matrix, pictures: Tensor) -> Tensor:
    return (constant(matrix, pictures.device) @ pictures.flatten(2)).unflatten(2, pictures.shape[2:])


def luma(pictures: Tensor) -> Tensor:
    return pictures if pictures.shape[1] == 1 else mix((LUMA,), pictures)


def with_channels(pictures: Tensor, channels: int) -> Tensor:
    return pictures.mean(1, keepdim=True) if channels == 1 else pictures.expand(-1, 3, -1, -1)


def opponent(pictures: Tensor) -> Tensor:
    """Brightness and two colour differences, which are zero for grey."""
    return mix(OPPONENT, pictures) if pictures.shape[1] == 3 else F.pad(pictures, (0, 0, 0, 0, 0, 2))


def is_grey(pictures: Tensor) -> Tensor:
    return torch.full((len(pictures), 1, 1, 1), pictures.shape[1] == 1, device=pictures.device)


def mean(pictures: Tensor) -> Tensor:
    return pictures.mean((1, 2, 3), keepdim=True)


def rms(pictures: Tensor) -> Tensor:
    return (mean(pictures.square()) + 1e-20).sqrt()


def normalised(noise: Tensor) -> Tensor:
    return noise / rms(noise)


def quantile(pictures: Tensor, share: Tensor) -> Tensor:
    """An estimate for each case, from every eighth row and column."""
    values = pictures[..., ::8, ::8].flatten(1).sort().values
    return values.gather(1, (share.flatten(1) * (values.shape[1] - 1)).long())[..., None, None]


def quantised(pictures: Tensor) -> Tensor:
    """As a file of 8 bits holds them."""
    return (pictures.clamp(0, 1) * 255).round() / 255


def gaussian_transfer(length: int, sigma: Tensor | float, device: torch.device) -> Tensor:
    """The spectrum of a sampled Gaussian, along the last dimension."""
    at = ramp(length, device)
    taps = (-0.5 * (at.minimum(length - at) / (sigma + 1e-6)).clamp(max=9) ** 2).exp()
    return torch.fft.fft(taps / taps.sum(-1, keepdim=True)).real


def smooth(pictures: Tensor, sigma: Tensor | float) -> Tensor:
    """A Gaussian blur that wraps around the edges."""
    height, width = pictures.shape[-2:]
    down, across = (torch.atleast_2d(gaussian_transfer(length, sigma, pictures.device)) for length in (height, width))
    return torch.fft.irfft2(torch.fft.rfft2(pictures) * (down.mT * across[..., : width // 2 + 1]), (height, width))


def local_mean(pictures: Tensor, sigma: float) -> Tensor:
    """A Gaussian mean of square pictures that stops at their edges."""
    y, x = centred_grid(pictures.shape[-1], pictures.device)
    weights = (-0.5 * ((y - x) / sigma).square().clamp(max=60)).softmax(1)
    return weights @ pictures @ weights.T


def softened(random: RandomSource, pictures: Tensor, share: float, low: float, high: float) -> Tensor:
    """Blurs a share of the pictures by Gaussians between two deviations."""
    return random.sometimes(share, lambda _, some: smooth(some, random.log_uniform(len(some), low, high)), pictures)


def resized(pictures: Tensor, side: int) -> Tensor:
    """Square pictures at another size, by Lanczos's filter."""
    old, device = pictures.shape[-1], pictures.device
    if old == side:
        return pictures
    distance = ((ramp(side, device)[:, None] + 0.5) * (old / side) - 0.5 - ramp(old, device)) * min(side / old, 1)
    weights = distance.sinc() * (distance / 3).sinc() * (distance.abs() < 3)
    weights = weights / weights.sum(1, keepdim=True)
    return weights @ pictures @ weights.T


def warped(pictures: Tensor, angle: Tensor, zoom: Tensor | float, mode: str) -> Tensor:
    """Square pictures, turned and enlarged about their middle."""
    side = pictures.shape[-1]
    y, x = rotated_grid(side, angle)
    places = (torch.cat([x, y], 1) * (2 / side / zoom)).permute(0, 2, 3, 1)
    return F.grid_sample(pictures, places, mode, "reflection", align_corners=False)


def smooth_field(random: RandomSource, count: int, channels: int, side: int, knots: float) -> Tensor:
    """Random hills of about unit height, with so many knots each way."""
    return resized(random.white(count, channels, int(knots), int(knots)), side)


def window(pictures: Tensor, which: Tensor, rows: Tensor, columns: Tensor) -> Tensor:
    """For each case, the given rows and columns of one of the pictures."""
    channels = torch.arange(pictures.shape[1], device=pictures.device)
    return pictures[which[:, None, None, None], channels[:, None, None], rows[:, None, :, None], columns[:, None, None, :]]


def any_view(random: RandomSource, count: int) -> Tensor:
    """For each case, whether to mirror it across, then to mirror it down, and then to transpose it."""
    return random.unit(count, 3, 1, 1) < 0.5


def mirrored(pictures: Tensor, view: Tensor) -> Tensor:
    pictures = torch.where(view[:, :1], pictures.flip(3), pictures)
    return torch.where(view[:, 1:2], pictures.flip(2), pictures)


def turned(pictures: Tensor, view: Tensor) -> Tensor:
    pictures = mirrored(pictures, view)
    return torch.where(view[:, 2:], pictures.mT, pictures)


@functools.cache
def dct_matrix(side: int, device: torch.device) -> Tensor:
    """The orthonormal cosine transform."""
    at = torch.arange(side, dtype=torch.float64)
    matrix = (torch.pi * at[:, None] * (at + 0.5) / side).cos()
    return F.normalize(matrix, dim=1).float().to(device)
