"""The network, and the file in which the Go program finds its weights."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

WIDTHS = 32, 64, 96
LEVEL_MAPS = 6
MAGIC = b"deblur network 1\n"


def convolution(inputs: int, outputs: int, gain: float = 1.0, side: int = 3) -> nn.Parameter:
    return nn.Parameter(torch.randn(outputs, inputs, side, side) * gain / (side * inputs**0.5))


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = convolution(width, width, 2**0.5)
        self.second = convolution(width, width, 0.3)

    def forward(self, x: Tensor) -> Tensor:
        return x + F.conv2d(F.relu(F.conv2d(x, self.first, padding=1)), self.second, padding=1)


class Network(nn.Module):
    """A U-Net on blocks of 2x2 pixels that returns a correction to the picture.

    It has no biases, so the result scales with the input, and its first layer
    ignores the picture's mean, so the result follows a change of black level.
    """

    def __init__(self) -> None:
        super().__init__()
        fine, middle, coarse = WIDTHS
        self.head = convolution(24 + LEVEL_MAPS, fine)
        self.down1, self.down2 = convolution(fine, middle, side=2), convolution(middle, coarse, side=2)
        self.up2, self.up1 = convolution(coarse, 4 * middle, 0.5, 1), convolution(middle, 4 * fine, 0.5, 1)
        self.tail = convolution(fine, 12, 0.02)
        self.blocks = nn.ModuleList(Residual(width) for width in (fine, middle, coarse, coarse, middle, fine))

    def level_blind_head(self) -> Tensor:
        picture = self.head[:, :12].reshape(-1, 3, 36)
        picture = picture - picture.mean(2, keepdim=True)
        return torch.cat([picture.reshape(-1, 12, 3, 3), self.head[:, 12:]], 1)

    def forward(self, picture: Tensor, hint: Tensor, levels: Tensor) -> Tensor:
        """picture and hint are in the opponent basis; levels has half their size."""
        x = torch.cat([F.pixel_unshuffle(picture, 2), F.pixel_unshuffle(hint, 2), levels], 1)
        x = F.pad(x, (1, 1, 1, 1), "replicate").contiguous(memory_format=torch.channels_last)
        fine = self.blocks[0](F.conv2d(x, self.level_blind_head()))
        middle = self.blocks[1](F.conv2d(fine, self.down1, stride=2))
        x = self.blocks[3](self.blocks[2](F.conv2d(middle, self.down2, stride=2)))
        x = self.blocks[4](middle + F.pixel_shuffle(F.conv2d(x, self.up2), 2))
        x = self.blocks[5](fine + F.pixel_shuffle(F.conv2d(x, self.up1), 2))
        return picture + F.pixel_shuffle(F.conv2d(x, self.tail, padding=1), 2)

    def save(self, path: Path) -> None:
        """Writes MAGIC, then every parameter in order as little-endian float16."""
        values = torch.cat([p.detach().flatten() for p in self.parameters()])
        path.write_bytes(MAGIC + values.numpy().astype("<f2").tobytes())

    def load(self, path: Path) -> None:
        data = path.read_bytes()
        sizes = [p.numel() for p in self.parameters()]
        if not data.startswith(MAGIC) or len(data) != len(MAGIC) + 2 * sum(sizes):
            raise ValueError(f"{path} does not hold the weights of this network")
        values = torch.tensor(np.frombuffer(data, "<f2", offset=len(MAGIC)).astype(np.float32))
        for parameter, part in zip(self.parameters(), values.split(sizes), strict=True):
            parameter.data.copy_(part.reshape(parameter.shape))
