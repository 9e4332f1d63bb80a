"""The lessons of the search: the scout's, which drops hopeless kernels level by level, and the judge's, which ranks what is left.

Both learn from contests that bench/judge has recorded: the signs of some rivals, and what each truly gained.
"""

import json
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from dice import Dice
from network import Network, Shape
from pictures import floats

RIVALS, BATCH = 24, 64
SCALE = 4  # decibels for an answer of 1
HARM = 3  # a loss counts so many times a gain
RUIN = -25  # the worth of a good photo that is spoilt
CLEAR_GAIN = 1
LEAST_WORTH = 0.4  # that of leaving a picture alone, as in internal/search


def pointwise(signs: int, outputs: int, width: int) -> Shape:
    return Shape(planes=0, maps=signs, outputs=outputs, widths=[width], descent=[2], ascent=[], reach=0, blind=0, block=1, spread=1, side=1, inner=1)


class Contests:
    """Each file holds the contests of one photo. One photo in eight is held out."""

    def __init__(self, folder: Path, held_out: bool) -> None:
        contests = [contest[:RIVALS] for file in sorted(folder.glob("*.json")) if (int(file.stem) % 8 == 0) == held_out for contest in json.loads(file.read_text()) if contest]
        if not contests:
            raise ValueError(f"{folder} has too few contests; bench/judge records them")
        self.signs = torch.from_numpy(floats([np.pad([rival["signs"] for rival in contest], ((0, RIVALS - len(contest)), (0, 0))) for contest in contests]))
        self.gains = torch.from_numpy(floats([[rival["gain"] for rival in contest] + [np.nan] * (RIVALS - len(contest)) for contest in contests]))
        self.spread = self.signs[~self.gains.isnan()].std(0)

    def answered(self, network: Network, dice: Dice, jitter: float) -> tuple[Tensor, Tensor, Tensor]:
        """The answers by output, contest and rival; the true gains; and which rivals there are. Real photos differ from simulated ones by some jitter."""
        chosen = torch.from_numpy(dice.integers(len(self.gains), size=BATCH))
        signs, gains = self.signs[chosen], self.gains[chosen]
        signs = signs + self.spread * jitter * torch.from_numpy(dice.white(BATCH, 1, len(self.spread)) + 0.4 * dice.white(*signs.shape))
        maps = signs.permute(2, 0, 1)[None]
        with torch.autocast("cpu", enabled=False):
            return network(maps[:, :0], maps)[0], gains.nan_to_num(), ~gains.isnan()


def ranking(foretold: Tensor, true: Tensor, present: Tensor) -> Tensor:
    """Mostly for picking the wrong rival, and a little for misjudging its worth. Both are in decibels."""
    keenness = 1.5
    chosen, best = (torch.where(present, keenness * worth, -1e4) for worth in (foretold, true))
    return F.cross_entropy(chosen, best.softmax(1)) + 0.1 * (foretold - true)[present].square().mean()


class Scout:
    shape = pointwise(32, 1, 48)

    def __init__(self, contests: Contests) -> None:
        self.contests = contests

    def loss(self, network: Network, dice: Dice) -> Tensor:
        answers, gains, present = self.contests.answered(network, dice, 0.08)
        return ranking(SCALE * answers[0], gains.clamp(min=-3), present)


class Judge:
    shape = pointwise(52, 2, 32)

    def __init__(self, contests: Contests) -> None:
        self.contests = contests

    def loss(self, network: Network, dice: Dice) -> Tensor:
        answers, gains, present = self.contests.answered(network, dice, 0.25)
        worth = torch.where(gains < 0, HARM * gains, gains).clamp(RUIN, 12)
        foretold, worth = (F.pad(each, (0, 1), value=LEAST_WORTH) for each in (SCALE * answers[0], worth))
        rivals = F.pad(present, (0, 1), value=True)
        # The ranking minds only which rival is best. What is at stake differs, most of all on a good photo.
        won = (torch.where(rivals, 2 * foretold, -1e4).softmax(1) * worth).sum(1).mean()
        sureness = F.binary_cross_entropy_with_logits(answers[1][present], (gains[present] >= CLEAR_GAIN).float())
        return ranking(foretold, worth.clamp(min=-4), rivals) - won + 2 * sureness
