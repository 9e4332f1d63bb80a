"""The local model's lesson: to make a sharp picture from a photo and the hints of Wiener filters."""

import functools
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

import layers
from cases import Case, Cases, companded, expanded, turned
from dice import Dice, Samples
from hints import hints_of
from layers import CELL
from lesson import doubted, stacked
from network import SHIPPED, Network, Shape, load
from pictures import as_bytes, floats, opponent
from scenes import Scenes

CROP, BATCH = 96, 12
MAP_SCALE = 0.05  # which makes the summary about as large as a picture's detail


@functools.cache
def gauge() -> Network:
    return load(SHIPPED / "blur-map.bin")


def make_case(dice: Dice, scenes: Scenes, file: Path) -> None:
    case = layers.photographed(dice, scenes, grey=dice.chance(0.2), largest=36)
    hints, summary = hints_of(gauge(), torch.from_numpy(case.photo))
    np.savez(file, photo=as_bytes(case.photo), wanted=as_bytes(case.wanted), hints=companded(hints.numpy()), summary=summary.numpy())


def maps_of(summary: Tensor) -> Tensor:
    return MAP_SCALE * F.interpolate(summary, scale_factor=CELL // 2, mode="bilinear")


def telling_crop(dice: Dice, case: Case, side: int) -> tuple[slice, slice]:
    """Mostly the worse of two, as flat parts teach little. It starts at an even place."""
    corners = 2 * dice.integers((case["photo"].shape[1] - side) // 2 + 1, size=(2 if dice.chance(0.7) else 1, 2))
    crops = [(slice(top, top + side), slice(left, left + side)) for top, left in corners]
    return max(crops, key=lambda crop: float(np.var(floats(case["photo"][0][crop][::3, ::3]) - case["wanted"][0][crop][::3, ::3])))


class Local:
    shape = Shape(planes=10, maps=8, outputs=4, widths=[48, 96, 128, 160], descent=[1, 1, 1, 2], ascent=[1, 1, 1], reach=40)

    def __init__(self, cases: Cases) -> None:
        self.cases = cases

    def loss(self, network: Network, dice: Dice) -> Tensor:
        planes, maps, wanted, grey = map(stacked, zip(*(self.example(dice) for _ in range(BATCH)), strict=True))
        return doubted(planes, network(planes, maps), wanted, grey, 0.012)

    def example(self, dice: Dice) -> tuple[Samples, Samples, Samples, bool]:
        case, view = self.cases.any(dice), int(dice.integers(8))
        rows, columns = telling_crop(dice, case, CROP)
        photo, wanted = (opponent(floats(case[name][:, rows, columns]) / np.float32(255)) for name in ("photo", "wanted"))
        maps = maps_of(torch.from_numpy(case["summary"])[None])[0, :, rows.start // 2 : rows.stop // 2, columns.start // 2 : columns.stop // 2].numpy()
        maps[3] *= -1 if view & 4 else 1
        maps[4] *= -1 if (view & 3) in (1, 2) else 1
        planes = np.concatenate([photo, expanded(case["hints"][:, rows, columns])])
        return turned(planes, view), turned(maps, view), turned(wanted, view), len(case["photo"]) == 1
