"""Levels of noise by octave."""

import torch
from torch import Tensor

from training.simulate.pictures import ramp


def octave_levels(power: Tensor, frequency: Tensor, count: int) -> Tensor:
    """The root of the mean power over all channels in each octave, from the finest. frequency is the greater of its two components."""
    tops = 0.5 / ramp(count, power.device).exp2()
    inside = ((frequency.flatten()[:, None] >= tops / 2) & (frequency.flatten()[:, None] < tops)).to(torch.float32)
    return (power.mean(1).flatten(1) @ inside / inside.sum(0)).sqrt()[..., None, None]
