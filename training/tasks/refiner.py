"""The refiner's task: to keep what a solve got right, and to take back what a wrong blur made of it.

It sees the solution; the way from that back to the photo; and what a bold Wiener filter makes of the
residual, which is the detail that the penalty held back. For each block it is told the residual itself,
whether the photo is clipped, the noise, and the width and thickness of the blur. training/record makes the cases.
"""

import functools
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Shape
from training.simulate.pictures import any_view, is_grey, opponent, turned, window
from training.simulate.random_source import Batch, RandomSource, concatenate
from training.tasks.crops import telling_crops
from training.tasks.losses import correction_loss
from training.tasks.task import Cases, Material, Task

CROP = 112
RECORDED = 272  # the largest side of a record
PICTURES = "photo", "wanted", "solution"


def expanded(roots: Tensor, largest: float) -> Tensor:
    """Records hold the signed roots of differences, in bytes, so that small ones have finer steps."""
    return largest / 127**2 * roots.float() * roots.float().abs()


def read(file: Path) -> Batch:
    """Every record is given three channels and the largest side."""
    with np.load(file) as arrays:
        record = {name: torch.from_numpy(values)[None] for name, values in arrays.items()}
    side = record["photo"].shape[-1]
    planes = {name: record[name].expand(-1, 3, -1, -1) for name in PICTURES} | {"hints": record["hints"]}
    padded = {name: F.pad(values, (0, RECORDED - side) * 2) for name, values in planes.items()}
    return padded | {"facts": record["facts"][..., None, None], "side": torch.tensor([side]), "grey": is_grey(record["photo"])}


def cases(material: Material) -> Cases:
    records = {name: values.to(material.device) for name, values in concatenate([read(file) for file in material.records]).items()}

    def batch(random: RandomSource, count: int, _: int) -> Batch:
        which, view = random.integers(len(material.records), count), any_view(random, count)
        rows, columns = telling_crops(random, records["photo"], records["wanted"], which, records["side"][which], CROP)
        photo, wanted, solution, hints = (turned(window(records[name], which, rows, columns), view) for name in (*PICTURES, "hints"))
        photo, solution, grey = photo / 255, solution / 212.5 - 0.1, records["grey"][which]
        hint, residual = expanded(hints, 1.5).split(1, 1)

        def planes_of(pictures: Tensor) -> Tensor:
            return opponent(pictures) * torch.where(grey, 3**-0.5, 1)  # grey has one channel, not three

        noise, width, thickness = records["facts"][which].split(1, 1)
        facts = torch.cat([noise, 0.01 * width.log1p(), 0.05 * (thickness.clamp(max=2) - 1)], 1).expand(-1, -1, CROP, CROP)
        maps = torch.cat([residual, 0.05 * (photo[:, 1:2] >= 0.985), facts], 1)[..., ::2, ::2]
        return {"planes": torch.cat([planes_of(solution), planes_of(photo - solution), hint], 1), "maps": maps, "wanted": planes_of(wanted / 255), "grey": grey}

    return batch


SHAPE = Shape(planes=7, maps=5, outputs=4, widths=[32, 64, 96, 128], descent=[1, 1, 1, 1], ascent=[1, 1, 1], reach=32)
TASK = Task(SHAPE, cases, functools.partial(correction_loss, floor=0.008), batch=14)
