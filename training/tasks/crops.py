"""Where to crop a case that is larger than a network is trained on."""

import torch
from torch import Tensor

from training.simulate.pictures import window
from training.simulate.random_source import RandomSource


def telling_crops(random: RandomSource, photos: Tensor, wanted: Tensor, which: Tensor, sides: Tensor | int, crop: int) -> tuple[Tensor, Tensor]:
    """The rows and columns of squares that start at even places. Each is mostly the worse of two, as flat parts teach little."""
    count = len(which)
    at = 2 * (random.unit(2, 2, count) * ((sides - crop) // 2 + 1)).long()[..., None] + torch.arange(crop, device=random.device)
    first, second = (
        (window(photos[:, :1], which, rows, columns).float() - window(wanted[:, :1], which, rows, columns)).var((1, 2, 3)) for rows, columns in at[..., ::3]
    )
    rows, columns = torch.where(((second > first) & (random.unit(count) < 0.7))[:, None], at[1], at[0])
    return rows, columns
