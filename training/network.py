"""The one kind of network, and the file that describes it to PyTorch and to the Go program alike."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

MAGIC = b"deblur network 2"
SHIPPED = Path(__file__).parent.parent / "internal/network/weights"


@dataclass(frozen=True)
class Shape:
    """A U-Net. Each level has half the size of the one before. docs/training.md explains the fields."""

    planes: int
    maps: int
    outputs: int
    widths: list[int]
    descent: list[int]
    ascent: list[int]
    reach: int
    blind: int = 3
    block: int = 2
    spread: int = 2
    side: int = 3
    inner: int = 3

    @property
    def cell(self) -> int:
        """The side of a pixel of the coarsest level. Inputs are multiples of it."""
        return self.block << (len(self.widths) - 1)


def filters(inputs: int, outputs: int, gain: float = 1.0, side: int = 3) -> nn.Parameter:
    return nn.Parameter(torch.randn(outputs, inputs, side, side) * gain / (side * inputs**0.5))


class Residual(nn.Module):
    def __init__(self, width: int, side: int) -> None:
        super().__init__()
        self.first = filters(width, width, 2**0.5, side)
        self.second = filters(width, width, 0.3, side)
        self.padding = side // 2

    def forward(self, x: Tensor) -> Tensor:
        return F.conv2d(F.relu_(F.conv2d(x, self.first, padding=self.padding)), self.second, padding=self.padding).add_(x)


class Level(nn.Module):
    """A way into a level, and the residual blocks that follow it."""

    def __init__(self, entry: nn.Parameter, width: int, depth: int, side: int) -> None:
        super().__init__()
        self.entry = entry
        self.blocks = nn.Sequential(*(Residual(width, side) for _ in range(depth)))


class Network(nn.Module):
    """It has no biases, so its answer scales with its input."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape, self.steps = shape, 0
        widths, last = shape.widths, len(shape.widths) - 1
        entries = [filters(shape.planes * shape.block**2 + shape.maps, widths[0], side=shape.side)]
        entries += [filters(widths[i], widths[i + 1], side=2) for i in range(last)]
        self.down = [Level(*level, shape.inner) for level in zip(entries, widths, shape.descent, strict=True)]
        self.up = [Level(filters(widths[last - i], 4 * widths[last - i - 1], 0.5, 1), widths[last - i - 1], depth, shape.inner) for i, depth in enumerate(shape.ascent)]
        self.levels = nn.ModuleList(self.down + self.up)
        self.tail = nn.ParameterList([filters(widths[last - len(shape.ascent)], shape.outputs * shape.spread**2, 0.02, shape.side)])

    def ends(self) -> list[nn.Parameter]:
        return [self.down[0].entry, self.tail[0]]

    def blind_head(self) -> Tensor:
        """The first layer, with taps that sum to zero on each plane whose mean it must not see."""
        head, shape = self.down[0].entry, self.shape
        count = shape.blind * shape.block**2
        if count == 0:
            return head
        taps = head[:, :count].reshape(len(head), shape.blind, -1)
        return torch.cat([(taps - taps.mean(2, keepdim=True)).reshape(head[:, :count].shape), head[:, count:]], 1)

    def forward(self, planes: Tensor, maps: Tensor) -> Tensor:
        """maps has one value for each block of the planes."""
        shape = self.shape
        x = torch.cat([F.pixel_unshuffle(planes, shape.block), maps], 1) if shape.planes else maps
        x = F.pad(x.contiguous(memory_format=torch.channels_last), (shape.side // 2,) * 4, "replicate")
        with torch.autocast("cpu", enabled=False):  # eight bits would round the picture itself
            x = F.conv2d(x, self.blind_head())
        if torch.is_autocast_enabled("cpu"):
            x = x.bfloat16()
        passed = [self.down[0].blocks(x)]
        for level in self.down[1:]:
            passed.append(level.blocks(F.conv2d(passed[-1], level.entry, stride=2)))
        x = passed.pop()
        for level in self.up:
            x = level.blocks(passed.pop() + F.pixel_shuffle(F.conv2d(x, level.entry), 2))
        return F.pixel_shuffle(F.conv2d(x, self.tail[0], padding=shape.side // 2), shape.spread).float()

    def save(self, path: Path) -> None:
        """Writes MAGIC, the shape as a line of JSON, and the filters in the order of their use as little-endian float16."""
        values = torch.cat([p.detach().flatten() for p in self.parameters()])
        header = json.dumps(asdict(self.shape) | {"steps": self.steps}).encode()
        path.write_bytes(b"\n".join([MAGIC, header, values.numpy().astype("<f2").tobytes()]))


def load(path: Path) -> Network:
    magic, header, data = [*path.read_bytes().split(b"\n", 2), b"", b""][:3]
    if magic != MAGIC:
        raise ValueError(f"{path} is not a weight file of this version")
    fields = json.loads(header)
    steps = fields.pop("steps")
    network = Network(Shape(**fields))
    network.steps, sizes = steps, [p.numel() for p in network.parameters()]
    if len(data) != 2 * sum(sizes):
        raise ValueError(f"{path} does not hold the weights that its header describes")
    values = torch.tensor(np.frombuffer(data, "<f2").astype(np.float32))
    for parameter, part in zip(network.parameters(), values.split(sizes), strict=True):
        parameter.data.copy_(part.reshape(parameter.shape))
    return network
