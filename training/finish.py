"""The finisher's lesson: to keep what a solve got right, and to take back what a wrong blur made of it.

It sees the solution; the way from that back to the photo; and what a bold Wiener filter makes of the
residual, which is the detail that the penalty held back. For each block it is told the residual itself,
whether the photo is clipped, the noise, and the width and thickness of the blur. bench/judge makes the cases.
"""

import numpy as np
from torch import Tensor

from cases import Cases, expanded, turned
from dice import Dice, Samples
from lesson import doubted, stacked
from local import telling_crop
from network import Network, Shape
from pictures import floats, opponent

CROP, BATCH = 112, 14


class Finish:
    shape = Shape(planes=7, maps=5, outputs=4, widths=[32, 64, 96, 128], descent=[1, 1, 1, 1], ascent=[1, 1, 1], reach=32)

    def __init__(self, cases: Cases) -> None:
        self.cases = cases

    def loss(self, network: Network, dice: Dice) -> Tensor:
        planes, maps, wanted, grey = map(stacked, zip(*(self.example(dice) for _ in range(BATCH)), strict=True))
        return doubted(planes, network(planes, maps), wanted, grey, 0.008)

    def example(self, dice: Dice) -> tuple[Samples, Samples, Samples, bool]:
        case, view = self.cases.any(dice), int(dice.integers(8))
        crop = (slice(None), *telling_crop(dice, case, CROP))
        photo, wanted = (floats(case[name][crop]) / np.float32(255) for name in ("photo", "wanted"))
        solution, (hint, residual) = floats(case["solution"][crop]) / np.float32(212.5) - np.float32(0.1), expanded(case["hints"][crop])
        planes = turned(floats(np.concatenate([opponent(solution), opponent(floats(photo - solution)), hint[None]])), view)
        noise, width, thickness = case["facts"]
        facts = noise, 0.01 * np.log1p(width), 0.05 * (min(thickness, 2) - 1)
        maps = [residual, 0.05 * (photo[len(photo) // 2] >= 0.985), *(np.full_like(hint, fact) for fact in facts)]
        return planes, turned(floats(maps), view)[:, ::2, ::2], turned(opponent(wanted), view), len(photo) == 1
