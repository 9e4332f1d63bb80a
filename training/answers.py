"""What PyTorch answers to a fixed question, against which the Go program is tested."""

from pathlib import Path

import torch
from torch import Tensor

from network import load


def pattern(channels: int, height: int, width: int) -> Tensor:
    i = torch.arange(channels * height * width).reshape(1, channels, height, width)
    return (i % width > width // 3) * 0.1 + i * i % 101 / 500


@torch.no_grad()
def write_answer(weights: Path) -> None:
    """Writes little-endian float32 beside the weights. The Go test asks the same question."""
    network = load(weights)
    shape = network.shape
    height, width = 2 * shape.cell, 3 * shape.cell
    maps = pattern(shape.maps, height // shape.block, width // shape.block) / 4
    weights.with_suffix(".answer").write_bytes(network(pattern(shape.planes, height, width), maps).numpy().astype("<f4").tobytes())
