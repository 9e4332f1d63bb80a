"""What PyTorch answers to a fixed question, against which the Go program is tested."""

import json
from pathlib import Path

import torch
from torch import Tensor

import gauge
import hints
from network import load

HINTS = Path(__file__).parent.parent / "internal/local/testdata/hints.json"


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


def hints_answer() -> dict[str, list[float]]:
    """What the networks of the local model are shown around the middle of a pattern, whose every cell has the same three suspects."""
    photo = pattern(3, 224, 224)[0] + 0.2
    chances, numbers = torch.tensor([0.5, 0.3, 0.2]).expand(7, 7, 3), torch.tensor([0, 15, 300]).expand(7, 7, 3)
    shown = {
        "features": gauge.features(hints.grey_of(photo)[None])[0, ::16, 3, 3],
        "hints": hints.planes_of(photo, chances, numbers)[:, 100:124:8, 100:124:8],
        "summary": hints.summary(chances, numbers)[:, 3, 3],
    }
    return {name: [round(v, 5) for v in values.flatten().tolist()] for name, values in shown.items()}


if __name__ == "__main__":
    HINTS.write_text(json.dumps(hints_answer()) + "\n")
