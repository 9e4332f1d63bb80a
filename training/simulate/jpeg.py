"""What JPEG does to a picture, as libjpeg writes and reads it."""

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate.pictures import LUMA, Matrix, constant, dct_matrix, mix
from training.simulate.random_source import RandomSource

# The quantisation tables of ITU-T T.81, annex K.
LUMINANCE: Matrix = (
    (16, 11, 10, 16, 24, 40, 51, 61),
    (12, 12, 14, 19, 26, 58, 60, 55),
    (14, 13, 16, 24, 40, 57, 69, 56),
    (14, 17, 22, 29, 51, 87, 80, 62),
    (18, 22, 37, 56, 68, 109, 103, 77),
    (24, 35, 55, 64, 81, 104, 113, 92),
    (49, 64, 78, 87, 103, 121, 120, 101),
    (72, 92, 95, 98, 112, 100, 103, 99),
)
CHROMINANCE: Matrix = (
    (17, 18, 24, 47, 99, 99, 99, 99),
    (18, 21, 26, 66, 99, 99, 99, 99),
    (24, 26, 56, 99, 99, 99, 99, 99),
    (47, 66, 99, 99, 99, 99, 99, 99),
    *((99,) * 8,) * 4,
)
TO_YCC: Matrix = (LUMA, (-0.168736, -0.331264, 0.5), (0.5, -0.418688, -0.081312))
FROM_YCC: Matrix = ((1, 0, 1.402), (1, -0.344136, -0.714136), (1, 1.772, 0))


def steps_of(quality: Tensor, table: Matrix = LUMINANCE) -> Tensor:
    """The 8×8 steps of each case, in levels of 255."""
    quality = quality.floor()
    percent = torch.where(quality < 50, (5000 / quality).floor(), 200 - 2 * quality)
    return ((constant(table, quality.device) * percent + 50.5) / 100).floor().clamp(1, 255)


def coded(planes: Tensor, steps: Tensor) -> Tensor:
    count, channels, height, width = planes.shape
    dct, steps = dct_matrix(8, planes.device), steps.flatten(1)[:, None]
    basis = torch.kron(dct, dct)
    blocks = planes.reshape(count, -1, 8, width // 8, 8).transpose(2, 3).reshape(count, -1, 64)
    blocks = ((blocks @ basis.T / steps).round() * steps) @ basis
    return blocks.reshape(count, -1, width // 8, 8, 8).transpose(2, 3).reshape(count, channels, height, width).round().clamp(-128, 127)


def compressed(pictures: Tensor, quality: Tensor, subsampled: Tensor, shift: int = 0) -> Tensor:
    """The grid of blocks starts shift pixels before the picture. Where subsampled, colour has half the resolution."""
    height, width = pictures.shape[2:]
    levels = (pictures.clamp(0, 1) * 255).round() - 128
    levels = F.pad(levels, (shift, -(width + shift) % 16, shift, -(height + shift) % 16), "replicate")
    if pictures.shape[1] == 1:
        levels = coded(levels, steps_of(quality))
    else:
        brightness, colour = mix(TO_YCC, levels).round().split([1, 2], 1)
        steps = steps_of(quality, CHROMINANCE)
        halved = F.interpolate(coded(F.avg_pool2d(colour, 2).round(), steps), scale_factor=2, mode="bilinear").round()
        levels = mix(FROM_YCC, torch.cat([coded(brightness, steps_of(quality)), torch.where(subsampled, halved, coded(colour, steps))], 1)).round()
    return (levels[..., shift : shift + height, shift : shift + width] + 128).clamp(0, 255) / 255


def any_jpeg(random: RandomSource, pictures: Tensor, quality: Tensor) -> Tensor:
    """Most have subsampled colour, and some were cropped afterwards."""
    shift = random.host.randrange(1, 8) if random.host.random() < 0.25 else 0
    return compressed(pictures, quality, random.chance(len(pictures), 0.65), shift)
