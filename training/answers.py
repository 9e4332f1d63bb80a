"""What PyTorch answers to a fixed question, against which the Go program is tested."""

from pathlib import Path

import torch

from network import LEVEL_MAPS, Network

HEIGHT, WIDTH = 24, 40


@torch.no_grad()
def write_answer(weights: Path) -> None:
    """Writes little-endian float32 beside the weights. The Go test asks the same question."""
    network = Network()
    network.load(weights)
    i = torch.arange(3 * HEIGHT * WIDTH).reshape(1, 3, HEIGHT, WIDTH)
    picture, hint = (i % WIDTH > 17) * 0.5 + i * i % 101 / 500, i * i % 13 / 400
    levels = (0.03 + torch.arange(LEVEL_MAPS) / 100).reshape(1, -1, 1, 1).expand(-1, -1, HEIGHT // 2, WIDTH // 2)
    weights.with_suffix(".answer").write_bytes(network(picture, hint, levels).numpy().astype("<f4").tobytes())
