"""Clean scenes to damage: parts of the packed pictures, and some that are drawn."""

from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional as F

from training.simulate import drawings
from training.simulate.pictures import any_view, luma, mean, resized, softened, turned, window, with_channels
from training.simulate.random_source import RandomSource

CELL = 32  # the side of the squares whose detail is measured
USUAL = {"picture": 88, "stars": 2, "shapes": 4, "sign": 3, "weave": 1, "fence": 1.5, "pixel art": 0.5}
DRAWN = {
    "stars": drawings.stars,
    "shapes": drawings.shapes,
    "tiles": drawings.tiles,
    "masonry": drawings.masonry,
    "chart": drawings.chart,
    "pixel art": drawings.pixel_art,
    "weave": drawings.weave,
}


def roughness(grey: Tensor, step: int) -> Tensor:
    down, across = (2 * grey - grey.roll(step, axis) - grey.roll(-step, axis) for axis in (2, 3))
    return F.avg_pool2d(down**2 + across**2, CELL)


def reflected(at: Tensor, length: int) -> Tensor:
    at = at % (2 * length)
    return at.minimum(2 * length - 1 - at)


class Scenes:
    """It holds square pictures, and the ink of pages of prose and of signs, all as bytes."""

    def __init__(self, pictures: Tensor, prose: Tensor, signs: Tensor) -> None:
        self.pictures, self.ink = pictures, {"page": prose, "sign": signs}
        grey = luma(pictures / 255)
        self.detail = F.avg_pool2d(F.avg_pool2d((grey - grey.roll(1, 3)).abs(), CELL), 3, 1, 1, count_include_pad=False)[:, 0]
        fine, coarse = roughness(grey, 1), roughness(grey, 3)
        in_focus = ((fine > 0.12 * coarse) & (coarse > 0.03**2)).float().mean((1, 2, 3))
        self.crispness = in_focus.clamp(max=0.7) ** 2 + 0.01

    def draw(
        self, random: RandomSource, count: int, side: int, channels: int, kinds: Mapping[str, float] = USUAL, zoom: tuple[float, float] = (0, 1), crisp: bool = False
    ) -> Tensor:
        """zoom is a share of the pictures and the most by which to enlarge those, which gives the softness of a camera's own pixels.

        Tasks about blur ask for crisp scenes, because one that is itself out of focus would teach them to leave blur alone.
        """

        def make(kind: str, count: int) -> Tensor:
            if kind in DRAWN:
                return with_channels(DRAWN[kind](random, count, side), channels)
            if kind in self.ink:
                return with_channels(self.printed(random, count, side, kind), channels)
            scenes = self.crops(random, count, side, channels, zoom, crisp)
            return scenes.lerp(with_channels(drawings.wire(random, count, side), channels), drawings.mesh(random, count, side)) if kind == "fence" else scenes

        return random.mixture(count, kinds, make).clamp(0, 1)

    def crops(self, random: RandomSource, count: int, side: int, channels: int, zoom: tuple[float, float], crisp: bool) -> Tensor:
        share, most = zoom

        def make(scale: str, count: int) -> Tensor:
            factor = random.shared(1, most) if scale == "enlarged" else random.shared(0.5, 1.4) if scale == "any" else 1
            cut = min(round(side / factor), max(side, 4 * self.pictures.shape[-1] // 3))
            crops = self.cut(random, count, cut, crisp) / 255
            return resized(luma(crops) if channels == 1 else crops, side).clamp(0, 1)

        scenes = turned(random.mixture(count, {"enlarged": 2 * share, "any": 1 - share, "exact": 1 - share}, make), any_view(random, count))
        scenes = random.sometimes(0.3, lambda _, some: some.gather(1, random.unit(len(some), channels, 1, 1).argsort(1).expand_as(some)), scenes)
        return random.sometimes(0.1, lambda _, some: 1 - some, scenes)

    def cut(self, random: RandomSource, count: int, side: int, crisp: bool) -> Tensor:
        """Much of a picture is sky, which teaches little, so this at times takes the busier of two squares."""
        whole = self.pictures.shape[-1]
        corners = random.integers(abs(whole - side) + 1, 2, count, 2) + min(whole - side, 0)
        if crisp:
            odds = self.crispness.cumsum(0)
            which, corner = (random.unit(count, 1) * odds[-1] > odds[:-1]).sum(1), corners[0]
        else:
            both, cells = random.integers(len(self.pictures), 2, count), (corners + side // 2) // CELL
            detail = self.detail[both, cells[..., 0], cells[..., 1]]
            second = (detail[1] > detail[0]) & (random.unit(count) < 0.2)
            which, corner = torch.where(second, both[1], both[0]), torch.where(second[:, None], corners[1], corners[0])
        at = reflected(corner[..., None] + torch.arange(side, device=random.device), whole)
        return window(self.pictures, which, at[:, 0], at[:, 1])

    def printed(self, random: RandomSource, count: int, side: int, kind: str) -> Tensor:
        """A page has even paper and dark ink. A sign has panels and at times coloured or white letters."""
        sheets = self.ink[kind]
        whole = sheets.shape[-1]
        at = (random.integers(max(whole - side, 0) + 1, count, 2, 1) + torch.arange(side, device=random.device)) % whole
        cover = window(sheets, random.integers(len(sheets), count), at[:, 0], at[:, 1]) / 255
        if kind == "page":
            paper, ink = drawings.tint(random, random.uniform(count, 0.75, 1), 0.016), drawings.tint(random, random.uniform(count, 0, 0.24), 0.016)
        else:
            paper, ink = drawings.panels(random, count, side), drawings.tint(random, random.uniform(count, 0, 0.27), 0.3 * random.chance(count, 0.15))
        sheet = paper + (ink - paper) * cover
        if kind == "sign":
            sheet = random.either(0.1, 1 - sheet, sheet)
            sheet = random.either(0.3, turned(sheet, any_view(random, count)), sheet)
        return softened(random, sheet, 0.4, 0.3, 0.8)

    def sharp(self, random: RandomSource, count: int, side: int, channels: int, kinds: Mapping[str, float] = USUAL) -> Tensor:
        """Scenes to blur. Some are hazy or harsh."""
        scenes = self.draw(random, count, side, channels, kinds, crisp=True)
        scenes = random.sometimes(0.25, lambda _, some: mean(some).lerp(some, random.log_uniform(len(some), 0.4, 1.6)).clamp(0, 1), scenes)
        return softened(random, scenes, 0.3, 0.3, 0.6)
