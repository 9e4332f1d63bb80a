"""What PyTorch answers to fixed questions, against which the Go program is tested. Run this module to write hints.json again."""

import json
from pathlib import Path

import torch
from torch import Tensor

from training.network import Network
from training.simulate.pictures import luma
from training.tasks import blur_map, hints

HINTS = Path(__file__).parent.parent / "internal/local/testdata/hints.json"


def pattern(channels: int, height: int, width: int) -> Tensor:
    i = torch.arange(channels * height * width).reshape(1, channels, height, width)
    return (i % width > width // 3) * 0.1 + i * i % 101 / 500


@torch.no_grad()
def answer_of(network: Network) -> bytes:
    """Little-endian float32, for the file beside the weights. The Go test asks the same question."""
    shape = network.shape
    height, width = 2 * shape.cell, 3 * shape.cell
    maps = pattern(shape.maps, height // shape.block, width // shape.block) / 4
    return network(pattern(shape.planes, height, width), maps).numpy().astype("<f4").tobytes()


def hints_answer() -> dict[str, list[float]]:
    """What the networks of the local model are shown around the middle of a pattern, whose every cell has the same three candidates."""
    photo = pattern(3, 224, 224) + 0.2
    chances, numbers = torch.tensor([0.5, 0.3, 0.2]).expand(1, 7, 7, 3), torch.tensor([0, 15, 300]).expand(1, 7, 7, 3)
    shown = {
        "features": blur_map.features(luma(photo))[0, ::16, 3, 3],
        "hints": hints.planes_of(photo, chances, numbers)[0, :, 100:124:8, 100:124:8],
        "summary": hints.summary(chances, numbers)[0, :, 3, 3],
    }
    return {name: [round(v, 5) for v in values.flatten().tolist()] for name, values in shown.items()}


if __name__ == "__main__":
    HINTS.write_text(json.dumps(hints_answer()) + "\n")
