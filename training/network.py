"""The one kind of network. internal/network computes the same."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional as F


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


def convolved(x: Tensor, taps: Tensor, padding: int = 0, stride: int = 1) -> Tensor:
    return F.conv2d(x, taps.to(x.dtype), padding=padding, stride=stride)


class Residual(nn.Module):
    def __init__(self, width: int, side: int) -> None:
        super().__init__()
        self.first = filters(width, width, 2**0.5, side)
        self.second = filters(width, width, 0.3, side)
        self.padding = side // 2

    def forward(self, x: Tensor) -> Tensor:
        return convolved(F.relu_(convolved(x, self.first, self.padding)), self.second, self.padding).add_(x)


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
        self.shape = shape
        self.precision = torch.float32  # of the inner layers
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
        x = convolved(x, self.blind_head()).to(self.precision)  # fewer bits would round the picture itself
        passed = [self.down[0].blocks(x)]
        for level in self.down[1:]:
            passed.append(level.blocks(convolved(passed[-1], level.entry, stride=2)))
        x = passed.pop()
        for level in self.up:
            x = level.blocks(passed.pop() + F.pixel_shuffle(convolved(x, level.entry), 2))
        return F.pixel_shuffle(convolved(x, self.tail[0], shape.side // 2), shape.spread).float()
