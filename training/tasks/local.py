"""The local model's task: to make a sharp picture from a photo with spatially varying blur and the hints of Wiener filters."""

import functools

import torch
from torch import Tensor

from training.network import Network, Shape
from training.simulate import layers
from training.simulate.layers import CELL, SIDE
from training.simulate.pictures import any_view, is_grey, opponent, ramp, turned, window
from training.simulate.random_source import Batch, RandomSource, concatenate
from training.tasks import hints
from training.tasks.crops import telling_crops
from training.tasks.losses import correction_loss
from training.tasks.pool import Pool
from training.tasks.task import Cases, Material, Task

CROP = 96
MAP_SCALE = 0.05  # which makes the summary about as large as a picture's detail
AT_ONCE = 8  # photos, whose hints take some 150 MB each while they are made


def hinted(blur_map: Network, photos: Tensor) -> Batch:
    chances, numbers = hints.candidates(blur_map, photos)
    return {"planes": torch.cat([opponent(photos), hints.planes_of(photos, chances, numbers)], 1), "summary": hints.summary(chances, numbers)}


def maps_at(summary: Tensor, rows: Tensor, columns: Tensor) -> Tensor:
    """Interpolates between the cells, for the blocks that start at every other of the rows and columns."""
    cells = summary.shape[-1]
    down, across = ((1 - (((at[:, None, ::2, None] + 1) / CELL - 0.5).clamp(0, cells - 1) - ramp(cells, at.device)).abs()).clamp(min=0) for at in (rows, columns))
    return MAP_SCALE * down @ summary @ across.mT


def turned_maps(maps: Tensor, view: Tensor) -> Tensor:
    """The two that hold a line's angle turn with the photo."""
    maps = turned(maps, view)
    maps[:, 3:4] *= torch.where(view[:, 2:], -1, 1)
    maps[:, 4:5] *= torch.where(view[:, :1] ^ view[:, 1:2], -1, 1)
    return maps


def cases(material: Material) -> Cases:
    blur_map = material.network("blur-map")

    def make(random: RandomSource, channels: int, count: int) -> Batch:
        made = layers.in_another_range(random, layers.photographed(random, material.scenes(), count, channels, largest=36), 0.15)
        shown = concatenate([hinted(blur_map, photos) for photos in made["photo"].split(AT_ONCE)])
        return shown | {"wanted": opponent(made["wanted"]), "grey": is_grey(made["photo"])}

    pool = Pool(material, lambda random, count: random.mixture(count, {1: 1, 3: 4}, functools.partial(make, random)), per_step=1 / 3)

    def batch(random: RandomSource, count: int, step: int) -> Batch:
        which, view = pool.choose(random, count, step), any_view(random, count)
        rows, columns = telling_crops(random, pool.cases["planes"], pool.cases["wanted"], which, SIDE, CROP)
        crops = {name: turned(window(pool.cases[name], which, rows, columns), view).float() for name in ("planes", "wanted")}
        return crops | {"maps": turned_maps(maps_at(pool.cases["summary"][which].float(), rows, columns), view), "grey": pool.cases["grey"][which]}

    return batch


SHAPE = Shape(planes=10, maps=8, outputs=4, widths=[48, 96, 128, 160], descent=[1, 1, 1, 2], ascent=[1, 1, 1], reach=40)
TASK = Task(SHAPE, cases, functools.partial(correction_loss, floor=0.012), batch=12)
